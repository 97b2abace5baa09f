//! Works out the sunlight that passes a window, whose gain by angle differs from design to design.
//!
//! Evaluating that curve in every hour would be slow, so a design samples it at a few fixed angles.
//! Each hour holds, once for all designs, the weights of the cubic through the four samples that
//! are nearest to its own angle.

use std::f64::consts::FRAC_PI_2;

use super::inputs::Zone;
use crate::weather::karlsson_roos::relative_gain;
use crate::weather::sky::Irradiance;

const INTERVALS: usize = 32;
pub const SAMPLES: usize = INTERVALS + 1;
/// The curve divides by the category, which a blend of windows may bring down to zero.
const LEAST_CATEGORY: f64 = 1e-3;

/// An hour's light on a facade, in W/m2.
#[derive(Debug, Clone, Copy, Default)]
pub struct Light {
    pub diffuse: f64,
    /// The first of the four samples, or `None` if there is no direct light.
    pub first_sample: Option<u8>,
    /// The direct light times the weight of each of the four samples.
    pub direct: [f64; 4],
}

impl Light {
    pub fn new(light: &Irradiance) -> Self {
        let diffuse = light.circumsolar + light.sky + light.ground;
        if light.direct <= 0.0 {
            return Self { diffuse, ..Self::default() };
        }
        let position = light.cos_incidence.min(1.0).acos() / FRAC_PI_2 * INTERVALS as f64;
        let first = (position as usize).saturating_sub(1).min(SAMPLES - 4);
        let [a, b, c, d] = [0, 1, 2, 3].map(|offset| position - (first + offset) as f64);
        let weights = [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0];
        let direct = weights.map(|weight| weight * light.direct);
        Self { diffuse, first_sample: Some(first as u8), direct }
    }
}

/// Returns the watts that enter for each W/m2 on the window. `z` is the angle of incidence divided
/// by 90 degrees.
pub fn aperture_m2(zone: &Zone, z: f64) -> f64 {
    let category = zone.glazing_category.max(LEAST_CATEGORY);
    zone.aperture_m2 * relative_gain(z, zone.panes, category).clamp(0.0, 1.0)
}

pub fn sampled_aperture_m2(zone: &Zone, sample: usize) -> f64 {
    aperture_m2(zone, sample as f64 / INTERVALS as f64)
}
