//! A design that the search has analysed.

use super::merit::Merit;
use crate::frame::analysis::Analysis;

/// A point of the design space, with its analysis and its merit.
pub struct Trial {
    pub levels: Vec<usize>,
    pub analysis: Analysis,
    pub merit: Merit,
}

impl Trial {
    pub fn cost(&self) -> f64 {
        self.merit.cost
    }

    /// Whether it is feasible, apart from any members that no candidate makes checkable.
    pub fn passes(&self) -> bool {
        self.merit.passes()
    }

    pub fn beats(&self, other: &Self) -> bool {
        self.merit.beats(&other.merit)
    }
}
