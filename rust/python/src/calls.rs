//! Calls the engine without holding the GIL, and turns its errors into Python's.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use bldopt_core::{ErrorKind, PathStep, interruptible};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

/// Signals are checked no more often than this, because each check has to wait for the GIL.
const SIGNAL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// Turns an error of the engine into a `bldopt.InputError` with the same message and places.
pub fn raise(error: bldopt_core::InputError) -> PyErr {
    Python::attach(|py| rebuilt(py, &error).map_or_else(|failure| failure, PyErr::from_value))
}

fn rebuilt<'py>(py: Python<'py>, error: &bldopt_core::InputError) -> PyResult<Bound<'py, PyAny>> {
    let errors = py.import("bldopt.errors")?;
    let class = match error.kind() {
        ErrorKind::Memory => errors.getattr("MemoryLimitError")?,
        _ => errors.getattr("InputError")?,
    };
    let mut places = Vec::new();
    for place in error.places() {
        let steps = place.path.iter().map(|step| match step {
            PathStep::Key(name) | PathStep::Id(name) => name.into_bound_py_any(py),
            PathStep::Position(position) => position.into_bound_py_any(py),
        });
        places.push((place.label.as_deref(), steps.collect::<PyResult<Vec<_>>>()?));
    }
    errors.call_method1("from_core", (class, error.cause(), places, error.file(), error.line()))
}

/// Runs `work` without the GIL. Python's signal handlers still run, and what one of them raises,
/// such as `KeyboardInterrupt`, ends the work and is passed on.
pub fn released<T: Send>(
    py: Python,
    work: impl FnOnce() -> bldopt_core::Result<T> + Send,
) -> PyResult<T> {
    let (outcome, raised) = py.detach(|| {
        let raised = Rc::new(Cell::new(None));
        let outcome = interruptible(signal_checker(Rc::clone(&raised)), work);
        (outcome, raised.take())
    });
    raised.map_or_else(|| outcome.map_err(raise), Err)
}

/// Makes a test of whether to stop, which runs the signal handlers and keeps what they raise.
fn signal_checker(raised: Rc<Cell<Option<PyErr>>>) -> impl FnMut() -> bool {
    let mut last_check = None;
    move || {
        if last_check.get_or_insert_with(Instant::now).elapsed() < SIGNAL_CHECK_INTERVAL {
            return false;
        }
        let error = Python::try_attach(|py| py.check_signals().err()).flatten();
        let should_stop = error.is_some();
        raised.set(error);
        last_check = Some(Instant::now());
        should_stop
    }
}

/// Returns how many more bytes the process may take, if the system tells.
#[pyfunction]
pub fn available_memory() -> Option<u64> {
    bldopt_core::available_memory()
}

/// Refuses work that needs more `bytes` than that. The message names `what` and the `remedy`.
#[pyfunction]
pub fn require_memory(bytes: f64, what: &str, remedy: &str) -> PyResult<()> {
    bldopt_core::internal::require_memory(bytes, what, remedy).map_err(raise)
}
