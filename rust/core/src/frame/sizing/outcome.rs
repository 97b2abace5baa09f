//! What a sizing search reports, while it runs and when it ends.

use crate::frame::analysis::Analysis;

/// The state of a search after one analysis.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The number of designs analysed so far.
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
    /// The work that [`effort`](super::Settings::effort) allows is spent.
    Effort,
    /// [`max_analyses`](super::Settings::max_analyses) was reached.
    MaxAnalyses,
    /// [`patience`](super::Settings::patience) ran out.
    Patience,
    /// The observer asked for it.
    Interrupted,
    /// The next design would not have fitted in memory.
    OutOfMemory,
}

impl Stop {
    /// The word that stands for it in results.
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

/// The outcome of [`Solver::size`](crate::frame::Solver::size).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sizing {
    /// A fresh analysis of the lightest feasible design found or, with none, the least violated.
    pub analysis: Analysis,
    /// The number of designs analysed, with a new factor or by an update of the last one.
    pub analyses: usize,
    /// Why the search ended.
    pub stop: Stop,
}
