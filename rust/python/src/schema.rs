//! Lends the engine's parser and the frame file's schema to the readers that are written in Python.

use pyo3::prelude::*;

/// Parses TOML or JSON. Returns it as JSON, with a warning if its encoding had to be guessed.
#[pyfunction]
pub fn toml_to_json(bytes: &[u8]) -> PyResult<(String, Option<String>)> {
    bldopt_core::internal::toml_to_json(bytes).map_err(crate::raise)
}

/// Describes the keys and types of a frame file, as JSON.
#[pyfunction]
pub fn frame_schema() -> String {
    bldopt_core::internal::frame_schema_json()
}
