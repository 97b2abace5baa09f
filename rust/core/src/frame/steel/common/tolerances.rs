//! The small numbers below which the checks take a quantity as nothing.

/// A share of a resistance that round-off alone can give.
pub const ROUND_OFF: f64 = 1e-9;
/// A force below this share of its resistance does not change how a plate is classified.
pub const NEGLIGIBLE: f64 = 0.02;
/// Added to a divisor, this keeps a quotient of moments finite where all of them are zero.
pub const TINY: f64 = 1e-150;
