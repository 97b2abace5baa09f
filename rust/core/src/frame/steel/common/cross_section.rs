//! Resistance of a cross-section, from a code's figures. A shear is listed under the moment that it
//! goes with.

use pulp::Simd;

use super::basis::Basis;
use super::class::Class;
use super::diagram::Extremes;
use super::tolerances::ROUND_OFF;
use crate::frame::model::section::{Shape, wall_centre_line};
use crate::lanes::Lanes;

/// A quantity for each modulus that a class can call for.
#[derive(Clone, Copy)]
pub struct ByModulus {
    pub plastic: f64,
    /// Of class 3 with no axial compression.
    pub semi_compact: f64,
    pub elastic: f64,
    /// Of class 4.
    pub slender: f64,
}

impl ByModulus {
    pub fn all(value: f64) -> Self {
        Self { plastic: value, semi_compact: value, elastic: value, slender: value }
    }

    #[inline(always)]
    pub fn of<S: Simd>(&self, class: &Class<S>) -> Lanes<S> {
        let elastic = class.is_compressed.pick(self.elastic, self.semi_compact);
        class.is_elastic().pick(class.is_slender().pick(self.slender, elastic), self.plastic)
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            plastic: change(self.plastic),
            semi_compact: change(self.semi_compact),
            elastic: change(self.elastic),
            slender: change(self.slender),
        }
    }
}

#[derive(Clone)]
pub struct CrossSection {
    pub is_round: bool,
    pub is_open: bool,
    pub per_axial: f64,
    /// The effective area of class 4 over the whole.
    pub area_share: f64,
    pub per_torsion: f64,
    /// The plastic resistance, and one over that or the resistance to shear buckling.
    pub plastic_shear: [f64; 2],
    pub per_shear: [f64; 2],
    /// The share of its resistance from which a shear weakens the section.
    pub high_shear: f64,
    /// Modulus times design strength; and what the moment is held to, which may be less.
    pub moment: [ByModulus; 2],
    pub moment_limit: [ByModulus; 2],
    /// By shear: what it takes, when it uses all of the shear area, of each moment and as a share
    /// of the axial resistance.
    pub moment_loss: [[ByModulus; 2]; 2],
    pub axial_loss: [f64; 2],
}

/// A code's interaction of axial force and bending, for a section of class 1 or 2.
///
/// With `EXACT` false, a method may trade accuracy for speed, but only towards a higher ratio.
pub trait PlasticInteraction {
    /// Returns the share of each plastic moment that is left at an axial ratio `n` from 0 to 1.
    /// It must fall as `n` rises.
    fn remaining<S: Simd, const EXACT: bool>(&self, n: Lanes<S>) -> [Lanes<S>; 2];

    /// Returns the interaction sum of both moments, each given over its reduced resistance.
    /// For a round tube the first is already the resultant.
    fn biaxial<S: Simd, const EXACT: bool>(&self, moments: [Lanes<S>; 2], n: Lanes<S>) -> Lanes<S>;
}

pub struct SectionRatios<S: Simd> {
    pub axial: Lanes<S>,
    pub torsion: Lanes<S>,
    pub shear: [Lanes<S>; 2],
    /// Of bending, with all that acts with it.
    pub combined: Lanes<S>,
    /// Of each moment alone.
    pub bending: [Lanes<S>; 2],
    pub is_shear_high: Lanes<S>,
}

impl<S: Simd> SectionRatios<S> {
    #[inline(always)]
    pub fn largest(&self) -> Lanes<S> {
        self.axial.max(self.torsion).max(self.shear[0]).max(self.shear[1]).max(self.combined)
    }
}

impl CrossSection {
    /// Works a quantity out for the whole area and for the effective one, from their shares.
    pub fn for_each_area<T: Copy>(&self, of_share: impl Fn(f64) -> T) -> [T; 2] {
        let whole = of_share(1.0);
        [whole, if self.area_share < 1.0 { of_share(self.area_share) } else { whole }]
    }

    /// The factor on a strut's slenderness for its class.
    #[inline(always)]
    pub fn slenderness_scale<S: Simd>(&self, class: &Class<S>) -> Lanes<S> {
        class.is_slender().pick(self.area_share.sqrt(), 1.0)
    }

    /// Whether a web buckles before it yields in shear.
    pub fn buckles_in_shear(&self, axis: usize) -> bool {
        self.plastic_shear[axis] * self.per_shear[axis] > 1.0 + ROUND_OFF
    }

    /// The ratios at one position. Unless `EXACT`, a bound on them over a stretch of the member.
    #[inline(always)]
    pub fn ratios<S: Simd, const EXACT: bool>(
        &self,
        interaction: &impl PlasticInteraction,
        class: &Class<S>,
        forces: &Extremes<S>,
    ) -> SectionRatios<S> {
        let (mut force, mut moment) = (forces.largest.shear, forces.largest.moment);
        let zero = forces.tension.like(0.0);
        if self.is_round {
            (force, moment) =
                ([force[0].hypot(force[1]), zero], [moment[0].hypot(moment[1]), zero]);
        }
        let mut axial = forces.largest.axial * self.per_axial;
        if self.area_share < 1.0 {
            let effective = forces.compression * (self.per_axial / self.area_share);
            axial = axial.max(class.is_slender().pick(effective, 0.0));
        }
        let torsion = forces.largest.torsion * self.per_torsion;
        // Torsion takes from the resistance to shear by (6.26) and (6.28), and from that to direct
        // stress by von Mises' criterion.
        let twist = torsion.min(1.0);
        let for_shear = if self.is_open { (1.0 - 0.8 * twist).sqrt() } else { 1.0 - twist };
        let per_for_shear = 1.0 / for_shear.max(ROUND_OFF);
        let for_stress = (1.0 - twist.squared()).sqrt();
        let mut shear = [zero; 2];
        for axis in 0..2 {
            let alone = force[axis] * self.per_shear[axis];
            shear[axis] = (alone * per_for_shear).min(alone + 1.0 - for_shear);
        }

        let full = [self.moment[0].of(class), self.moment[1].of(class)];
        let limit = [self.moment_limit[0].of(class), self.moment_limit[1].of(class)];
        let (mut axial_left, mut moment_left) =
            (for_stress, [full[0] * for_stress, full[1] * for_stress]);
        let threshold = self.high_shear;
        let is_shear_high = shear[0].max(shear[1]) - threshold;
        if is_shear_high.holds_anywhere() {
            for (along, shear) in shear.into_iter().enumerate() {
                let rho = (shear - threshold).pick((2.0 * shear.min(1.0) - 1.0).squared(), 0.0)
                    * for_stress;
                axial_left = axial_left - rho * self.axial_loss[along];
                for (left, loss) in moment_left.iter_mut().zip(&self.moment_loss[along]) {
                    *left = *left - rho * loss.of(class);
                }
            }
        }

        let n = axial / axial_left.max(ROUND_OFF);
        let remaining = interaction.remaining::<S, EXACT>(n.min(1.0));
        let (mut bending, mut reduced) = ([zero; 2], [zero; 2]);
        let (mut linear, mut least_left) = (n, axial_left);
        for axis in 0..if self.is_round { 1 } else { 2 } {
            let (per_limit, left) = (1.0 / limit[axis], moment_left[axis].max(0.0));
            let share_left = (left * per_limit).min(1.0);
            bending[axis] = moment[axis] * per_limit;
            linear = linear + bending[axis] / share_left.max(ROUND_OFF);
            reduced[axis] =
                bending[axis] / (left * remaining[axis] * per_limit).min(1.0).max(ROUND_OFF);
            least_left = least_left.min(share_left);
        }
        // The linear sum (6.2) is always allowed. Its second form passes no more than its first,
        // and stays moderate where shear or torsion leaves no resistance.
        linear = linear.min(axial + bending[0] + bending[1] + 1.0 - least_left.max(0.0));
        let sum = interaction.biaxial::<S, EXACT>(reduced, forces.least_axial() * self.per_axial);
        // The sum is never taken as less than either moment's own ratio.
        let plastic = sum.max(reduced[0]).max(reduced[1]).max(n);
        let is_unbounded = if EXACT { zero } else { reduced[0].max(reduced[1]) - 1.0 };
        SectionRatios {
            axial,
            torsion,
            shear,
            combined: class.is_elastic().max(is_unbounded).pick(linear, plastic.min(linear)),
            bending,
            is_shear_high,
        }
    }
}

/// Torque over the largest St Venant shear stress.
pub fn torsional_modulus(basis: &Basis) -> f64 {
    let lever = match basis.shape {
        Shape::Chs { d, .. } => 0.5 * d,
        Shape::Rhs { h, b, t, r, ri } => {
            let [enclosed, perimeter] = wall_centre_line(h, b, t, r, ri);
            t + 2.0 * enclosed / perimeter
        }
        Shape::I { tw, tf, .. } => tw.max(tf),
    };
    basis.section.torsion_constant / lever
}
