//! Symmetric sparse matrices whose pattern is fixed while their values change. Knows no element.

mod cholesky;
mod pattern;

pub use cholesky::{Cholesky, dependent_equations};
pub use pattern::Pattern;
