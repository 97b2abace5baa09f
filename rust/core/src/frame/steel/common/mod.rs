//! What the steel codes have in common: the forces that they read, the figures that they work out,
//! and the checks that differ only in those figures. Nothing here depends on a particular code.

pub mod basis;
pub mod buckling_ratios;
pub mod class;
pub mod clause;
pub mod context;
pub mod cross_section;
pub mod diagram;
pub mod effective;
pub mod rules;
pub mod tolerances;
