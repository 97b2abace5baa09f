//! Solves symmetric sparse systems of 6 by 6 blocks, whose pattern is fixed while their values
//! change. This module knows nothing about elements.
//!
//! The method is the multifrontal Cholesky factorisation. Nodes are gathered into *supernodes*,
//! which form a tree. Each supernode is eliminated in a small dense matrix, its *front*, and leaves
//! a dense *update* that its parent adds to its own front. A frame's fronts are small and many, so
//! a general library would spend most of its time between its dense kernels.
//!
//! | when | files |
//! |---|---|
//! | once for a pattern | `ordering`, `supernodes`, `pattern`, `fronts`, `schedule` |
//! | for each matrix | `cholesky`, which calls `gathering` and `dense` |
//! | for each load | `substitution` |

mod aligned;
mod cholesky;
mod dense;
mod fronts;
mod gathering;
mod lookahead;
mod ordering;
mod pattern;
mod schedule;
mod substitution;
mod supernodes;

pub use aligned::Aligned;
pub use cholesky::{Cholesky, dependent_equations};
pub use pattern::{Block, Pattern};

#[cfg(test)]
mod tests;
