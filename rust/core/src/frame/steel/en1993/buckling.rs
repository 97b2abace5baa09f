//! Buckling resistance of members to EN 1993-1-1 6.3, with the interaction factors of Annex B.

use std::f64::consts::PI;

use pulp::Simd;

use crate::frame::model::section::Shape;
use crate::frame::physical::Lengths;
use crate::frame::steel::common::basis::{Basis, is_deeper};
use crate::frame::steel::common::buckling_ratios::{
    BucklingRatios, FigureSink, least_moment_factor,
};
use crate::frame::steel::common::class::Class;
use crate::frame::steel::common::context::Spans;
use crate::frame::steel::common::cross_section::CrossSection;
use crate::frame::steel::common::diagram::Summary;
use crate::frame::steel::common::tolerances::{ROUND_OFF, TINY};
use crate::lanes::Lanes;

/// The imperfection factors of the buckling curves a0, a, b, c and d, from Table 6.1.
const A0: f64 = 0.13;
const A: f64 = 0.21;
const B: f64 = 0.34;
const C: f64 = 0.49;
const D: f64 = 0.76;
/// G over E, from 3.2.6.
const SHEAR_MODULUS_SHARE: f64 = 81.0 / 210.0;
/// The recommended plateau length and β of 6.3.2.3(1).
const LATERAL_PLATEAU: f64 = 0.4;
const BETA: f64 = 0.75;
/// The least equivalent uniform moment factor in a sway mode, from the note to Table B.3.
const SWAY_MOMENT_FACTOR: f64 = 0.9;
/// A diagram counts as a parabola if it departs from one by less than the first share of its
/// largest moment, and not at all from the second share up.
const PARABOLIC: [f64; 2] = [0.02, 0.1];

/// What one segment's buckling checks need that does not depend on its forces.
pub struct Buckling {
    /// Nb,Rd about y, about z and in torsion: first of the whole section, then of the effective
    /// one.
    pub struts: [[f64; 3]; 2],
    slenderness: [f64; 2],
    imperfection: [f64; 2],
    least_moment_factor: [f64; 2],
    /// γM0.
    section_factor: f64,
    /// γM1 over γM0, which turns a cross-section's resistance into a member's.
    member_factor: f64,
    lateral: Option<Lateral>,
    /// Whether the torsional mode is the one that bending out of the plane adds to.
    is_eccentric: bool,
}

/// A segment's lateral-torsional mode.
struct Lateral {
    axis: usize,
    /// Mcr under a uniform moment.
    critical_moment: f64,
    imperfection: f64,
    follows_diagram: bool,
    /// The load's height, times the Euler load about the other axis, over that critical moment.
    lever: f64,
}

/// Returns the imperfection factor for flexural buckling about each axis, from Table 6.2.
pub fn curves(basis: &Basis) -> [f64; 2] {
    let (usual, s460) = match basis.shape {
        Shape::I { r: 0.0, .. } if basis.is_thicker_than(40.0) => ([C, D], [C, D]),
        Shape::I { r: 0.0, .. } => ([B, C], [B, C]),
        Shape::I { .. } if basis.is_thicker_than(100.0) => ([D, D], [C, C]),
        Shape::I { h, b, .. } if is_deeper(h, b, 1.2) && !basis.is_thicker_than(40.0) => {
            ([A, B], [A0, A0])
        }
        Shape::I { .. } => ([B, C], [A, A]),
        _ if basis.section.is_cold_formed => ([C, C], [C, C]),
        _ => ([A, A], [A0, A0]),
    };
    if basis.is_s460 { s460 } else { usual }
}

/// Returns the reduction factor χ of (6.49).
fn reduction(slenderness: f64, imperfection: f64) -> f64 {
    let phi = 0.5 * (1.0 + imperfection * (slenderness - 0.2) + slenderness * slenderness);
    (1.0 / (phi + (phi * phi - slenderness * slenderness).sqrt())).min(1.0)
}

/// Returns G It, with G as 3.2.6 relates it to E.
fn saint_venant_rigidity(basis: &Basis) -> f64 {
    SHEAR_MODULUS_SHARE * basis.young_modulus * basis.section.torsion_constant
}

/// Returns the non-dimensional slenderness of an I section in torsional buckling, by 6.3.1.4.
fn torsional_slenderness(basis: &Basis, lengths: &Lengths) -> Option<f64> {
    let (Shape::I { h, .. }, section) = (basis.shape, basis.section) else { return None };
    // By BB.3.3.1, between the twist restraints it turns about the flange that is held.
    let offset_squared = if lengths.is_eccentric { 0.25 * h * h } else { 0.0 };
    let warping = section.warping_constant + section.inertia[1] * offset_squared;
    let polar = (section.inertia[0] + section.inertia[1]) / section.area + offset_squared;
    let euler = PI * PI * basis.young_modulus;
    let critical =
        (saint_venant_rigidity(basis) + euler * warping / lengths.torsional.powi(2)) / polar;
    Some((section.area * basis.strength / critical).sqrt())
}

impl Buckling {
    pub fn new(basis: &Basis, resistance: &CrossSection, lengths: &Lengths) -> Self {
        let (section, rules) = (basis.section, basis.rules);
        let (squash_load, euler) = (section.area * basis.strength, PI * PI * basis.young_modulus);
        let slenderness = [0, 1].map(|axis| {
            lengths.flexural[axis].length * (squash_load / (euler * section.inertia[axis])).sqrt()
        });
        let imperfection = curves(basis);
        let mode = basis.lateral_buckling(lengths);
        let lateral = mode.map(|mode| Lateral::new(basis, lengths, mode));
        let torsional = mode.and_then(|_| torsional_slenderness(basis, lengths));
        let struts = resistance.for_each_area(|share| {
            let strut = |slenderness: f64, axis: usize| {
                let reduction = reduction(slenderness * share.sqrt(), imperfection[axis]);
                reduction * share * squash_load / rules.gamma_m1
            };
            let twisting = torsional.map_or(f64::INFINITY, |slenderness| strut(slenderness, 1));
            [strut(slenderness[0], 0), strut(slenderness[1], 1), twisting]
        });
        Self {
            struts,
            slenderness,
            imperfection,
            least_moment_factor: lengths
                .flexural
                .each_ref()
                .map(|mode| least_moment_factor(mode, SWAY_MOMENT_FACTOR)),
            section_factor: rules.gamma_m0,
            member_factor: rules.gamma_m1 / rules.gamma_m0,
            lateral,
            is_eccentric: lengths.is_eccentric,
        }
    }

    /// Returns the ratios of 6.3.2 and 6.3.3, given those of the member as a strut.
    #[inline(always)]
    pub fn ratios<S: Simd>(
        &self,
        section: &CrossSection,
        class: &Class<S>,
        forces: &Spans<S>,
        strut: [Lanes<S>; 3],
        figures: &mut impl FigureSink<S>,
    ) -> BucklingRatios<S> {
        const NAMES: [[&str; 4]; 2] =
            [["lambda_y", "alpha_y", "Cmy", "kyy"], ["lambda_z", "alpha_z", "Cmz", "kzz"]];
        let (zero, is_elastic) = (strut[0].like(0.0), class.is_elastic());
        // `own` holds kyy and kzz of Table B.1, each axis's factor on its own moment.
        let [mut bending, mut own] = [[zero; 2]; 2];
        let sideways = if self.is_eccentric { strut[1].max(strut[2]) } else { strut[1] };
        let scale = section.slenderness_scale(class);
        for axis in 0..2 {
            let slenderness = scale * self.slenderness[axis];
            bending[axis] =
                forces.moments()[axis] * self.member_factor / section.moment_limit[axis].of(class);
            let factor =
                moment_factor(forces.flexural[axis], axis).max(self.least_moment_factor[axis]);
            let plastic = match section.is_open && axis == 1 {
                true => 2.0 * slenderness.min(1.0) - 0.6,
                false => slenderness.min(1.0) - 0.2,
            };
            own[axis] = factor
                * (1.0 + is_elastic.pick(0.6 * slenderness.min(1.0), plastic) * strut[axis])
                    .max(0.0);
            let values = [slenderness, zero.like(self.imperfection[axis]), factor, own[axis]];
            for (name, value) in NAMES[axis].into_iter().zip(values) {
                figures.record(name, value);
            }
        }
        let k_yz = own[1] * is_elastic.pick(1.0, 0.6);
        let mut k_zy = own[0] * is_elastic.pick(0.8, 0.6);
        let mut applies = strut[0].max(strut[1]) - ROUND_OFF;
        let mut lateral = zero;
        if let Some(mode) = &self.lateral {
            let moment = section.moment_limit[mode.axis].of(class);
            let increase =
                mode.per_reduction(moment * self.section_factor, section.is_open, forces, figures);
            figures.record("Mb_Rd", moment / (increase * self.member_factor));
            lateral = bending[mode.axis] * increase;
            bending[mode.axis] = lateral;
            applies = applies.max(if section.is_open { zero.like(1.0) } else { increase - 1.0 });
            if section.is_open {
                // A member that can twist takes its kzy from Table B.2.
                let factor = if mode.follows_diagram {
                    moment_factor(forces.lateral, 0)
                } else {
                    zero.like(1.0)
                };
                let slenderness = scale * self.slenderness[1];
                k_zy = 1.0
                    - is_elastic.pick(0.05, 0.1) * slenderness.min(1.0) * strut[1]
                        / (factor - 0.25);
                if self.slenderness[1] < 0.4 {
                    k_zy = is_elastic.pick(k_zy, k_zy.min(0.6 + slenderness));
                }
                k_zy = k_zy.max(0.0);
                figures.record("CmLT", factor);
            }
        }
        figures.record("kyz", k_yz);
        figures.record("kzy", k_zy);
        let about_y = strut[0] + own[0] * bending[0] + k_yz * bending[1];
        let about_z = sideways + k_zy * bending[0] + own[1] * bending[1];
        BucklingRatios {
            strut,
            lateral,
            combined: [applies.pick(about_y, 0.0), applies.pick(about_z, 0.0), zero],
        }
    }
}

impl Lateral {
    fn new(basis: &Basis, lengths: &Lengths, (axis, length): (usize, f64)) -> Self {
        let (section, euler) = (basis.section, PI * PI * basis.young_modulus);
        let twisting =
            saint_venant_rigidity(basis) + euler * section.warping_constant / (length * length);
        let sideways = euler * section.inertia[1 - axis];
        Self {
            axis,
            critical_moment: (sideways * twisting).sqrt() / length,
            // Table 6.5 gives the curves of I sections, and Table 6.4 that of the others.
            imperfection: match basis.shape {
                Shape::I { h, b, r: 0.0, .. } => {
                    if is_deeper(h, b, 2.0) {
                        D
                    } else {
                        C
                    }
                }
                Shape::I { h, b, .. } => {
                    if is_deeper(h, b, 2.0) {
                        C
                    } else {
                        B
                    }
                }
                _ => D,
            },
            follows_diagram: lengths.lateral.follows_diagram,
            lever: basis.load_height(lengths) * (sideways / twisting).sqrt() / length,
        }
    }

    /// Returns one over χLT, for a section with this characteristic moment resistance.
    #[inline(always)]
    fn per_reduction<S: Simd>(
        &self,
        resistance: Lanes<S>,
        is_open: bool,
        Spans { lateral: forces, free_moment, .. }: &Spans<S>,
        figures: &mut impl FigureSink<S>,
    ) -> Lanes<S> {
        let [start, first, middle, third, end] = forces.quarters[self.axis];
        let largest = forces.whole.largest.moment[self.axis] + TINY;
        // C1 comes from Wong and Driver's quarter-point formula, and is at most 2.5.
        let squares =
            largest.squared() + 4.0 * (first.squared() + third.squared()) + 7.0 * middle.squared();
        let per_c1 = match self.follows_diagram {
            true => (0.25 * squares.sqrt() / largest).max(0.4),
            false => largest.like(1.0),
        };
        let mut per_critical = per_c1 * (1.0 / self.critical_moment);
        if self.lever != 0.0 {
            // This is the term in C2 of the three-factor formula. A length that is not the span's
            // gains nothing from a load below the shear centre.
            let c2 = (*free_moment / largest).max(-1.0).min(1.0) / per_c1;
            let term = (c2 * self.lever).max(if self.follows_diagram { f64::MIN } else { 0.0 });
            per_critical = per_critical * ((1.0 + term.squared()).sqrt() + term);
            figures.record("C2", c2.abs());
        }
        let squared = resistance * per_critical;
        let slenderness = squared.sqrt();
        let (plateau, beta) = if is_open { (LATERAL_PLATEAU, BETA) } else { (0.2, 1.0) };
        let phi = 0.5 * (1.0 + self.imperfection * (slenderness - plateau) + beta * squared);
        let mut increase = (phi + (phi.squared() - beta * squared).max(0.0).sqrt()).max(squared);
        if is_open {
            // Under span loads Table 6.6 allows less than C1 would: none of its kc is below 0.91
            // for a uniform load.
            let span_share = ((middle - 0.5 * (start + end)).abs() / largest).min(1.0);
            let correction = per_c1.sqrt().max(0.91 * span_share);
            let f = 1.0
                - 0.5 * (1.0 - correction) * (1.0 - 2.0 * (slenderness - 0.8).squared()).max(0.0);
            increase = (increase * f).max(squared);
            figures.record("kc", correction);
            figures.record("f", f);
        }
        increase = (slenderness - LATERAL_PLATEAU).pick(increase.max(1.0), 1.0);
        figures.record("C1", 1.0 / per_c1);
        figures.record("Mcr", 1.0 / per_critical);
        figures.record("lambda_LT", slenderness);
        figures.record("alpha_LT", slenderness.like(self.imperfection));
        figures.record("chi_LT", 1.0 / increase);
        increase
    }
}

/// Returns Cm from Table B.3's column for uniform loads.
///
/// That column is never below the one for concentrated loads. With the moment at mid-length as the
/// span moment, it also gives the row for end moments alone.
#[inline(always)]
fn moment_factor<S: Simd>(forces: &Summary<S>, axis: usize) -> Lanes<S> {
    let [start, _, middle, _, end] = forces.quarters[axis];
    let is_start_larger = start.abs() - end.abs();
    let (larger, smaller) = (is_start_larger.pick(start, end), is_start_larger.pick(end, start));
    let sign = (0.0 - larger).pick(-1.0, 1.0);
    let (hogging, span) = (larger.abs() + TINY, middle * sign);
    let per_greater = 1.0 / hogging.max(span.abs());
    // These are over the greater of the end and span moments. `reversal` is ψ times αh, where ψ is
    // negative.
    let (reversal, alpha_s, alpha_h) =
        ((smaller * sign).min(0.0) * per_greater, span * per_greater, hogging * per_greater);
    let is_opposed = 0.0 - span;
    let end_governs =
        is_opposed.pick(0.1 * (1.0 - reversal) - 0.8 * alpha_s, 0.2 + 0.8 * alpha_s).max(0.4);
    let span_governs = 0.95 + 0.05 * is_opposed.pick(0.0 - alpha_h - 2.0 * reversal, alpha_h);
    let factor = (span.abs() - hogging).pick(span_governs, end_governs);
    if !forces.is_irregular {
        return factor;
    }
    // The table knows no peak away from mid-length; this is BS 5950-1's guard against one. It comes
    // in as the quarter points leave the parabola through the ends and the middle.
    let ([_, first, _, third, _], largest) =
        (forces.quarters[axis], forces.whole.largest.moment[axis] + TINY);
    let (even, odd) = (0.75 * middle + 0.125 * (start + end), 0.25 * (end - start));
    let departure = (first - (even - odd)).abs().max((third - (even + odd)).abs()) / largest;
    let weight =
        ((departure - PARABOLIC[0]) * (1.0 / (PARABOLIC[1] - PARABOLIC[0]))).max(0.0).min(1.0);
    factor + weight * (0.8 * forces.central[axis] / largest - factor).max(0.0)
}
