//! Sunlight and skylight on any plane, by the model of Perez and others (1990).

/// What an hour's light is, whatever the plane. All in W/m2, and zero in the dark.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SkyHour {
    /// Unit vector to the sun at the middle of the hour: east, north, up.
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
