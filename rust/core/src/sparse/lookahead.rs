//! Fetches memory before a loop reaches it. On a factor larger than the caches, the processor's own
//! prefetching leaves substitution a third slower.

/// Issues prefetches on x86-64, and does nothing on other processors.
#[derive(Clone, Copy)]
pub struct Lookahead {
    #[cfg(target_arch = "x86_64")]
    instructions: Option<pulp::x86::V1>,
}

impl Lookahead {
    pub fn new() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            instructions: pulp::x86::V1::try_new(),
        }
    }

    /// Prefetches the memory that lies a fixed distance beyond the values that the loop is reading.
    #[inline(always)]
    pub fn prefetch_beyond(self, _values: &[f64]) {
        #[cfg(target_arch = "x86_64")]
        if let Some(instructions) = self.instructions {
            const DISTANCE_BYTES: usize = 4096;
            let ahead = _values.as_ptr().wrapping_byte_add(DISTANCE_BYTES).cast();
            instructions.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(ahead);
        }
    }
}
