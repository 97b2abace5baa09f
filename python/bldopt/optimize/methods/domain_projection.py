"""Moves a point into the domain. That costs no evaluation, since the domain is cheap to call."""

from itertools import chain

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.methods.feasible_start import scatter, typical_sizes
from bldopt.optimize.methods.protocol import Problem
from bldopt.optimize.qp import solve_qp

# Steps aim this far inside, in units of the variables' sizes, so that rounding leaves them inside.
DOMAIN_MARGIN = 1e-12
# The domain's values are clipped to this, so that their squares stay finite.
LARGEST_DOMAIN_VALUE = 1e100
# A start aims deeper, because functions are often singular on the very edge of their domain.
_ENTRY_DEPTH = 1e-2
_SEARCH_REACHES = np.geomspace(1e-3, 1e3, 13)
_NEWTON_ITERATIONS, _HALVINGS = 60, 20


def enter_domain(problem: Problem, start: Vector) -> Vector | None:
    """Return a point in the domain, or None if none is found.

    It is the projection of `start` if that works, or else of random points ever farther off.
    """
    sizes = typical_sizes(problem, start)
    scattered = (x for reach in _SEARCH_REACHES for x in scatter(problem, start, reach, pairs=1))
    for x in chain([start], scattered):
        if (found := project(problem, x, sizes, _ENTRY_DEPTH)) is not None:
            return found
    return None


def project(
    problem: Problem, x: Vector, sizes: Vector, depth: float = DOMAIN_MARGIN
) -> Vector | None:
    """Move a point into the domain by Newton's method. Return None if that fails.

    The steps aim `depth` inside, in units of `sizes`, or less where there is no room for that.
    """
    space, domain = problem.space, problem.domain
    for _ in range(_NEWTON_ITERATIONS):
        values = np.minimum(domain.values(x), LARGEST_DOMAIN_VALUE)
        if (values >= 0).all():
            return x
        if not np.isfinite(values).all():
            return None
        rows = domain.jacobian(x, sizes) * sizes
        slopes = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
        distance = length(np.minimum(values, 0) / slopes)
        move = _newton_move(
            rows / slopes[:, None],
            depth - values / slopes,
            (space.lower - x) / sizes,
            (space.upper - x) / sizes,
        )
        for share in 0.5 ** np.arange(_HALVINGS):
            trial = space.clip(x + share * move * sizes)
            if length(np.minimum(domain.values(trial), 0) / slopes) < distance * (1 - share / 100):
                x = trial
                break
        else:  # No share of the move helps, so the domain may be too thin for this depth.
            if depth <= DOMAIN_MARGIN:
                return None
            depth = max(depth / 100, DOMAIN_MARGIN)
    return None


def _newton_move(rows: Matrix, wanted: Vector, least: Vector, most: Vector) -> Vector:
    """Return the shortest move with `rows @ move >= wanted`, or the nearest in least squares.

    The QP's unknowns are the move, which costs next to nothing, and a residual for each row.
    """
    count, size = rows.shape
    unit, free = max(float(wanted.max()), 1e-300), np.full(count, np.inf)
    solution = solve_qp(
        np.diag(np.append(np.full(size, 1e-8), np.ones(count))),
        np.zeros(size + count),
        np.hstack([rows, np.eye(count)]),
        wanted / unit,
        free,
        np.append(least / unit, -free),
        np.append(most / unit, free),
    )
    return np.zeros(size) if solution is None else unit * solution.step[:size]
