//! Classification of a member's cross-section under one combination, from a code's limits. It takes
//! the largest compression with the largest moments.

use pulp::Simd;

use super::basis::Basis;
use super::diagram::Extremes;
use super::effective::Effective;
use super::tolerances::{NEGLIGIBLE, ROUND_OFF, TINY};
use crate::lanes::{Lanes, Operand};

/// Ratios of slenderness to the limits of classes 1, 2 and 3.
pub type Usage<T> = [T; 3];

pub fn usage(slenderness: f64, limits: [f64; 3]) -> Usage<f64> {
    limits.map(|limit| slenderness / limit.max(1.0))
}

#[derive(Clone)]
pub struct Plates {
    per_squash_load: f64,
    per_yield_moment: [f64; 2],
    /// By axis, the plate that is the flange in bending about it. An I or a CHS has the one for both.
    pub flanges: [Usage<f64>; 2],
    pub layout: Layout,
    /// What counts in class 4.
    pub effective: Effective,
}

#[derive(Clone)]
pub enum Layout {
    /// With its usage of class 3 under axial compression.
    Round(f64),
    Flanged(Web),
    /// By the axis of the bending in which they are webs, and the axis whose flange is narrower.
    Box([Web; 2], usize),
}

#[derive(Clone, Copy)]
pub struct Web {
    /// Depth over thickness and epsilon.
    pub slenderness: f64,
    /// Of this web, or of the pair.
    pub per_squash_load: f64,
    /// Its depth as a share of the section's.
    pub depth_share: f64,
}

/// The forces on a section, as the classification of one of its webs needs them.
#[derive(Clone, Copy)]
pub struct WebStresses<S: Simd> {
    /// The largest compressive force, which is negative if there is none.
    pub compression: Lanes<S>,
    /// That force over the section's squash load.
    pub axial: Lanes<S>,
    /// The moment in the web's plane over the yield moment.
    pub bending: Lanes<S>,
    /// Holds where the compression is more than negligible.
    pub is_compressed: Lanes<S>,
}

/// A code's limits on the slenderness of a web, which depend on the stresses in it.
pub trait WebLimits {
    fn web_usage<S: Simd>(&self, web: &Web, stresses: WebStresses<S>) -> Usage<Lanes<S>>;
}

impl Web {
    /// `count` webs of this flat depth and thickness, in a section of an overall depth.
    pub fn new(basis: &Basis, [depth, thickness, overall]: [f64; 3], count: f64) -> Self {
        Self {
            slenderness: depth / (thickness * basis.epsilon),
            per_squash_load: 1.0 / (count * depth * thickness * basis.strength).max(TINY),
            depth_share: depth / overall,
        }
    }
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
        self.usage[1].max(self.usage[2]) - (1.0 + ROUND_OFF)
    }

    /// Whether it is of class 4.
    #[inline(always)]
    pub fn is_slender(&self) -> Lanes<S> {
        self.usage[2] - (1.0 + ROUND_OFF)
    }

    pub fn number(&self) -> u8 {
        let passed =
            self.usage.iter().rposition(|usage| (*usage - (1.0 + ROUND_OFF)).holds_anywhere());
        passed.map_or(1, |limit| limit as u8 + 2)
    }
}

impl Plates {
    pub fn new(
        basis: &Basis,
        flanges: [Usage<f64>; 2],
        layout: Layout,
        effective: Effective,
    ) -> Self {
        let (section, strength) = (basis.section, basis.strength);
        Self {
            per_squash_load: 1.0 / (section.area * strength),
            per_yield_moment: section.elastic_modulus.map(|modulus| 1.0 / (modulus * strength)),
            flanges,
            layout,
            effective,
        }
    }

    /// `per_buckling_load` is one over the member's least resistance to compression.
    #[inline(always)]
    pub fn classify<S: Simd>(
        &self,
        limits: &impl WebLimits,
        forces: &Extremes<S>,
        per_buckling_load: f64,
    ) -> Class<S> {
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
            let stresses = WebStresses { compression: force, axial, bending, is_compressed };
            class.include(always, limits.web_usage(web, stresses));
        }
        // A plate that is nowhere in compression cannot buckle.
        class.usage[2] = (fibre - ROUND_OFF).pick(class.usage[2], 0.0);
        class
    }
}
