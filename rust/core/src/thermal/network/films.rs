//! Works out the coefficients of convection and long-wave radiation ("films") at both faces of the
//! surfaces in one SIMD register.

use pulp::Simd;

use super::layout::{Face, Part};
use crate::lanes::Lanes;
use crate::thermal::building::glazing::RATING_K;
use crate::thermal::building::{Beyond, Building};
use crate::weather::constants::{STEFAN_BOLTZMANN, ZERO_CELSIUS_K};

/// This least difference keeps some convection where a surface is at the air's temperature.
const LEAST_DIFFERENCE_K: f64 = 0.01;
/// Convection outside is a constant plus a multiple of the wind's speed near the surface (ISO
/// 15099).
const STILL_AIR_W_M2K: f64 = 4.7;
const BY_WIND_J_M3K: f64 = 7.6;
/// A wall is windward if the wind comes from within this angle of its normal.
const WINDWARD_DEG: f64 = 45.0;

/// The surroundings, which are constant for as long as the coefficients are held.
#[derive(Clone, Copy)]
pub struct Outdoors {
    pub air_c: f64,
    /// What the sky radiates, less what a black body at the air's temperature would.
    pub sky_excess_w_m2: f64,
    pub wind_speed_m_s: f64,
    pub wind_direction_deg: f64,
    /// The ground's base temperature, and the departure from it that a surface's swing scales.
    pub ground_c: (f64, f64),
}

/// The constants that the coefficients are made from. Each is in W/m2K once it has been multiplied
/// as its comment says.
pub struct Films<S: Simd> {
    fixed_inside: Lanes<S>,
    /// This multiplies the cube root of the difference to the air, for a face that is warmer than
    /// the air.
    when_warm: Lanes<S>,
    /// The same for a face that is cooler.
    when_cool: Lanes<S>,
    /// This multiplies the fourth root of that difference.
    along_glass: Lanes<S>,
    /// This and the next two multiply the cube of the mean absolute temperature.
    to_room: Lanes<S>,
    across_gaps: Lanes<S>,
    to_outdoors: Lanes<S>,
    fixed_outside: Lanes<S>,
    /// This multiplies the wind's speed near the surface.
    by_wind: Lanes<S>,
    azimuth_deg: Lanes<S>,
    windward_deg: Lanes<S>,
    /// The share of the sky's excess radiation that the outer face absorbs.
    sky_absorptance: Lanes<S>,
    ground: Lanes<S>,
    ground_swing: Lanes<S>,
}

/// The coefficients at given temperatures, in W/m2K.
#[derive(Clone, Copy)]
pub struct Coefficients<S: Simd> {
    /// From the inner face to the room's air.
    pub convection: Lanes<S>,
    /// From the inner face to the room's radiant node.
    pub radiation: Lanes<S>,
    /// What a window conducts beyond its rated value, because its gaps are warmer.
    pub warmer_gaps: Lanes<S>,
    /// From the outer face to the outdoor air, by convection and radiation.
    pub to_outdoors: Lanes<S>,
    /// From the outer face to whatever lies beyond it: the outdoors, the ground or another zone.
    pub beyond: Lanes<S>,
    /// What the sky and the ground would give an outer face at 0 C, in W/m2.
    pub supply_w_m2: Lanes<S>,
}

impl<S: Simd> Coefficients<S> {
    pub fn zero(simd: S) -> Self {
        let [convection, radiation, warmer_gaps, to_outdoors, beyond, supply_w_m2] =
            [Lanes::splat(simd, 0.0); 6];
        Self { convection, radiation, warmer_gaps, to_outdoors, beyond, supply_w_m2 }
    }
}

impl<S: Simd> Films<S> {
    /// Gathers the constants of some faces. `views` are their [`radiant_view_factors`].
    pub fn new(simd: S, faces: &[Face], views: &[f64], building: &Building) -> Self {
        let each = |value: &dyn Fn(&Face) -> f64| Lanes::collect(simd, faces.iter().map(value));
        let window = |face: &Face| match face.part {
            Part::Window(index) => Some(&building.windows[index]),
            _ => None,
        };
        let laminar = |face: &Face| window(face).and_then(|it| laminar(face, it.height_m));
        let contact = |face: &Face| match face.beyond {
            Beyond::Ground(contact) => (contact.conductance_w_m2k, contact.swing),
            _ => (0.0, 0.0),
        };
        let in_open =
            |face: &Face, value| if face.beyond == Beyond::Outdoors { value } else { 0.0 };
        let in_air = |face: &Face, value| match face.beyond {
            Beyond::Outdoors | Beyond::Sheltered => value,
            _ => 0.0,
        };
        let to_room = faces.iter().zip(views).map(|(face, view)| {
            4.0 * STEFAN_BOLTZMANN / (1.0 / view + 1.0 / face.inside.emissivity - 1.0)
        });
        Self {
            fixed_inside: each(&|face| face.inside.convection_w_m2k.unwrap_or(0.0)),
            when_warm: each(&|face| laminar(face).map_or(turbulent(face, true), |_| 0.0)),
            when_cool: each(&|face| laminar(face).map_or(turbulent(face, false), |_| 0.0)),
            along_glass: each(&|face| laminar(face).unwrap_or(0.0)),
            to_room: Lanes::collect(simd, to_room),
            across_gaps: each(&|face| window(face).map_or(0.0, |it| it.glazing.radiation_w_m2k4)),
            to_outdoors: each(&|face| {
                in_air(face, 4.0 * STEFAN_BOLTZMANN * face.outside.emissivity)
            }),
            fixed_outside: each(&|face| {
                in_air(face, face.outside.convection_w_m2k.unwrap_or(STILL_AIR_W_M2K))
            }),
            by_wind: each(&|face| {
                in_open(face, face.outside.convection_w_m2k.map_or(BY_WIND_J_M3K, |_| 0.0))
            }),
            azimuth_deg: each(&|face| face.azimuth_deg),
            windward_deg: each(&|face| if face.is_upright() { WINDWARD_DEG } else { 360.0 }),
            sky_absorptance: each(&|face| {
                let shade = window(face).and_then(|window| window.shade.as_ref());
                // The sky near the horizon is as warm as the air (Walton).
                let view = (0.5 + 0.5 * face.tilt_deg.to_radians().cos()).powf(1.5);
                let open = in_open(face, shade.map_or(1.0, |shade| shade.open_to_sky));
                open * view * face.outside.emissivity
            }),
            ground: each(&|face| contact(face).0),
            ground_swing: each(&|face| contact(face).1),
        }
    }

    /// Returns the coefficients for faces and a room at these temperatures. A partition's `beyond`
    /// is left at zero, for the other zone to fill in.
    #[inline(always)]
    pub fn at(
        &self,
        [inside_c, outside_c]: [Lanes<S>; 2],
        [air_c, radiant_c]: [f64; 2],
        outdoors: &Outdoors,
    ) -> Coefficients<S> {
        let warmer = inside_c - air_c;
        let [cube_root, fourth_root] = roots(warmer.abs().max(LEAST_DIFFERENCE_K));
        let laminar = self.along_glass.mul_add(fourth_root, self.fixed_inside);
        let turn = (self.azimuth_deg - outdoors.wind_direction_deg).abs();
        let is_leeward = turn.min(360.0 - turn) - self.windward_deg;
        let wind = outdoors.wind_speed_m_s;
        // Kimura's correlation gives the speed near a leeward surface, and near a windward one.
        let near_m_s = is_leeward.pick(0.3 + 0.05 * wind, (0.25 * wind).max(0.5));
        let radiation = self.to_outdoors * mean_cubed(outside_c + outdoors.air_c);
        let to_outdoors = self.by_wind.mul_add(near_m_s, self.fixed_outside) + radiation;
        let ground_c = self.ground_swing.mul_add(outdoors.ground_c.1, outdoors.ground_c.0);
        Coefficients {
            convection: warmer.pick(self.when_warm, self.when_cool).mul_add(cube_root, laminar),
            radiation: self.to_room * mean_cubed(inside_c + radiant_c),
            warmer_gaps: self.across_gaps * (mean_cubed(inside_c + outside_c) - RATING_K.powi(3)),
            to_outdoors,
            beyond: to_outdoors + self.ground,
            supply_w_m2: self
                .ground
                .mul_add(ground_c, self.sky_absorptance * outdoors.sky_excess_w_m2),
        }
    }
}

/// Returns the cube of the mean of two temperatures in kelvin, given their sum in degrees C.
#[inline(always)]
fn mean_cubed<S: Simd>(sum_c: Lanes<S>) -> Lanes<S> {
    let mean_k = sum_c.mul_add(0.5, ZERO_CELSIUS_K).max(1.0);
    mean_k.squared() * mean_k
}

/// Returns the cube root and the fourth root. The cube root is one step of Halley's method, which
/// is within 0.001% for values from 0.01 to 200.
#[inline(always)]
fn roots<S: Simd>(value: Lanes<S>) -> [Lanes<S>; 2] {
    let square_root = value.sqrt();
    let fourth_root = square_root.sqrt();
    let guess = fourth_root.mul_add(0.903, square_root.mul_add(0.189, -0.093));
    let cube = guess.squared() * guess;
    [guess * value.mul_add(2.0, cube) / cube.mul_add(2.0, value), fourth_root]
}

/// Returns the factor of ISO 15099's correlation for upright glazing, with air at 15 C, or `None`
/// if it does not apply.
fn laminar(face: &Face, height_m: f64) -> Option<f64> {
    // Further up the flow turns turbulent, and the mean coefficient stops falling.
    const LAMINAR_HEIGHT_M: f64 = 4.0;
    let slope = face.tilt_deg.to_radians().sin() / height_m.min(LAMINAR_HEIGHT_M);
    (face.is_upright() && face.inside.convection_w_m2k.is_none()).then(|| 1.45 * slope.powf(0.25))
}

/// Returns the factor of Walton's correlations (Thermal Analysis Research Program Reference
/// Manual), for a face that is warmer or cooler than the air.
fn turbulent(face: &Face, is_warm: bool) -> f64 {
    let level = face.tilt_deg.to_radians().cos().abs();
    match face.inside.convection_w_m2k {
        Some(_) => 0.0,
        // A warm floor and a cool ceiling stir the air.
        None if is_warm == (face.tilt_deg > 90.0) => 9.482 / (7.238 - level),
        None => 1.810 / (1.382 + level),
    }
}

/// Finds the view factors of a zone's faces to its one radiant node, by iteration (Carroll, "An MRT
/// method of computing radiant energy exchange in rooms"). They exceed one, to make up for a face
/// not seeing itself.
pub fn radiant_view_factors(faces: &[Face]) -> Vec<f64> {
    // Two equal faces that see only each other have a factor of 2. For a face with over half the
    // area there is no solution, so it gets that too.
    const LARGEST_VIEW: f64 = 2.0;
    let mut views = vec![1.0; faces.len()];
    for _ in 0..100 {
        let total: f64 = faces.iter().zip(&views).map(|(face, view)| face.area_m2 * view).sum();
        let mut change = 0.0_f64;
        for (face, view) in faces.iter().zip(&mut views) {
            let next = (1.0 / (1.0 - face.area_m2 * *view / total).max(0.0)).min(LARGEST_VIEW);
            change = change.max((next - std::mem::replace(view, next)).abs());
        }
        if change < 1e-12 {
            break;
        }
    }
    views
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cube_root_is_close_over_its_range() {
        for step in 0..=1000 {
            let value = 0.01 * 2e4_f64.powf(f64::from(step) / 1000.0);
            let root = roots(Lanes::splat(pulp::Scalar::new(), value))[0].lane(0);
            assert!((root / value.cbrt() - 1.0).abs() < 1e-5, "{value}");
        }
    }
}
