"""What a search has evaluated: the count, the best designs and the progress."""

from collections.abc import Callable, Sequence

import numpy as np

from bldopt import _core
from bldopt.base.arrays import Matrix
from bldopt.base.timing import phase
from bldopt.optimize.pareto import front

# The front is thinned to its final size at the end, from this many times as many points.
_SPARE = 10

_Outcome = list[float] | str | None
"""A design's objectives, why it was refused, or None if it was not reached."""


class Record:
    def __init__(
        self,
        evaluator: _core.LayoutEvaluator,
        objective_count: int,
        max_evals: int,
        front_points: int,
        callback: Callable[[int], object] | None,
    ) -> None:
        self._evaluator = evaluator
        self._callback = callback
        self.max_evals = max_evals
        self.front_points = front_points
        self.evaluations = 0
        self.candidates = 0
        """With those that broke a constraint, and so were not evaluated."""
        self.skipped = 0
        """Of the evaluations, those that were refused, such as for too many elements."""
        self.first_refusal = ""
        self.violations = np.zeros(len(_core.LAYOUT_CONSTRAINTS), dtype=int)
        self._falls: list[tuple[int, list[float]]] = []
        # One attribute, so that Ctrl-C cannot part the designs from their values.
        self._best: tuple[list[_core.Design], Matrix] = [], np.empty((0, objective_count))

    @property
    def remaining(self) -> int:
        return self.max_evals - self.evaluations

    @property
    def history(self) -> list[tuple[int, list[float]]]:
        """The evaluations so far and each objective's least value, whenever one falls."""
        if not len(kept := self._best[1]):
            return []
        # A layout that was lower only by rounding is not on the front, so it is no gain here.
        floor = kept.min(axis=0)
        firsts: dict[tuple[float, ...], int] = {}
        for number, least in self._falls:
            firsts.setdefault(tuple(np.maximum(least, floor).tolist()), number)
        return [(number, list(least)) for least, number in firsts.items()]

    def evaluate(self, designs: Sequence[_core.Design]) -> Matrix:
        """A row for each design, which is infinite if the design was refused."""
        outcomes: list[_Outcome] = []
        try:
            with phase("evaluations"):
                self._evaluator.evaluate_into(designs, outcomes)
        finally:
            # What was done before Ctrl-C, or before memory ran out, still counts.
            self._enter(designs, outcomes)
        if self._callback:
            self._callback(self.evaluations)
        refused = [np.inf] * self._best[1].shape[1]
        rows = [row if isinstance(row, list) else refused for row in outcomes]
        return np.array(rows).reshape(-1, len(refused))

    def _enter(self, designs: Sequence[_core.Design], outcomes: list[_Outcome]) -> None:
        solved, rows = [], []
        for design, row in zip(designs, outcomes, strict=False):
            if row is None:
                continue
            self.evaluations += 1
            self.candidates += 1
            if isinstance(row, str):
                self.skipped += 1
                self.first_refusal = self.first_refusal or row
                continue
            solved.append(design)
            rows.append(row)
            least = list(map(min, row, self._falls[-1][1])) if self._falls else row
            if not self._falls or least != self._falls[-1][1]:
                self._falls.append((self.evaluations, least))
        if solved:
            known, known_values = self._best
            both = [*known, *solved], np.vstack([known_values, rows])
            self._best = _best_of(*both, _SPARE * self.front_points)

    def best(self) -> tuple[list[_core.Design], Matrix]:
        """The best design, or the front."""
        return _best_of(*self._best, self.front_points) if self._best[0] else self._best


def _best_of(
    designs: list[_core.Design], values: Matrix, count: int
) -> tuple[list[_core.Design], Matrix]:
    rows = values.argmin(axis=0) if values.shape[1] == 1 else front(values, count)
    return [designs[row] for row in rows], values[rows]
