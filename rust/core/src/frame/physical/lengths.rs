//! Spans along a line, and the buckling lengths that a member is checked over.

use super::holds::Holder;
use crate::frame::model::LoadHeight;

/// A stretch of a line, from one position to another. An end with no holder is free.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub positions: [f64; 2],
    pub holders: [Option<Holder>; 2],
}

impl Span {
    #[inline(always)]
    pub fn length(&self) -> f64 {
        self.positions[1] - self.positions[0]
    }

    /// Returns whether both ends are held.
    pub fn is_held(&self) -> bool {
        self.holders.iter().all(Option::is_some)
    }

    /// Returns the end that is held, if the span is a cantilever.
    #[inline(always)]
    pub fn root(&self) -> Option<usize> {
        match self.holders {
            [Some(_), None] => Some(0),
            [None, Some(_)] => Some(1),
            _ => None,
        }
    }
}

/// The effective length of one mode of buckling.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct BucklingLength {
    /// The length, which is zero under continuous restraint.
    pub length: f64,
    /// Whether the restraints are the ends of its span, so that the moment diagram there applies.
    pub follows_diagram: bool,
    pub is_sway: bool,
    /// Whether the model file states the length.
    pub is_given: bool,
}

impl BucklingLength {
    /// Returns whether a first-order analysis must find the length from the frame's stiffness.
    pub fn is_open_to_sway(&self) -> bool {
        self.is_sway && !self.is_given
    }
}

/// What the buckling clauses need to know of the restraints.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lengths {
    /// The modes about local y and about local z.
    pub flexural: [BucklingLength; 2],
    pub lateral: BucklingLength,
    /// The length between the places where the member cannot twist.
    pub torsional: f64,
    /// Whether one flange is held in between, so that the member twists about that flange.
    pub is_eccentric: bool,
    pub load_height: LoadHeight,
}

/// A part of a member that lies within one span of each kind.
#[derive(Debug, Clone, PartialEq)]
pub struct Segment {
    pub lengths: Lengths,
    /// The spans of buckling about y, about z, and lateral-torsional.
    pub spans: [Span; 3],
    /// The flange that the lateral span is for: 1 on the side of local z, -1 on the other, or 0 for
    /// both.
    pub flange: f64,
}
