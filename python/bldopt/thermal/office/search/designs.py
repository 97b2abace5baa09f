"""Evaluates designs of the office in batches, within a budget, and remembers them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bldopt.base.arrays import Matrix, Vector
from bldopt.base.timing import phase
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.model import VARIABLES, Office

VARIABLE_COUNT = len(VARIABLES)
# These are positions among a design's quantities.
FLOORS = NAMES.index("floors")
OVERHEATING = [NAMES.index("OH1"), NAMES.index("OH2")]
WINDOW_U = [NAMES.index("U_win1"), NAMES.index("U_win2")]
# Smaller batches are over before a thread has woken.
_LEAST_THREADED_BATCH = 48

Pair = tuple[int, int]
"""The windows of the two facades, by their positions in the office's list."""
Pairs = NDArray[np.int64]
"""A pair of windows in each row."""


class Design(NamedTuple):
    """An office with one real window type on each facade."""

    quantities: Vector
    """The variables, then the measures, in the order of `NAMES`."""
    windows: Pair

    @property
    def variables(self) -> Vector:
        return self.quantities[:VARIABLE_COUNT]


def as_pair(row: NDArray[np.int64]) -> Pair:
    return int(row[0]), int(row[1])


class OutOfEvaluationsError(Exception):
    """The next batch would pass the budget."""


class Evaluator:
    """Counts every evaluation of the office, and keeps those of designs with real windows."""

    def __init__(
        self,
        office: Office,
        budget: float,
        threads: int | None,
        callback: Callable[[int], object] | None,
    ) -> None:
        self.office, self.budget, self.count = office, budget, 0
        self.bounds, self._window_count = office.bounds[:VARIABLE_COUNT], len(office.window_ids)
        self._threads, self.callback = threads, callback
        self._batches = [(np.empty((0, len(NAMES))), np.empty((0, 2), int))]

    def vectors(self, variables: Matrix, windows: ArrayLike) -> Matrix:
        """Return designs as the office takes them: the variables, then each window's weight.

        `windows` is one pair for all the designs, or a pair for each.
        """
        pairs, rows = np.asarray(windows), np.arange(len(variables))
        vectors = np.zeros((len(variables), VARIABLE_COUNT + 2 * self._window_count))
        vectors[:, :VARIABLE_COUNT] = variables
        vectors[rows, VARIABLE_COUNT + pairs[..., 0]] = 1
        vectors[rows, VARIABLE_COUNT + self._window_count + pairs[..., 1]] = 1
        return vectors

    def evaluate_vectors(self, vectors: Matrix) -> Matrix:
        """Return the quantities of the office's own design vectors, which may blend windows."""
        if self.count + len(vectors) > self.budget:
            raise OutOfEvaluationsError
        if self.callback:
            self.callback(self.count)
        self.count += len(vectors)
        threads = self._threads if len(vectors) >= _LEAST_THREADED_BATCH else 1
        with phase("evaluations"):
            measures = self.office.evaluate(vectors, threads=threads)
            return np.hstack([vectors[:, :VARIABLE_COUNT], measures])

    def evaluate(self, variables: Matrix, windows: ArrayLike) -> Matrix:
        """Return the quantities of designs with real windows, a row for each."""
        quantities = self.evaluate_vectors(self.vectors(variables, windows))
        self._batches.append((quantities, np.broadcast_to(windows, (len(variables), 2))))
        return quantities

    def evaluate_one(self, variables: Vector, windows: Pair) -> Design:
        return Design(self.evaluate(variables[None], windows)[0], windows)

    def buildable(self) -> tuple[Matrix, Pairs]:
        """Return the quantities and windows of every design so far that has whole floors."""
        quantities, windows = map(np.concatenate, zip(*self._batches, strict=True))
        self._batches = [(quantities, windows)]
        is_whole = (quantities[:, FLOORS] % 1 == 0) & np.isfinite(quantities).all(axis=1)
        return quantities[is_whole], windows[is_whole]
