//! Pools of threads, owned by their users: the engine has no global one.

use crate::error::{InputError, Result};

/// A pool of `requested` threads (0 for all cores) but at most `useful`; none if one would do.
pub fn thread_pool(requested: usize, useful: usize) -> Result<Option<rayon::ThreadPool>> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let count = useful.min(if requested == 0 { cores() } else { requested });
    if count < 2 {
        return Ok(None);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    pool.map(Some)
        .map_err(|error| InputError::new(format!("cannot start {count} threads: {error}")))
}
