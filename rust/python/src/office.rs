//! Binds the office model, and the fitting of its prices.

use bldopt_core::internal::office::{self, DOMAIN_CONSTRAINTS, MEASURES, VARIABLES};
use bldopt_core::internal::require_memory;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Floats, Floats2d};
use crate::weather::Weather;
use crate::{raise, released};

type Series<'py> = Vec<(&'static str, Floats<'py>)>;

fn table(py: Python<'_>, values: Vec<f64>, columns: usize) -> PyResult<Floats2d<'_>> {
    let rows = values.len() / columns;
    PyArray1::from_vec(py, values).reshape([rows, columns])
}

/// Returns the names of the variables, of the measures and of the settings' top-level keys.
#[pyfunction]
pub fn office_names() -> [Vec<&'static str>; 3] {
    [VARIABLES.to_vec(), MEASURES.to_vec(), office::setting_keys()]
}

/// Fits a table of prices, given as JSON. Returns the betas, the mean error and the largest.
#[pyfunction]
pub fn fit_prices(py: Python, table: &str) -> PyResult<(Vec<f64>, f64, f64)> {
    let fit = released(py, || office::fit_prices(table))?;
    Ok((fit.betas, fit.mean_error, fit.max_error))
}

#[pyclass(frozen, module = "bldopt._core")]
pub struct Office(office::Office);

#[pymethods]
impl Office {
    #[new]
    fn new(py: Python, weather: &Weather, settings: &str) -> PyResult<Self> {
        released(py, || office::Office::new(&weather.0, settings)).map(Self)
    }

    fn settings(&self) -> String {
        self.0.settings_json()
    }

    fn windows(&self) -> Vec<&str> {
        self.0.window_ids()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }

    fn initial(&self) -> Vec<f64> {
        self.0.initial()
    }

    fn bounds<'py>(&self, py: Python<'py>) -> PyResult<Floats2d<'py>> {
        table(py, self.0.bounds().into_flattened(), 2)
    }

    /// Returns each design's margins to the edges of the domain. None is negative inside it.
    fn domain<'py>(
        &self,
        py: Python<'py>,
        designs: PyReadonlyArray2<f64>,
    ) -> PyResult<Floats2d<'py>> {
        let designs = designs.as_array();
        let margins = designs.outer_iter().map(|x| self.0.domain(&x.to_vec()).map_err(raise));
        table(py, margins.collect::<PyResult<Vec<_>>>()?.concat(), DOMAIN_CONSTRAINTS)
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        designs: PyReadonlyArray2<f64>,
        threads: usize,
    ) -> PyResult<Floats2d<'py>> {
        let designs = designs.as_array();
        let bytes = size_of::<f64>() as f64 * designs.len() as f64;
        let what = format_args!("evaluating {} designs", designs.nrows());
        require_memory(bytes, what, "give fewer at a time").map_err(raise)?;
        let (rows, width): (Vec<_>, _) = (designs.iter().copied().collect(), designs.ncols());
        let measures = released(py, || self.0.evaluate(&rows, width, threads))?;
        table(py, measures.into_flattened(), MEASURES.len())
    }

    /// Returns a design's details as JSON, and the hourly series of each zone on one floor.
    fn explain<'py>(
        &self,
        py: Python<'py>,
        design: PyReadonlyArray1<f64>,
    ) -> PyResult<(String, [Series<'py>; 2])> {
        let x = design.as_array().to_vec();
        let (details, traces) = released(py, || self.0.explain(&x))?;
        let hourly = traces.map(|trace| {
            let series = [
                ("temperature_c", trace.air_c),
                ("mass_temperature_c", trace.mass_c),
                ("heating_w", trace.heating_w),
                ("cooling_w", trace.cooling_w),
                ("sun_w", trace.sun_w),
            ];
            series.map(|(name, values)| (name, PyArray1::from_vec(py, values))).into()
        });
        Ok((details, hourly))
    }
}
