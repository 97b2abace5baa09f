//! The three objectives, for many designs at once.

use rayon::prelude::*;

use super::design::Design;
use super::energy::EnergyModel;
use super::structure::{Structure, StructureSettings};
use crate::error::{Result, refuse};
use crate::input::names::{advice, quoted};
use crate::thermal::Weather;
use crate::threads::thread_pool;

pub const OBJECTIVES: [&str; 3] = ["surface", "compliance", "energy"];

/// What a layout is judged by; less is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// In m2.
    Surface,
    /// In N m.
    Compliance,
    /// In kWh a year.
    Energy,
}

impl Objective {
    /// `surface`, `compliance` or `energy`.
    pub fn named(name: &str) -> Result<Self> {
        let all = [Self::Surface, Self::Compliance, Self::Energy];
        match all.into_iter().find(|objective| objective.name() == name) {
            Some(objective) => Ok(objective),
            None => refuse!("unknown objective {}; {}", quoted(name), advice(name, &OBJECTIVES)),
        }
    }

    /// As [`Objective::named`] takes it.
    pub fn name(self) -> &'static str {
        OBJECTIVES[self as usize]
    }
}

/// Computes objectives for many designs, side by side.
pub struct Evaluator {
    objectives: Vec<Objective>,
    structure: Structure,
    energy: EnergyModel,
    weather: Option<Weather>,
    pool: Option<rayon::ThreadPool>,
}

impl Evaluator {
    /// 0 threads stands for all cores. Their number changes no result.
    pub fn new(
        objectives: Vec<Objective>,
        structure: StructureSettings,
        energy: EnergyModel,
        weather: Option<Weather>,
        threads: usize,
    ) -> Result<Self> {
        /// More than the designs of a generation.
        const MOST_THREADS: usize = 256;
        if objectives.contains(&Objective::Energy) && weather.is_none() {
            refuse!("the energy objective needs weather: an EPW file, or synthetic:NAME");
        }
        let is_light = objectives.iter().all(|&objective| objective == Objective::Surface);
        let pool = thread_pool(threads, if is_light { 1 } else { MOST_THREADS })?;
        Ok(Self { objectives, structure: Structure::new(structure), energy, weather, pool })
    }

    /// A row of objectives for each design.
    pub fn evaluate(&self, designs: &[&Design]) -> Result<Vec<Vec<f64>>> {
        let row =
            |design: &&Design| self.objectives.iter().map(|&it| self.value(it, design)).collect();
        // Gathered first, so that the error is that of the first design that fails.
        let rows: Vec<Result<Vec<f64>>> = match &self.pool {
            Some(pool) => pool.install(|| designs.par_iter().with_max_len(1).map(row).collect()),
            None => designs.iter().map(row).collect(),
        };
        rows.into_iter().collect()
    }

    fn value(&self, objective: Objective, design: &Design) -> Result<f64> {
        match objective {
            Objective::Surface => Ok(design.surface_area_m2()),
            Objective::Compliance => Ok(self.structure.analyze(design)?.total_n_m()),
            Objective::Energy => {
                self.energy.energy_kwh(design, self.weather.as_ref().expect("checked at the start"))
            }
        }
    }
}
