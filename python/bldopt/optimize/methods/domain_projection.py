"""Moves a point into the domain, which costs no evaluation."""

from itertools import chain

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.methods.feasible_start import scatter, typical_sizes
from bldopt.optimize.methods.protocol import Problem
from bldopt.optimize.qp import solve_qp

# Steps aim this far inside, in units of the variables' sizes, to survive rounding.
DOMAIN_MARGIN = 1e-12
_SEARCH_REACHES = np.geomspace(1e-3, 1e3, 13)
_ENTRY_DEPTH = 1e-2  # a model is often singular on the very edge of its domain


def enter_domain(problem: Problem, start: Vector) -> Vector | None:
    """A point inside, near `start` if Newton's method finds one, else from farther and farther."""
    sizes = typical_sizes(problem, start)
    scattered = (x for reach in _SEARCH_REACHES for x in scatter(problem, start, reach, count=1))
    for x in chain([start], scattered):
        if (found := project(problem, x, sizes, _ENTRY_DEPTH)) is not None:
            return found
    return None


def project(
    problem: Problem, x: Vector, sizes: Vector, depth: float = DOMAIN_MARGIN
) -> Vector | None:
    """Newton steps that aim `depth` inside, in units of `sizes`; less where there is no room."""
    space, domain = problem.space, problem.domain
    for _ in range(60):
        values = np.minimum(domain.values(x), 1e100)
        if (values >= 0).all():
            return x
        if not np.isfinite(values).all():
            return None
        rows = domain.jacobian(x, sizes) * sizes
        slopes = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
        gap = length(np.minimum(values, 0) / slopes)
        move = _newton_move(
            rows / slopes[:, None],
            depth - values / slopes,
            (space.lower - x) / sizes,
            (space.upper - x) / sizes,
        )
        for share in 0.5 ** np.arange(20):
            trial = space.clip(x + share * move * sizes)
            if length(np.minimum(domain.values(trial), 0) / slopes) < gap * (1 - share / 100):
                x = trial
                break
        else:
            if depth <= DOMAIN_MARGIN:
                return None
            depth = max(depth / 100, DOMAIN_MARGIN)
    return None


def _newton_move(rows: Matrix, wanted: Vector, least: Vector, most: Vector) -> Vector:
    """The shortest move with rows @ move >= wanted, or the nearest to that in least squares."""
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
