//! The buckling of one segment of a member, under whichever code applies.

use pulp::Simd;

use super::code::BucklingRules;
use super::common::basis::Basis;
use super::common::buckling_ratios::{BucklingRatios, FigureSink};
use super::common::class::Class;
use super::common::context::Spans;
use super::common::cross_section::CrossSection;
use crate::frame::physical::Lengths;
use crate::lanes::Lanes;

/// What one segment of a member can resist before it buckles.
pub struct MemberBuckling {
    /// One over the resistance to buckling about y, about z and in torsion: first of the whole
    /// section, then of the effective one.
    per_strut: [[f64; 3]; 2],
    /// Whether bending alone can make it buckle.
    pub can_buckle_laterally: bool,
    rules: BucklingRules,
}

impl MemberBuckling {
    pub(super) fn new(basis: &Basis, section: &CrossSection, lengths: &Lengths) -> Self {
        let rules = BucklingRules::new(basis, section, lengths);
        Self {
            per_strut: rules.struts().map(|struts| struts.map(f64::recip)),
            can_buckle_laterally: basis.lateral_buckling(lengths).is_some(),
            rules,
        }
    }

    /// Returns one over each resistance to compression, for the section's class.
    #[inline(always)]
    pub fn per_strut<S: Simd>(&self, class: &Class<S>) -> [Lanes<S>; 3] {
        let ([whole, effective], is_slender) = (&self.per_strut, class.is_slender());
        [
            is_slender.pick(effective[0], whole[0]),
            is_slender.pick(effective[1], whole[1]),
            is_slender.pick(effective[2], whole[2]),
        ]
    }

    /// Returns one over the least of the whole section's resistances to compression.
    #[inline(always)]
    pub fn per_least_strut(&self) -> f64 {
        let [y, z, twist] = self.per_strut[0];
        y.max(z).max(twist)
    }

    #[inline(always)]
    pub fn ratios<S: Simd>(
        &self,
        section: &CrossSection,
        class: &Class<S>,
        forces: &Spans<S>,
        figures: &mut impl FigureSink<S>,
    ) -> BucklingRatios<S> {
        let ([about_y, about_z], [y, z, twist]) = (&forces.flexural, self.per_strut(class));
        let strut = [
            about_y.whole.compression.max(0.0) * y,
            about_z.whole.compression.max(0.0) * z,
            forces.lateral.whole.compression.max(0.0) * twist,
        ];
        self.rules.ratios(section, class, forces, strut, figures)
    }
}
