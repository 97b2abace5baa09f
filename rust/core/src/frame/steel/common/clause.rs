//! The kinds of check that a steel code makes, and the reasons why a member cannot be checked.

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
    /// The number is the axis: 0 for local y and 1 for z.
    FlexuralBuckling(usize),
    TorsionalBuckling,
    LateralTorsionalBuckling,
    BucklingWithBending(usize),
    InteractiveBuckling,
    ShearBuckling,
    /// A tube that is thinner than the rules for effective sections reach.
    TooSlender,
}

/// A section with only properties has no plates to classify. This and the texts below it stand in
/// results where a clause would.
pub const NO_SHAPE: &str = "cannot be checked: the section has no shape";
pub const STAINLESS: &str = "cannot be checked: the code does not cover stainless steel";
pub const NOT_STEEL: &str = "cannot be checked: the material is not steel";
pub const NO_STRENGTH: &str = "cannot be checked: the material has no fy or grade";
pub const TOO_STRONG: &str = "cannot be checked: fy is above 460 MPa";
pub const TOO_THICK: &str = "cannot be checked: no yield strength for plates over 150 mm";

/// Returns whether a clause's label says that the section is outside what the code covers.
pub fn is_exclusion(label: &str) -> bool {
    label.ends_with("(not covered)")
}
