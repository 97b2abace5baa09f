//! Where a solver's time has gone.

use std::time::Duration;

/// The time on the clock in each phase, summed over all of a [`Solver`](super::Solver)'s designs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// Assembling the stiffness matrix and the loads.
    pub assembly: Duration,
    /// Factorising the stiffness matrix, or updating its factor.
    pub factorisation: Duration,
    /// Solving for the load cases, and for the sensitivities in sizing.
    pub substitution: Duration,
    /// Recovering the members' forces and checking them.
    pub checks: Duration,
    /// Finding the imperfections, and solving the combinations one by one.
    pub second_order: Duration,
}

impl Timings {
    /// Returns each phase with its name. Second order is listed only if it took any time.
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
