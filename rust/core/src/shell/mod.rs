//! Flat four-node shells on the sparse solver. Knows no building.

mod assembly;
mod element;

pub use assembly::Assembly;
pub use element::{Plate, Stiffness};

#[cfg(test)]
mod tests;
