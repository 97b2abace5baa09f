//! Chooses the lightest candidates that meet a model's limits. docs/sizing.md gives the method.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use bldopt_core::frame::{Model, Solver, sizing::Settings};
//!
//! let model = Model::load("../../python/bldopt/examples/truss10-case1.json")?;
//! let mut settings = Settings::default();
//! settings.seed = 1;
//! let sizing = Solver::new(model.clone(), 1)?.size(&settings, |_| ControlFlow::Continue(()))?;
//! assert!(sizing.analysis.is_feasible());
//! assert!((sizing.analysis.mass - 5130.203).abs() < 0.01); // the known optimum, in pounds
//! let file = model.with_design(sizing.analysis.design())?.to_json();
//! # assert!(Model::from_bytes(file.as_bytes(), None).is_ok());
//! # Ok::<(), bldopt_core::InputError>(())
//! ```

mod approximation;
mod candidates;
mod descent;
mod proposal;
mod search;
mod sensitivity;
mod space;
mod stability;
mod subproblem;
mod trial;
mod walk;
mod watch;
mod work;

use std::ops::ControlFlow;

use super::analysis::Analysis;
use super::solver::Solver;
use crate::error::{Result, refuse};

/// How to search. Start from the default, and set the fields that are to differ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// A section for each member, to begin from. By default the model's own.
    pub start: Option<Vec<usize>>,
    /// The same seed gives the same search.
    pub seed: u64,
    /// Multiplies the time spent on looking for a lighter design.
    pub effort: f64,
    /// The most designs to solve.
    pub max_analyses: Option<usize>,
    /// The most designs in a row to solve with no improvement.
    pub patience: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { start: None, seed: 0, effort: 1.0, max_analyses: None, patience: None }
    }
}

/// The state of a search after one analysis.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The designs solved so far.
    pub analyses: usize,
    /// The lightest feasible design so far or, with none, the least violated.
    pub best: &'a Analysis,
    /// Whether the last design analysed is the best.
    pub has_improved: bool,
}

/// Why a search ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Restarts stopped finding anything lighter.
    Converged,
    /// The work that [`Settings::effort`] allows is spent.
    Effort,
    /// [`Settings::max_analyses`] was reached.
    MaxAnalyses,
    /// [`Settings::patience`] ran out.
    Patience,
    /// The observer asked for it.
    Interrupted,
    /// The next design would not have fitted in memory.
    OutOfMemory,
}

impl Stop {
    /// As results spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Effort => "out_of_effort",
            Self::MaxAnalyses => "out_of_analyses",
            Self::Patience => "stalled",
            Self::Interrupted => "interrupted",
            Self::OutOfMemory => "out_of_memory",
        }
    }
}

/// The outcome of [`Solver::size`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sizing {
    /// A fresh analysis of the lightest feasible design found or, with none, the least violated.
    pub analysis: Analysis,
    /// Designs solved, exactly or by an update.
    pub analyses: usize,
    /// Why it ended.
    pub stop: Stop,
}

impl Solver {
    /// Sizes the model. `observe` is called after each analysis, and may end the search. It has
    /// then seen the best design, even if [`interruptible`](crate::interruptible) ends the call.
    pub fn size(
        &mut self,
        settings: &Settings,
        mut observe: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Sizing> {
        self.model().check_sizable()?;
        if !(settings.effort.is_finite() && settings.effort > 0.0) {
            refuse!("effort must be a positive number, not {}", settings.effort);
        }
        if settings.max_analyses == Some(0) || settings.patience == Some(0) {
            refuse!("max_analyses and patience must be at least 1");
        }
        if let Some(start) = &settings.start {
            self.model().check_design(start)?;
        }
        search::run(self, settings, &mut observe)
    }
}

#[cfg(test)]
mod tests;
