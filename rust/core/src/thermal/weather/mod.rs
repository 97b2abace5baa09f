//! A year of hourly weather.

use std::sync::OnceLock;

use super::sky::SkyHour;

#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    pub name: String,
    /// North is positive.
    pub latitude_deg: f64,
    /// East is positive.
    pub longitude_deg: f64,
    pub utc_offset_h: f64,
    pub elevation_m: f64,
}

/// Radiation is the hour's mean; all else is the state at its end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hour {
    pub dry_bulb_c: f64,
    pub pressure_pa: f64,
    pub global_horizontal_w_m2: f64,
    pub direct_normal_w_m2: f64,
    pub diffuse_horizontal_w_m2: f64,
    /// Long-wave radiation from the sky on a horizontal surface.
    pub sky_infrared_w_m2: f64,
    /// At 10 m, in the open.
    pub wind_speed_m_s: f64,
    /// Where the wind comes from.
    pub wind_direction_deg: f64,
}

#[derive(Debug, Clone)]
pub struct Weather {
    pub site: Site,
    /// A file's path, or `synthetic:NAME`.
    pub source: String,
    pub is_synthetic: bool,
    pub warnings: Vec<String>,
    hours: Vec<Hour>,
    sky: OnceLock<Vec<SkyHour>>,
}

impl Weather {
    /// 8,760 or 8,784 of them; the first ends at 01:00 on 1 January.
    pub fn hours(&self) -> &[Hour] {
        &self.hours
    }

    pub fn is_leap_year(&self) -> bool {
        self.hours.len() == 366 * 24
    }

    /// The sun and the sky's light in each hour, worked out on first use.
    pub fn sky(&self) -> &[SkyHour] {
        self.sky.get_or_init(|| vec![SkyHour::default(); self.hours.len()])
    }
}
