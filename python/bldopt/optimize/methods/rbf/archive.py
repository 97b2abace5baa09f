"""Holds what a surrogate search knows: its points, their values and their order of merit."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Mask, Matrix, Vector
from bldopt.optimize.methods.protocol import Problem, Sample
from bldopt.optimize.methods.rbf.cube import Cube

# The penalty's weight is the cost, in usual sizes of the objective, of breaking a constraint by
# its own usual size.
_FIRST_PENALTY, _PENALTY_GROWTH, _HIGHEST_PENALTY = 10.0, 4.0, 1e6
# Values are clipped to this, so that their differences and penalties stay finite.
_LARGEST_VALUE = 4e307
# A search keeps this many standard errors clear of an inequality's limit.
_CAUTION = 0.2
_CACHED_PROPERTIES = ("rows", "scores", "best", "spread")


class Archive:
    """The points evaluated so far, in the unit cube.

    Attributes:
        points: The points that have values, a row each.
        values: A row for each: the objective, the constraints, and then the domain's values.
        is_low_fidelity: Which rows are only estimates, from a cheap simulation.
        failed: The points that failed, or that lie outside the domain.
        version: A number that rises with each `add`, so that a model can tell if it is out of date.
    """

    def __init__(self, problem: Problem, feasibility_tol: float) -> None:
        self.problem, self.cube = problem, Cube(problem.space)
        self.points: Matrix = np.empty((0, self.cube.size))
        self.values: Matrix = np.empty((0, 1))
        self.is_low_fidelity: Mask = np.empty(0, dtype=bool)
        self.failed: Matrix = np.empty((0, self.cube.size))
        self.version = 0
        self._feasibility_tol, self._penalty_weight = feasibility_tol, _FIRST_PENALTY
        self._tried: set[bytes] = set()

    def __len__(self) -> int:
        return len(self.points)

    def add(self, samples: Sequence[Sample]) -> list[int | None]:
        """Add samples. Return each one's index, or None for one that has no values."""
        indices: list[int | None] = []
        for sample in samples:
            point = self.cube.reduce(sample.x)
            self._tried.add(self.key(sample.x))
            if sample.ok:
                indices.append(self._store(point, self._values_of(sample)))
            else:
                self.mark_failed(point)
                indices.append(None)
        self.version += 1
        self._clear_cached()
        return indices

    def with_unsent_samples(self) -> Self:
        """Return a copy that also has the evaluations which the search has not been sent."""
        other = copy.copy(self)
        other._tried, other.values = set(self._tried), self.values.copy()
        other.add([sample for sample in self.problem.samples if not self.has_tried(sample.x)])
        return other

    def raise_penalty(self) -> float:
        """Raise the weight of violations in `scores`, and return the factor by which it rose."""
        factor = _PENALTY_GROWTH if self._penalty_weight < _HIGHEST_PENALTY else 1.0
        self._penalty_weight *= factor
        self._clear_cached()
        return factor

    def mark_failed(self, point: Vector) -> None:
        self.failed = np.vstack([self.failed, point])

    def key(self, x: Vector) -> bytes:
        """Return what identifies a point that is given in the method's variables."""
        return self.problem.space.expand(x).tobytes()

    def has_tried(self, x: Vector) -> bool:
        return self.key(x) in self._tried

    def fence(self, pending: Matrix, spacing: float, shadow: float = 1.0) -> _rbf.Fence:
        """Return the rule that keeps a search clear of known, pending and failed points.

        It bars any point within `spacing` of one of them. It also bars a point whose distance to
        a failure is less than `shadow` times that to a known or pending point.
        """
        known = np.vstack([self.points, pending]) if len(pending) else self.points
        return _rbf.Fence(known, self.failed, spacing, shadow)

    @property
    def objective(self) -> Vector:
        return self.values[:, 0]

    @property
    def surrogate_values(self) -> Matrix:
        """The objective and the constraints, for the surrogate that the user is given."""
        return self.values[:, : 1 + self.problem.lower.size]

    @cached_property
    def rows(self) -> Matrix:
        """A row for each finite limit, with each point's excess over it. At most 0 is feasible."""
        problem, count = self.problem, self.problem.lower.size
        given, margins = self.values.T[1 : 1 + count], self.values.T[1 + count :]
        below = (problem.lower[:, None] - given)[np.isfinite(problem.lower)]
        above = (given - problem.upper[:, None])[np.isfinite(problem.upper)]
        return np.vstack([below, above, -margins])

    @cached_property
    def caution(self) -> Vector:
        """For each of `rows`, the number of standard errors to keep clear of its limit.

        It is 0 for an equality, which has no room, and for the domain, which is cheap to check.
        """
        problem = self.problem
        has_room = problem.lower < problem.upper
        sides = (has_room[np.isfinite(limit)] for limit in (problem.lower, problem.upper))
        return np.where(np.concatenate([*sides, np.zeros(problem.domain.size)]), _CAUTION, 0.0)

    @cached_property
    def scores(self) -> Vector:
        """Each point's objective plus its penalty for violations, in the objective's units."""
        if not len(self.rows):
            return self.objective
        excess = np.where(self.rows > self._feasibility_tol, self.rows, 0.0)
        violations = (excess / usual_sizes(self.rows)[:, None]).sum(axis=0)
        penalties = np.minimum(self._penalty_weight * self.spread * violations, _LARGEST_VALUE)
        scores: Vector = self.objective + penalties
        return scores

    @cached_property
    def best(self) -> int:
        """The index of the point with the least score."""
        return int(self.scores.argmin())

    @cached_property
    def spread(self) -> float:
        """How far the objective usually lies above its least value. It is positive."""
        return float(usual_sizes((self.objective - self.objective.min())[None])[0])

    def penalty(self, index: int) -> float:
        return float(self.scores[index] - self.objective[index])

    def scale_at(self, index: int) -> float:
        """Return what a gain at a point is compared with: its magnitude, or a smaller `spread`."""
        return min(abs(float(self.objective[index])), self.spread)

    def _values_of(self, sample: Sample) -> Vector:
        values = np.concatenate([sample.values, self.problem.domain.values(sample.x)])
        limited: Vector = values.clip(-_LARGEST_VALUE, _LARGEST_VALUE)
        return limited

    def _store(self, point: Vector, values: Vector) -> int:
        self.values = np.vstack([self.values.reshape(-1, values.size), values])
        self.points = np.vstack([self.points, point])
        self.is_low_fidelity = np.append(self.is_low_fidelity, False)
        return len(self) - 1

    def _clear_cached(self) -> None:
        for name in _CACHED_PROPERTIES:
            self.__dict__.pop(name, None)


def usual_sizes(rows: Matrix) -> Vector:
    """Return the upper quartile of each row's magnitudes, or if that is 0, the largest or 1."""
    ordered = np.sort(np.abs(rows), axis=1)
    quartiles, largest = ordered[:, 3 * ordered.shape[1] // 4], ordered[:, -1]
    return np.where(quartiles > 0, quartiles, np.where(largest > 0, largest, 1.0))
