//! BS 5950-1:2000. Its x and y axes are local y and z.

mod buckling;
mod plates;
mod section;

pub use self::buckling::Buckling;
pub use self::plates::{WebLimits, plates};
pub use self::section::{Interaction, cross_section};
use super::common::clause::Clause;
use super::common::rules::Rules;
use crate::frame::model::SteelRules;

pub const RULES: Rules = Rules {
    young_modulus_mpa: 205e3,      // 3.1.3
    reference_strength_mpa: 275.0, // Table 11
    national_choices,
    least_sway_factor: 4.0, // 2.4.2.7
    lean: |_, _| 0.005,     // 2.4.2.4
    has_twisting_lean: false,
};

/// BS 5950-1 has no partial factors on resistance, and its Table 9 gives the product strengths.
fn national_choices(in_file: SteelRules) -> SteelRules {
    SteelRules { gamma_m0: 1.0, gamma_m1: 1.0, has_product_strengths: true, ..in_file }
}

pub fn label(clause: Clause) -> &'static str {
    match clause {
        Clause::Tension => "BS 5950-1 4.6.1 tension",
        Clause::Compression => "BS 5950-1 4.8.3.2 compression",
        Clause::Torsion => "BS 5950-1 4.2.3 torsional shear",
        Clause::Shear => "BS 5950-1 4.2.3 shear",
        Clause::Bending => "BS 5950-1 4.2.5.2 bending",
        Clause::BendingWithShear => "BS 5950-1 4.2.5.3 bending with shear",
        Clause::BendingWithTension => "BS 5950-1 4.8.2 bending with tension",
        Clause::BendingWithCompression => "BS 5950-1 4.8.3.2 bending with compression",
        Clause::BiaxialBending => "BS 5950-1 4.9 biaxial bending",
        Clause::FlexuralBuckling(0) => "BS 5950-1 4.7.4 flexural buckling about y",
        Clause::FlexuralBuckling(_) => "BS 5950-1 4.7.4 flexural buckling about z",
        Clause::TorsionalBuckling => "BS 5950-1 G.2 torsional buckling",
        Clause::LateralTorsionalBuckling => "BS 5950-1 4.3.6 lateral-torsional buckling",
        Clause::BucklingWithBending(0) => "BS 5950-1 4.8.3.3 (about y) buckling with bending",
        Clause::BucklingWithBending(_) => "BS 5950-1 4.8.3.3 (about z) buckling with bending",
        Clause::InteractiveBuckling => "BS 5950-1 4.8.3.3 interactive buckling",
        Clause::ShearBuckling => "BS 5950-1 4.4.5 shear buckling",
        Clause::TooSlender => "BS 5950-1 3.6.6 class 4 tube over 240 ε² (not covered)",
    }
}
