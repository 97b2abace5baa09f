//! Chooses between the steel codes. Every choice is an exhaustive match in this file, so a new
//! [`SteelCode`] does not compile until it has all of its own rules.
//!
//! The choices are enums rather than trait objects so that the clauses inline into the SIMD loops.

use pulp::Simd;

use super::common::basis::Basis;
use super::common::buckling_ratios::{BucklingRatios, FigureSink};
use super::common::class::{Class, Plates, Usage, Web, WebLimits, WebStresses};
use super::common::clause::Clause;
use super::common::context::Spans;
use super::common::cross_section::{CrossSection, PlasticInteraction};
use super::common::rules::Rules;
use super::{bs5950, en1993};
use crate::frame::model::SteelCode;
use crate::frame::physical::Lengths;
use crate::lanes::Lanes;

impl SteelCode {
    #[inline(always)]
    pub fn rules(self) -> &'static Rules {
        match self {
            Self::En1993 => &en1993::RULES,
            Self::Bs5950 => &bs5950::RULES,
        }
    }

    /// Returns a clause's name in results: the standard, the clause's number and what it checks.
    pub(super) fn label(self, clause: Clause) -> &'static str {
        match self {
            Self::En1993 => en1993::label(clause),
            Self::Bs5950 => bs5950::label(clause),
        }
    }

    /// Returns the imperfection factors, by axis, that size an imperfection in the shape of a mode.
    pub(super) fn mode_imperfection_factors(self, basis: &Basis) -> [f64; 2] {
        match self {
            // BS 5950-1 has no such imperfection, so it borrows that of EN 1993-1-1 5.3.2(11).
            Self::En1993 | Self::Bs5950 => en1993::curves(basis),
        }
    }
}

/// What a code works out for one section in one material, whatever the member's lengths.
#[derive(Clone)]
pub struct SectionCapacity {
    pub plates: Plates,
    pub section: CrossSection,
    pub rules: SectionRules,
}

impl SectionCapacity {
    pub fn new(basis: &Basis) -> Self {
        match basis.rules.code {
            SteelCode::En1993 => {
                let plates = en1993::plates(basis);
                let rules = SectionRules::En1993(en1993::Interaction::new(basis));
                Self { section: en1993::cross_section(basis, &plates), plates, rules }
            }
            SteelCode::Bs5950 => {
                let (plates, limits) = (bs5950::plates(basis), bs5950::WebLimits::of(basis));
                let rules = SectionRules::Bs5950(limits, bs5950::Interaction::new(basis));
                Self { section: bs5950::cross_section(basis, &plates), plates, rules }
            }
        }
    }
}

/// A code's rules for a cross-section that depend on the forces on it.
#[derive(Clone)]
pub enum SectionRules {
    En1993(en1993::Interaction),
    Bs5950(bs5950::WebLimits, bs5950::Interaction),
}

impl WebLimits for SectionRules {
    #[inline(always)]
    fn web_usage<S: Simd>(&self, web: &Web, stresses: WebStresses<S>) -> Usage<Lanes<S>> {
        match self {
            Self::En1993(_) => en1993::web_usage(web, stresses),
            Self::Bs5950(limits, _) => limits.usage(web, stresses.compression, stresses.axial),
        }
    }
}

impl PlasticInteraction for SectionRules {
    #[inline(always)]
    fn remaining<S: Simd, const EXACT: bool>(&self, n: Lanes<S>) -> [Lanes<S>; 2] {
        match self {
            Self::En1993(rules) => rules.remaining::<S, EXACT>(n),
            Self::Bs5950(_, rules) => rules.remaining(n),
        }
    }

    #[inline(always)]
    fn biaxial<S: Simd, const EXACT: bool>(&self, moments: [Lanes<S>; 2], n: Lanes<S>) -> Lanes<S> {
        match self {
            Self::En1993(rules) => rules.biaxial::<S, EXACT>(moments, n),
            Self::Bs5950(_, rules) => rules.biaxial::<S, EXACT>(moments),
        }
    }
}

/// A code's rules for the buckling of one segment of a member.
pub enum BucklingRules {
    En1993(en1993::Buckling),
    Bs5950(bs5950::Buckling),
}

impl BucklingRules {
    pub fn new(basis: &Basis, section: &CrossSection, lengths: &Lengths) -> Self {
        match basis.rules.code {
            SteelCode::En1993 => Self::En1993(en1993::Buckling::new(basis, section, lengths)),
            SteelCode::Bs5950 => Self::Bs5950(bs5950::Buckling::new(basis, section, lengths)),
        }
    }

    /// Returns the resistances to buckling about y, about z and in torsion: first of the whole
    /// section, then of the effective one.
    pub fn struts(&self) -> [[f64; 3]; 2] {
        match self {
            Self::En1993(rules) => rules.struts,
            Self::Bs5950(rules) => rules.struts,
        }
    }

    /// Returns every buckling ratio, given those of the member as a strut.
    #[inline(always)]
    pub fn ratios<S: Simd>(
        &self,
        section: &CrossSection,
        class: &Class<S>,
        forces: &Spans<S>,
        strut: [Lanes<S>; 3],
        figures: &mut impl FigureSink<S>,
    ) -> BucklingRatios<S> {
        match self {
            Self::En1993(rules) => rules.ratios(section, class, forces, strut, figures),
            Self::Bs5950(rules) => rules.ratios(section, class, forces, strut, figures),
        }
    }
}
