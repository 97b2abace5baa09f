//! EN 1993-1-1:2005 with its recommended values, and EN 1993-1-5 for slender plates.

mod buckling;
mod plates;
mod section;

pub use self::buckling::{Buckling, curves};
pub use self::plates::{plates, web_usage};
pub use self::section::{Interaction, cross_section};
use super::common::clause::Clause;
use super::common::rules::Rules;

pub const RULES: Rules = Rules {
    young_modulus_mpa: 210e3,      // 3.2.6
    reference_strength_mpa: 235.0, // Table 5.2
    national_choices: |in_file| in_file,
    least_sway_factor: 3.0, // 5.2.2(5)
    lean,
    has_twisting_lean: true, // 5.3.2(10)
};

/// Returns the sway imperfection φ of 5.3.2(3), in radians.
fn lean(height_m: f64, columns: usize) -> f64 {
    let for_height = (2.0 / height_m.sqrt()).clamp(2.0 / 3.0, 1.0);
    1.0 / 200.0 * for_height * (0.5 + 0.5 / columns as f64).sqrt()
}

pub fn label(clause: Clause) -> &'static str {
    match clause {
        Clause::Tension => "EN 1993-1-1 6.2.3 tension",
        Clause::Compression => "EN 1993-1-1 6.2.4 compression",
        Clause::Torsion => "EN 1993-1-1 6.2.7 torsional shear",
        Clause::Shear => "EN 1993-1-1 6.2.6 shear",
        Clause::Bending => "EN 1993-1-1 6.2.5 bending",
        Clause::BendingWithShear => "EN 1993-1-1 6.2.8 bending with shear",
        Clause::BendingWithTension => "EN 1993-1-1 6.2.9 bending with tension",
        Clause::BendingWithCompression => "EN 1993-1-1 6.2.9 bending with compression",
        Clause::BiaxialBending => "EN 1993-1-1 6.2.9 biaxial bending",
        Clause::FlexuralBuckling(0) => "EN 1993-1-1 6.3.1 flexural buckling about y",
        Clause::FlexuralBuckling(_) => "EN 1993-1-1 6.3.1 flexural buckling about z",
        Clause::TorsionalBuckling => "EN 1993-1-1 6.3.1.4 torsional buckling",
        Clause::LateralTorsionalBuckling => "EN 1993-1-1 6.3.2 lateral-torsional buckling",
        Clause::BucklingWithBending(0) => "EN 1993-1-1 6.3.3 (6.61) buckling with bending",
        Clause::BucklingWithBending(_) => "EN 1993-1-1 6.3.3 (6.62) buckling with bending",
        Clause::InteractiveBuckling => "EN 1993-1-1 6.3.3 interactive buckling",
        Clause::ShearBuckling => "EN 1993-1-5 5.2 shear buckling",
        Clause::TooSlender => "EN 1993-1-1 5.5.2 class 4 tube over 240 ε² (not covered)",
    }
}
