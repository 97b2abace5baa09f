"""The domain: the cheap constraints outside which nothing else may be evaluated."""

from typing import Any

import numpy as np

from bldopt.base.arrays import Matrix, Vector, as_matrix
from bldopt.errors import InputError
from bldopt.optimize.problem.constraints import Constraint, read_constraints
from bldopt.optimize.problem.variables import Space

# This is about the cube root of the machine's precision, as suits second-order differences.
_DIFFERENCE_STEP = 2.0**-18


class Domain:
    """The user's `domain` in a method's variables, as rows that must all be at least 0.

    Attributes:
        constraints: The constraints as the user gave them.
        size: The number of rows, which is 0 if there is no domain.
    """

    def __init__(self, given: Any, space: Space, start: Vector) -> None:
        self.constraints = read_constraints(given, start.size, "domain")
        self._space = space
        self._row_counts = [_values(item, start).size for item in self.constraints]
        limits = [
            item.limits(n) for item, n in zip(self.constraints, self._row_counts, strict=True)
        ]
        lower, upper = np.hstack([np.empty((2, 0)), *limits])
        if (lower == upper).any():
            raise InputError("domain: an equality leaves no room; pass it in `constraints`")
        # Each finite limit becomes a row of its own: its sign times (the value less the limit).
        has_lower, has_upper = np.flatnonzero(lower > -np.inf), np.flatnonzero(upper < np.inf)
        self._rows = np.concatenate([has_lower, has_upper])
        self._signs = np.concatenate([np.ones(has_lower.size), -np.ones(has_upper.size)])
        self._limits = np.concatenate([lower[has_lower], upper[has_upper]])
        self.size = self._rows.size

    def values(self, point: Vector) -> Vector:
        """Return each row's value. A NaN is returned as minus infinity, which is far outside."""
        if not self.size:
            return np.empty(0)
        x = self._space.expand(point)
        blocks = [_values(item, x) for item in self.constraints]
        for item, block, size in zip(self.constraints, blocks, self._row_counts, strict=True):
            if block.size != size:
                raise InputError(f"{item.name}: returned {size} values, and later {block.size}")
        values = self._signs * (np.concatenate(blocks)[self._rows] - self._limits)
        return np.where(np.isnan(values), -np.inf, values)

    def violation(self, point: Vector) -> float:
        """Return how far the lowest row lies below 0, which is 0 inside the domain."""
        if not self.size:
            return 0.0
        return abs(float(self.values(point).min(initial=0.0)))

    def contains(self, point: Vector) -> bool:
        """Return whether a point may be evaluated, being within the bounds and the domain."""
        space = self._space
        is_within = ((space.lower <= point) & (point <= space.upper)).all()
        return bool(is_within) and not self.violation(point)

    def jacobian(self, point: Vector, sizes: Vector | None = None) -> Matrix:
        """Return each row's gradient, with 0 for an entry that is not finite.

        Unless the user gives all the gradients, they are differences over a small share of `sizes`.
        """
        if not self.size:
            return np.empty((0, point.size))
        x = self._space.expand(point)
        given = [item.call_jac(x) for item in self.constraints]
        if any(block is None for block in given):
            if sizes is None:
                sizes = np.maximum(np.abs(point), 1.0)
            jacobian = self._differences(point, _DIFFERENCE_STEP * sizes)
        else:
            blocks = [
                as_matrix(block, f"{item.name}: jac", size, x.size)
                for item, block, size in zip(self.constraints, given, self._row_counts, strict=True)
            ]
            rows = self._space.reduce_gradients(np.vstack(blocks))
            jacobian = self._signs[:, None] * rows[self._rows]
        return np.where(np.isfinite(jacobian), jacobian, 0.0)

    def _differences(self, point: Vector, steps: Vector) -> Matrix:
        """Return central differences, or one-sided ones where a side cannot be used."""
        space, here = self._space, self.values(point)
        steps = np.minimum(steps, (space.upper - space.lower) / 4)
        columns = []
        for index, move in enumerate(np.diag(steps)):
            step = steps[index]
            has_room_above = point[index] + step <= space.upper[index]
            if has_room_above and point[index] - step >= space.lower[index]:
                above, below = self.values(point + move), self.values(point - move)
                one_sided = np.where(np.isfinite(above), above - here, here - below)
                change = np.where(np.isfinite(above - below), (above - below) / 2, one_sided)
            else:  # Next to a bound, a one-sided difference of second order is used.
                side = 1.0 if has_room_above else -1.0
                near, far = self.values(point + side * move), self.values(point + 2 * side * move)
                change = side * (4 * (near - here) - (far - here)) / 2
            columns.append(change / step)
        return np.column_stack(columns)

    def by_given_row(self, multipliers: Vector) -> Vector:
        """Merge the multipliers of these rows into one for each row that the user wrote."""
        merged = np.zeros(sum(self._row_counts))
        np.add.at(merged, self._rows, self._signs * multipliers)
        return merged


def _values(constraint: Constraint, x: Vector) -> Vector:
    try:
        returned = constraint.call(x)
    except Exception as error:
        raise InputError(
            f"{constraint.name}: must be defined everywhere, but at x = {x} it raised {error!r}"
        ) from error
    return constraint.read(returned)
