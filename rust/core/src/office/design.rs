//! Works out a design's geometry and the thermal network of its zones (section 4.3).
//!
//! Every floor has two zones, back to back, each with a band of windows along its facade.

use super::parameters::WindowArea;
use super::settings::Settings;
use super::windows::blend;
use super::zone::Zone;

pub const VARIABLES: [&str; 7] = [
    "aspect_ratio",
    "floors",
    "window_fraction1",
    "window_fraction2",
    "ground_insulation_m",
    "wall_insulation_m",
    "roof_insulation_m",
];

/// One zone's outer wall, on one floor.
#[derive(Debug, Clone, Copy)]
pub struct Facade<'a> {
    /// The weight of each kind of window.
    pub weights: &'a [f64],
    /// The blended window's number of panes, category, U-value and g-value.
    pub glazing: [f64; 4],
    pub window_height_m: f64,
    pub window_m2: f64,
    pub window_perimeter_m: f64,
    /// The wall's area without the window.
    pub wall_m2: f64,
}

/// A value for each of the three parts of the envelope that are insulated.
#[derive(Debug, Clone, Copy)]
pub struct Parts {
    pub ground: f64,
    pub wall: f64,
    pub roof: f64,
}

/// The dimensions and U-values that follow from a design's variables.
#[derive(Debug, Clone, Copy)]
pub struct Design<'a> {
    pub floors: f64,
    pub insulation_m: Parts,
    pub u_w_m2k: Parts,
    pub wall_thickness_m: f64,
    /// The building's length and width are measured outside.
    pub length_m: f64,
    pub width_m: f64,
    /// A zone's length, depth and height are measured inside.
    pub room_length_m: f64,
    pub room_depth_m: f64,
    pub room_height_m: f64,
    pub facades: [Facade<'a>; 2],
}

/// Returns the windows' weights on each facade.
pub fn weights(x: &[f64]) -> [&[f64]; 2] {
    let all = &x[VARIABLES.len()..];
    all.split_at(all.len() / 2).into()
}

fn u_values_w_m2k(settings: &Settings, insulation_m: Parts) -> Parts {
    let Settings { ground, wall, roof, physics, .. } = settings;
    let surfaces = physics.inside_resistance_m2k_w + physics.outside_resistance_m2k_w;
    let u_value = |uninsulated: f64, insulated: f64| 1.0 / (surfaces + uninsulated + insulated);
    Parts {
        ground: u_value(
            ground.uninsulated_m / ground.uninsulated_w_mk,
            insulation_m.ground / ground.insulation_w_mk,
        ),
        wall: u_value(
            wall.uninsulated_m / wall.uninsulated_w_mk,
            insulation_m.wall / wall.insulation_w_mk,
        ),
        roof: u_value(
            roof.uninsulated_m / roof.uninsulated_w_mk,
            insulation_m.roof / roof.insulation_w_mk,
        ),
    }
}

impl Facade<'_> {
    pub fn window_u_w_m2k(&self) -> f64 {
        let [_, _, u_w_m2k, _] = self.glazing;
        u_w_m2k
    }
}

impl<'a> Design<'a> {
    /// Works out the design of the variables `x`, which must have the right length and lie in the
    /// domain.
    pub fn new(settings: &Settings, x: &'a [f64]) -> Self {
        let Settings { building, wall, .. } = settings;
        let (aspect, floors, fractions) = (x[0], x[1], [x[2], x[3]]);
        let insulation_m = Parts { ground: x[4], wall: x[5], roof: x[6] };
        let wall_thickness_m = insulation_m.wall + wall.uninsulated_m;

        // The room's depth is the positive root of (4.42), in whichever form does not cancel.
        let room_m2 = building.floor_area_m2 / (2.0 * floors);
        let linear = (1.0 - aspect) * wall_thickness_m + 0.5 * building.internal_wall_m;
        let root = (linear * linear + 2.0 * room_m2 * aspect).sqrt();
        let room_depth_m =
            if linear > 0.0 { room_m2 * aspect / (root + linear) } else { 0.5 * (root - linear) };
        let room_length_m = room_m2 / room_depth_m;
        let length_m = room_length_m + 2.0 * wall_thickness_m;
        let width_m = 2.0 * (room_depth_m + wall_thickness_m) + building.internal_wall_m;

        let band_m = match settings.window_area {
            WindowArea::WholeFacade => length_m + width_m,
            WindowArea::Printed => room_length_m,
        };
        let facades = [0, 1].map(|side| {
            let (weights, window_height_m) =
                (weights(x)[side], fractions[side] * building.floor_height_m);
            Facade {
                weights,
                glazing: blend(&settings.windows, weights),
                window_height_m,
                window_m2: window_height_m * band_m,
                window_perimeter_m: 2.0 * (window_height_m + band_m),
                wall_m2: building.floor_height_m * (length_m + width_m) - window_height_m * band_m,
            }
        });
        let u_w_m2k = u_values_w_m2k(settings, insulation_m);
        let room_height_m = building.floor_height_m - settings.deck.height_m;
        Self {
            floors,
            insulation_m,
            u_w_m2k,
            wall_thickness_m,
            length_m,
            width_m,
            room_length_m,
            room_depth_m,
            room_height_m,
            facades,
        }
    }

    pub fn footprint_m2(&self) -> f64 {
        self.length_m * self.width_m
    }

    pub fn perimeter_m(&self) -> f64 {
        2.0 * (self.length_m + self.width_m)
    }

    /// Returns the area of all floors, walls included.
    pub fn heated_m2(&self) -> f64 {
        self.floors * self.footprint_m2()
    }

    /// Returns the area of one floor's outer walls, without the windows.
    pub fn one_floor_wall_m2(&self) -> f64 {
        self.facades[0].wall_m2 + self.facades[1].wall_m2
    }

    /// Returns the two zones of one floor, with that floor's share of the roof's and the ground's
    /// losses.
    pub fn zones(&self, settings: &Settings) -> [Zone; 2] {
        let (building, u) = (&settings.building, self.u_w_m2k);
        let floor_m2 = self.room_length_m * self.room_depth_m;
        let volume_m3 = floor_m2 * self.room_height_m;
        let sides_m2 = 2.0 * self.room_height_m * (self.room_length_m + self.room_depth_m);
        let joint_w_k = 0.5 * self.perimeter_m() * building.foundation_joint_w_mk;
        let roof_w_k = 0.5 * u.roof * self.footprint_m2();
        let ground_w_k = 0.5 * u.ground * self.footprint_m2() + joint_w_k;
        let shared_w_k = (roof_w_k + settings.ground.temperature_factor * ground_w_k) / self.floors;
        self.facades.map(|facade| {
            let [panes, glazing_category, window_u, g_value] = facade.glazing;
            // Behind very thick walls, a window measured outside can outgrow a tiny room.
            let surface_m2 = (2.0 * floor_m2 + sides_m2 - facade.window_m2).max(floor_m2);
            Zone {
                air_capacity_j_k: building.contents_capacity_j_k / (2.0 * self.floors)
                    + volume_m3 * settings.conditions.air_capacity_j_m3k,
                mass_capacity_j_k: surface_m2 * building.construction_capacity_j_m2k,
                air_to_surface_w_k: surface_m2 / settings.physics.inside_resistance_m2k_w,
                surface_to_mass_w_k: surface_m2 / building.equivalent_resistance_m2k_w,
                envelope_w_k: u.wall * facade.wall_m2
                    + window_u * facade.window_m2
                    + building.window_joint_w_mk * facade.window_perimeter_m
                    + joint_w_k
                    + shared_w_k,
                volume_m3,
                floor_m2,
                aperture_m2: g_value * facade.window_m2,
                panes,
                glazing_category,
            }
        })
    }
}
