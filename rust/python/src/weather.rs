//! Binds a year of weather.

use std::path::PathBuf;
use std::sync::Arc;

use bldopt_core::internal::{MonthlyMeans, Series, Sun, read_unpacked};
use bldopt_core::thermal::{self, Hour, Site};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::Floats;
use crate::raise;

/// A site's name, latitude, longitude, time zone and elevation.
type SiteFields = (String, f64, f64, f64, f64);
type Months = [f64; 12];

fn site((name, latitude_deg, longitude_deg, utc_offset_h, elevation_m): SiteFields) -> Site {
    Site { name, latitude_deg, longitude_deg, utc_offset_h, elevation_m }
}

#[pyclass(frozen, module = "bldopt._core")]
pub struct Weather(pub Arc<thermal::Weather>);

impl Weather {
    fn made_without_gil(
        py: Python,
        make: impl Send + FnOnce() -> bldopt_core::Result<thermal::Weather>,
    ) -> PyResult<Self> {
        py.detach(make).map(|weather| Self(Arc::new(weather))).map_err(raise)
    }
}

#[pymethods]
impl Weather {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        Self::made_without_gil(py, || thermal::Weather::load(path))
    }

    /// Returns the EPW text inside a gzip file or a zip archive, without checking it.
    #[staticmethod]
    fn unpack(py: Python, path: PathBuf) -> PyResult<Vec<u8>> {
        py.detach(|| read_unpacked(&path)).map_err(raise)
    }

    #[staticmethod]
    fn synthetic(py: Python, name: &str) -> PyResult<Self> {
        Self::made_without_gil(py, || thermal::Weather::synthetic(name))
    }

    /// Makes a year from hourly series, in the order of `fields`.
    ///
    /// A `label` restores a pickled year: it holds whether the year is synthetic, and its warnings.
    #[staticmethod]
    fn from_series(
        py: Python,
        place: SiteFields,
        series: [Option<PyReadonlyArray1<f64>>; 8],
        source: &str,
        label: Option<(bool, Vec<String>)>,
    ) -> PyResult<Self> {
        let series = Series(series.map(|values| values.map(|values| values.as_array().to_vec())));
        Self::made_without_gil(py, || {
            let mut weather = thermal::Weather::from_series(site(place), series, source)?;
            if let Some(label) = label {
                (weather.is_synthetic, weather.warnings) = label;
            }
            Ok(weather)
        })
    }

    #[staticmethod]
    fn from_monthly_means(
        py: Python,
        place: SiteFields,
        required: [Months; 3],
        optional: [Option<Months>; 5],
        source: &str,
    ) -> PyResult<Self> {
        let [dry_bulb_c, daily_range_k, global_horizontal_kwh_m2] = required;
        let [
            diffuse_horizontal_kwh_m2,
            day_to_day_k,
            dew_point_c,
            sky_infrared_w_m2,
            wind_speed_m_s,
        ] = optional;
        let means = MonthlyMeans {
            dry_bulb_c,
            daily_range_k,
            global_horizontal_kwh_m2,
            diffuse_horizontal_kwh_m2,
            day_to_day_k,
            dew_point_c,
            sky_infrared_w_m2,
            wind_speed_m_s,
        };
        Self::made_without_gil(py, || {
            thermal::Weather::from_monthly_means(site(place), &means, source)
        })
    }

    #[staticmethod]
    fn synthetic_names() -> Vec<&'static str> {
        thermal::Weather::synthetic_names()
    }

    #[staticmethod]
    fn fields() -> [&'static str; 8] {
        Hour::FIELDS
    }

    fn site(&self) -> SiteFields {
        let Site { name, latitude_deg, longitude_deg, utc_offset_h, elevation_m } =
            self.0.site.clone();
        (name, latitude_deg, longitude_deg, utc_offset_h, elevation_m)
    }

    fn source(&self) -> &str {
        &self.0.source
    }

    fn is_synthetic(&self) -> bool {
        self.0.is_synthetic
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    fn hour_count(&self) -> usize {
        self.0.hours().len()
    }

    /// Returns the hourly series, in the order of `fields`.
    fn series<'py>(&self, py: Python<'py>) -> [Floats<'py>; 8] {
        std::array::from_fn(|field| {
            PyArray1::from_iter(py, self.0.hours().iter().map(|hour| hour.to_array()[field]))
        })
    }

    /// Returns the sun's azimuth and its altitude in each hour, in degrees.
    fn sun_position<'py>(&self, py: Python<'py>) -> [Floats<'py>; 2] {
        let angles = py.detach(|| {
            let suns = self.0.suns();
            [Sun::azimuth_deg, Sun::altitude_deg].map(|angle| suns.iter().map(angle).collect())
        });
        angles.map(|angles| PyArray1::from_vec(py, angles))
    }

    fn irradiance<'py>(
        &self,
        py: Python<'py>,
        azimuth_deg: f64,
        tilt_deg: f64,
        ground_reflectance: f64,
    ) -> PyResult<Floats<'py>> {
        let totals = py.detach(|| self.0.irradiance(azimuth_deg, tilt_deg, ground_reflectance));
        Ok(PyArray1::from_vec(py, totals.map_err(raise)?))
    }
}
