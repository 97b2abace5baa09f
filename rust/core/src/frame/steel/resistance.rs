//! What one member can resist with one section: all that does not depend on its forces.

use std::fmt;
use std::sync::OnceLock;

use super::class::Plates;
use super::clause::{NO_SHAPE, NO_STRENGTH, NOT_STEEL, STAINLESS, TOO_STRONG, TOO_THICK};
use super::cross_section::CrossSection;
use super::grade::Grade;
use super::stability::Stability;
use super::{ROUND_OFF, SteelCode, bs5950, en1993};
use crate::frame::check::SolvedDesign;
use crate::frame::model::{Member, Model, SteelRules};
use crate::frame::physical::Lengths;
use crate::frame::section::{Section, Shape};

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

/// What each part of a [`Capacity`] is worked out from, in the model's units.
pub struct Basis<'a> {
    pub rules: SteelRules,
    pub section: &'a Section,
    pub shape: Shape,
    /// Of the thickest plate.
    pub thickness_mm: f64,
    /// fy or py, at that thickness.
    pub strength: f64,
    /// The factor on limits of slenderness, for that strength.
    pub epsilon: f64,
    pub is_s460: bool,
    pub young_modulus: f64,
    /// One MPa.
    pub megapascal: f64,
}

type OfSection = (CrossSection, Plates);

/// By section: what no length changes, with the first material that it was wanted in.
pub struct SectionMemory(Vec<OnceLock<Box<(usize, OfSection)>>>);

impl SectionMemory {
    pub fn new(model: &Model) -> Self {
        Self(vec![OnceLock::new(); model.limits.steel().map_or(0, |_| model.sections.len())])
    }
}

impl fmt::Debug for SectionMemory {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("SectionMemory")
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
    pub(in crate::frame) fn new(solved: &SolvedDesign, member: usize, position: usize) -> Self {
        let model = &*solved.structure.model;
        let section = &model.sections[position];
        let capacity = Basis::new(model, &model.members[member], section).map(|basis| {
            let material = model.members[member].material;
            let known = solved.structure.section_memory.0[position]
                .get_or_init(|| Box::new((material, of_section(&basis))));
            let (section, plates) =
                if known.0 == material { known.1.clone() } else { of_section(&basis) };
            let of = |segment| Stability::new(&basis, &section, &solved.lengths(member, segment));
            let (first, others) =
                solved.segments(member).split_first().expect("a member has a segment");
            let (stability, others) = (of(first), others.iter().map(of).collect::<Vec<_>>());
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
    solved: &SolvedDesign,
    member: usize,
) -> Option<(f64, [f64; 2], [f64; 2])> {
    let model = &*solved.structure.model;
    let section = &model.sections[solved.design[member]];
    let basis = Basis::new(model, &model.members[member], section).ok()?;
    let moments = section.plastic_modulus.map(|modulus| modulus * basis.strength);
    Some((section.area * basis.strength, moments, en1993::curves(&basis)))
}

/// Several standard sections lie exactly on a limit of h/b.
pub fn is_deeper(h: f64, b: f64, limit: f64) -> bool {
    h > limit * b * (1.0 + ROUND_OFF)
}

impl<'a> Basis<'a> {
    fn new(model: &Model, member: &Member, section: &'a Section) -> Result<Self, &'static str> {
        let mut rules = model.limits.steel().expect("the model is checked to a steel code");
        let fixed = rules.code.rules();
        if !fixed.has_national_choices {
            (rules.gamma_m0, rules.gamma_m1, rules.has_product_strengths) = (1.0, 1.0, true);
        }
        match model.materials[member.material].kind {
            "steel" => {}
            "stainless" => return Err(STAINLESS),
            _ => return Err(NOT_STEEL),
        }
        let shape = section.shape.ok_or(NO_SHAPE)?;
        let thickness = match shape {
            Shape::Chs { t, .. } | Shape::Rhs { t, .. } => t,
            Shape::I { tw, tf, .. } => tw.max(tf),
        };
        let (material, megapascal) = (&model.materials[member.material], model.units.megapascal());
        let thickness_mm = 1e3 * thickness * model.units.length.in_si;
        let nominal = material.yield_strength.ok_or(NO_STRENGTH)?;
        let grade =
            material.grade.or_else(|| Grade::nearest(nominal / megapascal)).ok_or(TOO_STRONG)?;
        let tabulated =
            grade.strength(thickness_mm, !rules.has_product_strengths).ok_or(TOO_THICK)?;
        let strength = match material.grade {
            Some(_) => nominal.min(tabulated * megapascal),
            None => nominal * (tabulated / grade.nominal()),
        };
        Ok(Self {
            rules,
            section,
            shape,
            thickness_mm,
            strength,
            epsilon: (fixed.reference_strength_mpa * megapascal / strength).sqrt(),
            is_s460: grade.nominal() == 460.0,
            young_modulus: material.young_modulus.min(fixed.young_modulus_mpa * megapascal),
            megapascal,
        })
    }

    /// Whether the thickest plate is over a limit by more than a change of units can explain.
    pub fn is_thicker_than(&self, limit_mm: f64) -> bool {
        self.thickness_mm > limit_mm * (1.0 + 1e-9)
    }

    /// The height of the loads above the shear centre, along local z.
    pub fn load_height(&self, lengths: &Lengths) -> f64 {
        match self.shape {
            Shape::I { h, .. } => lengths.load_height.along_z(h),
            Shape::Rhs { h, b, .. } if h > b => lengths.load_height.along_z(h),
            _ => 0.0,
        }
    }

    /// The axis of bending under which the member can buckle laterally, and over what length.
    pub fn lateral_buckling(&self, lengths: &Lengths) -> Option<(usize, f64)> {
        let axis = match self.shape {
            Shape::I { .. } => 0,
            Shape::Rhs { h, b, .. } if h != b => usize::from(b > h),
            _ => return None,
        };
        Some((axis, lengths.lateral.length)).filter(|&(_, length)| length > 0.0)
    }
}
