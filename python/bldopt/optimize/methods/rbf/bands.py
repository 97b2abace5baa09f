"""The least bumpy interpolant whose value at each point lies within a band."""

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Vector, largest
from bldopt.optimize.qp import solve_qp

# The polynomial adds no bumpiness, but the solver needs every unknown to have a price, and the
# more so the closer the points. So its moves are priced, and repeated until they stop.
_MOVE_PRICES = (1e-3, 1e-1)
_MOST_MOVES = 20
_SETTLED = 1e-7


def least_bumpy_values(
    interpolant: _rbf.Interpolant, lower: Vector, upper: Vector
) -> Vector | None:
    """Its values at the interpolant's points: a convex quadratic program. None if that fails."""
    middle = np.median(lower / 2 + upper / 2)
    unit = max(largest(lower - middle), largest(upper - middle)) or 1.0
    (factor, basis), size = interpolant.whitening(), interpolant.size
    rows, free = np.hstack([factor, basis]), np.full(size + interpolant.terms, np.inf)
    polynomial, values = np.full(size, middle), None
    for price in _MOVE_PRICES:
        prices = np.diag(np.where(np.arange(free.size) < size, 1.0, price))
        for _ in range(_MOST_MOVES):
            low, high = (lower - polynomial) / unit, (upper - polynomial) / unit
            solution = solve_qp(prices, np.zeros(free.size), rows, low, high, -free, free)
            if solution is None:
                break
            values = np.clip(polynomial + unit * rows @ solution.step, lower, upper)
            polynomial += unit * basis @ solution.step[size:]
            if largest(solution.step[size:]) <= _SETTLED:
                break
        if values is not None:
            break
    return values
