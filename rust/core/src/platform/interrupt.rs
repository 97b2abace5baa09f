//! Ends a long call early, when its caller asks.
//!
//! The caller's stop check is kept with its thread for the length of one call. Loops that can
//! return an error use [`check`]. The numerical kernels use [`checkpoint`], which unwinds instead,
//! because their callers take a failure for a fact about the structure and would cache it as one.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::error::{ErrorKind, InputError, Result};

/// The work between two stop checks, which takes about a millisecond.
const OPERATIONS_PER_CHECK: usize = 1 << 22;

thread_local! {
    static STOP_CHECK: Cell<Option<Box<dyn FnMut() -> bool>>> = const { Cell::new(None) };
}

/// The payload that a checkpoint unwinds with, which tells it from a real panic.
struct Abandoned;

/// Runs `work`, which may be any calls of this library, and ends it with an error of the kind
/// [`ErrorKind::Interrupted`] soon after `should_stop` gives true.
///
/// `should_stop` is called often and on this thread only, so it should be quick. Solvers, analyses
/// and evaluators stay usable, and give the same results as if nothing had happened. Where panics
/// abort, a year, a batch or a search still stops, but one analysis runs to its end.
///
/// ```
/// use bldopt_core::frame::{Model, Solver};
/// use bldopt_core::{ErrorKind, interruptible};
///
/// let model = Model::load("../../python/bldopt/examples/portal.json")?;
/// let mut solver = Solver::new(model.clone(), 1)?;
/// let stopped = interruptible(|| true, || solver.analyze(&model.design()));
/// assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
/// assert!(solver.analyze(&model.design()).is_ok());
/// # Ok::<(), bldopt_core::InputError>(())
/// ```
pub fn interruptible<T>(
    should_stop: impl FnMut() -> bool + 'static,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let outer = STOP_CHECK.replace(Some(Box::new(should_stop)));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    STOP_CHECK.set(outer);
    outcome.unwrap_or_else(|cause| match cause.is::<Abandoned>() {
        true => Err(interrupted()),
        false => resume_unwind(cause),
    })
}

/// Gives a new worker thread its stop check, for as long as it lives.
pub(crate) fn set_stop_check(should_stop: impl FnMut() -> bool + 'static) {
    STOP_CHECK.set(Some(Box::new(should_stop)));
}

/// Tells whether the caller has asked to stop. Once it has returned true, it does so for the rest
/// of the call.
#[cold]
#[inline(never)]
pub(crate) fn is_requested() -> bool {
    // The check is taken out while it runs, since it may itself call this library.
    let Some(mut should_stop) = STOP_CHECK.take() else { return false };
    let is_requested = should_stop();
    STOP_CHECK.set(Some(if is_requested { Box::new(|| true) } else { should_stop }));
    is_requested
}

/// Fails if the caller has asked to stop.
pub(crate) fn check() -> Result<()> {
    if is_requested() { Err(interrupted()) } else { Ok(()) }
}

/// Unwinds to [`interruptible`] if the caller has asked to stop. Whatever outlives the call must be
/// in a usable state here.
#[cold]
#[inline(never)]
pub(crate) fn checkpoint() {
    if cfg!(panic = "unwind") && is_requested() {
        resume_unwind(Box::new(Abandoned));
    }
}

fn interrupted() -> InputError {
    InputError::of_kind(ErrorKind::Interrupted, "interrupted")
}

/// Spaces out the stop checks in a loop whose turns may be short or long.
#[derive(Default)]
pub(crate) struct Pace {
    operations: usize,
}

impl Pace {
    /// Counts the operations of one turn, roughly, and tells whether it is time for a stop check.
    #[inline(always)]
    pub fn is_due(&mut self, operations: usize) -> bool {
        self.operations = self.operations.wrapping_add(operations);
        let is_due = self.operations >= OPERATIONS_PER_CHECK;
        if is_due {
            self.operations = 0;
        }
        is_due
    }

    /// Counts the operations of one turn, and makes a [`checkpoint`] if it is time for one.
    #[inline(always)]
    pub fn spend(&mut self, operations: usize) {
        if self.is_due(operations) {
            checkpoint();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::frame::{Model, Solver, sizing::Settings};

    /// Stops `work` at its first check, then at its second and so on, until it finishes.
    fn after_stops<T>(mut work: impl FnMut() -> Result<T>) -> T {
        for stops in 0.. {
            let mut checks = 0..;
            match interruptible(move || checks.next() == Some(stops), &mut work) {
                Ok(outcome) if stops > 0 => return outcome,
                Ok(_) => panic!("it never asked"),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Interrupted),
            }
        }
        unreachable!()
    }

    #[test]
    fn an_interruption_at_any_point_changes_no_later_result() {
        let portal = Model::load("../../python/bldopt/examples/portal.json").unwrap();
        for order in ["first", "second"] {
            let model = portal.with_code("EN1993").unwrap().with_order(order).unwrap();
            let mut solver = after_stops(|| Solver::new(model.clone(), 1));
            let found = after_stops(|| solver.analyze(&model.design()));
            let buckling = after_stops(|| found.try_stability().and_then(|_| found.buckling()));
            let expected = Solver::new(model.clone(), 1).unwrap().analyze(&model.design()).unwrap();
            assert_eq!(
                (&found.members, found.stability()),
                (&expected.members, expected.stability())
            );
            assert_eq!(format!("{buckling:?}"), format!("{:?}", expected.buckling().unwrap()));
        }
    }

    #[test]
    fn a_solver_sizes_as_before_after_an_interrupted_search() {
        let model = Model::load("../../python/bldopt/examples/truss200.json").unwrap();
        let settings = Settings { max_analyses: Some(12), ..Settings::default() };
        let size = |solver: &mut Solver| solver.size(&settings, |_| ControlFlow::Continue(()));
        let [mut solver, mut fresh] = [(); 2].map(|()| Solver::new(model.clone(), 1).unwrap());
        let found = after_stops(|| size(&mut solver));
        assert_eq!(found.analysis.design(), size(&mut fresh).unwrap().analysis.design());
    }
}
