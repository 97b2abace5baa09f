//! Weather, the sun, and buildings as networks of resistances and capacities.
//!
//! Times are local standard time. Azimuths are degrees clockwise from north, and tilts are degrees
//! from facing up: a wall has 90 and a floor 180.

mod karlsson_roos;
mod nielsen;
pub mod office;
pub mod sky;
pub mod sun;
pub mod weather;

pub use weather::Weather;
