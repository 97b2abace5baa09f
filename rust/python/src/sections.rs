//! Describes the sections of a model or of the catalogue to Python.

use bldopt_core::frame::Section;
use bldopt_core::internal::catalogue;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

pub type Details<'py> = Bound<'py, PyDict>;

/// Converts a section to the dictionary that `_core.pyi` declares as `SectionDetails`.
pub fn details<'py>(py: Python<'py>, section: &Section) -> PyResult<Details<'py>> {
    let (shape, dimensions) = section.shape.map(|shape| shape.described()).unzip();
    let details = PyDict::new(py);
    details.set_item("id", &section.id)?;
    details.set_item("catalogue", section.catalogue.map(|entry| &entry.name))?;
    details.set_item("family", section.catalogue.map(|entry| entry.family))?;
    details.set_item("shape", shape)?;
    details.set_item("cold_formed", section.is_cold_formed)?;
    details.set_item("dimensions", dimensions.unwrap_or_default().into_py_dict(py)?)?;
    details.set_item("properties", section.properties().into_py_dict(py)?)?;
    Ok(details)
}

/// Describes the catalogue section of this name, in metres.
#[pyfunction]
pub fn catalogue_find<'py>(py: Python<'py>, name: &str) -> PyResult<Option<Details<'py>>> {
    catalogue::find(name).map(|entry| details(py, &entry.section(1.0))).transpose()
}

/// Describes the catalogue sections that match a pattern, in metres.
#[pyfunction]
pub fn catalogue_select<'py>(py: Python<'py>, pattern: &str) -> PyResult<Vec<Details<'py>>> {
    catalogue::select(pattern).into_iter().map(|entry| details(py, &entry.section(1.0))).collect()
}

/// Returns the catalogue name that `name` is most likely a slip for.
#[pyfunction]
pub fn catalogue_suggestion(name: &str) -> Option<&'static str> {
    catalogue::suggestion(name)
}
