//! The move limits, which say how far each variable may go in one step. They are the trust region:
//! the neighbourhood of the current design in which the approximation is believed.

use std::ops::RangeInclusive;

use super::space::DesignSpace;
use super::trial::Trial;
use crate::frame::check::FEASIBLE_RATIO;

/// The radius of a search's first step.
pub const COLD_RADIUS: f64 = 3.0;
/// The radius of the first step after a restart.
pub const RESTART_RADIUS: f64 = 1.5;
const SMALLEST_RADIUS: f64 = 1.1;
/// Shrinking raises the radius to this power.
const SHRINK_EXPONENT: f64 = 0.8;

/// The move limits of one local search.
pub struct MoveLimits {
    /// The factor by which an area may grow or shrink in one step.
    radius: f64,
    /// However small the radius, a variable may move by this many levels.
    least_levels: usize,
    /// For each variable, the level that it may not shrink below.
    floors: Vec<usize>,
}

impl MoveLimits {
    pub fn new(space: &DesignSpace, radius: f64, least_levels: usize) -> Self {
        Self { radius, least_levels, floors: vec![0; space.variable_count()] }
    }

    pub fn shrink(&mut self) {
        self.radius = self.radius.powf(SHRINK_EXPONENT).max(SMALLEST_RADIUS);
    }

    /// Halves the logarithm of the radius.
    pub fn shrink_sharply(&mut self) {
        self.radius = self.radius.sqrt().max(SMALLEST_RADIUS);
    }

    pub fn are_tightest(&self) -> bool {
        self.radius == SMALLEST_RADIUS
    }

    /// Keeps each variable that fails in this trial from coming back to its size there, since it
    /// would otherwise go to and fro.
    pub fn bar_failed_sizes(&mut self, space: &DesignSpace, trial: &Trial) {
        for (checks, variable) in trial.analysis.members.iter().zip(&space.variable_of) {
            if let Some(variable) = variable.filter(|_| checks.utilisation() > FEASIBLE_RATIO) {
                self.floors[variable] = trial.levels[variable] + 1;
            }
        }
    }

    /// The levels that a variable may move to from `level`. They always include `level` itself.
    pub fn window(
        &self,
        space: &DesignSpace,
        variable: usize,
        level: usize,
    ) -> RangeInclusive<usize> {
        let area = space.section(variable, level).area;
        let lowest = space
            .level_of_area(variable, area / self.radius)
            .min(level.saturating_sub(self.least_levels))
            .max(self.floors[variable].min(level));
        let highest = space
            .level_of_area(variable, area * self.radius)
            .max(level + self.least_levels)
            .min(space.top_level(variable));
        lowest..=highest
    }
}
