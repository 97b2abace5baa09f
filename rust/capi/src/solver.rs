//! Exports the functions that analyse and size a frame.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use bldopt_core::frame::Solver;
use bldopt_core::frame::sizing::{Progress, Settings};

use crate::analysis::{BldoptAnalysis, BldoptSummary};
use crate::boundary::*;
use crate::frame::BldoptFrame;

/// A frame prepared for any number of designs.
pub struct BldoptSolver(Mutex<Solver>);

impl BldoptSolver {
    fn borrow(&self) -> Outcome<MutexGuard<'_, Solver>> {
        // Waiting would never end if the call came from the solver's own `progress`.
        self.0.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                bad_argument("the solver is in use; give each thread its own")
            }
            TryLockError::Poisoned(_) => bad_argument("the solver has had an internal error"),
        })
    }
}

/// A field that is zero takes its default.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BldoptSizingOptions {
    /// The same seed gives the same result.
    pub seed: u64,
    /// Multiplies the work spent on looking for a lighter design; 1 by default.
    pub effort: f64,
    /// The most designs to solve.
    pub max_analyses: usize,
    /// The most designs in a row to solve with no improvement.
    pub patience: usize,
    /// Called on the caller's thread after each analysis, with the best design so far. Returning
    /// false ends the search. It must not throw or jump out.
    pub progress: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            analyses: usize,
            best: *const BldoptSummary,
        ) -> bool,
    >,
    pub context: *mut c_void,
}

impl BldoptSizingOptions {
    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.seed = self.seed;
        settings.effort = if self.effort == 0.0 { settings.effort } else { self.effort };
        settings.max_analyses = (self.max_analyses > 0).then_some(self.max_analyses);
        settings.patience = (self.patience > 0).then_some(self.patience);
        settings
    }
}

/// Refuses a mechanism.
#[unsafe(no_mangle)]
pub extern "C" fn bldopt_solver_new(
    frame: Option<&BldoptFrame>,
    threads: usize,
    solver: Option<&mut MaybeUninit<*mut BldoptSolver>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(solver, error, || {
        let model = Arc::clone(&non_null(frame, "frame")?.0);
        Ok(BldoptSolver(Mutex::new(Solver::new(model, threads)?)))
    })
}

/// One whole design cycle, checks included. A NULL `design`, with a `count` of 0, is the model's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_solver_analyze(
    solver: Option<&BldoptSolver>,
    design: *const usize,
    count: usize,
    analysis: Option<&mut MaybeUninit<*mut BldoptAnalysis>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(analysis, error, || {
        let mut solver = non_null(solver, "solver")?.borrow()?;
        let design = match design.is_null() && count == 0 {
            true => &solver.model().design(),
            false => unsafe { array(design, count, "design") }?,
        };
        Ok(BldoptAnalysis(solver.analyze(design)?))
    })
}

/// Gives a fresh analysis of the lightest feasible design found or, with none, of the least
/// violated: look at its `is_feasible`. It starts from the model's own. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_solver_size(
    solver: Option<&BldoptSolver>,
    options: Option<&BldoptSizingOptions>,
    analysis: Option<&mut MaybeUninit<*mut BldoptAnalysis>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    let options = options.copied();
    let observe = |state: Progress| {
        if let Some(BldoptSizingOptions { progress: Some(progress), context, .. }) = options
            && !unsafe { progress(context, state.analyses, &BldoptSummary::of(state.best)) }
        {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    };
    guard_handle(analysis, error, || {
        let settings = options.map_or_else(Settings::default, |options| options.settings());
        Ok(BldoptAnalysis(non_null(solver, "solver")?.borrow()?.size(&settings, observe)?.analysis))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bldopt_solver_free(solver: Option<Box<BldoptSolver>>) {
    drop(solver);
}
