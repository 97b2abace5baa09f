"""Designs with real windows, evaluated in batches within a budget."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bldopt.base.arrays import Matrix, Vector
from bldopt.base.timing import phase
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.model import VARIABLES, Office

COUNT = len(VARIABLES)
FLOORS = NAMES.index("floors")
OVERHEATING = [NAMES.index("OH1"), NAMES.index("OH2")]
WINDOW_U = [NAMES.index("U_win1"), NAMES.index("U_win2")]
# Smaller batches are over before a thread has woken.
_LEAST_THREADED_BATCH = 48

Pair = tuple[int, int]
"""The windows of the two facades, by their places in the database."""
Pairs = NDArray[np.int64]


class Design(NamedTuple):
    quantities: Vector
    """The variables, then the measures, as in `NAMES`."""
    windows: Pair

    @property
    def variables(self) -> Vector:
        return self.quantities[:COUNT]


class OutOfEvaluationsError(Exception):
    """The next batch would pass the budget."""


class Evaluator:
    def __init__(
        self,
        office: Office,
        budget: float,
        threads: int | None,
        callback: Callable[[int], object] | None,
    ) -> None:
        self.office, self.budget, self.count = office, budget, 0
        self.bounds, self._window_count = office.bounds[:COUNT], len(office.window_ids)
        self._threads, self.callback = threads, callback
        self._batches = [(np.empty((0, len(NAMES))), np.empty((0, 2), int))]

    def vectors(self, variables: Matrix, windows: ArrayLike) -> Matrix:
        """As the office takes them. `windows` is one pair, or one for each design."""
        size, pairs = self._window_count, np.asarray(windows)
        vectors = np.zeros((len(variables), COUNT + 2 * size))
        vectors[:, :COUNT] = variables
        rows = np.arange(len(variables))
        vectors[rows, COUNT + pairs[..., 0]] = vectors[rows, COUNT + size + pairs[..., 1]] = 1
        return vectors

    def blended(self, vectors: Matrix) -> Matrix:
        """The quantities of the office's own design vectors."""
        if self.count + len(vectors) > self.budget:
            raise OutOfEvaluationsError
        if self.callback:
            self.callback(self.count)
        self.count += len(vectors)
        threads = self._threads if len(vectors) >= _LEAST_THREADED_BATCH else 1
        with phase("evaluations"):
            return np.hstack([vectors[:, :COUNT], self.office.evaluate(vectors, threads=threads)])

    def many(self, variables: Matrix, windows: ArrayLike) -> Matrix:
        quantities = self.blended(self.vectors(variables, windows))
        self._batches.append((quantities, np.broadcast_to(windows, (len(variables), 2))))
        return quantities

    def one(self, variables: Vector, windows: Pair) -> Design:
        return Design(self.many(variables[None], windows)[0], windows)

    def buildable(self) -> tuple[Matrix, Pairs]:
        """The quantities and windows of every design so far that has whole floors."""
        quantities, windows = map(np.concatenate, zip(*self._batches, strict=True))
        self._batches = [(quantities, windows)]
        is_whole = (quantities[:, FLOORS] % 1 == 0) & np.isfinite(quantities).all(axis=1)
        return quantities[is_whole], windows[is_whole]
