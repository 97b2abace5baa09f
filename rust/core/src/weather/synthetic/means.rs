//! The monthly statistics that a synthetic year is made to match.

use crate::error::Result;
use crate::weather::calendar::MONTHS;
use crate::weather::limits::Limits;

/// Twelve values of each statistic, from January. Those that are left out are estimated.
#[derive(Debug, Clone, PartialEq)]
pub struct MonthlyMeans {
    pub dry_bulb_c: [f64; 12],
    /// The mean of each day's highest temperature less its lowest.
    pub daily_range_k: [f64; 12],
    /// The sunlight of the whole month.
    pub global_horizontal_kwh_m2: [f64; 12],
    /// The diffuse part of that sunlight.
    pub diffuse_horizontal_kwh_m2: Option<[f64; 12]>,
    /// The standard deviation of the days' mean temperatures.
    pub day_to_day_k: Option<[f64; 12]>,
    pub dew_point_c: Option<[f64; 12]>,
    pub sky_infrared_w_m2: Option<[f64; 12]>,
    pub wind_speed_m_s: Option<[f64; 12]>,
}

impl MonthlyMeans {
    pub(super) fn check(&self) -> Result<()> {
        let radiation = |name| Limits::new(name, 0.0, 400.0, " kWh/m2");
        let given = [
            (Some(self.dry_bulb_c), Limits::new("mean temperature", -70.0, 45.0, " C")),
            (Some(self.daily_range_k), Limits::new("daily range", 0.0, 25.0, " K")),
            (Some(self.global_horizontal_kwh_m2), radiation("global radiation")),
            (self.diffuse_horizontal_kwh_m2, radiation("diffuse radiation")),
            (self.day_to_day_k, Limits::new("day-to-day deviation", 0.0, 10.0, " K")),
            (self.dew_point_c, Limits::new("dew point", -80.0, 35.0, " C")),
            (self.sky_infrared_w_m2, Limits::new("sky infrared radiation", 40.0, 550.0, " W/m2")),
            (self.wind_speed_m_s, Limits::new("wind speed", 0.0, 25.0, " m/s")),
        ];
        for (values, limits) in given {
            for (value, month) in values.into_iter().flatten().zip(MONTHS) {
                limits.check(value).map_err(|error| error.within(month))?;
            }
        }
        Ok(())
    }
}
