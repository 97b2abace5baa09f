//! Resistance of a cross-section: EN 1993-1-1 6.2, and BS 5950-1 4.2, 4.6, 4.8.2 and 4.8.3.2.
//! A shear is listed under the moment that it goes with.

use std::f64::consts::{FRAC_2_PI, PI};

use pulp::Simd;

use super::class::{Class, Plates};
use super::diagram::Extremes;
use super::interaction::Interaction;
use super::resistance::Basis;
use super::{NEGLIGIBLE, ROUND_OFF};
use crate::frame::section::{Shape, wall_centre_line};
use crate::lanes::Lanes;

/// BS 5950-1 4.2.5.1 holds a simple span's moment capacity to this many times its elastic one.
const SHAPE_FACTOR_LIMIT: f64 = 1.2;

/// A quantity for each modulus that a class can call for.
#[derive(Clone, Copy)]
pub struct ByModulus {
    pub plastic: f64,
    /// Of class 3 with no axial compression: BS 5950-1 3.5.6.
    pub effective: f64,
    pub elastic: f64,
}

impl ByModulus {
    #[inline(always)]
    pub fn of<S: Simd>(&self, class: &Class<S>) -> Lanes<S> {
        class
            .is_elastic()
            .pick(class.is_compressed.pick(self.elastic, self.effective), self.plastic)
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            plastic: change(self.plastic),
            effective: change(self.effective),
            elastic: change(self.elastic),
        }
    }
}

pub struct CrossSection {
    is_eurocode: bool,
    is_round: bool,
    pub is_open: bool,
    pub per_axial: f64,
    pub per_torsion: f64,
    pub per_shear: [f64; 2],
    /// Modulus times design strength; and what the moment is held to, which may be less.
    pub moment: [ByModulus; 2],
    pub moment_limit: [ByModulus; 2],
    /// By shear: what it takes, when it uses all of the shear area, of each moment and as a share
    /// of the axial resistance.
    moment_loss: [[ByModulus; 2]; 2],
    axial_loss: [f64; 2],
    /// The web's slenderness over that at which it would buckle in shear.
    web_slenderness: [f64; 2],
    interaction: Interaction,
}

pub struct SectionRatios<S: Simd> {
    pub axial: Lanes<S>,
    pub torsion: Lanes<S>,
    pub shear: Lanes<S>,
    /// Of bending, with all that acts with it.
    pub combined: Lanes<S>,
    /// Of each moment alone.
    pub bending: [Lanes<S>; 2],
    pub is_shear_high: Lanes<S>,
}

impl<S: Simd> SectionRatios<S> {
    #[inline(always)]
    pub fn largest(&self) -> Lanes<S> {
        self.axial.max(self.torsion).max(self.shear).max(self.combined)
    }
}

impl CrossSection {
    pub(super) fn new(basis: &Basis, plates: &Plates) -> Self {
        let (section, is_eurocode) = (basis.section, basis.is_eurocode);
        let strength = basis.strength / basis.rules.gamma_m0;
        let shear_strength = if is_eurocode { strength / 3_f64.sqrt() } else { 0.6 * strength };
        let is_open = matches!(basis.shape, Shape::I { .. });
        let mut moment = [0, 1].map(|axis| {
            let plastic = strength * section.plastic_modulus[axis];
            let elastic = strength * section.elastic_modulus[axis];
            let share = if is_eurocode { 0.0 } else { plates.plastic_share(axis) };
            ByModulus { plastic, effective: elastic + share * (plastic - elastic), elastic }
        });
        let caps = moment.map(|moment| SHAPE_FACTOR_LIMIT * moment.elastic);
        if section.is_round() {
            // A tube is classified for bending apart from compression.
            moment = moment.map(|moment| ByModulus { elastic: moment.effective, ..moment });
        }
        let moment_limit = [0, 1].map(|axis| match is_eurocode {
            true => moment[axis],
            false => moment[axis].map(|each| each.min(caps[axis])),
        });
        if is_eurocode && is_open {
            // (6.30) reduces the plastic moment whatever the class, and then applies the limit.
            moment[0] = moment[0].map(|_| moment[0].plastic);
        }
        let shear = ShearAreas::new(basis);
        let moment_loss = shear.moduli.map(|moduli| {
            [0, 1].map(|axis| match moduli[axis].map(|modulus| modulus * strength) {
                Some(lost) => {
                    let elastic = if is_eurocode || section.is_round() { lost } else { lost / 1.5 };
                    ByModulus { plastic: lost, effective: lost, elastic }
                }
                None => moment[axis],
            })
        });
        Self {
            is_eurocode,
            is_round: section.is_round(),
            is_open,
            per_axial: 1.0 / (section.area * strength),
            per_torsion: 1.0 / (torsional_modulus(basis) * shear_strength),
            per_shear: shear.areas.map(|area| 1.0 / (area * shear_strength)),
            moment,
            moment_limit,
            moment_loss,
            axial_loss: shear.areas.map(|area| if is_eurocode { area / section.area } else { 0.0 }),
            web_slenderness: shear.slenderness,
            interaction: Interaction::new(basis),
        }
    }

    /// The slenderness over its limit of a web that carries shear and would buckle; otherwise zero.
    #[inline(always)]
    pub fn web_excess<S: Simd>(&self, forces: &Extremes<S>) -> Lanes<S> {
        let mut excess = forces.tension.like(0.0);
        for (axis, slenderness) in self.web_slenderness.into_iter().enumerate() {
            if slenderness > 1.0 + ROUND_OFF {
                // The buckling resistance falls no faster than the square of the slenderness.
                let shear =
                    forces.largest.shear[axis] * (self.per_shear[axis] * slenderness.powi(2));
                excess = excess.max((shear - NEGLIGIBLE).pick(slenderness, 0.0));
            }
        }
        excess
    }

    /// The ratios at one position. Unless `EXACT`, a bound on them over a stretch of the member.
    #[inline(always)]
    pub fn ratios<S: Simd, const EXACT: bool>(
        &self,
        class: &Class<S>,
        forces: &Extremes<S>,
    ) -> SectionRatios<S> {
        let (mut force, mut moment) = (forces.largest.shear, forces.largest.moment);
        let zero = forces.tension.like(0.0);
        if self.is_round {
            (force, moment) =
                ([force[0].hypot(force[1]), zero], [moment[0].hypot(moment[1]), zero]);
        }
        let axial = forces.largest.axial * self.per_axial;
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
        let threshold = if self.is_eurocode { 0.5 } else { 0.6 };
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
        let remaining = self.interaction.remaining::<S, EXACT>(n.min(1.0));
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
        let plastic = self
            .interaction
            .biaxial::<S, EXACT>(reduced, forces.least_axial() * self.per_axial)
            .max(n);
        let is_unbounded = if EXACT { zero } else { reduced[0].max(reduced[1]) - 1.0 };
        SectionRatios {
            axial,
            torsion,
            shear: shear[0].max(shear[1]),
            combined: class.is_elastic().max(is_unbounded).pick(linear, plastic.min(linear)),
            bending,
            is_shear_high,
        }
    }
}

/// EN 1993-1-1 6.2.6 with eta = 1, and BS 5950-1 4.2.3.
struct ShearAreas {
    areas: [f64; 2],
    /// By shear, then by axis: the plastic modulus of its area, or `None` to count the whole section.
    moduli: [[Option<f64>; 2]; 2],
    slenderness: [f64; 2],
}

impl ShearAreas {
    fn new(basis: &Basis) -> Self {
        let (area, epsilon) = (basis.section.area, basis.epsilon());
        let (whole, none) = (None, Some(0.0));
        let (areas, moduli, slenderness) = match (basis.is_eurocode, basis.shape) {
            (true, Shape::Chs { .. }) => ([FRAC_2_PI * area; 2], [[whole; 2]; 2], [0.0; 2]),
            (false, Shape::Chs { .. }) => {
                // The 0.6 A that lies nearest to the neutral axis.
                let modulus = basis.section.plastic_modulus[0] * (1.0 - (0.3 * PI).cos());
                ([0.6 * area; 2], [[Some(modulus); 2]; 2], [0.0; 2])
            }
            (is_eurocode, Shape::Rhs { h, b, t, .. }) => {
                let areas = [h, b].map(|side| area * side / (b + h));
                match is_eurocode {
                    true => (areas, [[whole; 2]; 2], [h, b].map(|side| (side / t - 2.0) / 72.0)),
                    false => {
                        let moduli =
                            [[Some(areas[0] * h / 4.0), none], [none, Some(areas[1] * b / 4.0)]];
                        (areas, moduli, [h, b].map(|side| (side / t - 3.0) / 70.0))
                    }
                }
            }
            (true, Shape::I { h, b, tw, tf, r }) => {
                let depth = h - 2.0 * tf;
                let web = if r > 0.0 { area - (2.0 * b - tw - 2.0 * r) * tf } else { depth * tw };
                let moduli = [Some(tw * depth * depth / 4.0), Some(depth * tw * tw / 4.0)];
                ([web, area - depth * tw], [moduli, [whole; 2]], [depth / tw / 72.0, 0.0])
            }
            (false, Shape::I { h, b, tw, tf, r }) => {
                let flat = h - 2.0 * (tf + r);
                let (depth, limit) = if r > 0.0 { (h, 70.0) } else { (flat, 62.0) };
                let moduli =
                    [[Some(tw * depth * depth / 4.0), none], [none, Some(0.45 * tf * b * b)]];
                ([tw * depth, 1.8 * b * tf], moduli, [flat / tw / limit, 0.0])
            }
        };
        Self { areas, moduli, slenderness: slenderness.map(|ratio| ratio / epsilon) }
    }
}

/// Torque over the largest St Venant shear stress.
fn torsional_modulus(basis: &Basis) -> f64 {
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
