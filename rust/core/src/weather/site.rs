//! The plain values that a year of weather is made of: its place and its hours.

/// The place that a year of weather belongs to.
#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    /// The name of the city or the weather station.
    pub name: String,
    /// The latitude; north is positive.
    pub latitude_deg: f64,
    /// The longitude; east is positive.
    pub longitude_deg: f64,
    /// The time zone of the weather's hours; east is positive. It is within an hour of the site's
    /// standard time.
    pub utc_offset_h: f64,
    /// The height above sea level.
    pub elevation_m: f64,
}

/// One hour of weather. Radiation is the mean over the hour, and every other value is the state at
/// its end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hour {
    /// The air's temperature.
    pub dry_bulb_c: f64,
    /// The air's pressure at the site, not reduced to sea level.
    pub pressure_pa: f64,
    /// The light of the sun and the sky on a horizontal plane.
    pub global_horizontal_w_m2: f64,
    /// The light of the sun alone, on a plane that faces it.
    pub direct_normal_w_m2: f64,
    /// The light of the sky alone, on a horizontal plane.
    pub diffuse_horizontal_w_m2: f64,
    /// Long-wave radiation from the sky on a horizontal surface.
    pub sky_infrared_w_m2: f64,
    /// The wind's speed 10 m above open ground.
    pub wind_speed_m_s: f64,
    /// Where the wind comes from, clockwise from north.
    pub wind_direction_deg: f64,
}

impl Hour {
    /// The names of the fields, in the order of [`Self::to_array`].
    pub const FIELDS: [&str; 8] = [
        "dry_bulb_c",
        "pressure_pa",
        "global_horizontal_w_m2",
        "direct_normal_w_m2",
        "diffuse_horizontal_w_m2",
        "sky_infrared_w_m2",
        "wind_speed_m_s",
        "wind_direction_deg",
    ];

    /// Returns the values in the order of [`Self::FIELDS`].
    pub fn to_array(&self) -> [f64; 8] {
        [
            self.dry_bulb_c,
            self.pressure_pa,
            self.global_horizontal_w_m2,
            self.direct_normal_w_m2,
            self.diffuse_horizontal_w_m2,
            self.sky_infrared_w_m2,
            self.wind_speed_m_s,
            self.wind_direction_deg,
        ]
    }

    /// Takes the values in the order of [`Self::FIELDS`].
    pub fn from_array(values: [f64; 8]) -> Self {
        Self {
            dry_bulb_c: values[0],
            pressure_pa: values[1],
            global_horizontal_w_m2: values[2],
            direct_normal_w_m2: values[3],
            diffuse_horizontal_w_m2: values[4],
            sky_infrared_w_m2: values[5],
            wind_speed_m_s: values[6],
            wind_direction_deg: values[7],
        }
    }
}
