//! Resistance of a cross-section to 6.2, and of its webs to shear buckling by EN 1993-1-5.

use std::f64::consts::FRAC_2_PI;

use pulp::Simd;

use crate::frame::model::section::Shape;
use crate::frame::steel::common::basis::Basis;
use crate::frame::steel::common::class::Plates;
use crate::frame::steel::common::cross_section::{ByModulus, CrossSection, torsional_modulus};
use crate::lanes::Lanes;

/// Works out a section's design resistances.
pub fn cross_section(basis: &Basis, plates: &Plates) -> CrossSection {
    let (section, area) = (basis.section, basis.section.area);
    let strength = basis.strength / basis.rules.gamma_m0;
    let shear_strength = strength / 3_f64.sqrt();
    let moment_limit = [0, 1].map(|axis| {
        let elastic = strength * section.elastic_modulus[axis];
        let (plastic, slender) =
            (strength * section.plastic_modulus[axis], elastic * plates.effective.modulus[axis]);
        ByModulus { plastic, semi_compact: elastic, elastic, slender }
    });
    let mut moment = moment_limit;
    // The shear areas are those of 6.2.6, with η = 1.
    let (areas, buckling, moment_loss) = match basis.shape {
        Shape::Chs { .. } => ([FRAC_2_PI * area; 2], [f64::INFINITY; 2], [moment; 2]),
        Shape::Rhs { h, b, t, .. } => (
            [h, b].map(|side| area * side / (b + h)),
            [h, b].map(|side| 2.0 * shear_buckling(basis, side - 2.0 * t, t)),
            [moment; 2],
        ),
        Shape::I { h, b, tw, tf, r } => {
            // (6.30) reduces the plastic moment whatever the class, and then applies the limit. So
            // does EN 1993-1-5 7.1, with the effective flanges.
            let (plastic, depth) = (moment[0].plastic, h - 2.0 * tf);
            let lost = (1.0 - plates.effective.flange) * b * tf * (h - tf) * strength;
            moment[0] = ByModulus { slender: plastic - lost, ..ByModulus::all(plastic) };
            let web = if r > 0.0 { area - (2.0 * b - tw - 2.0 * r) * tf } else { depth * tw };
            let of_web =
                [depth, tw].map(|side| ByModulus::all(0.25 * tw * depth * side * strength));
            let buckling = [shear_buckling(basis, depth, tw), f64::INFINITY];
            ([web, area - depth * tw], buckling, [of_web, moment])
        }
    };
    let plastic_shear = areas.map(|area| area * shear_strength);
    CrossSection {
        is_round: section.is_round(),
        is_open: matches!(basis.shape, Shape::I { .. }),
        per_axial: 1.0 / (area * strength),
        area_share: plates.effective.area,
        per_torsion: 1.0 / (torsional_modulus(basis) * shear_strength),
        plastic_shear,
        per_shear: [0, 1].map(|axis| 1.0 / plastic_shear[axis].min(buckling[axis])),
        high_shear: 0.5,
        moment,
        moment_limit,
        moment_loss,
        axial_loss: areas.map(|of_shear| of_shear / area),
    }
}

/// Returns one web's resistance to shear buckling, by EN 1993-1-5 5.2 and 5.3. It has stiffeners at
/// the supports alone, and no rigid end post. The resistance is infinite if 6.2.6(6) excuses the
/// web.
fn shear_buckling(basis: &Basis, depth: f64, thickness: f64) -> f64 {
    let slenderness = depth / (thickness * basis.epsilon);
    if slenderness <= 72.0 {
        return f64::INFINITY;
    }
    let reduction = 0.83 / (slenderness / 86.4);
    reduction * depth * thickness * basis.strength / (3_f64.sqrt() * basis.rules.gamma_m1)
}

/// The plastic interaction of 6.2.9.1.
#[derive(Clone)]
pub enum Interaction {
    Round,
    /// An I section, with a: the share of its area that is outside the flanges.
    Flanged(f64),
    /// A box, with aw and af.
    Box([f64; 2]),
}

impl Interaction {
    pub fn new(basis: &Basis) -> Self {
        let outside = |b: f64, t: f64| (1.0 - 2.0 * b * t / basis.section.area).clamp(0.0, 0.5);
        match basis.shape {
            Shape::Chs { .. } => Self::Round,
            Shape::I { b, tf, .. } => Self::Flanged(outside(b, tf)),
            Shape::Rhs { h, b, t, .. } => Self::Box([outside(b, t), outside(h, t)]),
        }
    }

    #[inline(always)]
    pub fn remaining<S: Simd, const EXACT: bool>(&self, n: Lanes<S>) -> [Lanes<S>; 2] {
        match self {
            Self::Round => [1.0 - n.power::<EXACT>(1.7); 2],
            Self::Flanged(a) => {
                [linear(n, *a), 1.0 - ((n - *a).max(0.0) * (1.0 / (1.0 - a))).squared()]
            }
            Self::Box([web, flange]) => [linear(n, *web), linear(n, *flange)],
        }
    }

    #[inline(always)]
    pub fn biaxial<S: Simd, const EXACT: bool>(
        &self,
        [y, z]: [Lanes<S>; 2],
        n: Lanes<S>,
    ) -> Lanes<S> {
        match self {
            Self::Round => y,
            Self::Flanged(_) => y.squared() + z.power::<EXACT>((5.0 * n).max(1.0)),
            Self::Box(_) => {
                let exponent = 1.66 / (1.0 - 1.13 * n.squared()).max(1.66 / 6.0);
                y.power::<EXACT>(exponent) + z.power::<EXACT>(exponent)
            }
        }
    }
}

/// Returns the share of a plastic moment that is left by (6.36), (6.39) or (6.40).
#[inline(always)]
fn linear<S: Simd>(n: Lanes<S>, a: f64) -> Lanes<S> {
    ((1.0 - n) * (1.0 / (1.0 - 0.5 * a))).min(1.0)
}
