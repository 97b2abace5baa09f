//! The range that each quantity of the weather can have on Earth, with room to spare.

use super::calendar::Calendar;
use super::{Hour, Site};
use crate::error::{InputError, Result, refuse};

/// A quantity's name in messages, and its least and greatest values.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub name: &'static str,
    pub least: f64,
    pub most: f64,
    /// The unit as it follows a number in a message, with its leading space.
    pub unit: &'static str,
}

impl Limits {
    pub const fn new(name: &'static str, least: f64, most: f64, unit: &'static str) -> Self {
        Self { name, least, most, unit }
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.least..=self.most).contains(&value)
    }

    #[inline]
    pub fn check(&self, value: f64) -> Result<()> {
        if self.holds(value) { Ok(()) } else { Err(self.refusal(value)) }
    }

    /// Words the error for a value outside the limits.
    #[cold]
    pub fn refusal(&self, value: f64) -> InputError {
        let Self { name, least, most, unit } = self;
        if value.is_nan() {
            return InputError::new(format!("the {name} is not a number"));
        }
        let is_long = !(1e-9..1e15).contains(&value.abs()) && value != 0.0;
        let shown = if is_long { format!("{value:e}") } else { value.to_string() };
        InputError::new(format!("the {name} is {shown}{unit}; it must be from {least} to {most}"))
    }
}

/// This and the seven that follow are positions in [`Hour::to_array`] and [`HOURLY`].
pub const DRY_BULB: usize = 0;
pub const PRESSURE: usize = 1;
pub const GLOBAL: usize = 2;
pub const DIRECT: usize = 3;
pub const DIFFUSE: usize = 4;
pub const INFRARED: usize = 5;
pub const WIND_SPEED: usize = 6;
pub const WIND_DIRECTION: usize = 7;
/// The three kinds of solar radiation, in the order that every array of light has.
pub const LIGHT: [usize; 3] = [GLOBAL, DIRECT, DIFFUSE];

pub const HOURLY: [Limits; 8] = [
    Limits::new("dry-bulb temperature", -95.0, 70.0, " C"),
    Limits::new("pressure", 31_000.0, 120_000.0, " Pa"),
    Limits::new("global horizontal radiation", 0.0, 1600.0, " W/m2"),
    Limits::new("direct normal radiation", 0.0, 1420.0, " W/m2"),
    Limits::new("diffuse horizontal radiation", 0.0, 1200.0, " W/m2"),
    Limits::new("sky infrared radiation", 0.0, 900.0, " W/m2"),
    Limits::new("wind speed", 0.0, 90.0, " m/s"),
    Limits::new("wind direction", 0.0, 360.0, " degrees"),
];

pub const LATITUDE: Limits = Limits::new("latitude", -90.0, 90.0, " degrees");
pub const LONGITUDE: Limits = Limits::new("longitude", -180.0, 180.0, " degrees");
pub const TIME_ZONE: Limits = Limits::new("time zone", -12.0, 14.0, " h from UTC");
pub const ELEVATION: Limits = Limits::new("elevation", -500.0, 8900.0, " m");

pub fn check_site(site: &Site) -> Result<()> {
    LATITUDE.check(site.latitude_deg)?;
    LONGITUDE.check(site.longitude_deg)?;
    TIME_ZONE.check(site.utc_offset_h)?;
    ELEVATION.check(site.elevation_m)
}

pub fn check_hour_count(count: usize) -> Result<()> {
    if count != Calendar::with_hours(count).hour_count() {
        refuse!("a year has 8760 or 8784 hours, not {count}");
    }
    Ok(())
}

/// Checks one of the [`HOURLY`] quantities through a year of `count` hours.
pub fn check_series(field: usize, values: impl Iterator<Item = f64>, count: usize) -> Result<()> {
    values.enumerate().try_for_each(|(index, value)| {
        HOURLY[field].check(value).map_err(|error| {
            let date = Calendar::with_hours(count).hour_name(index);
            error.within(format_args!("{}[{index}] ({date})", Hour::FIELDS[field]))
        })
    })
}

pub fn check_hours(hours: &[Hour]) -> Result<()> {
    check_hour_count(hours.len())?;
    (0..HOURLY.len()).try_for_each(|field| {
        check_series(field, hours.iter().map(|hour| hour.to_array()[field]), hours.len())
    })
}

pub fn check_plane(azimuth_deg: f64, tilt_deg: f64, ground_reflectance: f64) -> Result<()> {
    Limits::new("azimuth", -360.0, 720.0, " degrees").check(azimuth_deg)?;
    Limits::new("tilt", 0.0, 180.0, " degrees").check(tilt_deg)?;
    Limits::new("ground reflectance", 0.0, 1.0, "").check(ground_reflectance)
}
