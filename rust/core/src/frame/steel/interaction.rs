//! Plastic interaction of axial force and bending in a cross-section of class 1 or 2:
//! EN 1993-1-1 6.2.9.1, and BS 5950-1 4.8.2.3 with Annex I.2.

use std::f64::consts::FRAC_PI_2;

use pulp::Simd;

use super::resistance::Basis;
use crate::frame::section::Shape;
use crate::lanes::Lanes;

pub enum Interaction {
    EurocodeRound,
    /// With the share of the area that is outside the flanges, `a`.
    EurocodeFlanged(f64),
    /// With `aw` and `af`.
    EurocodeBox([f64; 2]),
    BritishRound,
    /// With the exponents z1 and z2.
    British([ReducedModulus; 2], [f64; 2]),
}

/// The reduced plastic modulus over the full one. Its formula changes at the axial ratio that
/// moves the neutral axis out of the web.
pub struct ReducedModulus {
    change: f64,
    within: f64,
    beyond: f64,
    offset: f64,
}

impl ReducedModulus {
    #[inline(always)]
    fn at<S: Simd>(&self, n: Lanes<S>) -> Lanes<S> {
        let within = 1.0 - self.within * n.min(self.change).squared();
        (n - self.change).pick(within.min(self.beyond * (n + self.offset) * (1.0 - n)), within)
    }
}

impl Interaction {
    pub(super) fn new(basis: &Basis) -> Self {
        let (area, moduli) = (basis.section.area, basis.section.plastic_modulus);
        let outside = |b: f64, t: f64| (1.0 - 2.0 * b * t / area).clamp(0.0, 0.5);
        // The widths that the neutral axis cuts, first and later; the first part's depth; the whole.
        let reduced =
            |axis: usize, [inner, outer]: [f64; 2], core: f64, depth: f64| ReducedModulus {
                change: inner * core / area,
                within: area * area / (4.0 * inner * moduli[axis]),
                beyond: area * area / (4.0 * outer * moduli[axis]),
                offset: 2.0 * outer * depth / area - 1.0,
            };
        match (basis.is_eurocode, basis.shape) {
            (true, Shape::Chs { .. }) => Self::EurocodeRound,
            (true, Shape::I { b, tf, .. }) => Self::EurocodeFlanged(outside(b, tf)),
            (true, Shape::Rhs { h, b, t, .. }) => Self::EurocodeBox([outside(b, t), outside(h, t)]),
            (false, Shape::Chs { .. }) => Self::BritishRound,
            (false, Shape::I { h, b, tw, tf, .. }) => Self::British(
                [reduced(0, [tw, b], h - 2.0 * tf, h), reduced(1, [h, 2.0 * tf], tw, b)],
                [2.0, 1.0],
            ),
            (false, Shape::Rhs { h, b, t, .. }) => Self::British(
                [
                    reduced(0, [2.0 * t, b - t], h - 2.0 * t, h),
                    reduced(1, [2.0 * t, h - t], b - 2.0 * t, b),
                ],
                [5.0 / 3.0; 2],
            ),
        }
    }

    /// The share of each plastic moment that an axial ratio from 0 to 1 leaves. It falls as the
    /// ratio rises, and unless `EXACT` it may be too low.
    #[inline(always)]
    pub fn remaining<S: Simd, const EXACT: bool>(&self, n: Lanes<S>) -> [Lanes<S>; 2] {
        match self {
            Self::EurocodeRound => [1.0 - n.power::<EXACT>(1.7); 2],
            Self::EurocodeFlanged(a) => {
                [linear(n, *a), 1.0 - ((n - *a).max(0.0) * (1.0 / (1.0 - a))).squared()]
            }
            Self::EurocodeBox([web, flange]) => [linear(n, *web), linear(n, *flange)],
            Self::BritishRound => [cosine(n * FRAC_PI_2); 2],
            Self::British([y, z], _) => [y.at(n), z.at(n)],
        }
    }

    /// The ratio under both moments, each given over its reduced resistance. It is never less than
    /// either alone. A tube's are already one resultant.
    #[inline(always)]
    pub fn biaxial<S: Simd, const EXACT: bool>(
        &self,
        [y, z]: [Lanes<S>; 2],
        n: Lanes<S>,
    ) -> Lanes<S> {
        let sum = match self {
            Self::EurocodeRound | Self::BritishRound => return y,
            Self::EurocodeFlanged(_) => y.squared() + z.power::<EXACT>((5.0 * n).max(1.0)),
            Self::EurocodeBox(_) => {
                let exponent = 1.66 / (1.0 - 1.13 * n.squared()).max(1.66 / 6.0);
                y.power::<EXACT>(exponent) + z.power::<EXACT>(exponent)
            }
            Self::British(_, [z1, z2]) => y.power::<EXACT>(*z1) + z.power::<EXACT>(*z2),
        };
        sum.max(y).max(z)
    }
}

/// (6.36), (6.39) and (6.40).
#[inline(always)]
fn linear<S: Simd>(n: Lanes<S>, a: f64) -> Lanes<S> {
    ((1.0 - n) * (1.0 / (1.0 - 0.5 * a))).min(1.0)
}

/// By its series, up to a right angle: at most 5e-7 too low.
#[inline(always)]
fn cosine<S: Simd>(angle: Lanes<S>) -> Lanes<S> {
    let (squared, mut sum) = (angle.squared(), angle.like(1.0));
    for divisor in [90.0, 56.0, 30.0, 12.0, 2.0] {
        sum = 1.0 - sum * squared * (1.0 / divisor);
    }
    sum
}
