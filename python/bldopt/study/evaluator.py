"""Answers designs: from the journal where it can, else by simulations on the workers."""

import re
import shutil
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.base.timing import waited_for
from bldopt.errors import InputError
from bldopt.optimize.history import Evaluation
from bldopt.optimize.loop.optimizer import Optimizer
from bldopt.study.formulas import UndefinedError
from bldopt.study.optimizer_setup import (
    FOLDER,
    LOG,
    as_evaluation,
    initial_failures,
    stops_at_wrong_key,
)
from bldopt.study.run_folder import Archive
from bldopt.study.simulator import Job, Outcome, SimulationError
from bldopt.study.study import Study
from bldopt.study.wording import design_text
from bldopt.workers import WorkerLostError, Workers
from bldopt.workers.protocol import Finished

_Design = tuple[str, ...]
_MISSING_FILE = re.compile(r"(?i)no such file|not ?found|(cannot|can't|not) (find|open)")


class Evaluator:
    """Every new evaluation is in the journal before anything else sees it."""

    def __init__(
        self,
        study: Study,
        workers: Workers,
        archive: Archive | None,
        keep: str = "failed",
        on_simulated: Callable[[Evaluation], object] = lambda evaluation: None,
    ) -> None:
        self.study, self._workers, self._archive = study, workers, archive
        self._keep, self._on_simulated = keep, on_simulated
        self._simulator = study.simulator.for_a_run()
        self._input_names = self._simulator.input_names
        self._handle = workers.share(self._simulator)
        self.simulated = 0
        self.simulation_seconds = 0.0
        self.known: dict[bytes, Evaluation] = {}
        self._outcomes: dict[_Design, Outcome] = {}
        """By design. A format may round several points to one, and other searches add theirs."""
        if archive:
            self.known = {each.x.tobytes(): each for each in archive.evaluations}
            for evaluation in (*archive.of_same_model(), *archive.evaluations):
                self._remember(evaluation)
        self._has_worked = any(not each.failed for each in self.known.values())
        self._first: list[bytes] = []
        self._with_wrong_key: set[bytes] = set()

    def collect_unclaimed(self) -> None:
        """Takes what a cluster has finished, or will, for a process that has died."""
        if not self._archive:
            return
        # As in the journal, failures stand only where something has worked.
        for job, outcome in self._workers.unclaimed(self._archive.owner):
            is_new = np.array(job.x).tobytes() not in self.known
            if is_new and not outcome.was_starved and (self._has_worked or not outcome.error):
                self._finish(job, outcome, self._archive.new_folder())

    def _drop_unclaimed(self) -> None:
        if self._archive:
            self._workers.drop(self._archive.owner)

    def evaluate(self, points: Iterable[Vector]) -> Generator[Evaluation, None, None]:
        """One for each distinct point, in the order they finish. Raises if the first all fail.

        Those are the first asked for: a failure is often quicker than a simulation that works.
        """
        distinct, most = {x.tobytes(): x for x in points}, initial_failures(self.study)
        self._first = list(dict.fromkeys([*self._first, *distinct]))[:most]
        with closing(self._answers(distinct)) as answers:
            for evaluation in answers:
                have_all_ended = sum(key in self.known for key in self._first) == most
                if not self._has_worked and (have_all_ended or self._first_has_wrong_key()):
                    self._drop_unclaimed()
                    raise self.nothing_worked()
                yield evaluation

    def _first_has_wrong_key(self) -> bool:
        return not self._with_wrong_key.isdisjoint(self._first[:1])

    def _answers(self, points: Mapping[bytes, Vector]) -> Generator[Evaluation, None, None]:
        waiting: dict[_Design, list[Vector]] = {}
        jobs: list[Job] = []
        folders: dict[tuple[float, ...], Path | None] = {}
        for key, x in points.items():
            if key in self.known:
                yield self.known[key]
                continue
            try:
                job = Job(tuple(x.tolist()), self.study.inputs(x.tolist()), None, self._keep)
            except UndefinedError as error:
                yield self._record(as_evaluation(self.study, x.tolist(), Outcome({}, str(error))))
                continue
            if outcome := self._outcomes.get(design := self._design(job.inputs)):
                yield self._record(as_evaluation(self.study, job.x, outcome))
                continue
            if design in waiting:
                waiting[design].append(x)
                continue
            waiting[design] = []
            folders[job.x] = folder = self._archive.new_folder() if self._archive else None
            is_here = folder and not self._workers.is_remote
            jobs.append(job._replace(folder=folder) if is_here else job._replace(keep="none"))
        if not jobs:
            return
        with closing(self._simulate(jobs)) as finished:
            for job, answer in waited_for(finished, "evaluations"):
                evaluation, outcome = self._finish(job, answer, folders[job.x])
                yield evaluation
                for x in waiting[self._design(job.inputs)]:
                    yield self._record(as_evaluation(self.study, x.tolist(), outcome))

    def _simulate(self, jobs: Sequence[Job]) -> Finished:
        """One that was starved beside others is blamed only if that happens when it runs alone."""
        owner = self._archive.owner if self._archive else None
        is_crowded = len(jobs) > 1 and (self._workers.count > 1 or self._workers.is_remote)
        starved = []
        with closing(self._workers.each(self._handle, jobs, owner)) as finished:
            for job, answer in finished:
                if is_crowded and isinstance(answer, Outcome) and answer.was_starved:
                    starved.append(job)
                else:
                    yield job, answer
        for job in starved:
            if job.folder:
                shutil.rmtree(job.folder, ignore_errors=True)
            yield from self._workers.each(self._handle, [job], owner)

    def evaluate_all(self, points: Sequence[Vector]) -> None:
        """Into `known`. Raises if none works."""
        for _ in self.evaluate(points):
            pass
        if not self._has_worked:
            raise self.nothing_worked()

    def drive(self, optimizers: Sequence[Optimizer]) -> None:
        """Runs them to their ends, side by side, so that all their points keep the workers busy."""
        while active := [each for each in optimizers if not each.done]:
            askers: dict[bytes, list[Optimizer]] = {}
            for optimizer in active:
                for x in optimizer.ask():
                    askers.setdefault(x.tobytes(), []).append(optimizer)
            with closing(self.evaluate(np.frombuffer(key) for key in list(askers))) as evaluations:
                for evaluation in evaluations:
                    asking = askers.pop(evaluation.x.tobytes())
                    for optimizer in asking:
                        optimizer.tell(evaluation.x, evaluation)
                    if askers and len(active) == 1 and active[0].done:
                        return self._drop_unclaimed()

    def nothing_worked(self) -> InputError:
        if not (failures := list(self.known.values())):
            limits = ", ".join(dict.fromkeys(each.text for each in self.study.domain))
            return InputError(f"no design within the bounds was found that meets {limits}")
        first = self.known.get(self._first[0], failures[0])
        count = f"the first {len(failures)} simulations all" if failures[1:] else "the simulation"
        design = design_text(self.study.design(first.x.tolist()))
        message = f"{count} failed. At {design}: {first.error}"
        if self._archive and FOLDER in first.outputs:
            message += f". See {self._archive.path / first.outputs[FOLDER]}"
        if self._first_has_wrong_key():
            message += ". If only some designs lack that output, set max_initial_failures"
        log = first.outputs.get(LOG, "")
        if _MISSING_FILE.search(log):
            message += '. If it lacks a file from the study\'s folder, list that in "files"'
        return SimulationError(message, log)

    def close(self) -> None:
        self._simulator.stop()

    def _design(self, values: Mapping[str, Any]) -> _Design:
        """What the simulator sees of it, in which 1 and 1.0 differ."""
        return tuple(repr(values.get(name)) for name in self._input_names)

    def _remember(self, evaluation: Evaluation) -> None:
        values, names = evaluation.outputs, self._simulator.output_names
        if all(name in values for name in names):
            outcome = Outcome({name: values[name] for name in names}, seconds=evaluation.seconds)
            self._outcomes[self._design(values)] = outcome

    def _finish(
        self, job: Job, answer: Outcome | WorkerLostError, folder: Path | None
    ) -> tuple[Evaluation, Outcome]:
        outcome = Outcome({}, str(answer)) if isinstance(answer, WorkerLostError) else answer
        evaluation = as_evaluation(self.study, job.x, outcome)
        if outcome.has_wrong_key and stops_at_wrong_key(self.study):
            self._with_wrong_key.add(evaluation.x.tobytes())
        is_kept = evaluation.failed or (job.keep == "all" and job.folder is not None)
        name = folder.relative_to(self._archive.path) if folder and self._archive else None
        if name and is_kept:
            evaluation = replace(
                evaluation, outputs={**evaluation.outputs, FOLDER: name.as_posix()}
            )
        self._record(evaluation)
        self.simulated += 1
        self.simulation_seconds += outcome.seconds
        if name and self._archive and evaluation.failed:
            design = design_text(self.study.design(job.x))
            self._archive.write(
                name / "bldopt.log", f"{design}\n{evaluation.error}\n{outcome.log}\n"
            )
        self._on_simulated(evaluation)
        return evaluation, outcome

    def _record(self, evaluation: Evaluation) -> Evaluation:
        if self._archive:
            self._archive.add(evaluation)
        self.known[evaluation.x.tobytes()] = evaluation
        self._has_worked |= not evaluation.failed
        self._remember(evaluation)
        return evaluation
