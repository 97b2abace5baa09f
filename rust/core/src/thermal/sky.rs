//! Sunlight and skylight on any plane, by the model of Perez and others (1990).

use std::f64::consts::SQRT_2;

use super::sun::{self, Sun};
use super::weather::{Hour, Site};

/// The clearness at which each class of sky after the first, overcast one begins.
const CLEARNESS_STEPS: [f64; 7] = [1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2];
/// The all-sites composite, for each class: a constant, and factors of brightness and zenith angle.
const CIRCUMSOLAR: [[f64; 3]; 8] = [
    [-0.008, 0.588, -0.062],
    [0.130, 0.683, -0.151],
    [0.330, 0.487, -0.221],
    [0.568, 0.187, -0.295],
    [0.873, -0.392, -0.362],
    [1.132, -1.237, -0.412],
    [1.060, -1.600, -0.359],
    [0.678, -0.327, -0.250],
];
const HORIZON: [[f64; 3]; 8] = [
    [-0.060, 0.072, -0.022],
    [-0.019, 0.066, -0.029],
    [0.055, -0.064, -0.026],
    [0.109, -0.152, -0.014],
    [0.226, -0.462, 0.001],
    [0.288, -0.823, 0.056],
    [0.264, -1.127, 0.131],
    [0.156, -1.377, 0.251],
];
/// The cosine of 85 degrees. Dividing by less would blow up the light of a low sun.
pub(super) const LOW_SUN: f64 = 0.087_155_742_747_658_17;

/// What an hour's light is, whatever the plane. All in W/m2, and zero in the dark.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SkyHour {
    /// Unit vector to the sun at the middle of the hour: east, north, up. If the sun is down then,
    /// but shines in another part of the hour, it is put on the horizon.
    pub sun: [f64; 3],
    /// On a plane that faces the sun.
    pub direct_normal: f64,
    /// The brightening around the sun, on a plane that faces it.
    pub circumsolar_normal: f64,
    /// The even part of the sky, on a horizontal plane.
    pub isotropic: f64,
    /// The band at the horizon, on a vertical plane. It may be negative.
    pub horizon: f64,
    pub global_horizontal: f64,
}

/// The outer side of a flat surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plane {
    /// East, north, up.
    pub normal: [f64; 3],
    pub sin_tilt: f64,
}

/// Light on a plane, in W/m2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Irradiance {
    /// Of the angle between the sun and the normal; zero if the sun is behind.
    pub cos_incidence: f64,
    pub direct: f64,
    pub circumsolar: f64,
    /// The rest of the sky's light. With `circumsolar` it is never negative.
    pub sky: f64,
    pub ground: f64,
}

impl Irradiance {
    #[inline]
    pub fn total(&self) -> f64 {
        self.direct + self.circumsolar + self.sky + self.ground
    }
}

impl Plane {
    pub fn new(azimuth_deg: f64, tilt_deg: f64) -> Self {
        let (east, north) = azimuth_deg.to_radians().sin_cos();
        let (sin_tilt, up) = tilt_deg.to_radians().sin_cos();
        Self { normal: [east * sin_tilt, north * sin_tilt, up], sin_tilt }
    }

    /// The share of its view that is sky.
    #[inline]
    pub fn sky_view(&self) -> f64 {
        0.5 * (1.0 + self.normal[2])
    }

    #[inline]
    pub fn irradiance(&self, hour: &SkyHour, ground_reflectance: f64) -> Irradiance {
        let [east, north, up] = self.normal;
        let cos_incidence = (east * hour.sun[0] + north * hour.sun[1] + up * hour.sun[2]).max(0.0);
        let circumsolar = hour.circumsolar_normal * cos_incidence;
        let sky = hour.isotropic * self.sky_view() + hour.horizon * self.sin_tilt;
        Irradiance {
            cos_incidence,
            direct: hour.direct_normal * cos_incidence,
            circumsolar,
            sky: sky.max(-circumsolar),
            ground: hour.global_horizontal * ground_reflectance * (1.0 - self.sky_view()),
        }
    }
}

pub(super) fn year(site: &Site, hours: &[Hour]) -> Vec<SkyHour> {
    let paths = SlantPaths::new();
    let cos_latitude = site.latitude_deg.to_radians().cos();
    let mut sky = Vec::with_capacity(hours.len());
    sun::for_each_hour(site, hours.len(), |index, sun| {
        sky.push(if sun.direction[2] > 0.0 {
            by_day(&hours[index], sun, &paths)
        } else {
            by_twilight(&hours[index], sun, cos_latitude)
        });
    });
    sky
}

#[inline]
fn by_day(hour: &Hour, sun: Sun, paths: &SlantPaths) -> SkyHour {
    let (direct, diffuse) = (hour.direct_normal_w_m2, hour.diffuse_horizontal_w_m2);
    let [zenith, air_mass] = paths.at(sun.direction[2]);
    let brightness = diffuse * air_mass / sun.extraterrestrial_w_m2;
    // Clearness is 1 + direct / unit, compared without dividing because the unit may be zero.
    let unit = diffuse * (1.0 + 1.041 * zenith.powi(3));
    let class = CLEARNESS_STEPS.iter().filter(|&step| direct >= (step - 1.0) * unit).count();
    let share = |[constant, bright, low]: [f64; 3]| constant + bright * brightness + low * zenith;
    let circumsolar = diffuse * share(CIRCUMSOLAR[class]).max(0.0);
    SkyHour {
        sun: sun.direction,
        direct_normal: direct,
        circumsolar_normal: circumsolar / sun.direction[2].max(LOW_SUN),
        isotropic: diffuse - circumsolar,
        horizon: diffuse * share(HORIZON[class]),
        global_horizontal: hour.global_horizontal_w_m2,
    }
}

/// The model does not reach below the horizon, so the sky is even. Direct light is kept as far as
/// the sun's minutes above the horizon can account for it.
#[inline]
fn by_twilight(hour: &Hour, sun: Sun, cos_latitude: f64) -> SkyHour {
    let mut sky = SkyHour {
        sun: sun.direction,
        isotropic: hour.diffuse_horizontal_w_m2,
        global_horizontal: hour.global_horizontal_w_m2,
        ..SkyHour::default()
    };
    if hour.direct_normal_w_m2 > 0.0 {
        let most = sun.extraterrestrial_w_m2 * sun.share_up(cos_latitude);
        if most > 0.0 {
            let [east, north, _] = sun.direction;
            let length = (east * east + north * north).sqrt();
            sky.sun = [east / length, north / length, 0.0];
            sky.direct_normal = hour.direct_normal_w_m2.min(most);
        }
    }
    sky
}

/// The zenith angle in radians and the air mass of Kasten and Young (1989), which would otherwise
/// be most of a year's cost. Both are smooth in the root of one less the angle's cosine.
struct SlantPaths([[f64; 2]; Self::STEPS + 1]);

impl SlantPaths {
    const STEPS: usize = 256;

    fn new() -> Self {
        Self(std::array::from_fn(|step| {
            let root = step as f64 / Self::STEPS as f64;
            let zenith = 2.0 * (root / SQRT_2).asin();
            let curvature = 0.505_72 * (96.079_95 - zenith.to_degrees()).powf(-1.6364);
            [zenith, 1.0 / (1.0 - root * root + curvature)]
        }))
    }

    #[inline]
    fn at(&self, cos_zenith: f64) -> [f64; 2] {
        let position = (1.0 - cos_zenith).max(0.0).sqrt() * Self::STEPS as f64;
        let step = (position as u32).min(Self::STEPS as u32 - 1);
        let (below, above) = (self.0[step as usize], self.0[step as usize + 1]);
        std::array::from_fn(|i| below[i] + (position - f64::from(step)) * (above[i] - below[i]))
    }
}
