//! Classification of a member's cross-section under one combination: EN 1993-1-1 Table 5.2, and
//! BS 5950-1 Tables 11 and 12. It takes the largest compression with the largest moments.

use pulp::Simd;

use super::diagram::{Extremes, TINY};
use super::resistance::Basis;
use super::{NEGLIGIBLE, ROUND_OFF};
use crate::frame::section::Shape;
use crate::lanes::{Lanes, Operand};

/// Ratios of slenderness to the limits of classes 1, 2 and 3.
type Usage<T> = [T; 3];

pub struct Plates {
    is_eurocode: bool,
    per_squash_load: f64,
    per_yield_moment: [f64; 2],
    /// By axis, the plate that is the flange in bending about it. An I or a CHS has the one for both.
    flanges: [Usage<f64>; 2],
    layout: Layout,
}

enum Layout {
    /// With its usage of class 3 under axial compression.
    Round(f64),
    Flanged(Web),
    /// By the axis of the bending in which they are webs, and the axis whose flange is narrower.
    Box([Web; 2], usize),
}

#[derive(Clone, Copy)]
struct Web {
    /// Depth over thickness and epsilon.
    slenderness: f64,
    /// Of this web, or of the pair.
    per_squash_load: f64,
    /// Its depth as a share of the section's.
    depth_share: f64,
    /// BS 5950: each class's limit in pure bending with its factor on r1 or r2, and the least limit.
    limits: Usage<[f64; 2]>,
    least_limit: f64,
}

#[derive(Clone, Copy)]
pub struct Class<S: Simd> {
    usage: Usage<Lanes<S>>,
    /// Whether the axial compression is more than negligible.
    pub is_compressed: Lanes<S>,
}

impl<S: Simd> Class<S> {
    /// Takes in a plate, where a condition holds.
    #[inline(always)]
    fn include(&mut self, condition: Lanes<S>, plate: Usage<impl Operand<S>>) {
        for (usage, plate) in self.usage.iter_mut().zip(plate) {
            *usage = usage.max(condition.pick(plate, 0.0));
        }
    }

    /// Whether it is of class 3 or worse.
    #[inline(always)]
    pub fn is_elastic(&self) -> Lanes<S> {
        self.usage[1] - (1.0 + ROUND_OFF)
    }

    /// Slenderness over the limit of class 3 where that is passed, and zero elsewhere.
    #[inline(always)]
    pub fn excess(&self) -> Lanes<S> {
        (self.usage[2] - (1.0 + ROUND_OFF)).pick(self.usage[2], 0.0)
    }

    pub fn number(&self) -> u8 {
        let passed =
            self.usage.iter().rposition(|usage| (*usage - (1.0 + ROUND_OFF)).holds_anywhere());
        passed.map_or(1, |limit| limit as u8 + 2)
    }
}

impl Plates {
    pub fn new(basis: &Basis) -> Self {
        let (section, strength, epsilon) = (basis.section, basis.strength, basis.epsilon());
        let is_eurocode = basis.is_eurocode;
        let usage =
            |slenderness: f64, limits: [f64; 3]| limits.map(|limit| slenderness / limit.max(1.0));
        let web = |depth: f64, overall: f64, thickness: f64, count: f64| Web {
            slenderness: depth / (thickness * epsilon),
            per_squash_load: 1.0 / (count * depth * thickness * strength).max(TINY),
            depth_share: depth / overall,
            limits: match basis.shape {
                Shape::I { .. } => [[80.0, 1.0], [100.0, 1.5], [120.0, 2.0]],
                _ if section.is_cold_formed => [[56.0, 0.6], [70.0, 1.0], [105.0, 2.0]],
                _ => [[64.0, 0.6], [80.0, 1.0], [120.0, 2.0]],
            },
            least_limit: if section.is_cold_formed { 35.0 } else { 40.0 },
        };
        let (flanges, layout) = match basis.shape {
            Shape::Chs { d, t } => {
                let slenderness = d / (t * epsilon * epsilon);
                let (limits, compressed) = if is_eurocode {
                    ([50.0, 70.0, 90.0], 90.0)
                } else {
                    ([40.0, 50.0, 140.0], 80.0)
                };
                ([usage(slenderness, limits); 2], Layout::Round(slenderness / compressed))
            }
            Shape::I { h, b, tw, tf, r } => {
                let (outstand, limits) = match (is_eurocode, r > 0.0) {
                    (true, _) => (0.5 * (b - tw) - r, [9.0, 10.0, 14.0]),
                    (false, true) => (0.5 * b, [9.0, 10.0, 15.0]),
                    (false, false) => (0.5 * (b - tw), [8.0, 9.0, 13.0]),
                };
                let flange = usage(outstand / (tf * epsilon), limits);
                ([flange; 2], Layout::Flanged(web(h - 2.0 * (tf + r), h, tw, 1.0)))
            }
            Shape::Rhs { h, b, t, ri, .. } => {
                let corners = match is_eurocode {
                    true => 2.0 * t + ri.min(t),
                    false if section.is_cold_formed => 5.0 * t,
                    false => 3.0 * t,
                };
                let webs = [h, b].map(|side| web((side - corners).max(0.0), side, t, 2.0));
                let flange = |axis: usize| {
                    let web = webs[axis].slenderness;
                    let limits = match (is_eurocode, section.is_cold_formed) {
                        (true, _) => [33.0, 38.0, 42.0],
                        (false, false) => {
                            [(80.0 - web).min(28.0), (62.0 - 0.5 * web).min(32.0), 40.0]
                        }
                        (false, true) => {
                            [(72.0 - web).min(26.0), (54.0 - 0.5 * web).min(28.0), 35.0]
                        }
                    };
                    usage(webs[1 - axis].slenderness, limits)
                };
                ([flange(0), flange(1)], Layout::Box(webs, usize::from(b > h)))
            }
        };
        Self {
            is_eurocode,
            per_squash_load: 1.0 / (section.area * strength),
            per_yield_moment: section.elastic_modulus.map(|modulus| 1.0 / (modulus * strength)),
            flanges,
            layout,
        }
    }

    /// BS 5950-1 3.5.6: how far from the elastic modulus to the plastic one the effective plastic
    /// modulus lies, in bending alone about an axis.
    pub fn plastic_share(&self, axis: usize) -> f64 {
        let share = |[_, compact, limit]: Usage<f64>, power: i32| match compact > 1.0 {
            true => (limit.powi(-power) - 1.0) / ((compact / limit).powi(power) - 1.0),
            false => 1.0,
        };
        let in_bending = |web: &Web| web.limits.map(|[limit, _]| web.slenderness / limit);
        let flange = self.flanges[axis];
        let share = match &self.layout {
            Layout::Round(_) => 1.485 * (flange[2].sqrt().recip() - 1.0),
            Layout::Flanged(_) if axis == 1 => share(flange, 1),
            Layout::Flanged(web) => share(flange, 1).min(share(in_bending(web), 2)),
            Layout::Box(webs, _) => share(flange, 1).min(share(in_bending(&webs[axis]), 1)),
        };
        share.clamp(0.0, 1.0)
    }

    /// `per_buckling_load` is one over the member's least resistance to compression.
    #[inline(always)]
    pub fn classify<S: Simd>(&self, forces: &Extremes<S>, per_buckling_load: f64) -> Class<S> {
        let (force, moment) = (forces.compression, forces.largest.moment);
        let axial = force * self.per_squash_load;
        let bending = [moment[0] * self.per_yield_moment[0], moment[1] * self.per_yield_moment[1]];
        let is_compressed = force * per_buckling_load - NEGLIGIBLE;
        let mut class = Class { usage: [axial.like(0.0); 3], is_compressed };
        let (always, mut fibre) = (axial.like(1.0), axial + bending[0] + bending[1]);
        let webs: &[Web] = match &self.layout {
            Layout::Round(compressed) => {
                class.include(always, self.flanges[0]);
                class.include(is_compressed, [0.0, 0.0, *compressed]);
                fibre = axial + bending[0].hypot(bending[1]);
                &[]
            }
            Layout::Flanged(web) => {
                class.include(always, self.flanges[0]);
                std::slice::from_ref(web)
            }
            Layout::Box(webs, narrow_axis) => {
                for axis in 0..2 {
                    // A trace of the lesser moment does not turn a web into a flange.
                    let (own, other) = (bending[axis], bending[1 - axis]);
                    class.include(own - other.min(NEGLIGIBLE).max(ROUND_OFF), self.flanges[axis]);
                    if axis == *narrow_axis {
                        class.include(
                            is_compressed.max(own - other + ROUND_OFF),
                            self.flanges[axis],
                        );
                    }
                }
                webs
            }
        };
        for (web, bending) in webs.iter().zip(bending) {
            let usage = match self.is_eurocode {
                true => web.eurocode_usage(force, axial, bending, is_compressed),
                false => web.british_usage(force, axial),
            };
            class.include(always, usage);
        }
        // A plate that is nowhere in compression cannot buckle.
        class.usage[2] = (fibre - ROUND_OFF).pick(class.usage[2], 0.0);
        class
    }
}

impl Web {
    /// The stresses are those at which the moment, with this axial force, exhausts the section;
    /// but a web that is in compression throughout takes the stresses it has.
    #[inline(always)]
    fn eurocode_usage<S: Simd>(
        &self,
        force: Lanes<S>,
        axial: Lanes<S>,
        bending: Lanes<S>,
        is_compressed: Lanes<S>,
    ) -> Usage<Lanes<S>> {
        let edge = bending * self.depth_share;
        let is_strut = is_compressed.min(axial - edge);
        let alpha =
            is_strut.pick(1.0, 0.5 + 0.5 * (force * self.per_squash_load).max(0.0).min(1.0));
        let at_yield = 2.0 * axial.max(0.0).min(1.0) - 1.0;
        let psi =
            is_strut.pick(at_yield.max((axial - edge) / (axial.abs() + edge + TINY)), at_yield);
        let plastic = (13.0 * alpha - 1.0) * self.slenderness;
        [
            plastic * (1.0 / 396.0),
            plastic * (1.0 / 456.0),
            (0.67 + 0.33 * psi) * (self.slenderness / 42.0),
        ]
    }

    #[inline(always)]
    fn british_usage<S: Simd>(&self, force: Lanes<S>, axial: Lanes<S>) -> Usage<Lanes<S>> {
        let r1 = (force * self.per_squash_load).max(0.0).min(1.0);
        let mut usage = [r1, r1, axial.max(0.0)];
        for (usage, [limit, factor]) in usage.iter_mut().zip(self.limits) {
            *usage = ((1.0 + factor * *usage) * (self.slenderness / limit))
                .min(self.slenderness / self.least_limit);
        }
        usage
    }
}
