//! A building through a year of weather. docs/thermal-model.md has the physics.

mod air;
mod films;
mod layout;
mod panel;
mod partitions;
mod run;
mod stepper;
mod sunlight;
mod warm_up;
mod year;

use rayon::prelude::*;

pub use self::year::{Balance, Hourly, Load, Year, ZoneYear};
use super::{Building, Weather};
use crate::error::Result;
use crate::threads::thread_pool;

impl Building {
    /// One year, after a warm-up on its last days. `hourly` keeps each zone's hourly values.
    pub fn simulate(&self, weather: &Weather, hourly: bool) -> Result<Year> {
        let run = run::Run { building: self, weather, hourly };
        pulp::Arch::new().dispatch(run).map_err(|error| self.locate(error))
    }
}

/// As [`Building::simulate`] for each, on at most `threads` threads; 0 is all cores.
pub fn simulate_many(
    buildings: &[&Building],
    weather: &Weather,
    hourly: bool,
    threads: usize,
) -> Result<Vec<Year>> {
    let one = |(index, building): (usize, &&Building)| {
        let year = building.simulate(weather, hourly);
        year.map_err(|error| error.within(format!("building {}", index + 1)))
    };
    match thread_pool(threads, buildings.len())? {
        None => buildings.iter().enumerate().map(one).collect(),
        Some(pool) => {
            // Gathered first, so that the error is that of the first building that fails.
            let years: Vec<_> =
                pool.install(|| buildings.par_iter().enumerate().map(one).collect());
            years.into_iter().collect()
        }
    }
}
