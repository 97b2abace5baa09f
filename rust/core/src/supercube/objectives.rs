//! Evaluates a layout's three objectives (surface, compliance and energy) for many designs at once.

use std::sync::atomic::{AtomicBool, Ordering};

use super::design::Design;
use super::energy::EnergyModel;
use super::structure::{Structure, StructureSettings};
use crate::error::{ErrorKind, Result, refuse};
use crate::input::names::{advice, quoted};
use crate::platform::interrupt;
use crate::platform::memory::Allowance;
use crate::platform::threads::{map_on_threads, thread_count};
use crate::weather::Weather;

pub const OBJECTIVES: [&str; 3] = ["surface", "compliance", "energy"];

/// What a layout is judged by; less is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The area of the outer walls and roofs, in m2.
    Surface,
    /// The strain energy of the structure under all its load cases, in N m.
    Compliance,
    /// A year's heating plus cooling, in kWh.
    Energy,
}

impl Objective {
    /// Returns the objective called `surface`, `compliance` or `energy`.
    pub fn named(name: &str) -> Result<Self> {
        let all = [Self::Surface, Self::Compliance, Self::Energy];
        match all.into_iter().find(|objective| objective.name() == name) {
            Some(objective) => Ok(objective),
            None => refuse!("unknown objective {}; {}", quoted(name), advice(name, &OBJECTIVES)),
        }
    }

    /// Returns the name that [`Objective::named`] takes.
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
    threads: usize,
}

impl Evaluator {
    /// Makes an evaluator. The energy objective needs `weather`. 0 threads stands for all cores,
    /// and their number changes no result.
    pub fn new(
        objectives: Vec<Objective>,
        structure: StructureSettings,
        energy: EnergyModel,
        weather: Option<Weather>,
        threads: usize,
    ) -> Result<Self> {
        /// This is more than a generation has designs.
        const MOST_THREADS: usize = 256;
        if objectives.contains(&Objective::Energy) && weather.is_none() {
            refuse!("the energy objective needs weather: an EPW file, or synthetic:NAME");
        }
        let is_light = objectives.iter().all(|&objective| objective == Objective::Surface);
        let threads = thread_count(threads, if is_light { 1 } else { MOST_THREADS });
        Ok(Self { objectives, structure: Structure::new(structure), energy, weather, threads })
    }

    /// Returns a row of objectives for each design, or the error of the first design that fails.
    pub fn evaluate(&self, designs: &[&Design]) -> Result<Vec<Vec<f64>>> {
        let mut rows = vec![None; designs.len()];
        self.evaluate_into(designs, &mut rows)?;
        rows.into_iter().flatten().collect()
    }

    /// Gives each design its row of objectives, or the reason why it has none.
    ///
    /// The call itself fails only if it is interrupted, or if a design does not fit in memory even
    /// by itself. The rows that are done by then stay.
    pub fn evaluate_into(
        &self,
        designs: &[&Design],
        rows: &mut [Option<Result<Vec<f64>>>],
    ) -> Result<()> {
        let threads = self.threads.min(designs.len());
        if threads > 1 {
            // The threads share half of the memory, since the kept meshes grow meanwhile.
            let (allowance, is_tight) = (Allowance::shared_by(2 * threads), AtomicBool::new(false));
            map_on_threads(threads, designs.iter().zip(&mut *rows), |(design, row)| {
                if !is_tight.load(Ordering::Relaxed) {
                    *row = self.row(design, Some(&allowance)).ok();
                    is_tight.fetch_or(row.is_none(), Ordering::Relaxed);
                }
            });
        }
        // Whatever the threads left for lack of memory is done one design at a time.
        for (design, row) in designs.iter().zip(rows).filter(|(_, row)| row.is_none()) {
            *row = Some(self.row(design, None)?);
        }
        Ok(())
    }

    /// Evaluates one design. The inner error is the design's own fault, and would be the same on
    /// any machine. The outer one is an interruption or a lack of memory.
    fn row(&self, design: &Design, allowance: Option<&Allowance>) -> Result<Result<Vec<f64>>> {
        interrupt::check()?;
        let value = |&objective| match (objective, allowance) {
            (Objective::Surface, _) => Ok(design.surface_area_m2()),
            (Objective::Compliance, None) => Ok(self.structure.analyze(design)?.total_n_m()),
            (Objective::Compliance, Some(allowance)) => {
                Ok(self.structure.analyze_within(design, allowance)?.total_n_m())
            }
            (Objective::Energy, _) => {
                self.energy.energy_kwh(design, self.weather.as_ref().expect("checked at the start"))
            }
        };
        match self.objectives.iter().map(value).collect::<Result<_>>() {
            Err(error) if error.kind() != ErrorKind::Input => Err(error),
            row => Ok(row),
        }
    }
}
