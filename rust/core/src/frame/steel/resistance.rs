//! What one member can resist with one section: everything that does not depend on its forces.

use std::fmt;
use std::sync::OnceLock;

use pulp::Simd;

use super::code::{SectionCapacity, SectionRules};
use super::common::basis::Basis;
use super::common::class::{Class, Plates};
use super::common::context::{Context, Spans};
use super::common::cross_section::{CrossSection, SectionRatios};
use super::common::diagram::{Extremes, Summary};
use super::common::tolerances::ROUND_OFF;
use super::member_buckling::MemberBuckling;
use crate::frame::fem::beam_column::Bow;
use crate::frame::model::{Model, SteelCode};
use crate::frame::physical::Lengths;

/// One member with one section, ready to be checked under any forces.
pub struct Resistance {
    /// The section's area, which gives the self weight.
    pub area: f64,
    /// The member's resistances, or why the code cannot check it.
    pub capacity: Result<Capacity, &'static str>,
}

/// The resistances of a member that the code can check.
pub struct Capacity {
    pub(super) code: SteelCode,
    /// The design strength, fy or py.
    pub(super) strength: f64,
    pub(super) plates: Plates,
    pub(super) section: CrossSection,
    section_rules: SectionRules,
    /// Most members have one segment, which is kept apart so that they need no allocation.
    first_segment: MemberBuckling,
    other_segments: Vec<MemberBuckling>,
    /// One over the least resistance to compression of any segment.
    per_least_strut: f64,
}

/// Keeps each section's [`SectionCapacity`] between designs, for the first material it was wanted in.
pub struct SectionCache(Vec<OnceLock<Box<(usize, SectionCapacity)>>>);

impl SectionCache {
    pub fn new(model: &Model) -> Self {
        Self(vec![OnceLock::new(); model.limits.steel().map_or(0, |_| model.sections.len())])
    }

    fn get(&self, section: usize, material: usize, basis: &Basis) -> SectionCapacity {
        let (known_material, known) =
            &**self.0[section].get_or_init(|| Box::new((material, SectionCapacity::new(basis))));
        if *known_material == material { known.clone() } else { SectionCapacity::new(basis) }
    }
}

impl fmt::Debug for SectionCache {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("SectionCache")
    }
}

fn basis(model: &Model, member: usize, section: usize) -> Result<Basis<'_>, &'static str> {
    let code = model.limits.steel().expect("the model is checked to a steel code").code;
    Basis::new(model, &model.members[member], &model.sections[section], code.rules())
}

impl Resistance {
    /// Works out a member's resistances, given the `lengths` of each of its segments.
    /// Panics unless the model is checked to a steel code.
    pub fn new(
        model: &Model,
        cache: &SectionCache,
        member: usize,
        section: usize,
        mut lengths: impl Iterator<Item = Lengths>,
    ) -> Self {
        let area = model.sections[section].area;
        let capacity = basis(model, member, section).map(|basis| {
            let SectionCapacity { plates, section, rules } =
                cache.get(section, model.members[member].material, &basis);
            let segment = |lengths| MemberBuckling::new(&basis, &section, &lengths);
            let first_segment = segment(lengths.next().expect("a member has a segment"));
            let other_segments: Vec<_> = lengths.map(segment).collect();
            let per_least_strut = other_segments
                .iter()
                .fold(first_segment.per_least_strut(), |most, it| it.per_least_strut().max(most));
            Capacity {
                code: basis.rules.code,
                strength: basis.strength,
                plates,
                section,
                section_rules: rules,
                first_segment,
                other_segments,
                per_least_strut,
            }
        });
        Self { area, capacity }
    }
}

impl Capacity {
    /// Returns the buckling resistances of one of the member's segments.
    #[inline(always)]
    pub(super) fn buckling_of(&self, segment: usize) -> &MemberBuckling {
        if segment == 0 { &self.first_segment } else { &self.other_segments[segment - 1] }
    }

    /// Classifies the section by the forces over its bay, or by its own if it has no `context`.
    #[inline(always)]
    pub(super) fn classify<S: Simd>(
        &self,
        forces: &Summary<S>,
        context: Option<&Context<S>>,
    ) -> Class<S> {
        let extremes = match context {
            Some(context) => &context.bay,
            None => &forces.whole,
        };
        self.plates.classify(&self.section_rules, extremes, self.per_least_strut)
    }

    /// Returns the cross-section's ratios: see [`CrossSection::ratios`].
    #[inline(always)]
    pub(super) fn section_ratios<S: Simd, const EXACT: bool>(
        &self,
        class: &Class<S>,
        forces: &Extremes<S>,
    ) -> SectionRatios<S> {
        self.section.ratios::<S, EXACT>(&self.section_rules, class, forces)
    }

    /// Returns a value that the member's ratio does not exceed. It is the ratio itself unless a
    /// cross-section governs.
    #[inline(always)]
    pub fn bound<S: Simd>(
        &self,
        forces: &Summary<S>,
        bows: Option<&[Vec<Bow<S>>; 2]>,
        context: Option<&Context<S>>,
    ) -> S::f64s {
        let class = self.classify(forces, context);
        let mut whole = forces.whole;
        if let Some(bows) = bows {
            whole = whole.bowed(bows);
        }
        let section = self.section_ratios::<S, false>(&class, &whole).largest();
        let mut member = section.like(0.0);
        let is_compressed =
            forces.whole.compression.mul_add(self.section.per_axial, section.like(ROUND_OFF));
        match context {
            None if !self.first_segment.can_buckle_laterally && !is_compressed.holds_anywhere() => {
            }
            None => {
                member = self
                    .first_segment
                    .ratios(&self.section, &class, &Spans::alone(forces), &mut ())
                    .largest()
            }
            Some(context) => {
                for (segment, forces) in context.segments.iter().enumerate() {
                    member = member.max(
                        self.buckling_of(segment)
                            .ratios(&self.section, &class, &forces.borrowed(), &mut ())
                            .largest(),
                    );
                }
            }
        }
        section.max(member).max(class.is_slender().pick(self.plates.effective.excess, 0.0)).values
    }
}

/// The figures that size an imperfection in the shape of a buckling mode, by EN 1993-1-1 5.3.2(11).
pub struct BowFactors {
    /// NRk.
    pub squash_load: f64,
    /// MRk about each axis.
    pub plastic_moments: [f64; 2],
    /// The imperfection factor α about each axis.
    pub imperfection_factors: [f64; 2],
}

/// Returns a member's [`BowFactors`] with a section, or `None` if the code cannot check it.
pub fn bow_factors(model: &Model, member: usize, section: usize) -> Option<BowFactors> {
    let basis = basis(model, member, section).ok()?;
    Some(BowFactors {
        squash_load: basis.section.area * basis.strength,
        plastic_moments: basis.section.plastic_modulus.map(|modulus| modulus * basis.strength),
        imperfection_factors: basis.rules.code.mode_imperfection_factors(&basis),
    })
}
