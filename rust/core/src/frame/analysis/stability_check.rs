//! The result of one check on the stability of the whole structure.

use crate::frame::buckling::Critical;

/// A limit on the stability of the whole structure.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StabilityCheck {
    /// `buckling` for the lowest elastic factor, `sway` for the factor that a first-order analysis
    /// needs, or `stability` where a second-order analysis finds no stable equilibrium.
    pub limit: &'static str,
    /// The factor needed over the factor found; infinite for `stability`.
    pub ratio: f64,
    /// The least factor that passes.
    pub needed: f64,
    /// The combination that governs, as a position in the model's list.
    pub combination: usize,
    /// The member whose compression does most work in the mode.
    pub member: Option<usize>,
}

impl StabilityCheck {
    pub(super) fn of(
        limit: &'static str,
        needed: f64,
        Critical { mode, member, .. }: &Critical,
    ) -> Self {
        let (combination, member) = (mode.combination, Some(*member));
        Self { limit, ratio: needed / mode.factor, needed, combination, member }
    }

    pub(super) fn unstable(combination: usize) -> Self {
        Self { limit: "stability", ratio: f64::INFINITY, needed: 1.0, combination, member: None }
    }
}
