//! Sizing by the core's own method.

use std::ops::ControlFlow;

use bldopt_core::frame::sizing::Settings;
use pyo3::prelude::*;

use crate::frame::{Design, FrameAnalysis, FrameSolver, indices};
use crate::released;

/// Calls `observe` after each analysis: with that analysis if it is the best so far, or else with
/// `None`. What it raises ends the search and is passed on. Returns why the search ended.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
pub fn size_frame(
    py: Python,
    solver: &FrameSolver,
    start: Design,
    seed: u64,
    effort: f64,
    max_analyses: Option<usize>,
    patience: Option<usize>,
    observe: Py<PyAny>,
) -> PyResult<&'static str> {
    let mut settings = Settings::default();
    (settings.start, settings.seed, settings.effort) = (Some(indices(&start)), seed, effort);
    (settings.max_analyses, settings.patience) = (max_analyses, patience);
    let mut outcome = Ok(());
    let sizing = released(py, || {
        solver.lock().size(&settings, |progress| {
            let best = progress.has_improved.then(|| FrameAnalysis(progress.best.clone()));
            outcome = Python::attach(|py| observe.call1(py, (best,)).map(drop));
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    });
    outcome?;
    Ok(sizing?.stop.name())
}
