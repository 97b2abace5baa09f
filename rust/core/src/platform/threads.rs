//! Runs work on threads that last for one call.
//!
//! No pool is kept between calls, because a forked process would inherit the pool without its
//! threads, and wait for them for ever.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rayon::prelude::*;

use crate::platform::interrupt;

/// How often the waiting caller looks for an interruption to pass on.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Returns the number of threads to use: the `requested` number (0 for all cores), but at most
/// `useful` and at least one.
pub fn thread_count(requested: usize, useful: usize) -> usize {
    match (requested, useful) {
        (_, ..2) => 1,
        (0, _) => useful.min(std::thread::available_parallelism().map_or(1, usize::from)),
        _ => useful.min(requested),
    }
}

/// Runs `work` inside a pool of `count` threads, and tells it whether it may use parallel
/// iterators.
///
/// It may not if one thread is enough, or if the system will start no more. It then runs on the
/// caller's thread.
pub fn on_threads<T: Send>(count: usize, work: impl FnOnce(bool) -> T + Send) -> T {
    let (mut work, mut outcome) = (Some(work), None);
    let mut run = |is_shared| outcome = work.take().map(|work| work(is_shared));
    if count < 2 || in_pool(count, &mut || run(true)).is_err() {
        run(false);
    }
    outcome.expect("the work ran once")
}

/// Applies `work` to each item on at most `count` threads, and returns the outcomes in order.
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

/// Runs `work` in a new pool. The calling thread waits, and passes any request to stop on to the
/// workers.
fn in_pool(
    count: usize,
    work: &mut (dyn FnMut() + Send),
) -> Result<(), rayon::ThreadPoolBuildError> {
    let should_stop = Arc::new(AtomicBool::new(interrupt::is_requested()));
    let worker = |thread: rayon::ThreadBuilder| {
        let should_stop = Arc::clone(&should_stop);
        interrupt::set_stop_check(move || should_stop.load(Ordering::Relaxed));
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
            while receiver.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                should_stop.store(interrupt::is_requested(), Ordering::Relaxed);
            }
        });
    })
}
