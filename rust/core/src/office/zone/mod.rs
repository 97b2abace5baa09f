//! Simulates the office's zones hour by hour, by the model of Nielsen, "Simple tool to evaluate
//! energy demand and indoor environment in the early stages of building design".
//!
//! A zone has two heat capacities, its air and its thermal mass, joined through a surface that has
//! none. A design is a pair of zones on opposite facades. Several designs are simulated at once:
//! each facade has a SIMD register, and the designs fill its lanes.

mod inputs;
mod response;
mod step;
mod stepper;
mod sun;
mod trace;
mod year;

pub use self::inputs::{Conditions, Controls, Schedule, Zone};
pub use self::stepper::Totals;
pub use self::trace::{Balance, Trace};
pub use self::year::Year;
