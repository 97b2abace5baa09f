"""Finds the steps of sections 5.2 to 5.4, which are limited by a box or by quadratic damping."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, largest, length
from bldopt.optimize.qp import Solution, solve_qp

# The damping counts at least this share of the largest slope as free of the bounds.
_LEAST_FREE_SLOPE = 1e-3


class Linearised(NamedTuple):
    """Linear constraints on a step, which are `lower <= rows @ step <= upper`."""

    rows: Matrix
    lower: Vector
    upper: Vector

    def violations(self) -> tuple[Vector, Matrix]:
        """Return the violations v and their Jacobian (5.10), with a row for each finite limit."""
        values = np.concatenate([self.lower, -self.upper])
        is_limited = values > -np.inf
        return values[is_limited], np.vstack([-self.rows, self.rows])[is_limited]


class Region(NamedTuple):
    """The trust radius, and the steps that reach the bounds."""

    radius: float
    least: Vector
    most: Vector


class Subproblems(NamedTuple):
    """The way in which one of the methods finds and measures its steps."""

    improve: Callable[[Vector, Linearised, Region], Vector | None]
    """Finds a regular step from the objective's gradient, or None if the constraints conflict."""
    restore: Callable[[Vector, Matrix, Region], Vector | None]
    """Finds a step that lowers the largest of some violations, or None if there is none."""
    norm: Callable[[Vector], float]
    """Measures a step in the norm that the radius limits."""


def boxed_step(gradient: Vector, limits: Linearised, region: Region) -> Vector | None:
    """Solve the linear program LP (5.5) for a regular step."""
    return _step(None, gradient, limits, _boxed(region))


def damped_step(gradient: Vector, limits: Linearised, region: Region) -> Vector | None:
    """Solve the quadratic program QP (5.7) for a regular step, with the damping (5.8)."""
    # A slope that only presses on a bound would slow the other variables to a crawl.
    is_free = np.where(gradient > 0, region.least < 0, region.most > 0)
    scaled = gradient / (largest(gradient) or 1.0)
    # Before it is cut, the step reaches the constraints however small the radius is.
    distances = np.maximum(limits.lower, -limits.upper) / np.linalg.norm(limits.rows, axis=1)
    unit = float(distances[np.isfinite(distances)].max(initial=region.radius))
    scaled *= region.radius / unit / max(length(scaled[is_free]), _LEAST_FREE_SLOPE)
    step = _step(np.eye(gradient.size), scaled, limits, region._replace(radius=unit))
    return None if step is None else _cut(step, region.radius)


def boxed_restoration(values: Vector, jacobian: Matrix, region: Region) -> Vector | None:
    """Solve the linear programs RRLP (5.15) and DRLP (5.47) for a restoration step."""
    slope = largest(jacobian[values == values.max()])
    solution = _minimax(values, jacobian, slope, _boxed(region), is_damped=False)
    return None if solution is None else solution.step


def damped_restoration(values: Vector, jacobian: Matrix, region: Region) -> Vector | None:
    """Solve RRQP (5.17) and DRQP (5.48) for a restoration step, with the damping (5.41)."""
    simplified = simplified_restoration(values, jacobian)
    if simplified is None:
        return None
    solution = _minimax(values, jacobian, length(simplified.step), region, is_damped=True)
    return None if solution is None else _cut(solution.step, region.radius)


def simplified_restoration(values: Vector, jacobian: Matrix) -> Solution | None:
    """Solve (5.19) with a damping of 1, for the largest violations alone and without bounds."""
    is_active = values == values.max()
    slope = largest(jacobian[is_active])
    unbounded = np.full(jacobian.shape[1], np.inf)
    region = Region(slope, -unbounded, unbounded)
    return _minimax(values[is_active], jacobian[is_active], slope, region, is_damped=True)


BOXED = Subproblems(boxed_step, boxed_restoration, largest)
DAMPED = Subproblems(damped_step, damped_restoration, length)


def _step(
    hessian: Matrix | None, gradient: Vector, limits: Linearised, region: Region
) -> Vector | None:
    """Solve a regular step's program, in units of the radius as the solver needs."""
    radius, least, most = region
    sides = (side / radius for side in (limits.lower, limits.upper, least, most))
    solution = solve_qp(hessian, gradient, limits.rows, *sides)
    return None if solution is None else radius * solution.step


def _minimax(
    values: Vector, jacobian: Matrix, slope: float, region: Region, is_damped: bool
) -> Solution | None:
    """Minimise max(values + jacobian @ step), plus slope / radius * |step|² / 2 if damped."""
    if not 0 < slope < np.inf:
        return None
    radius, least, most = region
    count, size = jacobian.shape
    # The last variable is the change of the maximum, in units of slope * radius.
    is_last = np.append(np.zeros(size), 1.0)
    solution = solve_qp(
        np.diag(1 - is_last) if is_damped else None,
        is_last,
        np.column_stack([-jacobian / slope, np.ones(count)]),
        (values - values.max()) / slope / radius,
        np.full(count, np.inf),
        np.append(least / radius, -np.inf),
        np.append(most / radius, np.inf),
    )
    return None if solution is None else solution._replace(step=radius * solution.step[:size])


def _boxed(region: Region) -> Region:
    radius, least, most = region
    return Region(radius, np.maximum(least, -radius), np.minimum(most, radius))


def _cut(step: Vector, radius: float) -> Vector:
    """Shorten a step to the radius, if it is longer."""
    return step * (radius / max(length(step), radius))
