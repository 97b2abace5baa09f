//! Binds the shapes that a frame takes under its loads and as it buckles.

use bldopt_core::frame::MODE_POINTS;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Floats3d;
use crate::frame::FrameAnalysis;
use crate::released;

/// Describes the lowest buckling mode of any combination, or returns `None` if nothing can buckle.
#[pyfunction]
pub fn frame_buckling<'py>(
    py: Python<'py>,
    analysis: &FrameAnalysis,
) -> PyResult<Option<Bound<'py, PyDict>>> {
    let Some(found) = released(py, || analysis.0.lowest_buckling())? else {
        return Ok(None);
    };
    let (nodes, members) = (found.displacements.len(), found.curves.len());
    let displacements = PyArray1::from_vec(py, found.displacements.into_flattened());
    let curves = PyArray1::from_vec(py, found.curves.into_flattened().into_flattened());
    let fields = PyDict::new(py);
    fields.set_item("factor", found.factor)?;
    fields.set_item("combination", found.combination)?;
    fields.set_item("member", found.member)?;
    fields.set_item("moves_joints", found.moves_joints)?;
    fields.set_item("assumed_braced", found.assumed_braced)?;
    fields.set_item("assumed_straight", found.assumed_straight)?;
    fields.set_item("displacements", displacements.reshape([nodes, 6])?)?;
    fields.set_item("curves", curves.reshape([members, MODE_POINTS, 3])?)?;
    Ok(Some(fields))
}

/// Returns the displacements of each member at these `shares` of its length.
///
/// `loading` is a load case if `is_case`, and otherwise a combination.
#[pyfunction]
#[pyo3(signature = (analysis, loading, shares, is_case = true))]
pub fn frame_curves<'py>(
    py: Python<'py>,
    analysis: &FrameAnalysis,
    loading: usize,
    shares: Vec<f64>,
    is_case: bool,
) -> PyResult<Floats3d<'py>> {
    let curves = released(py, || match is_case {
        true => analysis.0.curves(loading, &shares),
        false => analysis.0.combination_curves(loading, &shares),
    })?;
    let members = analysis.0.members.len();
    PyArray1::from_vec(py, curves.into_flattened()).reshape([members, shares.len(), 3])
}
