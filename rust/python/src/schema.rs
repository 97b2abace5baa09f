//! The layout of the model file, for the table readers and writers.

use pyo3::prelude::*;

#[pyfunction]
pub fn toml_to_json(bytes: &[u8]) -> PyResult<(String, Option<String>)> {
    bldopt_core::internal::toml_to_json(bytes).map_err(crate::raise)
}

#[pyfunction]
pub fn frame_schema() -> String {
    bldopt_core::internal::frame_schema_json()
}
