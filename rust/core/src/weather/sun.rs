//! Finds the sun's position, by the low-accuracy coordinates in Meeus's Astronomical Algorithms.
//!
//! Positions are geometric, without refraction. A typical year is put together from many, so the
//! sun is that of a fixed one: 2022, which lies midway between leap years, or 2024 for 366 days.

use std::f64::consts::PI;

use super::site::Site;

const SOLAR_CONSTANT_W_M2: f64 = 1366.1;
/// Midnight UTC before 1 January, in days since noon on 1 January 2000.
const START_OF_2022: f64 = 8035.5;
const START_OF_2024: f64 = 8765.5;
/// The sine of the altitude at which the sun disappears, given refraction and the width of its
/// disc.
const SUNSET: f64 = -0.0145;

/// The sun at the middle of an hour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sun {
    /// The unit vector to the sun: east, north, up.
    pub direction: [f64; 3],
    /// The sun's radiation above the atmosphere, on a plane that faces it.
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

    /// Returns the share of the hour for which the sun can be seen.
    pub(super) fn share_up(&self, cos_latitude: f64) -> f64 {
        let [east, _, up] = self.direction;
        let rise_in_hour = (cos_latitude * east.abs() * PI / 12.0).max(1e-9);
        (0.5 + (up - SUNSET) / rise_in_hour).clamp(0.0, 1.0)
    }
}

/// Returns the sun in each of a year's 8,760 or 8,784 hours.
pub fn track(site: &Site, hour_count: usize) -> Vec<Sun> {
    let mut suns = Vec::with_capacity(hour_count);
    let mut days = Days::new(site, hour_count);
    for _ in 0..hour_count / 24 {
        let day = days.next_day();
        suns.extend((0..24).map(|hour| day.sun(hour)));
    }
    suns
}

/// Sums the radiation that these hours bring to a horizontal plane above the atmosphere.
pub(super) fn on_horizontal_wh_m2(suns: &[Sun]) -> f64 {
    suns.iter().map(Sun::extraterrestrial_horizontal_w_m2).sum()
}

/// Returns how far past noon the mean sun is at the middle of an hour of the day, in radians.
pub(super) fn mean_hour_angle(site: &Site, hour: usize) -> f64 {
    (hour as f64 - 11.5 + site.longitude_deg / 15.0 - site.utc_offset_h) * PI / 12.0
}

/// The sun in each hour of a day. Each component has a row of its own, so that loops over the hours
/// vectorise.
pub(super) struct Day([[f64; 24]; 4]);

impl Day {
    #[inline(always)]
    pub fn sun(&self, hour: usize) -> Sun {
        let [east, north, up, strength] = &self.0;
        Sun {
            direction: [east[hour], north[hour], up[hour]],
            extraterrestrial_w_m2: strength[hour],
        }
    }
}

/// Produces the days of a year in order. The sun is worked out at each midnight, and interpolated
/// between.
pub(super) struct Days {
    sin_latitude: f64,
    cos_latitude: f64,
    /// For each hour, the share of the day that has passed, and the mean hour angle's sine and cosine.
    times: [[f64; 24]; 3],
    orbit: Orbit,
    /// What [`Orbit::sun`] gave at the start of the next day.
    midnight: [f64; 4],
}

impl Days {
    pub fn new(site: &Site, hour_count: usize) -> Self {
        let start = if hour_count == 366 * 24 { START_OF_2024 } else { START_OF_2022 };
        let orbit = Orbit::at(start - site.utc_offset_h / 24.0);
        let (sin_latitude, cos_latitude) = site.latitude_deg.to_radians().sin_cos();
        let angles: [_; 24] = std::array::from_fn(|hour| mean_hour_angle(site, hour));
        let elapsed = std::array::from_fn(|hour| (hour as f64 + 0.5) / 24.0);
        let times = [elapsed, angles.map(f64::sin), angles.map(f64::cos)];
        Self { sin_latitude, cos_latitude, times, midnight: orbit.sun(), orbit }
    }

    #[inline(always)]
    pub fn next_day(&mut self) -> Day {
        self.orbit.advance();
        let (from, to) = (self.midnight, self.orbit.sun());
        self.midnight = to;
        let mut rows = [[0.0; 24]; 4];
        for (hour, &elapsed) in self.times[0].iter().enumerate() {
            let [sin, cos] = [1, 2].map(|row| self.times[row][hour]);
            let [along, ahead, polar, strength] =
                [0, 1, 2, 3].map(|i| from[i] + elapsed * (to[i] - from[i]));
            // Interpolating between unit vectors shortens them a little. One Newton step restores
            // the length.
            let stretch = 1.5 - 0.5 * (along * along + ahead * ahead + polar * polar);
            let to_meridian = along * cos + ahead * sin;
            rows[0][hour] = stretch * (ahead * cos - along * sin);
            rows[1][hour] = stretch * (polar * self.cos_latitude - to_meridian * self.sin_latitude);
            rows[2][hour] = stretch * (polar * self.sin_latitude + to_meridian * self.cos_latitude);
            rows[3][hour] = strength;
        }
        Day(rows)
    }
}

/// The sun's mean anomaly and apparent mean longitude, each as its sine and cosine.
struct Orbit {
    anomaly: (f64, f64),
    longitude: (f64, f64),
}

impl Orbit {
    const DAILY_ANOMALY_DEG: f64 = 0.985_600_28;
    const DAILY_LONGITUDE_DEG: f64 = 0.985_647_36;

    fn at(days_since_2000: f64) -> Self {
        const ABERRATION_DEG: f64 = 0.005_69;
        let anomaly_deg = 357.529_11 + Self::DAILY_ANOMALY_DEG * days_since_2000;
        let longitude_deg = 280.466_46 + Self::DAILY_LONGITUDE_DEG * days_since_2000;
        Self {
            anomaly: anomaly_deg.to_radians().sin_cos(),
            longitude: (longitude_deg - ABERRATION_DEG).to_radians().sin_cos(),
        }
    }

    /// Moves on by one day.
    #[inline(always)]
    fn advance(&mut self) {
        self.anomaly = turned(self.anomaly, Self::DAILY_ANOMALY_DEG);
        self.longitude = turned(self.longitude, Self::DAILY_LONGITUDE_DEG);
    }

    /// Returns the sun's direction (towards the mean sun, east of that, and to the pole) and its
    /// radiation in W/m2. In these axes it moves so slowly that a day can be interpolated.
    #[inline(always)]
    fn sun(&self) -> [f64; 4] {
        const ECCENTRICITY: f64 = 0.016_70;
        const SIN_OBLIQUITY: f64 = 0.397_755;
        const COS_OBLIQUITY: f64 = 0.917_492;
        let ((sin, cos), (sin_mean, cos_mean)) = (self.anomaly, self.longitude);
        // The equation of the centre is the true anomaly less the mean one.
        let centre_deg = sin * (1.913_5 + 0.039_94 * cos + 0.000_289 * (3.0 - 4.0 * sin * sin));
        let (sin_longitude, x) = turned(self.longitude, centre_deg);
        let y = COS_OBLIQUITY * sin_longitude;
        let distance_au = 1.0 - ECCENTRICITY * (cos - ECCENTRICITY * sin * sin);
        [
            x * cos_mean + y * sin_mean,
            y * cos_mean - x * sin_mean,
            SIN_OBLIQUITY * sin_longitude,
            SOLAR_CONSTANT_W_M2 / (distance_au * distance_au),
        ]
    }
}

/// Adds at most 2 degrees to an angle that is held as its sine and cosine. The series is good to
/// 1e-13.
#[inline(always)]
fn turned((sin, cos): (f64, f64), by_deg: f64) -> (f64, f64) {
    let (by, square) = (by_deg.to_radians(), by_deg.to_radians().powi(2));
    let sin_by = by * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0)));
    let cos_by = 1.0 + square * (-0.5 + square * (1.0 / 24.0 - square * (1.0 / 720.0)));
    (sin * cos_by + cos * sin_by, cos * cos_by - sin * sin_by)
}
