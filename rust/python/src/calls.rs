//! Calls into the engine that leave Python free meanwhile, and the errors that come back.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use bldopt_core::{ErrorKind, interruptible};
use pyo3::prelude::*;

pyo3::import_exception!(bldopt.errors, InputError);
pyo3::import_exception!(bldopt.errors, MemoryLimitError);

/// Looking for signals takes the GIL, which another thread may be slow to give up.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

pub fn raise(error: bldopt_core::InputError) -> PyErr {
    match error.kind() {
        ErrorKind::Memory => MemoryLimitError::new_err(error.to_string()),
        _ => InputError::new_err(error.to_string()),
    }
}

/// Runs `work` without the GIL. Python's signal handlers still run, and what one of them raises,
/// such as `KeyboardInterrupt`, ends the work and is passed on.
pub fn released<T: Send>(
    py: Python,
    work: impl FnOnce() -> bldopt_core::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let raised = Rc::new(Cell::new(None));
        let outcome = interruptible(signal_watch(Rc::clone(&raised)), work);
        raised.take().map_or_else(|| outcome.map_err(raise), Err)
    })
}

fn signal_watch(raised: Rc<Cell<Option<PyErr>>>) -> impl FnMut() -> bool {
    let mut last_look = None;
    move || {
        if last_look.get_or_insert_with(Instant::now).elapsed() < BETWEEN_LOOKS {
            return false;
        }
        let error = Python::try_attach(|py| py.check_signals().err()).flatten();
        let should_stop = error.is_some();
        raised.set(error);
        last_look = Some(Instant::now());
        should_stop
    }
}

#[pyfunction]
pub fn available_memory() -> Option<u64> {
    bldopt_core::available_memory()
}

#[pyfunction]
pub fn require_memory(bytes: f64, what: &str, remedy: &str) -> PyResult<()> {
    bldopt_core::internal::require_memory(bytes, what, remedy).map_err(raise)
}
