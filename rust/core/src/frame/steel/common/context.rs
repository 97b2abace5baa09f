//! The forces that a member's checks read from its spans, where those are longer or shorter than
//! the member itself.

use pulp::{Scalar, Simd};

use super::diagram::{Extremes, Summary};
use crate::lanes::Lanes;

/// The forces that the buckling clauses of one segment read.
#[derive(Clone, Copy)]
pub struct SpanForces<S: Simd, T = Summary<S>> {
    /// The forces over the span of buckling about y, and over that about z.
    pub flexural: [T; 2],
    /// The forces over the span of lateral-torsional buckling. If that span is for one flange, they
    /// include only the moments that compress it.
    pub lateral: T,
    /// See [`Summary::free_moment`].
    pub free_moment: Lanes<S>,
}

/// Span forces that borrow their summaries, which are too large to copy for each register.
pub type Spans<'a, S> = SpanForces<S, &'a Summary<S>>;

impl<S: Simd> SpanForces<S> {
    #[inline(always)]
    pub fn borrowed(&self) -> Spans<'_, S> {
        let Self { flexural: [about_y, about_z], lateral, free_moment } = self;
        Spans { flexural: [about_y, about_z], lateral, free_moment: *free_moment }
    }
}

impl<'a, S: Simd> Spans<'a, S> {
    /// Returns the span forces of a member that is its own span in every mode.
    #[inline(always)]
    pub fn alone(summary: &'a Summary<S>) -> Self {
        Self { flexural: [summary; 2], lateral: summary, free_moment: summary.free_moment() }
    }

    /// Returns the largest moments about y and about z.
    #[inline(always)]
    pub fn moments(&self) -> [Lanes<S>; 2] {
        [self.lateral.whole.largest.moment[0], self.flexural[1].whole.largest.moment[1]]
    }
}

/// The forces over all the spans of one member.
#[derive(Clone)]
pub struct Context<S: Simd> {
    /// The compression and the moments that the section is classified by.
    pub bay: Extremes<S>,
    pub segments: Vec<SpanForces<S>>,
}

impl Context<Scalar> {
    /// Estimates the context after the member's own extremes change, by changing every span's as
    /// much.
    pub fn shifted(&self, from: &Extremes<Scalar>, to: &Extremes<Scalar>) -> Self {
        let shift = |extremes: &mut Extremes<Scalar>| {
            extremes.compression = extremes.compression + (to.compression - from.compression);
            for (axis, moment) in extremes.largest.moment.iter_mut().enumerate() {
                *moment =
                    (*moment + (to.largest.moment[axis] - from.largest.moment[axis])).max(0.0);
            }
        };
        let mut shifted = self.clone();
        shift(&mut shifted.bay);
        for SpanForces { flexural: [about_y, about_z], lateral, .. } in &mut shifted.segments {
            for summary in [about_y, about_z, lateral] {
                let before = summary.whole.largest.moment;
                shift(&mut summary.whole);
                // The diagrams keep their shape.
                for axis in (0..2).filter(|&axis| before[axis].values > 0.0) {
                    let growth = summary.whole.largest.moment[axis] / before[axis];
                    summary.quarters[axis] = summary.quarters[axis].map(|moment| moment * growth);
                    summary.central[axis] = summary.central[axis] * growth;
                }
            }
        }
        shifted
    }
}
