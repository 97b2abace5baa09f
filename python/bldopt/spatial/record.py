"""What a search has evaluated: the count, the best designs and the progress."""

from collections.abc import Callable, Sequence

import numpy as np

from bldopt import _core
from bldopt.optimize.arrays import Matrix
from bldopt.phases import phase
from bldopt.spatial.front import front

# The front is thinned to its final size at the end, from this many times as many points.
_SPARE = 10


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
        known, known_values = self._best
        with phase("evaluations"):
            values = np.array(self._evaluator.evaluate(designs)).reshape(-1, known_values.shape[1])
        for number, row in enumerate(values.tolist(), self.evaluations + 1):
            least = list(map(min, row, self._falls[-1][1])) if self._falls else row
            if not self._falls or least != self._falls[-1][1]:
                self._falls.append((number, least))
        self.evaluations += len(designs)
        self.candidates += len(designs)
        if designs:
            both = [*known, *designs], np.vstack([known_values, values])
            self._best = _best_of(*both, _SPARE * self.front_points)
        if self._callback:
            self._callback(self.evaluations)
        return values

    def best(self) -> tuple[list[_core.Design], Matrix]:
        """The best design, or the front."""
        return _best_of(*self._best, self.front_points) if self._best[0] else self._best


def _best_of(
    designs: list[_core.Design], values: Matrix, count: int
) -> tuple[list[_core.Design], Matrix]:
    rows = values.argmin(axis=0) if values.shape[1] == 1 else front(values, count)
    return [designs[row] for row in rows], values[rows]
