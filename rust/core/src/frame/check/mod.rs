//! Checks a solved design: the members' strength and deflection, and the nodes' displacements.
//!
//! There are two ways in. [`Checker`] serves a first-order analysis, where a combination's forces
//! are a sum of its load cases'. [`SituationTask`] serves combinations that were solved one by one,
//! and members that must be checked together with others. Both put the combinations across SIMD
//! lanes, and use bounds to skip those that cannot govern.

mod bowed;
mod envelope;
mod in_situations;
mod measures;
mod results;
mod sag;
pub(super) mod single;
mod spans;
mod steel_envelope;
mod superposed;

pub(super) use self::bowed::Finding;
pub(super) use self::in_situations::{MemberScope, SituationTask};
pub use self::results::{DisplacementCheck, FEASIBLE_RATIO, MemberCheck, Ratio};
pub(super) use self::sag::NodalSag;
pub(super) use self::single::Surroundings;
pub(super) use self::spans::SpanTracer;
pub(super) use self::superposed::Checker;
