//! The values that a steel code fixes for a whole structure, whatever its sections.

use crate::frame::model::SteelRules;

/// Both steel codes allow a first-order analysis from this sway factor up.
pub const FIRST_ORDER_FACTOR: f64 = 10.0;

/// One code's constants. Each code's folder has its own, as `RULES`.
pub struct Rules {
    /// The largest Young's modulus that the resistances may use.
    pub young_modulus_mpa: f64,
    /// The yield strength that the code's limits of slenderness are stated for.
    pub reference_strength_mpa: f64,
    /// Returns the partial factors and the table of strengths to use, given those in the model file.
    pub national_choices: fn(SteelRules) -> SteelRules,
    /// The least sway factor at which first-order sway effects may be amplified.
    pub least_sway_factor: f64,
    /// Returns the sway imperfection in radians, from the height in metres and the columns in a row.
    pub lean: fn(f64, usize) -> f64,
    /// Whether opposite faces of a building must also be leaned in opposite directions.
    pub has_twisting_lean: bool,
}
