//! The section, strength and partial factors from which a member's resistances are worked out.

use super::clause::{NO_SHAPE, NO_STRENGTH, NOT_STEEL, STAINLESS, TOO_STRONG, TOO_THICK};
use super::rules::Rules;
use super::tolerances::ROUND_OFF;
use crate::frame::model::grade::Grade;
use crate::frame::model::section::{Section, Shape};
use crate::frame::model::{Member, Model, SteelRules};
use crate::frame::physical::Lengths;

/// What each part of a capacity is worked out from, in the model's units.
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

/// Several standard sections lie exactly on a limit of h/b.
pub fn is_deeper(h: f64, b: f64, limit: f64) -> bool {
    h > limit * b * (1.0 + ROUND_OFF)
}

impl<'a> Basis<'a> {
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
            epsilon: (code.reference_strength_mpa * megapascal / strength).sqrt(),
            is_s460: grade.nominal() == 460.0,
            young_modulus: material.young_modulus.min(code.young_modulus_mpa * megapascal),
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
