//! The section, strength and partial factors from which a member's resistances are worked out.

use super::clause::{NO_SHAPE, NO_STRENGTH, NOT_STEEL, STAINLESS, TOO_STRONG, TOO_THICK};
use super::rules::Rules;
use super::tolerances::ROUND_OFF;
use crate::frame::model::grade::Grade;
use crate::frame::model::section::{Section, Shape};
use crate::frame::model::{Member, Model, SteelRules};
use crate::frame::physical::Lengths;

/// What a code needs to know of one member's section and steel. Quantities are in the model's units
/// unless their names say otherwise.
pub struct Basis<'a> {
    pub rules: SteelRules,
    pub section: &'a Section,
    pub shape: Shape,
    /// The thickness of the thickest plate.
    pub thickness_mm: f64,
    /// The yield strength at that thickness: fy or py.
    pub strength: f64,
    /// The factor on the code's limits of slenderness for that strength.
    pub epsilon: f64,
    pub is_s460: bool,
    pub young_modulus: f64,
    /// One MPa, in the model's units.
    pub megapascal: f64,
}

/// Returns the axis about which a box of depth `h` and width `b` is stronger: 0 for y, 1 for z.
pub fn major_axis(h: f64, b: f64) -> usize {
    if b > h { 1 } else { 0 }
}

/// Returns whether h/b is over a limit by more than round-off. Several standard sections lie
/// exactly on such a limit.
pub fn is_deeper(h: f64, b: f64, limit: f64) -> bool {
    h > limit * b * (1.0 + ROUND_OFF)
}

impl<'a> Basis<'a> {
    /// Looks up a member's strength, or returns why the code cannot check it.
    pub fn new(
        model: &Model,
        member: &Member,
        section: &'a Section,
        code: &Rules,
    ) -> Result<Self, &'static str> {
        let in_file = model.limits.steel().expect("the model is checked to a steel code");
        let rules = (code.national_choices)(in_file);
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
        let tabulated = match rules.has_product_strengths {
            true => grade.product_strength(thickness_mm),
            false => grade.simplified_strength(thickness_mm),
        };
        let tabulated = tabulated.ok_or(TOO_THICK)?;
        // A strength that is given without a grade falls with thickness as that of the nearest
        // grade does.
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
            epsilon: (code.reference_strength_mpa * megapascal / strength).sqrt(),
            is_s460: grade.nominal() == 460.0,
            young_modulus: material.young_modulus.min(code.young_modulus_mpa * megapascal),
            megapascal,
        })
    }

    /// Returns whether the thickest plate is over a limit by more than a change of units can
    /// explain.
    pub fn is_thicker_than(&self, limit_mm: f64) -> bool {
        self.thickness_mm > limit_mm * (1.0 + ROUND_OFF)
    }

    /// Returns the height of the loads above the shear centre, along local z. It is zero where it
    /// has no effect.
    pub fn load_height(&self, lengths: &Lengths) -> f64 {
        match self.shape {
            Shape::I { h, .. } => lengths.load_height.along_z(h),
            Shape::Rhs { h, b, .. } if h > b => lengths.load_height.along_z(h),
            _ => 0.0,
        }
    }

    /// Returns the axis of bending under which the member can buckle laterally, and over what
    /// length.
    pub fn lateral_buckling(&self, lengths: &Lengths) -> Option<(usize, f64)> {
        let axis = match self.shape {
            Shape::I { .. } => 0,
            Shape::Rhs { h, b, .. } if h != b => major_axis(h, b),
            _ => return None,
        };
        Some((axis, lengths.lateral.length)).filter(|&(_, length)| length > 0.0)
    }
}
