//! A vector of numbers that starts on a cache line, so that no SIMD load straddles two lines.

use std::ops::{Deref, DerefMut};

use crate::error::{ErrorKind, InputError, Result};
use crate::platform::interrupt::checkpoint;

const LINE_BYTES: usize = 64;
const LINE_VALUES: usize = LINE_BYTES / size_of::<f64>();
/// Fresh memory is slow to touch, so it is cleared in parts, with a checkpoint after each.
const CLEARED_AT_ONCE: usize = 1 << 20;

/// Dereferences to a slice whose first number lies at the start of a cache line.
#[derive(Default)]
pub struct Aligned {
    values: Vec<f64>,
    /// How many of `values` lie before the first line boundary, and so are unused.
    skipped: usize,
}

impl Aligned {
    /// Makes `count` zeros, or fails if the memory cannot be reserved.
    pub fn zeros(count: usize) -> Result<Self> {
        let mut values = Vec::new();
        values.try_reserve_exact(count + LINE_VALUES).map_err(|_| {
            InputError::of_kind(
                ErrorKind::Memory,
                "the model is too large for this machine's memory",
            )
        })?;
        let mut aligned = Self { values, skipped: 0 };
        aligned.reset(count);
        Ok(aligned)
    }

    /// Replaces the contents with `count` zeros, reusing the memory.
    pub fn reset(&mut self, count: usize) {
        self.values.clear();
        self.values.reserve(count + LINE_VALUES);
        self.skipped = self.values.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<f64>();
        while self.values.len() + CLEARED_AT_ONCE < count {
            self.values.resize(self.values.len() + CLEARED_AT_ONCE, 0.0);
            checkpoint();
        }
        self.values.resize(self.skipped + count, 0.0);
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.values[self.skipped..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.skipped..]
    }
}
