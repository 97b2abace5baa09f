//! Members as an engineer sees them: whole, and held only by what is stiff enough to hold them.
//! docs/members.md gives the rules.
//!
//! A *line* is a physical member, and the model's members are its *pieces*. Its two *planes* are
//! those of its first piece. Lines follow from the geometry alone. What *holds* their joints
//! depends on the sections, and gives the *layout*: the spans that each piece is checked over.

mod attached;
mod floors;
mod holds;
mod layout;
mod pinned;
mod pushes;
mod report;
mod restraints;
mod sites;
mod turns;
mod validity;
mod workspace;

pub(super) use self::attached::HOLDING_COSINE;
pub(super) use self::layout::{BucklingLength, Layout, Lengths, Placement, Segment};
pub use self::report::HeldLength;
pub(super) use self::restraints::Restraints;
pub(super) use self::workspace::Workspace;
