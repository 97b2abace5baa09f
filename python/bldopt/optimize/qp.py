"""Dense convex quadratic and linear programs, by DAQP."""

from typing import NamedTuple

import daqp
import numpy as np

from bldopt.base.arrays import Matrix, Vector, excess, largest

_INFINITY = 1e30
# Rows have unit length, so these are distances. Dependent rows that disagree by rounding are
# infeasible at the first tolerance and feasible at a later one.
_PRIMAL_TOLERANCES = (1e-13, 1e-11, 1e-9)


class Solution(NamedTuple):
    """gradient + hessian @ step = rows.T @ multipliers + bound_multipliers"""

    step: Vector
    multipliers: Vector
    bound_multipliers: Vector


def solve_qp(
    hessian: Matrix | None,
    gradient: Vector,
    rows: Matrix,
    lower: Vector,
    upper: Vector,
    least: Vector,
    most: Vector,
) -> Solution | None:
    """Minimises gradient·s + s·hessian·s/2 with lower <= rows @ s <= upper, least <= s <= most.

    None if there is no solution. Rows may be dependent, equalities too. The step should be of
    order 1 or less. A hessian of None makes it a linear program.
    """
    size = gradient.size
    lengths = np.sqrt((rows * rows).sum(axis=1))
    weight = largest(gradient) if hessian is None else largest(hessian)
    if not np.isfinite(lengths.sum() + weight + gradient.sum()):
        return None
    weight = weight or 1.0
    is_flat = lengths == 0
    if ((lower[is_flat] > 0) | (upper[is_flat] < 0)).any():
        return None
    kept = np.flatnonzero(~is_flat)
    unit_rows = np.ascontiguousarray(rows[kept] / lengths[kept, None])
    low = np.maximum(np.concatenate([least, lower[kept] / lengths[kept]]), -_INFINITY)
    high = np.minimum(np.concatenate([most, upper[kept] / lengths[kept]]), _INFINITY)
    scaled = None if hessian is None else np.ascontiguousarray(hessian / weight)
    for tolerance in _PRIMAL_TOLERANCES:
        # Equalities go in as two-sided rows, which may be dependent.
        sense = np.zeros(low.size, dtype=np.intc)
        step, _, flag, info = daqp.solve(
            scaled, gradient / weight, unit_rows, high, low, sense, primal_tol=tolerance
        )
        if flag <= 0:
            continue
        step = np.array(step)
        error = largest(excess(np.concatenate([step, unit_rows @ step]), low, high))
        if error <= 1e-6 * max(1.0, largest(step)):
            duals = -weight * np.asarray(info["lam"])
            multipliers = np.zeros(lengths.size)
            multipliers[kept] = duals[size:] / lengths[kept]
            return Solution(np.clip(step, least, most), multipliers, duals[:size])
    return None
