//! Physical constants that the weather and the buildings share.

pub const ZERO_CELSIUS_K: f64 = 273.15;
/// The Stefan-Boltzmann constant, in W/m2K4.
pub const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;
