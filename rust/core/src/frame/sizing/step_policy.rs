//! How conservatively a step uses the approximation.
//!
//! The approximation is never exact, so a step that goes right up to its limits often fails a real
//! one by a little. The *move penalty* answers that: it rises after each design that fails, until
//! only repairs are worth making, and falls again after one that passes.

/// The penalty after the first failure.
const FIRST_PENALTY: f64 = 0.02;
/// Each further failure multiplies the penalty by this.
const PENALTY_GROWTH: f64 = 3.0;
/// A design that passes multiplies the penalty by this.
const PENALTY_DECAY: f64 = 0.1;
/// This is above 1, so that at the highest penalty no saving pays for its move.
const HIGHEST_PENALTY: f64 = 1.5;
/// With this many steps to go, the penalty that ends at the highest is far below the first.
const MANY_STEPS: usize = 16;

/// How conservatively the next step uses the approximation.
#[derive(Debug, Clone, Copy)]
pub struct StepPolicy {
    pub move_penalty: MovePenalty,
    /// Whether many variables will change at once, which weakens the benefit of each change.
    pub expects_many_changes: bool,
    /// A member that shrinks sheds force to its neighbours. Its local checks count on this share of
    /// that relief.
    pub trusted_relief: f64,
}

impl StepPolicy {
    /// Takes the approximation at its word, as is right when only one variable moves.
    pub const SINGLE_MOVE: Self =
        Self { move_penalty: MovePenalty::NONE, expects_many_changes: false, trusted_relief: 1.0 };
}

/// An extra charge on each unit of cost that a step adds or removes. At 1 or more, shrinking a
/// member never pays, so the step only repairs broken limits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MovePenalty(pub f64);

impl MovePenalty {
    pub const NONE: Self = Self(0.0);
    pub const HIGHEST: Self = Self(HIGHEST_PENALTY);

    pub fn raise_after_failure(&mut self) {
        self.0 = (self.0 * PENALTY_GROWTH).clamp(FIRST_PENALTY, HIGHEST_PENALTY);
    }

    pub fn lower_after_pass(&mut self) {
        self.0 *= PENALTY_DECAY;
    }

    /// Raises the penalty, if need be, so that it would grow to the highest in `steps` failures.
    pub fn raise_to_reach_highest_in(&mut self, steps: usize) {
        let needed = HIGHEST_PENALTY / PENALTY_GROWTH.powi(steps.min(MANY_STEPS) as i32);
        if needed >= FIRST_PENALTY {
            self.0 = self.0.max(needed);
        }
    }
}
