//! Checks of steel members to EN 1993-1-1 and BS 5950-1.
//!
//! `common/` holds what the codes share, each code has a folder of its own rules, and `code.rs`
//! makes every choice between them. The other files apply the chosen code to a member.
//! Arrays of two are about local y, then about local z.
//!
//! docs/methods/steel-codes.md states the assumptions, and docs/develop/adding-a-steel-code.md
//! says what a new code must supply.

mod audit;
mod bs5950;
mod code;
mod common;
mod en1993;
mod forces;
mod member_buckling;
mod member_check;
mod resistance;

pub use self::audit::Audit;
pub(super) use self::common::clause::is_exclusion;
pub(super) use self::common::context::{Context, SpanForces};
pub(super) use self::common::diagram::{Actions, Diagram, Extremes, Summary, diagram_terms};
pub use self::common::rules::FIRST_ORDER_FACTOR;
pub(super) use self::forces::Forces;
pub(super) use self::member_check::check;
pub(super) use self::resistance::{BowFactors, Capacity, Resistance, SectionCache, bow_factors};
