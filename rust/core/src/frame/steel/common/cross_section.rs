//! The resistance of a cross-section to all its forces together, from figures that a code supplies.
//!
//! A shear force is listed under the moment that it is the slope of: Vz comes before Vy.

use pulp::Simd;

use super::basis::Basis;
use super::class::Class;
use super::diagram::Extremes;
use super::tolerances::ROUND_OFF;
use crate::frame::model::section::{Shape, wall_centre_line};
use crate::lanes::Lanes;

/// A quantity, such as a moment resistance, for each modulus that a section's class can call for.
#[derive(Clone, Copy)]
pub struct ByModulus {
    /// The value in class 1 or 2.
    pub plastic: f64,
    /// The value in class 3 with no axial compression.
    pub semi_compact: f64,
    /// The value in class 3 with axial compression.
    pub elastic: f64,
    /// The value in class 4.
    pub slender: f64,
}

impl ByModulus {
    pub fn all(value: f64) -> Self {
        Self { plastic: value, semi_compact: value, elastic: value, slender: value }
    }

    /// Returns the value for the class in each lane.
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

/// The resistances of one section. A field named `per_...` is one over a resistance.
#[derive(Clone)]
pub struct CrossSection {
    pub is_round: bool,
    /// Whether it is an I section.
    pub is_open: bool,
    pub per_axial: f64,
    /// The effective area in class 4, as a share of the whole.
    pub area_share: f64,
    pub per_torsion: f64,
    /// The plastic resistance to each shear force.
    pub plastic_shear: [f64; 2],
    /// One over the lesser of that and the resistance to shear buckling.
    pub per_shear: [f64; 2],
    /// The share of its resistance from which a shear weakens the section.
    pub high_shear: f64,
    /// The modulus times the design strength, about each axis.
    pub moment: [ByModulus; 2],
    /// The resistance to each moment, which a code may hold below `moment`.
    pub moment_limit: [ByModulus; 2],
    /// What each shear force takes from each moment resistance when it uses all of the shear area.
    pub moment_loss: [[ByModulus; 2]; 2],
    /// What each then takes from the axial resistance, as a share.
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

/// The ratios of one cross-section.
pub struct SectionRatios<S: Simd> {
    pub axial: Lanes<S>,
    pub torsion: Lanes<S>,
    pub shear: [Lanes<S>; 2],
    /// The ratio of bending together with all that acts with it.
    pub combined: Lanes<S>,
    /// The ratio of each moment alone.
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
    /// Calls `of_share` with 1 for the whole area, and with the effective area's share.
    pub fn for_each_area<T: Copy>(&self, of_share: impl Fn(f64) -> T) -> [T; 2] {
        let whole = of_share(1.0);
        [whole, if self.area_share < 1.0 { of_share(self.area_share) } else { whole }]
    }

    /// Returns the factor on a strut's slenderness, which is below 1 in class 4.
    #[inline(always)]
    pub fn slenderness_scale<S: Simd>(&self, class: &Class<S>) -> Lanes<S> {
        class.is_slender().pick(self.area_share.sqrt(), 1.0)
    }

    /// Returns whether a web buckles before it yields in shear.
    pub fn buckles_in_shear(&self, axis: usize) -> bool {
        self.plastic_shear[axis] * self.per_shear[axis] > 1.0 + ROUND_OFF
    }

    /// Returns the ratio of each shear force, with torsion taking from the resistance as in (6.26) and
    /// (6.28) of EN 1993-1-1.
    #[inline(always)]
    fn shear_ratios<S: Simd>(&self, force: [Lanes<S>; 2], torsion: Lanes<S>) -> [Lanes<S>; 2] {
        let twist = torsion.min(1.0);
        let left = if self.is_open { (1.0 - 0.8 * twist).sqrt() } else { 1.0 - twist };
        let per_left = 1.0 / left.max(ROUND_OFF);
        let mut ratios = force;
        for (ratio, per_shear) in ratios.iter_mut().zip(self.per_shear) {
            let alone = *ratio * per_shear;
            // The sum passes no more than the quotient, and stays moderate where nothing is left.
            *ratio = (alone * per_left).min(alone + 1.0 - left);
        }
        ratios
    }

    /// Returns what torsion and high shear leave: a share of the axial resistance, and the resistance
    /// to each moment. Torsion counts by von Mises' criterion.
    #[inline(always)]
    fn left_for_direct_stress<S: Simd>(
        &self,
        class: &Class<S>,
        torsion: Lanes<S>,
        shear: [Lanes<S>; 2],
        is_shear_high: Lanes<S>,
    ) -> (Lanes<S>, [Lanes<S>; 2]) {
        let share = (1.0 - torsion.min(1.0).squared()).sqrt();
        let mut axial = share;
        let mut moments = [self.moment[0].of(class) * share, self.moment[1].of(class) * share];
        if is_shear_high.holds_anywhere() {
            for (along, shear) in shear.into_iter().enumerate() {
                let rho = (shear - self.high_shear)
                    .pick((2.0 * shear.min(1.0) - 1.0).squared(), 0.0)
                    * share;
                axial = axial - rho * self.axial_loss[along];
                for (left, loss) in moments.iter_mut().zip(&self.moment_loss[along]) {
                    *left = *left - rho * loss.of(class);
                }
            }
        }
        (axial, moments)
    }

    /// Returns the ratios at one position. With `EXACT` false, it returns a bound on them over a
    /// stretch of the member that has these extremes.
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
        let shear = self.shear_ratios(force, torsion);
        let is_shear_high = shear[0].max(shear[1]) - self.high_shear;
        let (axial_left, moment_left) =
            self.left_for_direct_stress(class, torsion, shear, is_shear_high);
        let limit = [self.moment_limit[0].of(class), self.moment_limit[1].of(class)];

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

/// Returns the torque per unit of the largest St Venant shear stress.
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
