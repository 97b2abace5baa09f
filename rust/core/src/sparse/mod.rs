//! Symmetric sparse matrices whose pattern is fixed while their values change. Knows no element.

mod cholesky;
mod pattern;
mod substitution;

pub use cholesky::{Cholesky, dependent_equations};
pub use pattern::Pattern;
