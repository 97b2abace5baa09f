//! The ratios that a code's clauses on member buckling give.

use pulp::Simd;

use crate::frame::physical::BucklingLength;
use crate::lanes::Lanes;

/// A ratio whose clause does not apply is zero.
pub struct StabilityRatios<S: Simd> {
    pub strut: [Lanes<S>; 3],
    pub lateral: Lanes<S>,
    /// Of buckling with bending: about y, about z, and interactive.
    pub combined: [Lanes<S>; 3],
}

impl<S: Simd> StabilityRatios<S> {
    #[inline(always)]
    pub fn largest(&self) -> Lanes<S> {
        let mut largest = self.lateral;
        for index in 0..3 {
            largest = largest.max(self.strut[index]).max(self.combined[index]);
        }
        largest
    }
}

/// Takes down the figures behind a ratio. The checks pass `()`, which costs nothing.
pub trait Notes<S: Simd> {
    fn note(&mut self, name: &'static str, value: Lanes<S>);
}

impl<S: Simd> Notes<S> for () {
    #[inline(always)]
    fn note(&mut self, _: &'static str, _: Lanes<S>) {}
}

/// The least equivalent uniform moment factor that a buckling mode allows. A span's diagram
/// says nothing of a length that is not its own.
pub fn least_moment_factor(mode: &BucklingLength, in_sway: f64) -> f64 {
    match (mode.is_sway, mode.follows_diagram) {
        (true, _) => in_sway,
        (false, true) => 0.0,
        (false, false) => 1.0,
    }
}
