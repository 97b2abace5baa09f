"""Searches a study for its best design."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from bldopt.base.files import FilePath
from bldopt.base.outcome import Status
from bldopt.base.timing import phase
from bldopt.errors import InputError, attach_result, cause_of
from bldopt.inputs.arguments import require
from bldopt.inputs.fields import as_one_of
from bldopt.optimize.history import Evaluation
from bldopt.study import optimizer_setup
from bldopt.study.evaluator import Evaluator
from bldopt.study.result import Check, Result, Trial, history_csv
from bldopt.study.run_folder import Archive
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
    """The same call resumes. Ctrl-C ends the search with the best design so far.

    Args:
        study: Its `search` says how, but for `method`, `max_evals` and `seed` if given.
        folder: Keeps the journal, the history, the best design's input files and the failures.
        workers: Simulations at once; by default one, or all of a cluster's threads.
        scheduler: The address of a Dask scheduler, or a Dask client.
        keep: Which simulations' folders stay: `failed`, `all` or `none`.
        retry_failed: Forget the journal's failures, so that their designs may be tried again.
        callback: Is given the trials so far, after each simulation.

    Raises:
        SimulationError: If the first simulations all fail, with the first one's cause and log.

    A later fault, such as a full disk or a lost cluster, has the best design so far in its
    `result`, whose status is `broke_down`.
    """
    require(study, Study, "study.load")
    study = study.with_search(method, max_evals, seed)
    keep = as_one_of(keep, "keep", KEEP)
    if keep == "all" and scheduler is not None:
        raise InputError("keep: a cluster sends back outputs and logs, but not whole folders")
    optimizer_setup.optimizer_for(study)  # refuses bad settings before anything is made
    with ExitStack() as stack:
        pool = stack.enter_context(closing(open_workers(workers, scheduler)))
        pool.check(study.simulator.checker())
        settings = optimizer_setup.path_settings(study)
        archive = Archive(folder, study, settings, retry_failed)
        stack.enter_context(closing(archive))
        progress = _Progress(study, archive, callback)
        evaluator = Evaluator(study, pool, archive, keep, progress.update)
        stack.enter_context(closing(evaluator))
        stack.callback(progress.write_history)
        if pool.count > 1 and settings["method"] == "hooke-jeeves":
            logging.getLogger("bldopt").warning("note: hooke-jeeves uses one worker at a time")
        batch = optimizer_setup.batch_size(study, pool.count)
        optimizer = optimizer_setup.optimizer_for(study, batch)
        finish = partial(_result, evaluator, archive, progress)
        try:
            evaluator.collect_unclaimed()
            for evaluation in archive.head_start(batch) if batch else ():
                optimizer.tell(evaluation.x, evaluation)
            evaluator.drive([optimizer])
            found: Any = optimizer.result()
        except (KeyboardInterrupt, Exception) as error:
            if all(each.failed for each in archive.evaluations):
                raise
            if isinstance(error, KeyboardInterrupt):
                return finish(Status.INTERRUPTED, "it was interrupted")
            result = finish(Status.BROKE_DOWN, f"it broke down: {cause_of(error)}")
            best = (
                f"The best so far is {shown(result.objective)} at {design_text(result.variables)}"
            )
            attach_result(error, result, best)
            raise
        return finish(found.status, _reason(found), found.get("surrogate"))


class _Progress:
    def __init__(
        self, study: Study, archive: Archive, callback: Callable[[Sequence[Trial]], object] | None
    ) -> None:
        self._study, self._archive, self._callback = study, archive, callback
        self._trials: list[Trial] = []
        self._written = time.monotonic()

    def trials(self) -> list[Trial]:
        new = self._archive.evaluations[len(self._trials) :]
        self._trials += [_trial(self._study, each, self._archive.path) for each in new]
        return self._trials

    def update(self, _: Evaluation) -> None:
        if time.monotonic() - self._written > _HISTORY_INTERVAL_S:
            self.write_history()
        if self._callback:
            self._callback(self.trials())

    def write_history(self) -> None:
        # A spreadsheet that has it open may lock it, and the journal holds the same.
        with suppress(InputError):
            self._archive.write(HISTORY, history_csv(self._study, self.trials()))
        self._written = time.monotonic()


def _trial(study: Study, evaluation: Evaluation, home: Path) -> Trial:
    values = dict(evaluation.outputs)
    log, folder = values.pop(optimizer_setup.LOG, ""), values.pop(optimizer_setup.FOLDER, None)
    violation = None if evaluation.failed else evaluation.maxcv
    return Trial(
        tuple(evaluation.x.tolist()),
        values,
        None if evaluation.failed else study.sign * evaluation.fun,
        violation,
        optimizer_setup.is_feasible(study, evaluation),
        evaluation.seconds,
        evaluation.error,
        log,
        folder and home / folder,
    )


def _result(
    evaluator: Evaluator,
    archive: Archive,
    progress: _Progress,
    status: Status,
    reason: str,
    surrogate: Any = None,
) -> Result:
    """It also writes the best design's input files."""
    study, trials = evaluator.study, progress.trials()
    worked = [trial for trial in trials if trial.error is None]
    if not worked:
        raise evaluator.nothing_worked()
    # The journal may hold more than this run asked for.
    best = min(
        worked, key=lambda it: (not it.feasible and it.violation, study.sign * (it.objective or 0))
    )
    checks = []
    for each in study.constraints:
        margin = each.margin(best.values)
        holds = (abs(margin) if each.is_equality else -margin) <= optimizer_setup.feasibility_tol(
            study
        )
        left, right = each.left(best.values), each.right(best.values)
        checks.append(Check(each.text, left, each.relation, right, holds))
    warnings = []
    if failures := [trial for trial in trials if trial.error is not None]:
        first = failures[0]
        place = f" (see {first.folder})" if first.folder else ""
        warnings.append(
            f"{len(failures)} of {len(trials)} designs failed; first, {first.error}{place}"
        )
    if status is Status.BROKE_DOWN:
        warnings.append(f"the search ended early, because {reason}")
    try:
        for name, contents in study.simulator.input_files(study.inputs(best.x)).items():
            archive.write(BEST / name, contents)
    except InputError as error:  # A full disk must not cost the result.
        warnings.append(str(error))
    return Result(
        study,
        optimizer_setup.method_name(study),
        status.name.lower(),
        reason,
        best,
        tuple(checks),
        tuple(trials),
        evaluator.simulated,
        evaluator.simulation_seconds,
        archive.path,
        surrogate.negated() if surrogate and study.sign < 0 else surrogate or None,
        tuple(warnings),
    )


def _reason(found: Any) -> str:
    """The optimiser's message, without its name and its count of failures."""
    if found.status is Status.TARGET_REACHED:
        return "the target was reached"
    reason = str(found.message).partition(": ")[2].partition(f". {found.nfail} of ")[0]
    return reason.replace("gained nothing", "gained too little")
