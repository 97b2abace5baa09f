//! Buckling resistance of members to BS 5950-1:2000 4.3.6, 4.7 and the "more exact" method of
//! 4.8.3.3, with Annexes B and C.

use std::f64::consts::PI;

use pulp::Simd;

use crate::frame::model::section::Shape;
use crate::frame::physical::Lengths;
use crate::frame::steel::common::basis::{Basis, is_deeper, major_axis};
use crate::frame::steel::common::buckling_ratios::{
    BucklingRatios, FigureSink, least_moment_factor,
};
use crate::frame::steel::common::class::Class;
use crate::frame::steel::common::context::Spans;
use crate::frame::steel::common::cross_section::{ByModulus, CrossSection};
use crate::frame::steel::common::tolerances::{NEGLIGIBLE, ROUND_OFF, TINY};
use crate::lanes::Lanes;

/// The Robertson constants of strut curves a to d (C.2), and of lateral-torsional buckling (B.2.2).
const A: f64 = 2.0;
const B: f64 = 3.5;
const C: f64 = 5.5;
const D: f64 = 8.0;
const LATERAL: f64 = 7.0;
/// The reduction in a welded strut's design strength, from 4.7.5.
const WELDING_LOSS_MPA: f64 = 20.0;
/// The factor on the length of a span whose loads are destabilising, from 4.3.5.
const DESTABILISED: f64 = 1.2;
/// The least equivalent uniform moment factor in a sway mode.
const SWAY_MOMENT_FACTOR: f64 = 0.85;

/// What one segment's buckling checks need that does not depend on its forces.
pub struct Buckling {
    /// Pc about local y, about z and in torsion: first of the whole section, then of the effective
    /// one.
    pub struts: [[f64; 3]; 2],
    slenderness: [f64; 2],
    least_moment_factor: [f64; 2],
    major_axis: usize,
    is_round: bool,
    lateral_follows_diagram: bool,
    lateral: Option<Lateral>,
    /// The lateral mode under loads that point towards the shear centre, with the side that they
    /// act on.
    destabilised: Option<(Lateral, f64)>,
}

/// A segment's lateral-torsional mode.
struct Lateral {
    slenderness: ByModulus,
    /// The buckling resistance moment, Mb.
    moment: ByModulus,
}

/// Returns the smaller root p of (pE - p)(py - p) = η pE p, as in C.1 and B.2.1.
fn perry_strength(strength: f64, young_modulus: f64, slenderness: f64, eta: f64) -> f64 {
    let load = strength * (slenderness / PI).powi(2) / young_modulus;
    let phi = 0.5 * (load + eta.max(0.0) + 1.0);
    strength / (phi + (phi * phi - load).max(0.0).sqrt())
}

/// Returns pc, on the strut curve that Table 23 gives.
fn compressive_strength(basis: &Basis, axis: usize, slenderness: f64) -> f64 {
    let mut strength = basis.strength;
    let [thin, thick] = match basis.shape {
        Shape::I { r: 0.0, .. } => {
            strength = (strength - WELDING_LOSS_MPA * basis.megapascal).max(0.5 * strength);
            [[B, C], [B, D]]
        }
        Shape::I { h, b, .. } if is_deeper(h, b, 1.2) => [[A, B], [B, C]],
        Shape::I { .. } => [[B, C], [C, D]],
        _ if basis.section.is_cold_formed => [[C; 2]; 2],
        _ => [[A; 2]; 2],
    };
    let excess = slenderness - 0.2 * PI * (basis.young_modulus / strength).sqrt();
    let on = |curve: [f64; 2]| {
        perry_strength(strength, basis.young_modulus, slenderness, 1e-3 * curve[axis] * excess)
    };
    match (basis.is_thicker_than(40.0), basis.is_thicker_than(50.0)) {
        (false, _) => on(thin),
        (true, false) => 0.5 * (on(thin) + on(thick)),
        (true, true) => on(thick),
    }
}

impl Lateral {
    /// Returns `None` for a hollow section that is stocky enough to need no check.
    fn new(basis: &Basis, resistance: &CrossSection, (axis, length): (usize, f64)) -> Option<Self> {
        let section = basis.section;
        let (major, minor) = (section.inertia[axis], section.inertia[1 - axis]);
        let (area, torsion, modulus) =
            (section.area, section.torsion_constant, section.plastic_modulus[axis]);
        let (slenderness, gamma) = (length * (area / minor).sqrt(), (1.0 - minor / major).max(0.0));
        // This is λLT by B.2.3 or B.2.6.1, for the plastic modulus.
        let plastic = match basis.shape {
            Shape::I { h, tf, .. } => {
                let u = (2.0 * modulus * gamma.sqrt() / (area * (h - tf))).sqrt();
                let x = 0.566 * (h - tf) * (area / torsion).sqrt();
                u * slenderness / (1.0 + 0.05 * (slenderness / x).powi(2)).sqrt().sqrt()
            }
            _ => {
                let gamma = gamma * (1.0 - torsion / (2.6 * major)).max(0.0);
                2.25 * (modulus * (gamma / (area * torsion)).sqrt() * slenderness).sqrt()
            }
        };
        let limit = 0.4 * PI * (basis.young_modulus / basis.strength).sqrt();
        if !resistance.is_open && plastic <= limit {
            return None;
        }
        let moments = &resistance.moment[axis];
        let slenderness_for = |moment: f64| plastic * (moment / moments.plastic).sqrt();
        let moment = moments.map(|moment| {
            let slenderness = slenderness_for(moment);
            let mut excess = slenderness - limit;
            if matches!(basis.shape, Shape::I { r: 0.0, .. }) {
                excess = excess.max(2.0 * excess.min(limit));
            }
            let eta = 1e-3 * LATERAL * excess;
            moment * perry_strength(basis.strength, basis.young_modulus, slenderness, eta)
                / basis.strength
        });
        Some(Self { slenderness: moments.map(slenderness_for), moment })
    }
}

impl Buckling {
    pub fn new(basis: &Basis, resistance: &CrossSection, lengths: &Lengths) -> Self {
        let (section, mode) = (basis.section, basis.lateral_buckling(lengths));
        // By G.2, between the twist restraints it turns about the flange that is held.
        let torsional = match basis.shape {
            Shape::I { h, tf, .. } if lengths.is_eccentric => {
                let slenderness = lengths.torsional * (section.area / section.inertia[1]).sqrt();
                let x = 0.566 * (h - tf) * (section.area / section.torsion_constant).sqrt();
                Some(slenderness / (1.0 + 0.025 * (slenderness / x).powi(2)).sqrt())
            }
            _ => None,
        };
        let load_height = basis.load_height(lengths);
        let lengthened =
            mode.filter(|_| load_height != 0.0).map(|(axis, length)| (axis, DESTABILISED * length));
        let slenderness = [0, 1].map(|axis| {
            lengths.flexural[axis].length * (section.area / section.inertia[axis]).sqrt()
        });
        Self {
            struts: resistance.for_each_area(|share| {
                let strut = |slenderness: f64, axis: usize| {
                    share
                        * section.area
                        * compressive_strength(basis, axis, slenderness * share.sqrt())
                };
                [
                    strut(slenderness[0], 0),
                    strut(slenderness[1], 1),
                    torsional.map_or(f64::INFINITY, |it| strut(it, 1)),
                ]
            }),
            slenderness,
            least_moment_factor: lengths
                .flexural
                .each_ref()
                .map(|mode| least_moment_factor(mode, SWAY_MOMENT_FACTOR)),
            major_axis: match basis.shape {
                Shape::Rhs { h, b, .. } => major_axis(h, b),
                _ => 0,
            },
            is_round: section.is_round(),
            lateral_follows_diagram: lengths.lateral.follows_diagram,
            lateral: mode.and_then(|mode| Lateral::new(basis, resistance, mode)),
            destabilised: lengthened
                .and_then(|mode| Lateral::new(basis, resistance, mode))
                .map(|it| (it, load_height.signum())),
        }
    }

    /// Reorders a pair from y and z to major and minor, or back.
    #[inline(always)]
    fn major_first<T>(&self, [y, z]: [T; 2]) -> [T; 2] {
        if self.major_axis == 0 { [y, z] } else { [z, y] }
    }

    /// Returns m_LT of Table 18 and, if the member can buckle laterally, its λ_LT and Mb.
    /// `greatest` is the largest moment about the major axis.
    #[inline(always)]
    fn lateral_mode<S: Simd>(
        &self,
        section: &CrossSection,
        class: &Class<S>,
        forces: &Spans<S>,
        greatest: Lanes<S>,
    ) -> (Lanes<S>, Option<[Lanes<S>; 2]>) {
        let [_, first, middle, third, _] = self.major_first(forces.lateral.quarters)[0];
        let weighted = 0.15 * (first.abs() + third.abs()) + 0.5 * middle.abs();
        let least = if self.lateral_follows_diagram { 0.44 } else { 1.0 };
        let mut m_lt = (0.2 + weighted / (greatest + TINY)).max(least);
        let mut buckling = None;
        if let Some(mode) = &self.lateral {
            buckling = Some([mode.slenderness.of(class), mode.moment.of(class)]);
        }
        if let Some((mode, side)) = &self.destabilised {
            let applies = forces.free_moment * *side - NEGLIGIBLE * greatest;
            let [slenderness, moment] =
                buckling.unwrap_or([greatest.like(0.0), section.moment[self.major_axis].of(class)]);
            buckling = Some([
                applies.pick(mode.slenderness.of(class), slenderness),
                applies.pick(mode.moment.of(class), moment),
            ]);
            m_lt = applies.pick(1.0, m_lt);
        }
        (m_lt, buckling)
    }

    /// Returns the ratios of 4.3.6 and 4.8.3.3, given those of the member as a strut.
    #[inline(always)]
    pub fn ratios<S: Simd>(
        &self,
        section: &CrossSection,
        class: &Class<S>,
        forces: &Spans<S>,
        strut: [Lanes<S>; 3],
        figures: &mut impl FigureSink<S>,
    ) -> BucklingRatios<S> {
        const NAMES: [[&str; 2]; 2] = [["lambda_y", "m_y"], ["lambda_z", "m_z"]];
        let (zero, largest) = (strut[0].like(0.0), forces.moments());
        let [mut bending, mut factor, mut amplified] = [[zero; 2]; 3];
        for axis in 0..2 {
            // The moment factor is that of Table 26.
            let span = &forces.flexural[axis];
            let [_, first, middle, third, _] = span.quarters[axis];
            let weighted = (0.1 * (first + third) + 0.6 * middle).abs();
            let per_largest = 1.0 / (span.whole.largest.moment[axis] + TINY);
            factor[axis] = (0.2 + weighted * per_largest)
                .max(0.8 * span.central[axis] * per_largest)
                .max(self.least_moment_factor[axis]);
            bending[axis] = largest[axis] / section.moment_limit[axis].of(class);
            let growth = if section.is_open && axis == 1 { 1.0 } else { 0.5 };
            amplified[axis] = factor[axis] * bending[axis] * (1.0 + growth * strut[axis]);
            figures
                .record(NAMES[axis][0], section.slenderness_scale(class) * self.slenderness[axis]);
            figures.record(NAMES[axis][1], factor[axis]);
        }
        let ([major, minor], [_, minor_factor]) =
            (self.major_first(bending), self.major_first(factor));
        let greatest = self.major_first(forces.lateral.whole.largest.moment)[0];
        let (m_lt, buckling) = self.lateral_mode(section, class, forces, greatest);
        // m_yx is taken over the length for buckling about the major axis, where the diagram may not apply.
        let is_uniform = self.least_moment_factor[self.major_axis] == 1.0;
        let m_yx = minor_factor.max(if is_uniform { 1.0 } else { 0.0 });
        figures.record("m_LT", m_lt);
        figures.record("m_yx", m_yx);

        let is_strut = strut[0].max(strut[1]) - ROUND_OFF;
        let (lateral, out_of_plane, applies) = match buckling {
            Some([slenderness, moment]) => {
                figures.record("lambda_LT", slenderness);
                figures.record("Mb_Rd", moment);
                let ratio = m_lt * greatest / moment;
                (ratio, ratio, zero.like(1.0))
            }
            None if self.is_round => (zero, 0.5 * m_lt * major, is_strut),
            // 4.9 holds biaxial bending to these clauses too, unless the member is a tie.
            None => {
                let share = if section.is_open { 1.0 } else { 0.5 };
                (
                    zero,
                    share * m_lt * major,
                    ROUND_OFF + forces.lateral.whole.compression * section.per_axial,
                )
            }
        };
        let across = self.major_first([0.5 * m_yx * minor, out_of_plane]);
        let about_y = strut[0] + amplified[0] + across[0];
        let about_z = strut[1].max(strut[2]) + amplified[1] + across[1];
        // The second form passes no more than the first, and stays finite past the strut's resistance.
        let interactive = (amplified[0] / (1.0 - strut[0]).max(ROUND_OFF)
            + amplified[1] / (1.0 - strut[1]).max(ROUND_OFF))
        .min(strut[0].max(strut[1]) + amplified[0] + amplified[1]);
        let combined = [
            applies.pick(about_y, 0.0),
            applies.pick(about_z, 0.0),
            applies.pick(interactive, 0.0),
        ];
        BucklingRatios { strut, lateral, combined }
    }
}
