//! A year of hourly weather.

mod archive;
mod climates;
mod clock;
mod columns;
mod delay;
mod epw;
mod estimates;
mod gaps;
mod limits;
mod location;
mod plausibility;
mod rows;
mod series;
#[allow(missing_docs)] // Reached only through `internal`.
mod synthetic;

use std::path::Path;
use std::sync::OnceLock;

pub use series::Series;
pub use synthetic::MonthlyMeans;

use super::calendar::Calendar;
use super::sky::{self, SkyHour};
use super::sun::{self, Sun};
use crate::error::Result;
use crate::input::text;

/// Where a year of weather belongs.
#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    /// The city's.
    pub name: String,
    /// North is positive.
    pub latitude_deg: f64,
    /// East is positive.
    pub longitude_deg: f64,
    /// Of the clock that the hours keep, which is its standard time to within an hour. East is
    /// positive.
    pub utc_offset_h: f64,
    /// Above the sea.
    pub elevation_m: f64,
}

/// Radiation is the hour's mean; all else is the state at its end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hour {
    /// The air's temperature.
    pub dry_bulb_c: f64,
    /// At the site, not reduced to sea level.
    pub pressure_pa: f64,
    /// Sun and sky, on a horizontal plane.
    pub global_horizontal_w_m2: f64,
    /// The sun alone, on a plane that faces it.
    pub direct_normal_w_m2: f64,
    /// The sky alone, on a horizontal plane.
    pub diffuse_horizontal_w_m2: f64,
    /// Long-wave radiation from the sky on a horizontal surface.
    pub sky_infrared_w_m2: f64,
    /// At 10 m, in the open.
    pub wind_speed_m_s: f64,
    /// Where the wind comes from.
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

    /// In the order of [`Self::FIELDS`].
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

    /// The reverse of [`Self::to_array`].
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

/// A checked year of hourly weather. Threads and buildings may share one.
#[derive(Debug, Clone)]
pub struct Weather {
    /// Where it belongs.
    pub site: Site,
    /// A file's path, or `synthetic:NAME`.
    pub source: String,
    /// Whether it was made from monthly means, not measured.
    pub is_synthetic: bool,
    /// What was missing or doubtful in its file, and what was done about it.
    pub warnings: Vec<String>,
    hours: Vec<Hour>,
    sky: OnceLock<Vec<SkyHour>>,
}

impl Weather {
    /// Reads an EPW file: plain, gzipped or in a zip archive.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let source = path.as_ref().display().to_string();
        let bytes = text::read_file(path.as_ref()).map_err(|error| error.within(&source))?;
        Self::from_bytes(&bytes, Some(&source))
    }

    /// Reads the contents of such a file; `source` is what errors call it.
    pub fn from_bytes(bytes: &[u8], source: Option<&str>) -> Result<Self> {
        let source = source.unwrap_or("weather");
        let read = || epw::read(&archive::unpack(bytes)?, source);
        read().map_err(|error| error.within(source))
    }

    /// A year of one's own hours. Each value must be possible; together they need not be, so that
    /// a test can have constant weather.
    pub fn new(site: Site, hours: Vec<Hour>, source: &str) -> Result<Self> {
        limits::check_site(&site)
            .and_then(|()| limits::check_hours(&hours))
            .map_err(|error| error.within(source))?;
        let source = source.to_owned();
        Ok(Self {
            site,
            source,
            is_synthetic: false,
            warnings: vec![],
            hours,
            sky: OnceLock::new(),
        })
    }

    /// A year of one's own series, with those left out estimated.
    #[doc(hidden)]
    pub fn from_series(site: Site, series: Series, source: &str) -> Result<Self> {
        let hours = series.into_hours(&site).map_err(|error| error.within(source))?;
        let mut weather = Self::new(site, hours, source)?;
        weather.warnings.extend(plausibility::clock_warning(&weather.site, &weather.hours));
        Ok(weather)
    }

    /// The synthetic year of one of [`Self::synthetic_names`].
    pub fn synthetic(name: &str) -> Result<Self> {
        let climate = climates::find(name)?;
        let source = format!("synthetic:{}", climate.key);
        Self::from_monthly_means(climate.site(), &climate.means, &source)
    }

    /// The climates that have a synthetic year.
    pub fn synthetic_names() -> Vec<&'static str> {
        climates::keys()
    }

    /// A synthetic year that has these means. The same means always give the same year.
    #[doc(hidden)]
    pub fn from_monthly_means(site: Site, means: &MonthlyMeans, source: &str) -> Result<Self> {
        let hours = synthetic::year(&site, means).map_err(|error| error.within(source))?;
        Ok(Self { is_synthetic: true, ..Self::new(site, hours, source)? })
    }

    /// 8,760 or 8,784 of them; the first ends at 01:00 on 1 January.
    pub fn hours(&self) -> &[Hour] {
        &self.hours
    }

    /// Whether it has 366 days.
    pub fn is_leap_year(&self) -> bool {
        Calendar::with_hours(self.hours.len()).is_leap
    }

    /// The sun and the sky's light in each hour, worked out on first use.
    pub(super) fn sky(&self) -> &[SkyHour] {
        self.sky.get_or_init(|| sky::year(&self.site, &self.hours))
    }

    /// The sun at the middle of each hour.
    #[doc(hidden)]
    pub fn suns(&self) -> Vec<Sun> {
        sun::track(&self.site, self.hours.len())
    }

    /// All the light on a plane in each hour, in W/m2.
    pub fn irradiance(
        &self,
        azimuth_deg: f64,
        tilt_deg: f64,
        ground_reflectance: f64,
    ) -> Result<Vec<f64>> {
        limits::check_plane(azimuth_deg, tilt_deg, ground_reflectance)?;
        let plane = sky::Plane::new(azimuth_deg, tilt_deg);
        let total = |hour| plane.irradiance(hour, ground_reflectance).total();
        Ok(self.sky().iter().map(total).collect())
    }
}
