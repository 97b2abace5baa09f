//! What one member can resist with one section: all that does not depend on its forces.

use std::fmt;
use std::sync::OnceLock;

use super::basis::Basis;
use super::class::Plates;
use super::cross_section::CrossSection;
use super::member_buckling::Stability;
use super::{SteelCode, bs5950, en1993};
use crate::frame::model::Model;
use crate::frame::physical::Lengths;

pub struct Resistance {
    /// For the self weight.
    pub(in crate::frame) area: f64,
    /// Or why the member cannot be checked.
    pub(in crate::frame) capacity: Result<Capacity, &'static str>,
}

pub struct Capacity {
    pub(super) code: SteelCode,
    pub(super) strength: f64,
    pub(super) plates: Plates,
    pub(super) section: CrossSection,
    /// Of the first segment, and of any others.
    pub(super) stability: Stability,
    others: Vec<Stability>,
    /// One over the least resistance to compression.
    pub(super) per_least_strut: f64,
}

impl Capacity {
    #[inline(always)]
    pub(super) fn stability(&self, segment: usize) -> &Stability {
        if segment == 0 { &self.stability } else { &self.others[segment - 1] }
    }
}

type OfSection = (CrossSection, Plates);

/// By section: what no length changes, with the first material that it was wanted in.
pub struct SectionCache(Vec<OnceLock<Box<(usize, OfSection)>>>);

impl SectionCache {
    pub fn new(model: &Model) -> Self {
        Self(vec![OnceLock::new(); model.limits.steel().map_or(0, |_| model.sections.len())])
    }
}

impl fmt::Debug for SectionCache {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("SectionCache")
    }
}

fn of_section(basis: &Basis) -> OfSection {
    match basis.rules.code {
        SteelCode::En1993 => {
            let plates = en1993::plates(basis);
            (en1993::cross_section(basis, &plates), plates)
        }
        SteelCode::Bs5950 => {
            let plates = bs5950::plates(basis);
            (bs5950::cross_section(basis, &plates), plates)
        }
    }
}

impl Resistance {
    /// Panics unless the model is checked to a steel code.
    pub(in crate::frame) fn new(
        model: &Model,
        cache: &SectionCache,
        member: usize,
        position: usize,
        mut lengths: impl Iterator<Item = Lengths>,
    ) -> Self {
        let section = &model.sections[position];
        let capacity = Basis::new(model, &model.members[member], section).map(|basis| {
            let material = model.members[member].material;
            let known = cache.0[position].get_or_init(|| Box::new((material, of_section(&basis))));
            let (section, plates) =
                if known.0 == material { known.1.clone() } else { of_section(&basis) };
            let of = |lengths| Stability::new(&basis, &section, &lengths);
            let stability = of(lengths.next().expect("a member has a segment"));
            let others: Vec<_> = lengths.map(of).collect();
            let per_least_strut = others
                .iter()
                .fold(stability.per_least_strut(), |most, it| it.per_least_strut().max(most));
            Capacity {
                code: basis.rules.code,
                strength: basis.strength,
                plates,
                section,
                stability,
                others,
                per_least_strut,
            }
        });
        Self { area: section.area, capacity }
    }
}

/// For EN 1993-1-1 5.3.2(11): NRk, and about each axis MRk and the imperfection factor. `None` for
/// a member that cannot be checked.
pub(in crate::frame) fn bow_factors(
    model: &Model,
    member: usize,
    section: usize,
) -> Option<(f64, [f64; 2], [f64; 2])> {
    let section = &model.sections[section];
    let basis = Basis::new(model, &model.members[member], section).ok()?;
    let moments = section.plastic_modulus.map(|modulus| modulus * basis.strength);
    Some((section.area * basis.strength, moments, en1993::curves(&basis)))
}
