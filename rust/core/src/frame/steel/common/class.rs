//! Classifies a member's cross-section under one combination, from a code's limits.
//!
//! The largest compression is taken together with the largest moments. A condition across lanes,
//! such as `is_slender`, holds in the lanes where its value is positive.

use pulp::Simd;

use super::basis::Basis;
use super::diagram::Extremes;
use super::effective::Effective;
use super::tolerances::{NEGLIGIBLE, ROUND_OFF, TINY};
use crate::lanes::{Lanes, Operand};

/// A plate's slenderness over the limits of classes 1, 2 and 3. Above 1, it is not of that class.
pub type Usage<T> = [T; 3];

pub fn usage(slenderness: f64, limits: [f64; 3]) -> Usage<f64> {
    limits.map(|limit| slenderness / limit.max(1.0))
}

/// The plates of one section, ready to be classified under any forces.
#[derive(Clone)]
pub struct Plates {
    per_squash_load: f64,
    per_yield_moment: [f64; 2],
    /// The usage of the plate that is the flange in bending about each axis. An I section or a CHS
    /// has the same for both.
    pub flanges: [Usage<f64>; 2],
    pub layout: PlateLayout,
    /// The part of the section that counts in class 4.
    pub effective: Effective,
}

#[derive(Clone)]
pub enum PlateLayout {
    /// A tube, with its usage of class 3 under axial compression.
    Round(f64),
    /// An I section.
    Flanged(Web),
    /// A box, with its webs for bending about each axis, and the axis whose flange is the narrower.
    Box([Web; 2], usize),
}

#[derive(Clone, Copy)]
pub struct Web {
    /// Its flat depth over its thickness and epsilon.
    pub slenderness: f64,
    /// One over the squash load of this web, or of the pair in a box.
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
    /// Describes `count` equal webs, in a section of an `overall` depth.
    pub fn new(basis: &Basis, [depth, thickness, overall]: [f64; 3], count: f64) -> Self {
        Self {
            slenderness: depth / (thickness * basis.epsilon),
            per_squash_load: 1.0 / (count * depth * thickness * basis.strength).max(TINY),
            depth_share: depth / overall,
        }
    }
}

/// A section's class in each lane.
#[derive(Clone, Copy)]
pub struct Class<S: Simd> {
    usage: Usage<Lanes<S>>,
    /// Holds where the axial compression is more than negligible.
    pub is_compressed: Lanes<S>,
}

impl<S: Simd> Class<S> {
    /// Takes a plate into account in the lanes where a condition holds.
    #[inline(always)]
    fn include(&mut self, condition: Lanes<S>, plate: Usage<impl Operand<S>>) {
        for (usage, plate) in self.usage.iter_mut().zip(plate) {
            *usage = usage.max(condition.pick(plate, 0.0));
        }
    }

    /// Holds where the section is of class 3 or 4.
    #[inline(always)]
    pub fn is_elastic(&self) -> Lanes<S> {
        self.usage[1].max(self.usage[2]) - (1.0 + ROUND_OFF)
    }

    /// Holds where the section is of class 4.
    #[inline(always)]
    pub fn is_slender(&self) -> Lanes<S> {
        self.usage[2] - (1.0 + ROUND_OFF)
    }

    /// Returns the worst class in any lane, from 1 to 4.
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
        layout: PlateLayout,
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

    /// Classifies the section. `per_buckling_load` is one over the member's least resistance to
    /// compression, which sets how much compression is negligible.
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
            PlateLayout::Round(compressed) => {
                class.include(always, self.flanges[0]);
                class.include(is_compressed, [0.0, 0.0, *compressed]);
                fibre = axial + bending[0].hypot(bending[1]);
                &[]
            }
            PlateLayout::Flanged(web) => {
                class.include(always, self.flanges[0]);
                std::slice::from_ref(web)
            }
            PlateLayout::Box(webs, narrow_axis) => {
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
