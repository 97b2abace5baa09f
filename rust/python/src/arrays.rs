//! Names the NumPy arrays that the bindings return.

use numpy::{PyArray1, PyArray2, PyArray3};
use pyo3::prelude::*;

pub type Floats<'py> = Bound<'py, PyArray1<f64>>;
pub type Floats2d<'py> = Bound<'py, PyArray2<f64>>;
pub type Floats3d<'py> = Bound<'py, PyArray3<f64>>;
pub type Indices<'py> = Bound<'py, PyArray1<isize>>;

/// Converts indices to NumPy's own index type, which is signed.
pub fn index_array<'py>(py: Python<'py>, indices: &[usize]) -> Indices<'py> {
    PyArray1::from_iter(py, indices.iter().map(|&index| index as isize))
}
