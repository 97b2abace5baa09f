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

pub use self::year::{Balance, Hourly, Load, Year, ZoneYear};
use super::building::Beyond;
use super::{Building, Weather};
use crate::error::Result;
use crate::platform::interrupt;
use crate::platform::memory::{Allowance, require_memory};
use crate::platform::threads::{map_on_threads, thread_count};

/// A face's state and coefficients apart from its modes, and one of its modes. A zone's faces fill
/// whole registers, which the first allows for.
const BYTES_PER_FACE: f64 = 2000.0;
const BYTES_PER_MODE: f64 = 64.0;
/// What a year holds beside its zones and surfaces, and what a front end makes of it.
const BYTES_PER_YEAR: f64 = 4000.0;
const FEWER: &str = "keep no hourly values, or simulate fewer zones at a time";

impl Building {
    /// One year, after a warm-up on its last days. `hourly` keeps each zone's hourly values.
    pub fn simulate(&self, weather: &Weather, hourly: bool) -> Result<Year> {
        let bytes = self.working_bytes() + self.result_bytes(weather, hourly);
        require_memory(bytes, format_args!("a year of {} zones", self.zones.len()), FEWER)
            .map_err(|error| self.locate(error))?;
        self.run(weather, hourly)
    }

    fn run(&self, weather: &Weather, hourly: bool) -> Result<Year> {
        interrupt::check()?;
        let run = run::Run { building: self, weather, hourly };
        pulp::Arch::new().dispatch(run).map_err(|error| self.locate(error))
    }

    fn working_bytes(&self) -> f64 {
        let surfaces = self.surfaces.iter().map(|surface| {
            let faces = if matches!(surface.beyond, Beyond::Zone(_)) { 2.0 } else { 1.0 };
            faces * (BYTES_PER_FACE + BYTES_PER_MODE * surface.conduction.modes.len() as f64)
        });
        surfaces.sum::<f64>() + BYTES_PER_FACE * self.windows.len() as f64
    }

    fn result_bytes(&self, weather: &Weather, hourly: bool) -> f64 {
        let hours = if hourly { weather.hours().len() } else { 0 };
        let per_zone = size_of::<ZoneYear>() + hours * Hourly::SERIES * size_of::<f64>();
        let sunlit = (self.surfaces.len() + self.windows.len()) * size_of::<f64>();
        BYTES_PER_YEAR + per_zone as f64 * self.zones.len() as f64 + sunlit as f64
    }
}

/// As [`Building::simulate`] for each, on at most `threads` threads; 0 is all cores.
pub fn simulate_many(
    buildings: &[&Building],
    weather: &Weather,
    hourly: bool,
    threads: usize,
) -> Result<Vec<Year>> {
    let results: f64 = buildings.iter().map(|it| it.result_bytes(weather, hourly)).sum();
    let working = buildings.iter().map(|it| it.working_bytes()).fold(0.0, f64::max);
    let (allowance, mut threads) =
        (Allowance::shared_by(1), thread_count(threads, buildings.len()));
    while threads > 1 && !allowance.admits(results + threads as f64 * working) {
        threads -= 1;
    }
    let what = format_args!("a year of {} buildings", buildings.len());
    allowance.require(results + working, what, FEWER)?;
    let years = map_on_threads(threads, buildings.iter().enumerate(), |(index, building)| {
        let year = building.run(weather, hourly);
        year.map_err(|error| error.within(format!("building {}", index + 1)))
    });
    years.into_iter().collect()
}
