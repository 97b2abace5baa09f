//! Weather, the sun, and buildings as networks of resistances and capacities.
//!
//! Times are local standard time. Azimuths are degrees clockwise from north, and tilts are degrees
//! from facing up: a wall has 90 and a floor 180.

mod building;
mod calendar;
mod karlsson_roos;
mod network;
mod nielsen;
pub mod office;
pub mod sky;
pub mod sun;
pub mod weather;

pub use building::Building;
pub(crate) use building::format as building_format;
pub use network::{Balance, Hourly, Load, Year, ZoneYear, simulate_many};
pub use weather::Weather;

const ZERO_CELSIUS_K: f64 = 273.15;
/// In W/m2K4.
const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;
