//! The results of the checks on members and on displacements.

use crate::frame::steel;

/// The largest ratio that passes. It is just above 1, because round-off puts a member that is
/// stressed exactly to its limit on either side of that.
pub const FEASIBLE_RATIO: f64 = 1.0 + 1e-9;

/// A demand over its limit, under the combination where that is largest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ratio {
    /// Above 1, the check fails.
    pub value: f64,
    /// That combination's position in the model.
    pub combination: usize,
}

/// The checks of one member. A check that does not apply to it is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct MemberCheck {
    /// The check of strength, under any code.
    pub stress: Option<Ratio>,
    /// The deflection, from the chord between the joints that hold the member or from a
    /// cantilever's root.
    pub deflection: Option<Ratio>,
    /// Under a steel code, the clause behind `stress` or why the member cannot be checked.
    pub clause: Option<&'static str>,
}

impl MemberCheck {
    /// Returns each check's name and ratio.
    pub fn named(&self) -> [(&'static str, Option<Ratio>); 2] {
        [
            (if self.clause.is_some() { "strength" } else { "stress" }, self.stress),
            ("deflection", self.deflection),
        ]
    }

    /// Returns the first of the checks with the largest ratio, named by its clause if it has one.
    pub fn governing(&self) -> Option<(&'static str, Ratio)> {
        let [(name, strength), deflection] = self.named();
        let checks = [(self.clause.unwrap_or(name), strength), deflection];
        let applied = checks.into_iter().filter_map(|(name, ratio)| Some((name, ratio?)));
        applied.reduce(|worst, next| if next.1.value > worst.1.value { next } else { worst })
    }

    /// Returns whether the section is outside what the steel code's checks cover, so that it cannot
    /// pass.
    pub fn is_uncovered(&self) -> bool {
        let is_infinite = self.stress.is_some_and(|ratio| ratio.value.is_infinite());
        self.clause.is_some_and(|clause| is_infinite || steel::is_exclusion(clause))
    }

    /// Returns the largest ratio, or zero if no check applies.
    pub fn utilisation(&self) -> f64 {
        self.governing().map_or(0.0, |(_, ratio)| ratio.value)
    }
}

/// A node's displacement, compared with its limit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DisplacementCheck {
    /// The node's position in the model.
    pub node: usize,
    /// A position in [`DIRECTIONS`](crate::frame::DIRECTIONS).
    pub direction: usize,
    /// The combination in which the displacement is largest.
    pub combination: usize,
    /// The displacement itself, with its sign.
    pub value: f64,
    /// Its magnitude over the limit.
    pub ratio: f64,
}
