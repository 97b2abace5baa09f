"""Evaluates layouts for a search, and keeps the count, the best designs and the progress."""

from collections.abc import Callable, Sequence

import numpy as np

from bldopt import _core
from bldopt.base.arrays import Matrix
from bldopt.base.timing import phase
from bldopt.spatial.fronts import front

# Until the search ends, the front keeps this many times as many points as were asked for.
_SPARE_FACTOR = 10

_Outcome = list[float] | str | None
"""A design's objectives, or why it was refused, or None if it was not reached."""

History = list[tuple[int, list[float]]]
"""The number of evaluations so far and each objective's least value, whenever one fell."""


class SearchLog:
    """The budget of a layout search, and what it has found so far.

    Attributes:
        max_evals: The number of valid layouts that the search may evaluate.
        front_points: The most layouts on the final front.
        evaluations: The number of valid layouts evaluated so far.
        candidates: The same, with those that broke a constraint and so were not evaluated.
        skipped: The number of evaluations that were refused, such as for too many elements.
        first_refusal: Why the first of those was refused.
        violations: The number of candidates that broke each constraint.
    """

    def __init__(
        self,
        evaluator: _core.LayoutEvaluator,
        objective_count: int,
        max_evals: int,
        front_points: int,
        callback: Callable[[int], object] | None,
    ) -> None:
        self._evaluator = evaluator
        self._objective_count = objective_count
        self._callback = callback
        self.max_evals = max_evals
        self.front_points = front_points
        self.evaluations = 0
        self.candidates = 0
        self.skipped = 0
        self.first_refusal = ""
        self.violations = np.zeros(len(_core.LAYOUT_CONSTRAINTS), dtype=int)
        self._improvements: History = []
        # The designs and their values are one attribute, so that Ctrl-C cannot part them.
        self._best: tuple[list[_core.Design], Matrix] = [], np.empty((0, objective_count))

    @property
    def remaining(self) -> int:
        """The number of evaluations that are left."""
        return self.max_evals - self.evaluations

    def evaluate(self, designs: Sequence[_core.Design]) -> Matrix:
        """Return a row of objectives for each design. A refused design's are infinite."""
        outcomes: list[_Outcome] = []
        try:
            with phase("evaluations"):
                self._evaluator.evaluate_into(designs, outcomes)
        finally:
            # What was done before Ctrl-C, or before memory ran out, still counts.
            self._record(designs, outcomes)
        if self._callback:
            self._callback(self.evaluations)
        refused = [np.inf] * self._objective_count
        rows = [outcome if isinstance(outcome, list) else refused for outcome in outcomes]
        return np.array(rows).reshape(-1, self._objective_count)

    def best(self) -> tuple[list[_core.Design], Matrix]:
        """Return the best design, or the front, with a row of objectives for each."""
        designs, values = self._best
        return _best_of(designs, values, self.front_points) if designs else (designs, values)

    def history(self) -> History:
        """Return the steps by which the objectives fell to their values in `best`."""
        designs, values = self._best
        if not designs:
            return []
        # A layout that was lower only by rounding is not on the front, so it is no gain here.
        floor = values.min(axis=0)
        first_reached: dict[tuple[float, ...], int] = {}
        for evaluations, least in self._improvements:
            first_reached.setdefault(tuple(np.maximum(least, floor).tolist()), evaluations)
        return [(evaluations, list(least)) for least, evaluations in first_reached.items()]

    def _record(self, designs: Sequence[_core.Design], outcomes: list[_Outcome]) -> None:
        solved, rows = [], []
        for design, outcome in zip(designs, outcomes, strict=False):
            if outcome is None:
                continue
            self.evaluations += 1
            self.candidates += 1
            if isinstance(outcome, str):
                self.skipped += 1
                self.first_refusal = self.first_refusal or outcome
            else:
                solved.append(design)
                rows.append(outcome)
                self._note_improvement(outcome)
        if solved:
            known, known_values = self._best
            values = np.vstack([known_values, rows])
            self._best = _best_of([*known, *solved], values, _SPARE_FACTOR * self.front_points)

    def _note_improvement(self, values: list[float]) -> None:
        before = self._improvements[-1][1] if self._improvements else None
        least = list(map(min, values, before)) if before else values
        if least != before:
            self._improvements.append((self.evaluations, least))


def _best_of(
    designs: list[_core.Design], values: Matrix, count: int
) -> tuple[list[_core.Design], Matrix]:
    rows = values.argmin(axis=0) if values.shape[1] == 1 else front(values, count)
    return [designs[row] for row in rows], values[rows]
