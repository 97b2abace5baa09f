//! The settings of a sizing search.

use crate::error::{Result, refuse};
use crate::frame::model::Model;

/// How to search. Start from the default, and set the fields that are to differ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The design to begin from, with a section for each member. By default it is the model's own.
    pub start: Option<Vec<usize>>,
    /// The same seed gives the same search.
    pub seed: u64,
    /// This factor multiplies the work that is spent on looking for a lighter design.
    pub effort: f64,
    /// The search ends when it has analysed this many designs.
    pub max_analyses: Option<usize>,
    /// The search ends when this many designs in a row have brought no improvement.
    pub patience: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { start: None, seed: 0, effort: 1.0, max_analyses: None, patience: None }
    }
}

impl Settings {
    /// Refuses settings with which no search of this model can run.
    pub(super) fn check(&self, model: &Model) -> Result<()> {
        if !(self.effort.is_finite() && self.effort > 0.0) {
            refuse!("effort must be a positive number, not {}", self.effort);
        }
        if self.max_analyses == Some(0) || self.patience == Some(0) {
            refuse!("max_analyses and patience must be at least 1");
        }
        self.start.as_ref().map_or(Ok(()), |start| model.check_design(start))
    }
}
