//! Estimates a missing quantity of the weather from others that are known.

use super::constants::{STEFAN_BOLTZMANN, ZERO_CELSIUS_K};
use super::sky::LOW_SUN;
use super::sun::Sun;

pub const USUAL_WIND_M_S: f64 = 2.5;
pub const USUAL_SKY_COVER_TENTHS: f64 = 5.0;
/// How far the dew point is below the dry-bulb temperature at about 70% humidity.
pub const USUAL_DEW_DEPRESSION_K: f64 = 5.0;

/// Returns the pressure of the standard atmosphere at an elevation.
pub fn pressure_pa(elevation_m: f64) -> f64 {
    101_325.0 * (1.0 - 2.255_77e-5 * elevation_m).powf(5.2559)
}

/// Returns the elevation, in whole metres, at which the standard atmosphere has the mean of these
/// pressures. It is zero if no pressure is known, and never negative.
pub fn elevation_m(pressures_pa: impl Iterator<Item = f64> + Clone) -> f64 {
    let known = pressures_pa.filter(|value| !value.is_nan());
    let mean_pa = known.clone().sum::<f64>() / known.count() as f64;
    let elevation_m = (1.0 - (mean_pa / 101_325.0).powf(1.0 / 5.2559)) / 2.255_77e-5;
    elevation_m.max(0.0).round()
}

/// Estimates the sky's long-wave radiation by EnergyPlus's formula, which follows Clark and Allen
/// (1978) and Walton (1983).
pub fn sky_infrared_w_m2(dry_bulb_c: f64, dew_point_c: f64, cover_tenths: f64) -> f64 {
    let clear = 0.787 + 0.764 * ((dew_point_c.min(dry_bulb_c) + ZERO_CELSIUS_K) / 273.0).ln();
    let clouds = 1.0 + cover_tenths * (0.0224 + cover_tenths * (-0.0035 + cover_tenths * 0.000_28));
    clear * clouds * STEFAN_BOLTZMANN * (dry_bulb_c + ZERO_CELSIUS_K).powi(4)
}

/// Splits global radiation by the correlation of Erbs, Klein and Duffie (1982). Returns global,
/// direct and diffuse radiation, in W/m2.
pub fn split_global(global: f64, sun: &Sun) -> [f64; 3] {
    let up = sun.direction[2];
    if up < LOW_SUN {
        return [global, 0.0, global];
    }
    // The share depends on the clearness index, k: the light on the ground over that above the air.
    let diffuse_share = match global / sun.extraterrestrial_horizontal_w_m2() {
        k if k <= 0.22 => 1.0 - 0.09 * k,
        k if k <= 0.8 => 0.9511 + k * (-0.1604 + k * (4.388 + k * (-16.638 + k * 12.336))),
        _ => 0.165,
    };
    let direct = (global * (1.0 - diffuse_share) / up).min(sun.extraterrestrial_w_m2);
    [global, direct, global - direct * up]
}

/// Works out one missing (NaN) value of global, direct and diffuse radiation from the other two.
/// Returns `None` if more than one is missing.
pub fn complete_light([global, direct, diffuse]: [f64; 3], sun: &Sun) -> Option<[f64; 3]> {
    let up = sun.direction[2].max(0.0);
    match [global, direct, diffuse].map(f64::is_nan) {
        [false, false, false] => Some([global, direct, diffuse]),
        [true, false, false] => Some([direct * up + diffuse, direct, diffuse]),
        [false, false, true] => Some([global, direct, (global - direct * up).max(0.0)]),
        [false, true, false] => {
            let direct = (global - diffuse) / up.max(LOW_SUN);
            Some([global, direct.clamp(0.0, sun.extraterrestrial_w_m2), diffuse])
        }
        _ => None,
    }
}
