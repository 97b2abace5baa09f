//! The ratios that a code's clauses on member buckling give.

use pulp::Simd;

use crate::frame::physical::BucklingLength;
use crate::lanes::Lanes;

/// The ratios of one segment's buckling clauses. A clause that does not apply gives zero.
pub struct BucklingRatios<S: Simd> {
    /// The ratios under compression alone: about y, about z and in torsion.
    pub strut: [Lanes<S>; 3],
    /// The ratio in lateral-torsional buckling.
    pub lateral: Lanes<S>,
    /// The ratios under compression with bending: about y, about z, and interactive.
    pub combined: [Lanes<S>; 3],
}

impl<S: Simd> BucklingRatios<S> {
    #[inline(always)]
    pub fn largest(&self) -> Lanes<S> {
        let mut largest = self.lateral;
        for index in 0..3 {
            largest = largest.max(self.strut[index]).max(self.combined[index]);
        }
        largest
    }
}

/// Receives the named figures behind a ratio, for an audit. The ordinary checks pass `()`, which
/// costs nothing.
pub trait FigureSink<S: Simd> {
    fn record(&mut self, name: &'static str, value: Lanes<S>);
}

impl<S: Simd> FigureSink<S> for () {
    #[inline(always)]
    fn record(&mut self, _: &'static str, _: Lanes<S>) {}
}

/// Returns the least equivalent uniform moment factor that a buckling mode allows. It is 1 if the
/// length is not that of the span, because the span's diagram then says nothing about it.
pub fn least_moment_factor(mode: &BucklingLength, in_sway: f64) -> f64 {
    match (mode.is_sway, mode.follows_diagram) {
        (true, _) => in_sway,
        (false, true) => 0.0,
        (false, false) => 1.0,
    }
}
