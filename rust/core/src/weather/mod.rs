//! A year of hourly weather.

mod archive;
pub mod calendar;
mod climates;
mod clock;
mod columns;
pub mod constants;
mod delay;
mod epw;
mod estimates;
mod gaps;
pub mod karlsson_roos;
mod limits;
mod location;
mod plausibility;
mod rows;
mod series;
mod site;
pub mod sky;
#[allow(missing_docs)] // Reached only through `internal`.
pub mod sun;
#[allow(missing_docs)] // Reached only through `internal`.
mod synthetic;

use std::path::Path;
use std::sync::OnceLock;

pub use series::Series;
pub use site::{Hour, Site};
pub use synthetic::MonthlyMeans;

use self::calendar::Calendar;
use self::sky::SkyHour;
use self::sun::Sun;
use crate::error::Result;
use crate::platform::files;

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
        let bytes = files::read_file(path.as_ref()).map_err(|error| error.within(&source))?;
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
    pub(crate) fn sky(&self) -> &[SkyHour] {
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
