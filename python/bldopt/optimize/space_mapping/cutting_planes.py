"""Models an objective with kinks, such as a sum of magnitudes, by the planes that lie below it."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector, largest
from bldopt.optimize.space_mapping.objectives import Objective

# All these are shares of the largest response, or of the objective's change over that much.
_DIFFERENCE_STEP = 2.0**-26
_TOLERANCE = 1e-9
_OFF_THE_KINK = 1e-4
_KINK_STEP = 2.0**-7


def is_near_kink(objective: Objective, response: Vector, moves: Matrix) -> bool:
    """Return whether the objective has a kink along some column of `moves`.

    A smooth function's second difference falls 16-fold when the step is quartered.
    """

    def bend(move: Vector) -> float:
        return objective(response + move) + objective(response - move) - 2 * objective(response)

    for move in _KINK_STEP * moves.T:
        wide, narrow = bend(move), bend(move / 4)
        if abs(wide - 16 * narrow) > abs(wide) / 4 + _TOLERANCE * abs(objective(response)):
            return True
    return False


class CuttingPlanes:
    """Kelley's cutting planes in the space of responses, with the interface of an `Objective`.

    Its terms are the planes' heights, and the largest of them approximates the objective.
    """

    def __init__(self, objective: Objective, response: Vector) -> None:
        self._objective = objective
        self._size = largest(response) or 1.0
        # Each plane is a row with its height at 0 and then its gradient.
        self._found = np.empty((0, 1 + response.size))
        shifts = np.random.default_rng(0).normal(size=(2, response.size))
        for shift in _OFF_THE_KINK * self._size * shifts:
            self(response + shift)
        self._planes = self._found

    def __call__(self, response: Vector) -> float:
        """Return the true objective. If the planes miss it, keep one more for the next `update`."""
        value = self._objective(response)
        if not np.isfinite(value):
            return value
        gaps = value - self._found @ np.append(1.0, response)
        slack = _TOLERANCE * self._size * np.abs(self._found[:, 1:]).max(axis=1)
        if (gaps < -slack).any():  # The objective is not convex, or a plane is inexact.
            self._found = self._found[gaps >= -slack]
        if not (np.abs(gaps) <= slack).any():
            self._add_plane(response, value)
        return value

    def __len__(self) -> int:
        return len(self._planes)

    def update(self) -> bool:
        """Put the planes found so far to use. Return whether they differ from those before."""
        has_changed = self._planes is not self._found
        self._planes = self._found
        return has_changed

    def terms(self, response: Vector) -> Vector:
        terms: Vector = self._planes @ np.append(1.0, response)
        return terms

    def slopes(self, response: Vector, jacobian: Matrix) -> Matrix:
        return self._planes[:, 1:] @ jacobian

    def _add_plane(self, response: Vector, value: float) -> None:
        """Add the tangent plane, unless the differences straddle a kink and so mix two planes."""
        step = _DIFFERENCE_STEP * max(self._size, largest(response))
        moves = step * np.eye(response.size)
        ahead = np.array([self._objective(response + move) - value for move in moves])
        behind = np.array([value - self._objective(response - move) for move in moves])
        if largest(ahead - behind) <= _OFF_THE_KINK * largest(ahead):
            gradient = (ahead + behind) / (2 * step)
            self._found = np.vstack([self._found, [value - gradient @ response, *gradient]])
