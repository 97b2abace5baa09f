//! Linear analysis of flat four-node shell elements on the sparse solver. It knows nothing of
//! buildings; `supercube` supplies the walls and slabs.

mod assembly;
mod element;

pub use assembly::Assembly;
pub use element::{Plate, Stiffness};

#[cfg(test)]
mod tests;
