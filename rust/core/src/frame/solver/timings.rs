//! Where a solver's time has gone.

use std::time::Duration;

/// Time on the clock in each phase, over all of a [`Solver`](super::Solver)'s designs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// Of the stiffness matrix and the loads.
    pub assembly: Duration,
    /// Of the stiffness matrix.
    pub factorisation: Duration,
    /// For the load cases, and for the sensitivities in sizing.
    pub substitution: Duration,
    /// With the recovery of the members' forces.
    pub checks: Duration,
    /// Finding the imperfections, and solving the combinations one by one.
    pub second_order: Duration,
}

impl Timings {
    /// Each phase with its name.
    pub fn named(&self) -> Vec<(&'static str, Duration)> {
        let mut phases = vec![
            ("assembly", self.assembly),
            ("factorisation", self.factorisation),
            ("substitution", self.substitution),
            ("checks", self.checks),
        ];
        phases
            .extend((!self.second_order.is_zero()).then_some(("second order", self.second_order)));
        phases
    }
}
