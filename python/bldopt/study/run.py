"""Searches a study for its best design."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from bldopt.base.files import FilePath
from bldopt.base.outcome import Reason
from bldopt.base.timing import phase
from bldopt.errors import InputError, attach_result, cause_of
from bldopt.inputs.arguments import require
from bldopt.inputs.fields import as_one_of
from bldopt.optimize.history import Evaluation
from bldopt.study import optimizer_setup
from bldopt.study.evaluator import Evaluator
from bldopt.study.formulas import Constraint
from bldopt.study.result import Check, Result, Trial, history_csv
from bldopt.study.run_folder import SearchFolder
from bldopt.study.simulator import KEEP
from bldopt.study.study import Study
from bldopt.study.wording import design_text, shown
from bldopt.workers import open_workers

HISTORY, BEST = Path("history.csv"), Path("best")
_HISTORY_INTERVAL_S = 5.0


@phase("search")
def optimize(
    study: Study,
    folder: FilePath,
    *,
    method: str | None = None,
    max_evals: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    keep: str = "failed",
    retry_failed: bool = False,
    callback: Callable[[Sequence[Trial]], object] | None = None,
) -> Result:
    """Search a study for its best design. The same call resumes an earlier search.

    Args:
        study: The study, from `load` or `Study.from_dict`.
        folder: The folder for the journal, the history, the best design's input files and the
            simulations that are kept.
        method: The name of an optimiser, or `auto`, in place of the study's.
        max_evals: The most designs to try, in place of the study's.
        seed: The seed of the method's random choices, in place of the study's.
        workers: The number of simulations to run at once. The default is one, or all of a
            cluster's threads.
        scheduler: The address of a Dask scheduler, or a Dask client, to simulate on a cluster.
        keep: Which simulations keep their folders: `failed`, `all` or `none`.
        retry_failed: Whether to forget the journal's failures, so that their designs may be tried
            again.
        callback: A function that is given all the trials so far, after each simulation.

    Returns:
        The best design and every trial. After Ctrl-C it is the best so far, and its `status` is
        `interrupted`.

    Raises:
        SimulationError: If the first simulations all fail. It has the first one's cause and log.
        InputError: If the settings cannot be used, or if a later fault such as a full disk or a
            lost cluster ends the search. After such a fault, the error's `result` holds the best
            design so far, with the `status` `broke_down`.
    """
    require(study, Study, "study.load")
    study = study.with_search(method, max_evals, seed)
    keep = as_one_of(keep, "keep", KEEP)
    if keep == "all" and scheduler is not None:
        raise InputError("keep: a cluster sends back outputs and logs, but not whole folders")
    # This refuses bad settings before any folder is made.
    optimizer_setup.optimizer_for(study)
    with ExitStack() as stack:
        pool = stack.enter_context(closing(open_workers(workers, scheduler)))
        pool.check(study.simulator.checker())
        settings = optimizer_setup.path_settings(study)
        search_folder = stack.enter_context(
            closing(SearchFolder(folder, study, settings, retry_failed))
        )
        progress = _Progress(study, search_folder, callback)
        evaluator = Evaluator(study, pool, search_folder, keep, progress.update)
        stack.callback(evaluator.close)
        stack.callback(progress.write_history)
        if pool.count > 1 and settings["method"] == "hooke-jeeves":
            logging.getLogger("bldopt").warning("note: hooke-jeeves uses one worker at a time")
        return _search(
            evaluator, search_folder, progress, optimizer_setup.batch_size(study, pool.count)
        )


def _search(
    evaluator: Evaluator, search_folder: SearchFolder, progress: "_Progress", batch: int | None
) -> Result:
    """Run the optimiser to its end. If anything cuts it short, keep the best design so far."""
    optimizer = optimizer_setup.optimizer_for(evaluator.study, batch)
    finish = partial(_result, evaluator, search_folder, progress)
    try:
        evaluator.collect_unclaimed()
        for evaluation in search_folder.head_start(batch) if batch else ():
            optimizer.tell(evaluation.x, evaluation)
        evaluator.drive([optimizer])
        found: Any
        found, reason = optimizer._result_and_reason()
    except (KeyboardInterrupt, Exception) as error:
        if all(each.failed for each in search_folder.evaluations):
            raise
        if isinstance(error, KeyboardInterrupt):
            return finish(Reason.INTERRUPTED, "it was interrupted")
        result = finish(Reason.BROKE_DOWN, f"it broke down: {cause_of(error)}")
        best = f"The best so far is {shown(result.objective)} at {design_text(result.variables)}"
        attach_result(error, result, best)
        raise
    return finish(found.status.reason, _message(found, reason), found.get("surrogate"))


class _Progress:
    """Keeps the list of trials, the file of the history and the user's callback up to date."""

    def __init__(
        self,
        study: Study,
        search_folder: SearchFolder,
        callback: Callable[[Sequence[Trial]], object] | None,
    ) -> None:
        self._study, self._search_folder, self._callback = study, search_folder, callback
        self._trials: list[Trial] = []
        self._last_written_s = time.monotonic()

    def trials(self) -> list[Trial]:
        new = self._search_folder.evaluations[len(self._trials) :]
        self._trials += [_trial(self._study, each, self._search_folder.path) for each in new]
        return self._trials

    def update(self, _: Evaluation) -> None:
        if time.monotonic() - self._last_written_s > _HISTORY_INTERVAL_S:
            self.write_history()
        if self._callback:
            self._callback(self.trials())

    def write_history(self) -> None:
        # A spreadsheet may have locked the file. That loses nothing, since the journal has it all.
        with suppress(InputError):
            self._search_folder.write(HISTORY, history_csv(self._study, self.trials()))
        self._last_written_s = time.monotonic()


def _trial(study: Study, evaluation: Evaluation, home: Path) -> Trial:
    """Describe an evaluation in the study's terms. `home` is the search's folder."""
    values = dict(evaluation.outputs)
    log, folder = values.pop(optimizer_setup.LOG, ""), values.pop(optimizer_setup.FOLDER, None)
    return Trial(
        x=tuple(evaluation.x.tolist()),
        values=values,
        objective=None if evaluation.failed else study.sign * evaluation.fun,
        violation=None if evaluation.failed else evaluation.maxcv,
        feasible=optimizer_setup.is_feasible(study, evaluation),
        seconds=evaluation.seconds,
        error=evaluation.error,
        log=log,
        folder=folder and home / folder,
    )


def _result(
    evaluator: Evaluator,
    search_folder: SearchFolder,
    progress: _Progress,
    reason: Reason,
    message: str,
    surrogate: Any = None,
) -> Result:
    """Gather the result of a search that has ended, and write the best design's input files."""
    study, trials = evaluator.study, progress.trials()
    worked = [trial for trial in trials if trial.error is None]
    if not worked:
        raise evaluator.nothing_worked()
    # The journal may hold more than this run asked for, so the optimiser's answer is not used.
    best = min(worked, key=partial(_rank, study.sign))
    warnings = _failure_warnings(trials)
    if reason is Reason.BROKE_DOWN:
        warnings.append(f"the search ended early, because {message}")
    try:
        for name, contents in study.simulator.input_files(study.inputs(best.x)).items():
            search_folder.write(BEST / name, contents)
    except InputError as error:  # A full disk must not cost the result.
        warnings.append(str(error))
    if surrogate and study.sign < 0:
        surrogate = surrogate.negated()
    return Result(
        study,
        optimizer_setup.method_name(study),
        reason.value,
        message,
        best,
        tuple(_check(study, constraint, best) for constraint in study.constraints),
        tuple(trials),
        evaluator.simulated,
        evaluator.simulation_seconds,
        search_folder.path,
        surrogate or None,
        tuple(warnings),
    )


def _rank(sign: int, trial: Trial) -> tuple[float, float]:
    """Put the feasible trials first, by their objective, and the others by their violation."""
    assert trial.violation is not None
    assert trial.objective is not None
    return 0.0 if trial.feasible else trial.violation, sign * trial.objective


def _check(study: Study, constraint: Constraint, trial: Trial) -> Check:
    margin = constraint.margin(trial.values)
    violation = abs(margin) if constraint.is_equality else -margin
    holds = violation <= optimizer_setup.feasibility_tol(study)
    left, right = constraint.left(trial.values), constraint.right(trial.values)
    return Check(constraint.text, left, constraint.relation, right, holds)


def _failure_warnings(trials: Sequence[Trial]) -> list[str]:
    failures = [trial for trial in trials if trial.error is not None]
    if not failures:
        return []
    first = failures[0]
    place = f" (see {first.folder})" if first.folder else ""
    return [f"{len(failures)} of {len(trials)} designs failed; first, {first.error}{place}"]


def _message(found: Any, reason: str) -> str:
    """Say why the optimiser ended, in words that follow "because"."""
    if found.status.reason is Reason.TARGET_REACHED:
        return "the target was reached"
    # A study's `auto` sets a tolerance, so that small gains do not keep it going.
    return reason.replace("gained nothing", "gained too little")
