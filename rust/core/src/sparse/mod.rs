//! Symmetric sparse matrices whose pattern is fixed while their values change. Knows no element.

mod cholesky;
mod ordering;
mod pattern;
mod substitution;
mod symbolic;

pub use cholesky::{Cholesky, dependent_equations};
pub use pattern::Pattern;

fn out_of_memory<E>(_: E) -> crate::InputError {
    crate::InputError::new("the model is too large for this machine's memory")
}

#[cfg(test)]
mod tests;
