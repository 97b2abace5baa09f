"""What a surrogate search knows: its points in the unit cube, their values and their order."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Mask, Matrix, Vector
from bldopt.optimize.methods.protocol import Problem, Sample
from bldopt.optimize.methods.rbf.cube import Cube

# A violation as large as a constraint's usual size costs this many usual sizes of the objective.
_FIRST_PRICE, _PRICE_GROWTH, _HIGHEST_PRICE = 10.0, 4.0, 1e6
# Keeps differences of values, and penalties, finite.
_LARGEST_VALUE = 4e307
_CAUTION = 0.2
_DERIVED = ("rows", "scores", "best", "spread")


class Archive:
    def __init__(self, problem: Problem, feasibility_tol: float) -> None:
        self.problem, self.cube = problem, Cube(problem.space)
        self.points: Matrix = np.empty((0, self.cube.size))
        self.values: Matrix = np.empty((0, 1))
        """A row for each point: the objective, the constraints, then the domain's margins."""
        self.is_rough: Mask = np.empty(0, dtype=bool)
        """Where the values are estimates from a simulation of low quality."""
        self.failed: Matrix = np.empty((0, self.cube.size))
        self.version = 0
        self._feasibility_tol, self._price = feasibility_tol, _FIRST_PRICE
        self._tried: set[bytes] = set()

    def __len__(self) -> int:
        return len(self.points)

    def add(self, samples: Sequence[Sample]) -> list[int | None]:
        """Gives each one's index, or None if it has no values."""
        indices: list[int | None] = []
        for sample in samples:
            point = self.cube.reduce(sample.x)
            self._tried.add(self.key(sample.x))
            if sample.ok:
                indices.append(self._store(point, self._values_of(sample)))
            else:
                self.bar(point)
                indices.append(None)
        self.version += 1
        self._forget_derived()
        return indices

    def completed(self) -> Self:
        """A copy that also has the evaluations which the search has not been sent."""
        other = copy.copy(self)
        other._tried, other.values = set(self._tried), self.values.copy()
        other.add([sample for sample in self.problem.samples if not self.has_tried(sample.x)])
        return other

    def raise_price(self) -> float:
        """Of violations. Returns the factor."""
        factor = _PRICE_GROWTH if self._price < _HIGHEST_PRICE else 1.0
        self._price *= factor
        self._forget_derived()
        return factor

    def bar(self, point: Vector) -> None:
        self.failed = np.vstack([self.failed, point])

    def key(self, x: Vector) -> bytes:
        """Of a point in the method's variables."""
        return self.problem.space.expand(x).tobytes()

    def has_tried(self, x: Vector) -> bool:
        return self.key(x) in self._tried

    def fence(self, pending: Matrix, spacing: float, shadow: float = 1.0) -> _rbf.Fence:
        known = np.vstack([self.points, pending]) if len(pending) else self.points
        return _rbf.Fence(known, self.failed, spacing, shadow)

    @property
    def objective(self) -> Vector:
        return self.values[:, 0]

    @property
    def evidence(self) -> Matrix:
        """The objective and the constraints, for the surrogate that the user is given."""
        return self.values[:, : 1 + self.problem.lower.size]

    @cached_property
    def rows(self) -> Matrix:
        """A row for each limit, with a value for each point that should be at most 0."""
        problem, count = self.problem, self.problem.lower.size
        given, margins = self.values.T[1 : 1 + count], self.values.T[1 + count :]
        below = (problem.lower[:, None] - given)[np.isfinite(problem.lower)]
        above = (given - problem.upper[:, None])[np.isfinite(problem.upper)]
        return np.vstack([below, above, -margins])

    @cached_property
    def caution(self) -> Vector:
        """By row, the standard errors to keep clear of it.

        An equality has no room for that, and the domain's margins cost nothing to check.
        """
        problem = self.problem
        has_room = problem.lower < problem.upper
        sides = (has_room[np.isfinite(limit)] for limit in (problem.lower, problem.upper))
        return np.where(np.concatenate([*sides, np.zeros(problem.domain.size)]), _CAUTION, 0.0)

    @cached_property
    def scores(self) -> Vector:
        """The objective with a penalty for violations, in the objective's units."""
        if not len(self.rows):
            return self.objective
        excess = np.where(self.rows > self._feasibility_tol, self.rows, 0.0)
        violations = (excess / usual_sizes(self.rows)[:, None]).sum(axis=0)
        size = usual_sizes((self.objective - self.objective.min())[None])[0]
        penalties = np.minimum(self._price * size * violations, _LARGEST_VALUE)
        scores: Vector = self.objective + penalties
        return scores

    @cached_property
    def best(self) -> int:
        return int(self.scores.argmin())

    @cached_property
    def spread(self) -> float:
        """How far the objective commonly lies above its least. It is positive."""
        return float(usual_sizes((self.objective - self.objective.min())[None])[0])

    def penalty(self, index: int) -> float:
        return float(self.scores[index] - self.objective[index])

    def scale_at(self, index: int) -> float:
        """What a gain is compared with: the value itself, unless the values differ by less."""
        return min(abs(float(self.objective[index])), self.spread)

    def _values_of(self, sample: Sample) -> Vector:
        values = np.concatenate([sample.values, self.problem.domain.values(sample.x)])
        limited: Vector = values.clip(-_LARGEST_VALUE, _LARGEST_VALUE)
        return limited

    def _store(self, point: Vector, values: Vector) -> int:
        self.values = np.vstack([self.values.reshape(-1, values.size), values])
        self.points = np.vstack([self.points, point])
        self.is_rough = np.append(self.is_rough, False)
        return len(self) - 1

    def _forget_derived(self) -> None:
        for name in _DERIVED:
            self.__dict__.pop(name, None)


def usual_sizes(rows: Matrix) -> Vector:
    """The upper quartile of each row's magnitudes; else the largest; else 1."""
    ordered = np.sort(np.abs(rows), axis=1)
    quartiles, largest = ordered[:, 3 * ordered.shape[1] // 4], ordered[:, -1]
    return np.where(quartiles > 0, quartiles, np.where(largest > 0, largest, 1.0))
