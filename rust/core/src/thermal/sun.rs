//! Where the sun is, by the low-accuracy solar coordinates in Meeus's Astronomical Algorithms.
//!
//! Positions are geometric, without refraction. A typical year is put together from many, so the
//! sun is that of a fixed one: 2022, which lies midway between leap years, or 2024 for 366 days.

use std::f64::consts::PI;

use super::weather::Site;

const SOLAR_CONSTANT_W_M2: f64 = 1366.1;
/// Midnight UTC before 1 January, in days since noon on 1 January 2000.
const START_OF_2022: f64 = 8035.5;
const START_OF_2024: f64 = 8765.5;
/// Refraction and the width of the disc show the sun until the sine of its altitude is this.
const SUNSET: f64 = -0.0145;

/// The sun at the middle of an hour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sun {
    /// A unit vector: east, north, up.
    pub direction: [f64; 3],
    /// Above the atmosphere, on a plane that faces the sun.
    pub extraterrestrial_w_m2: f64,
}

impl Sun {
    pub fn azimuth_deg(&self) -> f64 {
        self.direction[0].atan2(self.direction[1]).to_degrees().rem_euclid(360.0)
    }

    pub fn altitude_deg(&self) -> f64 {
        self.direction[2].clamp(-1.0, 1.0).asin().to_degrees()
    }

    pub(super) fn extraterrestrial_horizontal_w_m2(&self) -> f64 {
        self.extraterrestrial_w_m2 * self.direction[2].max(0.0)
    }

    /// The share of the hour for which the sun can be seen.
    pub(super) fn share_up(&self, cos_latitude: f64) -> f64 {
        let [east, _, up] = self.direction;
        let rise_in_hour = (cos_latitude * east.abs() * PI / 12.0).max(1e-9);
        (0.5 + (up - SUNSET) / rise_in_hour).clamp(0.0, 1.0)
    }
}

/// The sun in each of a year's 8,760 or 8,784 hours.
pub fn track(site: &Site, hour_count: usize) -> Vec<Sun> {
    let mut suns = Vec::with_capacity(hour_count);
    for_each_hour(site, hour_count, |_, sun| suns.push(sun));
    suns
}

/// Mean solar time less the clock's, in hours.
pub(super) fn solar_lead_h(site: &Site) -> f64 {
    site.longitude_deg / 15.0 - site.utc_offset_h
}

#[inline]
pub(super) fn for_each_hour(site: &Site, hour_count: usize, mut visit: impl FnMut(usize, Sun)) {
    let days = hour_count / 24;
    let start = if days == 366 { START_OF_2024 } else { START_OF_2022 } - site.utc_offset_h / 24.0;
    let (sin_latitude, cos_latitude) = site.latitude_deg.to_radians().sin_cos();
    let hour_angles: [_; 24] = std::array::from_fn(|hour| {
        ((hour as f64 - 11.5 + solar_lead_h(site)) * PI / 12.0).sin_cos()
    });
    let mut today = ephemeris(start);
    for day in 0..days {
        let tomorrow = ephemeris(start + (day + 1) as f64);
        for (hour, (sin, cos)) in hour_angles.into_iter().enumerate() {
            let elapsed = (hour as f64 + 0.5) * (1.0 / 24.0);
            let [along, ahead, polar, extraterrestrial_w_m2] =
                std::array::from_fn(|i| today[i] + elapsed * (tomorrow[i] - today[i]));
            // A chord is a little short; one Newton step restores the length.
            let stretch = 1.5 - 0.5 * (along * along + ahead * ahead + polar * polar);
            let to_meridian = along * cos + ahead * sin;
            let east = ahead * cos - along * sin;
            let north = polar * cos_latitude - to_meridian * sin_latitude;
            let up = polar * sin_latitude + to_meridian * cos_latitude;
            let direction = [east * stretch, north * stretch, up * stretch];
            visit(day * 24 + hour, Sun { direction, extraterrestrial_w_m2 });
        }
        today = tomorrow;
    }
}

/// The sun's direction (towards the mean sun, east of that, and to the pole) and its strength.
/// In these axes it moves so slowly that a day can be interpolated.
fn ephemeris(days_since_2000: f64) -> [f64; 4] {
    const ECCENTRICITY: f64 = 0.016_70;
    const ABERRATION_DEG: f64 = 0.005_69;
    const SIN_OBLIQUITY: f64 = 0.397_755;
    const COS_OBLIQUITY: f64 = 0.917_492;
    let mean_longitude_deg = 280.466_46 + 0.985_647_36 * days_since_2000;
    let (sin, cos) = (357.529_11 + 0.985_600_28 * days_since_2000).to_radians().sin_cos();
    let centre_deg = sin * (1.913_5 + 0.039_94 * cos + 0.000_289 * (3.0 - 4.0 * sin * sin));
    let (sin_longitude, x) =
        (mean_longitude_deg + centre_deg - ABERRATION_DEG).to_radians().sin_cos();
    let y = COS_OBLIQUITY * sin_longitude;
    let (sin_mean, cos_mean) = (mean_longitude_deg - ABERRATION_DEG).to_radians().sin_cos();
    let distance_au = 1.0 - ECCENTRICITY * (cos - ECCENTRICITY * sin * sin);
    [
        x * cos_mean + y * sin_mean,
        y * cos_mean - x * sin_mean,
        SIN_OBLIQUITY * sin_longitude,
        SOLAR_CONSTANT_W_M2 / (distance_au * distance_au),
    ]
}
