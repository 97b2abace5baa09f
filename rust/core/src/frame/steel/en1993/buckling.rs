//! Buckling resistance of members to EN 1993-1-1 6.3, with the interaction factors of Annex B.

use std::f64::consts::PI;

use pulp::Simd;

use crate::frame::model::section::Shape;
use crate::frame::physical::Lengths;
use crate::frame::steel::common::basis::{Basis, is_deeper};
use crate::frame::steel::common::buckling_ratios::{Notes, StabilityRatios, least_moment_factor};
use crate::frame::steel::common::class::Class;
use crate::frame::steel::common::context::Spans;
use crate::frame::steel::common::cross_section::CrossSection;
use crate::frame::steel::common::diagram::Summary;
use crate::frame::steel::common::tolerances::{ROUND_OFF, TINY};
use crate::lanes::Lanes;

/// Table 6.1: the imperfection factor of each buckling curve.
const A0: f64 = 0.13;
const A: f64 = 0.21;
const B: f64 = 0.34;
const C: f64 = 0.49;
const D: f64 = 0.76;
/// 3.2.6: G over E.
const SHEAR_MODULUS_SHARE: f64 = 81.0 / 210.0;
/// 6.3.2.3(1), as recommended.
const LATERAL_PLATEAU: f64 = 0.4;
const BETA: f64 = 0.75;
/// A diagram is a parabola within the first share of its largest moment, and is none from the second.
const PARABOLIC: [f64; 2] = [0.02, 0.1];

pub struct Buckling {
    /// Nb,Rd about y, about z and in torsion: of the whole section, and of the effective one.
    pub struts: [[f64; 3]; 2],
    slenderness: [f64; 2],
    imperfection: [f64; 2],
    least_moment_factor: [f64; 2],
    /// gamma M0, and gamma M1 over it.
    section_factor: f64,
    member_factor: f64,
    lateral: Option<Lateral>,
    /// Whether the torsional mode is the one that bending out of the plane adds to.
    is_eccentric: bool,
}

struct Lateral {
    axis: usize,
    /// Under a uniform moment.
    critical_moment: f64,
    imperfection: f64,
    follows_diagram: bool,
    /// The load's height, times the Euler load about the other axis, over that critical moment.
    lever: f64,
}

/// Table 6.2.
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

/// (6.49).
fn reduction(slenderness: f64, imperfection: f64) -> f64 {
    let phi = 0.5 * (1.0 + imperfection * (slenderness - 0.2) + slenderness * slenderness);
    (1.0 / (phi + (phi * phi - slenderness * slenderness).sqrt())).min(1.0)
}

impl Buckling {
    pub fn new(basis: &Basis, resistance: &CrossSection, lengths: &Lengths) -> Self {
        let (section, rules) = (basis.section, basis.rules);
        let (squash_load, euler) = (section.area * basis.strength, PI * PI * basis.young_modulus);
        let slenderness = [0, 1].map(|axis| {
            lengths.flexural[axis].length * (squash_load / (euler * section.inertia[axis])).sqrt()
        });
        let imperfection = curves(basis);
        let mut torsional = None;
        let lateral = basis.lateral_buckling(lengths).map(|(axis, length)| {
            let saint_venant = SHEAR_MODULUS_SHARE * basis.young_modulus * section.torsion_constant;
            let twisting = saint_venant + euler * section.warping_constant / (length * length);
            if let Shape::I { h, .. } = basis.shape {
                // BB.3.3.1: between the twist restraints it turns about the flange that is held.
                let offset = if lengths.is_eccentric { 0.25 * h * h } else { 0.0 };
                let warping = section.warping_constant + section.inertia[1] * offset;
                let polar = (section.inertia[0] + section.inertia[1]) / section.area + offset;
                let critical = (saint_venant + euler * warping / lengths.torsional.powi(2)) / polar;
                torsional = Some((squash_load / critical).sqrt());
            }
            Lateral {
                axis,
                critical_moment: (euler * section.inertia[1 - axis] * twisting).sqrt() / length,
                // Table 6.5, and for other sections Table 6.4.
                imperfection: match basis.shape {
                    Shape::I { h, b, r, .. } => {
                        [B, C, D][usize::from(is_deeper(h, b, 2.0)) + usize::from(r == 0.0)]
                    }
                    _ => D,
                },
                follows_diagram: lengths.lateral.follows_diagram,
                lever: basis.load_height(lengths)
                    * (euler * section.inertia[1 - axis] / twisting).sqrt()
                    / length,
            }
        });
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
                .map(|mode| least_moment_factor(mode, 0.9)),
            section_factor: rules.gamma_m0,
            member_factor: rules.gamma_m1 / rules.gamma_m0,
            lateral,
            is_eccentric: lengths.is_eccentric,
        }
    }

    #[inline(always)]
    pub fn ratios<S: Simd>(
        &self,
        section: &CrossSection,
        class: &Class<S>,
        forces: &Spans<S>,
        strut: [Lanes<S>; 3],
        notes: &mut impl Notes<S>,
    ) -> StabilityRatios<S> {
        const NAMES: [[&str; 4]; 2] =
            [["lambda_y", "alpha_y", "Cmy", "kyy"], ["lambda_z", "alpha_z", "Cmz", "kzz"]];
        let (zero, is_elastic) = (strut[0].like(0.0), class.is_elastic());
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
                notes.note(name, value);
            }
        }
        let k_yz = own[1] * is_elastic.pick(1.0, 0.6);
        let mut k_zy = own[0] * is_elastic.pick(0.8, 0.6);
        let mut applies = strut[0].max(strut[1]) - ROUND_OFF;
        let mut lateral = zero;
        if let Some(mode) = &self.lateral {
            let moment = section.moment_limit[mode.axis].of(class);
            let increase =
                mode.per_reduction(moment * self.section_factor, section.is_open, forces, notes);
            notes.note("Mb_Rd", moment / (increase * self.member_factor));
            lateral = bending[mode.axis] * increase;
            bending[mode.axis] = lateral;
            applies = applies.max(if section.is_open { zero.like(1.0) } else { increase - 1.0 });
            if section.is_open {
                // Table B.2.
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
                notes.note("CmLT", factor);
            }
        }
        notes.note("kyz", k_yz);
        notes.note("kzy", k_zy);
        let about_y = strut[0] + own[0] * bending[0] + k_yz * bending[1];
        let about_z = sideways + k_zy * bending[0] + own[1] * bending[1];
        StabilityRatios {
            strut,
            lateral,
            combined: [applies.pick(about_y, 0.0), applies.pick(about_z, 0.0), zero],
        }
    }
}

impl Lateral {
    /// One over the reduction factor, for a section that resists this characteristic moment.
    #[inline(always)]
    fn per_reduction<S: Simd>(
        &self,
        resistance: Lanes<S>,
        is_open: bool,
        Spans { lateral: forces, free_moment, .. }: &Spans<S>,
        notes: &mut impl Notes<S>,
    ) -> Lanes<S> {
        let [start, first, middle, third, end] = forces.quarters[self.axis];
        let largest = forces.whole.largest.moment[self.axis] + TINY;
        // Wong and Driver's quarter-point formula.
        let squares =
            largest.squared() + 4.0 * (first.squared() + third.squared()) + 7.0 * middle.squared();
        let per_c1 = match self.follows_diagram {
            true => (0.25 * squares.sqrt() / largest).max(0.4),
            false => largest.like(1.0),
        };
        let mut per_critical = per_c1 * (1.0 / self.critical_moment);
        if self.lever != 0.0 {
            // The term in C2 of the three-factor formula. A length that is not the span's gains nothing.
            let c2 = (*free_moment / largest).max(-1.0).min(1.0) / per_c1;
            let term = (c2 * self.lever).max(if self.follows_diagram { f64::MIN } else { 0.0 });
            per_critical = per_critical * ((1.0 + term.squared()).sqrt() + term);
            notes.note("C2", c2.abs());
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
            notes.note("kc", correction);
            notes.note("f", f);
        }
        increase = (slenderness - LATERAL_PLATEAU).pick(increase.max(1.0), 1.0);
        notes.note("C1", 1.0 / per_c1);
        notes.note("Mcr", 1.0 / per_critical);
        notes.note("lambda_LT", slenderness);
        notes.note("alpha_LT", slenderness.like(self.imperfection));
        notes.note("chi_LT", 1.0 / increase);
        increase
    }
}

/// Table B.3. Its column for uniform loads is never below that for concentrated ones, and with the
/// moment at mid-length it gives the row for end moments too.
#[inline(always)]
fn moment_factor<S: Simd>(forces: &Summary<S>, axis: usize) -> Lanes<S> {
    let [start, _, middle, _, end] = forces.quarters[axis];
    let is_start_larger = start.abs() - end.abs();
    let (larger, smaller) = (is_start_larger.pick(start, end), is_start_larger.pick(end, start));
    let sign = (0.0 - larger).pick(-1.0, 1.0);
    let (hogging, span) = (larger.abs() + TINY, middle * sign);
    let per_greater = 1.0 / hogging.max(span.abs());
    // Over the greater of the end and span moments. `reversal` is psi, if negative, times alpha h.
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
