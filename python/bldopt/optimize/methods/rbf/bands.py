"""Finds the least bumpy interpolant whose value at each point lies within a band."""

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Vector, largest
from bldopt.optimize.qp import shortest_step

# The polynomial adds no bumpiness, but the solver needs every unknown to have a cost, and a higher
# one if points are close. So the polynomial's moves have a cost, and are repeated until they stop.
_MOVE_COSTS = (1e-3, 1e-1)
_MOST_MOVES = 20
_SETTLED = 1e-7


def least_bumpy_values(
    interpolant: _rbf.Interpolant, lower: Vector, upper: Vector
) -> Vector | None:
    """Return the least bumpy values within the bands, or None if the quadratic program fails.

    `lower` and `upper` have an entry for each of the interpolant's points.
    """
    middle = np.median(lower / 2 + upper / 2)
    unit = max(largest(lower - middle), largest(upper - middle)) or 1.0
    factor, basis = interpolant.whitening()
    rows, size = np.hstack([factor, basis]), interpolant.size
    polynomial, values = np.full(size, middle), None
    for cost in _MOVE_COSTS:
        costs = np.append(np.ones(size), np.full(interpolant.terms, cost))
        for _ in range(_MOST_MOVES):
            low, high = (lower - polynomial) / unit, (upper - polynomial) / unit
            step = shortest_step(costs, rows, low, high)
            if step is None:
                break
            values = np.clip(polynomial + unit * rows @ step, lower, upper)
            polynomial += unit * basis @ step[size:]
            if largest(step[size:]) <= _SETTLED:
                break
        if values is not None:
            break
    return values
