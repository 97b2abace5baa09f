//! The steel codes. Each has a folder of its own rules, and every choice between them is an
//! exhaustive match, so that a new code does not compile until it has all of its own.

use super::clause::Clause;
use super::{bs5950, en1993};
use crate::frame::model::Code;

/// Both steel codes allow a first-order analysis from this sway factor up.
pub const FIRST_ORDER_FACTOR: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SteelCode {
    En1993,
    Bs5950,
}

/// What a code fixes whatever the section.
pub struct Rules {
    pub young_modulus_mpa: f64,
    /// The strength that its limits of slenderness are stated for.
    pub reference_strength_mpa: f64,
    /// Whether it reads the partial factors and `product_strengths` of the model's limits.
    pub has_national_choices: bool,
    /// The least sway factor at which first-order sway effects may be amplified.
    pub least_sway_factor: f64,
    /// The sway imperfection in radians, from the height in metres and the columns in a row.
    pub lean: fn(f64, usize) -> f64,
    /// Whether opposite faces of a building must also be leaned in opposite ways.
    pub has_twisting_lean: bool,
}

impl SteelCode {
    /// `None` for a code that is no steel code.
    pub fn of(code: Code) -> Option<Self> {
        match code {
            Code::Stress => None,
            Code::En1993 => Some(Self::En1993),
            Code::Bs5950 => Some(Self::Bs5950),
        }
    }

    pub fn public(self) -> Code {
        match self {
            Self::En1993 => Code::En1993,
            Self::Bs5950 => Code::Bs5950,
        }
    }

    #[inline(always)]
    pub fn rules(self) -> &'static Rules {
        match self {
            Self::En1993 => &en1993::RULES,
            Self::Bs5950 => &bs5950::RULES,
        }
    }

    /// The standard, the clause's number and what it checks.
    pub(super) fn label(self, clause: Clause) -> &'static str {
        match self {
            Self::En1993 => en1993::label(clause),
            Self::Bs5950 => bs5950::label(clause),
        }
    }
}
