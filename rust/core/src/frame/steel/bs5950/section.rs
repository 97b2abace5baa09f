//! Resistance of a cross-section to 4.2, 4.6, 4.8.2 and 4.8.3.2, and of its webs to shear buckling.

use std::f64::consts::{FRAC_PI_2, PI};

use pulp::Simd;

use super::plates::{corners, plastic_share};
use crate::frame::model::section::Shape;
use crate::frame::steel::common::basis::Basis;
use crate::frame::steel::common::class::Plates;
use crate::frame::steel::common::cross_section::{ByModulus, CrossSection, torsional_modulus};
use crate::lanes::Lanes;

/// 4.2.5.1 holds a simple span's moment capacity to this many times its elastic one.
const SHAPE_FACTOR_LIMIT: f64 = 1.2;

/// Works out a section's capacities.
pub fn cross_section(basis: &Basis, plates: &Plates) -> CrossSection {
    let (section, area, strength) = (basis.section, basis.section.area, basis.strength);
    let moment = [0, 1].map(|axis| {
        let plastic = strength * section.plastic_modulus[axis];
        let elastic = strength * section.elastic_modulus[axis];
        let semi_compact = elastic + plastic_share(basis, plates, axis) * (plastic - elastic);
        // A tube is classified for bending apart from compression.
        let elastic = if section.is_round() { semi_compact } else { elastic };
        ByModulus {
            plastic,
            semi_compact,
            elastic,
            slender: elastic * plates.effective.modulus[axis],
        }
    });
    let moment_limit = [0, 1].map(|axis| {
        let cap = SHAPE_FACTOR_LIMIT * strength * section.elastic_modulus[axis];
        moment[axis].map(|each| each.min(cap))
    });
    // The shear areas are those of 4.2.3. Their plastic moduli are by shear force, and then by
    // axis.
    let (areas, buckling, moduli) = match basis.shape {
        Shape::Chs { .. } => {
            // The shear area is the 0.6 A that lies nearest to the neutral axis.
            let modulus = section.plastic_modulus[0] * (1.0 - (0.3 * PI).cos());
            ([0.6 * area; 2], [f64::INFINITY; 2], [[modulus; 2]; 2])
        }
        Shape::Rhs { h, b, t, .. } => {
            let areas = [h, b].map(|side| area * side / (b + h));
            let flats = [h, b].map(|side| side - corners(basis) * t);
            let buckling = flats.map(|flat| 2.0 * shear_buckling(basis, [flat, t], false));
            (areas, buckling, [[areas[0] * h / 4.0, 0.0], [0.0, areas[1] * b / 4.0]])
        }
        Shape::I { h, b, tw, tf, r } => {
            let flat = h - 2.0 * (tf + r);
            let depth = if r > 0.0 { h } else { flat };
            let buckling = [shear_buckling(basis, [flat, tw], r == 0.0), f64::INFINITY];
            let moduli = [[tw * depth * depth / 4.0, 0.0], [0.0, 0.45 * tf * b * b]];
            ([tw * depth, 1.8 * b * tf], buckling, moduli)
        }
    };
    let lost = |modulus: f64| {
        let plastic = modulus * strength;
        let elastic = if section.is_round() { plastic } else { plastic / 1.5 };
        ByModulus { plastic, semi_compact: plastic, elastic, slender: elastic }
    };
    let plastic_shear = areas.map(|area| 0.6 * area * strength);
    CrossSection {
        is_round: section.is_round(),
        is_open: matches!(basis.shape, Shape::I { .. }),
        per_axial: 1.0 / (area * strength),
        area_share: plates.effective.area,
        per_torsion: 1.0 / (torsional_modulus(basis) * 0.6 * strength),
        plastic_shear,
        per_shear: [0, 1].map(|axis| 1.0 / plastic_shear[axis].min(buckling[axis])),
        high_shear: 0.6,
        moment,
        moment_limit,
        moment_loss: moduli.map(|by_axis| by_axis.map(lost)),
        axial_loss: [0.0; 2],
    }
}

/// Returns Vw of 4.4.5.2 and H.1, for one web with no intermediate stiffeners. It is infinite if
/// 4.2.3 excuses the web.
fn shear_buckling(basis: &Basis, [depth, thickness]: [f64; 2], is_welded: bool) -> f64 {
    let limit = if is_welded { 62.0 } else { 70.0 };
    if depth <= limit * basis.epsilon * thickness {
        return f64::INFINITY;
    }
    let shear_strength = 0.6 * basis.strength;
    let slenderness = (shear_strength / basis.megapascal).sqrt() * depth / (1000.0 * thickness);
    let reduction = match is_welded && slenderness < 1.25 {
        true => (13.48 - 5.6 * slenderness) / 9.0,
        false => 0.9 / slenderness,
    };
    reduction.min(1.0) * shear_strength * depth * thickness
}

/// The plastic interaction of 4.8.2.3, with the reduced moduli of Annex I.2.
#[derive(Clone)]
pub enum Interaction {
    Round,
    /// An I section or a box, with its reduced modulus about each axis and the exponents z1 and z2.
    Plated([ReducedModulus; 2], [f64; 2]),
}

/// The reduced plastic modulus over the full one. Its formula changes at the axial ratio that
/// moves the neutral axis out of the web.
#[derive(Clone)]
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
    pub fn new(basis: &Basis) -> Self {
        let (area, moduli) = (basis.section.area, basis.section.plastic_modulus);
        // The neutral axis first cuts the `inner` width, over a `core` depth, and then the `outer`
        // one.
        let reduced =
            |axis: usize, [inner, outer]: [f64; 2], core: f64, depth: f64| ReducedModulus {
                change: inner * core / area,
                within: area * area / (4.0 * inner * moduli[axis]),
                beyond: area * area / (4.0 * outer * moduli[axis]),
                offset: 2.0 * outer * depth / area - 1.0,
            };
        match basis.shape {
            Shape::Chs { .. } => Self::Round,
            Shape::I { h, b, tw, tf, .. } => Self::Plated(
                [reduced(0, [tw, b], h - 2.0 * tf, h), reduced(1, [h, 2.0 * tf], tw, b)],
                [2.0, 1.0],
            ),
            Shape::Rhs { h, b, t, .. } => Self::Plated(
                [
                    reduced(0, [2.0 * t, b - t], h - 2.0 * t, h),
                    reduced(1, [2.0 * t, h - t], b - 2.0 * t, b),
                ],
                [5.0 / 3.0; 2],
            ),
        }
    }

    #[inline(always)]
    pub fn remaining<S: Simd>(&self, n: Lanes<S>) -> [Lanes<S>; 2] {
        match self {
            Self::Round => [cosine(n * FRAC_PI_2); 2],
            Self::Plated([y, z], _) => [y.at(n), z.at(n)],
        }
    }

    #[inline(always)]
    pub fn biaxial<S: Simd, const EXACT: bool>(&self, [y, z]: [Lanes<S>; 2]) -> Lanes<S> {
        match self {
            Self::Round => y,
            Self::Plated(_, [z1, z2]) => y.power::<EXACT>(*z1) + z.power::<EXACT>(*z2),
        }
    }
}

/// Returns the cosine by its series. Up to a right angle, it is at most 5e-7 too low.
#[inline(always)]
fn cosine<S: Simd>(angle: Lanes<S>) -> Lanes<S> {
    let (squared, mut sum) = (angle.squared(), angle.like(1.0));
    for divisor in [90.0, 56.0, 30.0, 12.0, 2.0] {
        sum = 1.0 - sum * squared * (1.0 / divisor);
    }
    sum
}
