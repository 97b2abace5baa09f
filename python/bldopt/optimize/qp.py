"""Solves small, dense, convex quadratic and linear programs, with the library DAQP."""

from typing import NamedTuple

import daqp
import numpy as np

from bldopt.base.arrays import Matrix, Vector, excess, largest

_INFINITY = 1e30  # DAQP takes this for no limit.
# Rows are scaled to unit length, so these are distances. They are tried in turn, because dependent
# rows that disagree by rounding are infeasible at the first and feasible at a later one.
_PRIMAL_TOLERANCES = (1e-13, 1e-11, 1e-9)
# A step that breaks a limit by more than this share of its length is no solution.
_MOST_ERROR = 1e-6


class Solution(NamedTuple):
    """The minimum of a program, and its multipliers.

    They satisfy `gradient + hessian @ step = rows.T @ multipliers + bound_multipliers`.
    """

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
    """Minimise `gradient @ s + s @ hessian @ s / 2` over the step s.

    The caller should scale the program so that the step is of order 1 or less.

    Args:
        hessian: A positive semidefinite matrix, or None for a linear program.
        gradient: The objective's linear term.
        rows: The constraints' gradients. They may be dependent, and so may those of equalities.
        lower: The lower limits of `rows @ s`.
        upper: The upper limits of `rows @ s`.
        least: The lower bounds of s.
        most: The upper bounds of s.

    Returns:
        The solution, or None if there is none or the solver cannot find it.
    """
    size = gradient.size
    lengths = np.sqrt((rows * rows).sum(axis=1))
    weight = largest(gradient) if hessian is None else largest(hessian)
    if not np.isfinite(lengths.sum() + weight + gradient.sum()):
        return None
    weight = weight or 1.0

    # A row of zeros cannot be scaled. It holds for every step, or for none.
    is_flat = lengths == 0
    if ((lower[is_flat] > 0) | (upper[is_flat] < 0)).any():
        return None
    kept = np.flatnonzero(~is_flat)
    unit_rows = np.ascontiguousarray(rows[kept] / lengths[kept, None])
    low = np.maximum(np.concatenate([least, lower[kept] / lengths[kept]]), -_INFINITY)
    high = np.minimum(np.concatenate([most, upper[kept] / lengths[kept]]), _INFINITY)
    scaled = None if hessian is None else np.ascontiguousarray(hessian / weight)

    for tolerance in _PRIMAL_TOLERANCES:
        # Equalities go in as two-sided inequalities, since only those may be dependent.
        sense = np.zeros(low.size, dtype=np.intc)
        step, _, flag, info = daqp.solve(
            scaled, gradient / weight, unit_rows, high, low, sense, primal_tol=tolerance
        )
        if flag <= 0:
            continue
        step = np.array(step)
        error = largest(excess(np.concatenate([step, unit_rows @ step]), low, high))
        if error <= _MOST_ERROR * max(1.0, largest(step)):
            duals = -weight * np.asarray(info["lam"])
            multipliers = np.zeros(lengths.size)
            multipliers[kept] = duals[size:] / lengths[kept]
            return Solution(np.clip(step, least, most), multipliers, duals[:size])
    return None


def shortest_step(
    weights: Vector, rows: Matrix, lower: Vector, upper: Vector | None = None
) -> Vector | None:
    """Return the s of least `weights @ s**2` with `lower <= rows @ s <= upper`, or else None."""
    if upper is None:
        upper = np.full(lower.size, np.inf)
    free = np.full(weights.size, np.inf)
    solution = solve_qp(np.diag(weights), np.zeros(weights.size), rows, lower, upper, -free, free)
    return None if solution is None else solution.step
