//! The groups of settings that are plain numbers, each with its range and its default. The defaults
//! are those of appendix D.

use super::setting_groups::{
    FRACTION, NOT_NEGATIVE, POSITIVE, TEMPERATURE, between, setting_group,
};
use crate::error::Result;
use crate::input::schema::{Field, Kind, optional};
use crate::input::value::Value;

/// What a window fraction is a share of. The thesis can be read in two ways.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum WindowArea {
    /// The band of windows runs along all of the zone's outer wall, the gable ends included.
    WholeFacade,
    /// The band is as long as the room, as (4.48) is printed.
    Printed,
}

impl WindowArea {
    /// The values of `window_area`, in the order of the variants.
    pub const KEYWORDS: [&str; 2] = ["whole-facade", "printed"];
}

/// The year's dim hours and dark hours, counted in Copenhagen for the default schedule (table D.8).
pub const LIGHTING_HOURS: [f64; 2] = [917.0, 1143.0];

setting_group!(Building {
    floor_area_m2: POSITIVE => 2000.0,
    floor_height_m: POSITIVE => 3.0,
    internal_wall_m: NOT_NEGATIVE => 0.1,
    facade1_azimuth_deg: between(-360.0, 360.0) => 180.0,
    ground_reflectance: FRACTION => 0.2,
    contents_capacity_j_k: NOT_NEGATIVE => 4e7,
    construction_capacity_j_m2k: POSITIVE => 4.32e5,
    equivalent_resistance_m2k_w: POSITIVE => 0.1,
    solar_air_fraction: FRACTION => 0.2,
    window_joint_w_mk: NOT_NEGATIVE => 0.06,
    foundation_joint_w_mk: NOT_NEGATIVE => 0.4;
    optional("window_area", Kind::Keyword(&WindowArea::KEYWORDS))
});

/// Declares the settings of a part of reinforced concrete, which all have the same four for their
/// steel and concrete.
macro_rules! reinforced {
    ($name:ident { $($key:ident: $range:expr => $default:expr),* $(,)? }) => {
        setting_group!($name {
            $($key: $range => $default,)*
            meshes: NOT_NEGATIVE => 2.0,
            mesh_spacing_m: POSITIVE => 0.25,
            rod_diameter_m: NOT_NEGATIVE => 0.025,
            concrete_mpa: POSITIVE => 30.0,
        });

        impl $name {
            /// Returns the volume of the rods in a square metre (4.81).
            pub fn steel_m3_m2(&self) -> f64 {
                std::f64::consts::FRAC_PI_2 * self.meshes * self.rod_diameter_m.powi(2) / self.mesh_spacing_m
            }
        }
    };
}

reinforced!(Foundation {
    height_m: NOT_NEGATIVE => 0.9,
    width_m: NOT_NEGATIVE => 0.6,
});

setting_group!(Ground {
    uninsulated_m: NOT_NEGATIVE => 0.189,
    uninsulated_w_mk: POSITIVE => 0.454,
    insulation_w_mk: POSITIVE => 0.039,
    temperature_factor: NOT_NEGATIVE => 1.0,
    capillary_layer_m: NOT_NEGATIVE => 0.3,
    wearing_surface_m: NOT_NEGATIVE => 0.05,
    wearing_surface_mpa: POSITIVE => 30.0,
    concrete_mpa: POSITIVE => 30.0,
});

reinforced!(Wall {
    uninsulated_m: NOT_NEGATIVE => 0.21,
    uninsulated_w_mk: POSITIVE => 0.31,
    insulation_w_mk: POSITIVE => 0.039,
});

reinforced!(Deck {
    height_m: NOT_NEGATIVE => 0.5,
});

reinforced!(Roof {
    height_m: NOT_NEGATIVE => 0.5,
    uninsulated_m: NOT_NEGATIVE => 0.5,
    uninsulated_w_mk: POSITIVE => 0.2,
    insulation_w_mk: POSITIVE => 0.039,
});

setting_group!(Services {
    cooling_cop: POSITIVE => 2.5,
    fan_power_j_m3: NOT_NEGATIVE => 1000.0,
    hot_water_l_m2: NOT_NEGATIVE => 100.0,
    hot_water_rise_k: NOT_NEGATIVE => 55.0,
    dim_hours: between(0.0, 8784.0) => LIGHTING_HOURS[0],
    dark_hours: between(0.0, 8784.0) => LIGHTING_HOURS[1],
    dim_lighting_w_m2: NOT_NEGATIVE => 2.0,
    dark_lighting_w_m2: NOT_NEGATIVE => 5.0,
});

setting_group!(Regulations {
    ef3_kwh_m2: NOT_NEGATIVE => 95.0,
    ef3_kwh: NOT_NEGATIVE => 2200.0,
    ef2_kwh_m2: NOT_NEGATIVE => 50.0,
    ef2_kwh: NOT_NEGATIVE => 1600.0,
    ef1_kwh_m2: NOT_NEGATIVE => 35.0,
    ef1_kwh: NOT_NEGATIVE => 1100.0,
    electricity_factor: NOT_NEGATIVE => 2.5,
    heat_factor: NOT_NEGATIVE => 1.0,
    envelope_loss_w_m2: NOT_NEGATIVE => 6.0,
    design_difference_k: NOT_NEGATIVE => 32.0,
    overheating_c: TEMPERATURE => 26.0,
    overheating_tolerance_k: between(1e-6, 10.0) => 1e-3,
});

setting_group!(Physics {
    inside_resistance_m2k_w: POSITIVE => 0.13,
    outside_resistance_m2k_w: NOT_NEGATIVE => 0.04,
    air_density_kg_m3: POSITIVE => 1.205,
    air_heat_j_kgk: POSITIVE => 1005.0,
    water_density_kg_m3: POSITIVE => 980.7,
    water_heat_j_kgk: POSITIVE => 4183.28,
    steel_density_kg_m3: POSITIVE => 7870.0,
    diffuse_incidence_deg: between(0.0, 90.0) => 60.0,
});

setting_group!(Domain {
    min_aspect_ratio: between(1e-6, 1e6) => 0.1,
    max_aspect_ratio: between(1e-6, 1e6) => 10.0,
    min_floors: between(1e-6, 1e6) => 0.95,
    min_window_fraction: between(1e-6, 1.0) => 0.1,
    max_window_fraction: between(1e-6, 1.0) => 0.9,
    min_insulation_m: between(0.0, 1e6) => 0.01,
});
