//! The names of the checks.

/// What a ratio measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clause {
    Tension,
    Compression,
    Torsion,
    Shear,
    Bending,
    BendingWithShear,
    BendingWithTension,
    BendingWithCompression,
    BiaxialBending,
    /// About local y or z.
    FlexuralBuckling(usize),
    TorsionalBuckling,
    LateralTorsionalBuckling,
    BucklingWithBending(usize),
    InteractiveBuckling,
    ShearBuckling,
    /// A tube that is thinner than the rules for effective sections reach.
    TooSlender,
}

/// Why a member has no resistance at all.
pub const NO_SHAPE: &str = "cannot be checked: the section has no shape";
pub const STAINLESS: &str = "cannot be checked: the code does not cover stainless steel";
pub const NOT_STEEL: &str = "cannot be checked: the material is not steel";
pub const NO_STRENGTH: &str = "cannot be checked: the material has no fy or grade";
pub const TOO_STRONG: &str = "cannot be checked: fy is above 460 MPa";
pub const TOO_THICK: &str = "cannot be checked: no yield strength for plates over 150 mm";

/// Whether a label says that the section is outside the clauses under its forces.
pub fn is_exclusion(label: &str) -> bool {
    label.ends_with("(not covered)")
}
