//! Threads that last for one call. None is kept, because a forked process would inherit the pool
//! without its threads, and wait for them for ever.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rayon::prelude::*;

use crate::platform::interrupt;

/// How often the waiting caller looks for an interruption to pass on.
const WAIT: Duration = Duration::from_millis(10);

/// The `requested` threads (0 for all cores), but at most `useful` and at least one.
pub fn thread_count(requested: usize, useful: usize) -> usize {
    match (requested, useful) {
        (_, ..2) => 1,
        (0, _) => useful.min(std::thread::available_parallelism().map_or(1, usize::from)),
        _ => useful.min(requested),
    }
}

/// Calls `work` with true inside a pool of so many threads. If one is enough, or the system will
/// start no more, it gets false and must use no parallel iterator.
pub fn on_threads<T: Send>(count: usize, work: impl FnOnce(bool) -> T + Send) -> T {
    let (mut work, mut outcome) = (Some(work), None);
    let mut run = |is_shared| outcome = work.take().map(|work| work(is_shared));
    if count < 2 || in_pool(count, &mut || run(true)).is_err() {
        run(false);
    }
    outcome.expect("the work ran once")
}

/// The outcomes of `work` for each item, in order, on at most `count` threads.
pub fn map_on_threads<T: Send, R: Send>(
    count: usize,
    items: impl Iterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items: Vec<_> = items.collect();
    on_threads(count.min(items.len()), |is_shared| match is_shared {
        true => items.into_par_iter().with_max_len(1).map(&work).collect(),
        false => items.into_iter().map(&work).collect(),
    })
}

fn in_pool(
    count: usize,
    work: &mut (dyn FnMut() + Send),
) -> Result<(), rayon::ThreadPoolBuildError> {
    let should_stop = Arc::new(AtomicBool::new(interrupt::is_requested()));
    let worker = |thread: rayon::ThreadBuilder| {
        let should_stop = Arc::clone(&should_stop);
        interrupt::watch(move || should_stop.load(Ordering::Relaxed));
        thread.run();
    };
    rayon::ThreadPoolBuilder::new().num_threads(count).build_scoped(worker, |pool| {
        pool.in_place_scope(|scope| {
            // The sender is dropped when the work ends, even if it unwinds.
            let (sender, receiver) = channel::<()>();
            scope.spawn(move |_| {
                let _sender = sender;
                work();
            });
            while receiver.recv_timeout(WAIT) == Err(RecvTimeoutError::Timeout) {
                should_stop.store(interrupt::is_requested(), Ordering::Relaxed);
            }
        });
    })
}
