//! Measures how long the phases of a computation take.

use std::time::{Duration, Instant};

/// A clock that is read at the end of each phase.
pub struct Stopwatch(Instant);

impl Stopwatch {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    /// Adds the time since the start, or since the previous lap, to `total`.
    pub fn lap(&mut self, total: &mut Duration) {
        let now = Instant::now();
        *total += now - std::mem::replace(&mut self.0, now);
    }
}
