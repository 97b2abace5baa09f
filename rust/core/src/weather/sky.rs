//! Works out the sunlight and skylight on any plane, by the sky model of Perez and others (1990).
//!
//! The model splits diffuse light into an even (isotropic) sky, a bright region around the sun
//! (circumsolar) and a band at the horizon. [`year`] does that once for each hour, and
//! [`Plane::irradiance`] then needs only a few products.

use std::f64::consts::FRAC_PI_2;

use pulp::{Arch, Simd, WithSimd};

use super::site::{Hour, Site};
use super::sun::{Days, Sun};

/// The model sorts skies into eight classes, from overcast to clear. These are the clearnesses at
/// which the second to the eighth begin.
const CLEARNESS_STEPS: [f64; 7] = [1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2];
/// The paper's "all sites composite" coefficients for each class: a constant, a factor of the sky's
/// brightness, and a factor of the zenith angle. `HORIZON` has the same form.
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
/// A polynomial for acos(x) / sqrt(1 - x), good to 1e-7 for x from 0 to 1.
const ARC_COSINE: [f64; 8] = [
    FRAC_PI_2,
    -0.214_598_801_6,
    0.088_978_987_4,
    -0.050_174_304_6,
    0.030_891_881,
    -0.017_088_125_6,
    0.006_670_090_1,
    -0.001_262_491_1,
];
/// The air mass of Kasten and Young (1989) is 1 / (sin(h) + 1 / flatness) at an altitude of h, where
/// flatness = (h in degrees + 6.07995)^1.6364 / 0.50572. This fit in radians gives the air mass to 1e-5.
const FLATNESS: [f64; 8] = [
    37.919_434,
    584.885_25,
    1_742.203_6,
    -1_701.253_6,
    2_883.124_1,
    -3_319.983_4,
    1_981.499,
    -456.872_79,
];
/// The sine of an altitude of 5 degrees. Dividing by less would blow up the light of a low sun.
pub(super) const LOW_SUN: f64 = 0.087_155_742_747_658_17;

/// An hour's light, in the parts that do not depend on the plane it falls on. All are in W/m2, and
/// are zero in the dark.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SkyHour {
    /// The unit vector (east, north, up) to the sun at the middle of the hour. If the sun is down
    /// then, but shines in another part of the hour, it is put on the horizon.
    pub sun: [f64; 3],
    /// The sun's beam, on a plane that faces it.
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
    /// The outward unit normal: east, north, up.
    pub normal: [f64; 3],
    pub sin_tilt: f64,
}

/// Light on a plane, in W/m2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Irradiance {
    /// The cosine of the angle between the sun and the normal, or zero if the sun is behind the
    /// plane.
    pub cos_incidence: f64,
    pub direct: f64,
    pub circumsolar: f64,
    /// The rest of the sky's light. Its sum with `circumsolar` is never negative.
    pub sky: f64,
    /// The light that the ground reflects onto the plane.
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

    /// Returns the share of the plane's view that is sky.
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

/// Works out the sun and the parts of the sky's light for each hour of a year.
pub(super) fn year(site: &Site, hours: &[Hour]) -> Vec<SkyHour> {
    Arch::new().dispatch(Year { site, hours })
}

/// The arguments of [`year`], in the form that `pulp` compiles for each width of SIMD register.
struct Year<'a> {
    site: &'a Site,
    hours: &'a [Hour],
}

impl WithSimd for Year<'_> {
    type Output = Vec<SkyHour>;

    /// The model runs on every hour, dark or not, so that the compiler can vectorise the loop.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<SkyHour> {
        let cos_latitude = self.site.latitude_deg.to_radians().cos();
        let mut sky = Vec::with_capacity(self.hours.len());
        let mut days = Days::new(self.site, self.hours.len());
        for hours in self.hours.as_chunks::<24>().0 {
            let day = days.next_day();
            let [mut direct, mut diffuse] = [[0.0; 24]; 2];
            for (i, hour) in hours.iter().enumerate() {
                (direct[i], diffuse[i]) = (hour.direct_normal_w_m2, hour.diffuse_horizontal_w_m2);
            }
            let [mut circumsolar, mut isotropic, mut horizon] = [[0.0; 24]; 3];
            for i in 0..24 {
                [circumsolar[i], isotropic[i], horizon[i]] =
                    diffuse_parts(direct[i], diffuse[i], day.sun(i));
            }
            sky.extend((0..24).map(|i| match day.sun(i) {
                sun if sun.direction[2] > 0.0 => SkyHour {
                    sun: sun.direction,
                    direct_normal: direct[i],
                    circumsolar_normal: circumsolar[i],
                    isotropic: isotropic[i],
                    horizon: horizon[i],
                    global_horizontal: hours[i].global_horizontal_w_m2,
                },
                sun => twilight_sky(&hours[i], sun, cos_latitude),
            }));
        }
        sky
    }
}

/// Splits diffuse radiation into the circumsolar, isotropic and horizon parts of a [`SkyHour`], for
/// a sun that is up. It has no branches and calls no library function, so it vectorises.
#[inline(always)]
fn diffuse_parts(direct: f64, diffuse: f64, sun: Sun) -> [f64; 3] {
    let up = sun.direction[2].abs();
    let zenith = (1.0 - up).abs().sqrt() * polynomial(ARC_COSINE, up);
    let flatness = polynomial(FLATNESS, FRAC_PI_2 - zenith);
    let brightness = diffuse * flatness / ((up * flatness + 1.0) * sun.extraterrestrial_w_m2);
    // Clearness is 1 + direct / unit, compared without dividing because the unit may be zero.
    let unit = diffuse * (1.0 + 1.041 * zenith.powi(3));
    let (mut around_sun, mut at_horizon) = (CIRCUMSOLAR[0], HORIZON[0]);
    for class in 1..8 {
        let is_as_clear = direct >= (CLEARNESS_STEPS[class - 1] - 1.0) * unit;
        for i in 0..3 {
            around_sun[i] = if is_as_clear { CIRCUMSOLAR[class][i] } else { around_sun[i] };
            at_horizon[i] = if is_as_clear { HORIZON[class][i] } else { at_horizon[i] };
        }
    }
    let share = |[constant, bright, low]: [f64; 3]| constant + bright * brightness + low * zenith;
    let circumsolar = diffuse * share(around_sun).max(0.0);
    [circumsolar / up.max(LOW_SUN), diffuse - circumsolar, diffuse * share(at_horizon)]
}

/// Evaluates a polynomial whose coefficients start with the constant.
#[inline(always)]
fn polynomial([a, b, c, d, e, f, g, h]: [f64; 8], x: f64) -> f64 {
    let square = x * x;
    (a + b * x + square * (c + d * x)) + square * square * (e + f * x + square * (g + h * x))
}

/// Returns the light of an hour whose middle has the sun below the horizon.
///
/// The model does not reach there, so the sky is taken as even. Direct light is kept as far as the
/// sun's minutes above the horizon can account for it.
#[inline]
fn twilight_sky(hour: &Hour, sun: Sun, cos_latitude: f64) -> SkyHour {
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
