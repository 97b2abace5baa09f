"""Estimates the multipliers at a point, and how nearly it meets the first-order conditions."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

from bldopt.base.arrays import Mask, Matrix, Vector, largest, length
from bldopt.optimize.methods.sqp.iterate import Iterate

# A limit is active within this distance, plus so many standard deviations of its noise.
_ACTIVE_DISTANCE, _ACTIVE_DEVIATIONS = 1e-6, 20
# A point is stationary if the residual is below this share of the gradient.
_RESIDUAL_SHARE = 1e-4


class FirstOrderConditions(NamedTuple):
    """The terms of ∇f = rows.T @ multipliers + bound_multipliers + residual.

    They are in the method's variables. The rows are the constraints' gradients, then the domain's.
    """

    multipliers: Vector
    bound_multipliers: Vector
    residual: Vector
    is_degenerate: bool
    """Whether an active constraint was left out because its gradient has vanished."""


def first_order_conditions(iterate: Iterate) -> FirstOrderConditions:
    """Find the multipliers of the active limits that leave the least residual."""
    local, size = iterate.local, iterate.sizes.size
    normals = np.vstack([local.centre.jacobian, np.eye(size)])
    lengths = np.linalg.norm(normals, axis=1)
    at_lower, at_upper = _active_limits(iterate, lengths)
    active_constraints = np.flatnonzero((at_lower | at_upper)[: iterate.scales.size - 1])
    vanished = [row for row in active_constraints.tolist() if _has_vanished(iterate, row)]
    lengths[vanished] = 0
    multipliers = _fit_multipliers(iterate, normals, lengths, at_lower, at_upper)
    residual = local.centre.gradient - normals.T @ multipliers
    unit = local.scales[0]
    return FirstOrderConditions(
        multipliers[:-size] * unit / local.scales[1:],
        multipliers[-size:] * unit / iterate.sizes,
        residual * unit / iterate.sizes,
        bool(vanished),
    )


def _active_limits(iterate: Iterate, lengths: Vector) -> tuple[Mask, Mask]:
    """Return which rows and bounds are at their lower limits, and which at their upper ones."""
    local, rows = iterate.local, iterate.local.centre.rows
    noise = np.zeros(lengths.size)
    noise[: iterate.noise.size - 1] = (iterate.noise / iterate.scales)[1:]
    near = _ACTIVE_DISTANCE * lengths + _ACTIVE_DEVIATIONS * noise
    at_lower = np.append(rows - local.lower, -local.min_step) <= near
    at_upper = np.append(local.upper - rows, local.max_step) <= near
    is_equality = np.append(local.lower == local.upper, np.zeros(iterate.sizes.size, dtype=bool))
    return at_lower | is_equality, at_upper | is_equality


def _has_vanished(iterate: Iterate, row: int) -> bool:
    """Return whether a constraint's gradient is lost in its error, as that of x² = 0 is at 0.

    It then points anywhere, and a huge multiplier on it would hide any slope of the objective.
    """
    hessian = iterate.model.hessian_of(row + 1, iterate.local.centre.step)
    return length(iterate.model.slopes[row + 1]) < iterate.gradient_error * largest(hessian)


def _fit_multipliers(
    iterate: Iterate, normals: Matrix, lengths: Vector, at_lower: Mask, at_upper: Mask
) -> Vector:
    """Fit the gradient by least squares, with the sign of each multiplier set by its side."""
    gradient, ridge = iterate.local.centre.gradient, iterate.gradient_error
    sides = [np.flatnonzero(is_at & (lengths > 0)) for is_at in (at_lower, at_upper)]
    rows = np.concatenate(sides)
    factors = np.repeat([1.0, -1.0], [side.size for side in sides]) / lengths[rows]
    multipliers = np.zeros(lengths.size)
    if rows.size and np.isfinite(lengths.sum() + factors.sum() + gradient.sum() + ridge):
        # The ridge shares the load among dependent constraints, where any split would do.
        columns = np.vstack([normals[rows].T * factors, ridge * np.eye(rows.size)])
        wanted = np.append(gradient, np.zeros(rows.size))
        np.add.at(multipliers, rows, factors * nnls(columns, wanted, maxiter=30 * rows.size)[0])
    return multipliers


def is_stationary(
    iterate: Iterate, conditions: FirstOrderConditions, trusts_curvature: bool, tolerance: float
) -> bool:
    """Return whether the residual is a small share of the gradient, or leaves little to gain.

    What is left to gain depends on the curvature. A kink looks like a great curvature, so the
    caller trusts that only if the model's predictions came true.
    """
    residual, magnitude = length(conditions.residual * iterate.sizes), iterate.magnitude
    variation = max(length(iterate.model.slopes[0]), min(iterate.curvature, magnitude))
    if residual <= max(_RESIDUAL_SHARE, 10 * iterate.gradient_error) * variation:
        return True
    tolerated_gain = max(1e-6, 10 * tolerance) * min(variation, magnitude)
    slight_gain = max(tolerated_gain, 10 * iterate.lagrangian_noise)
    has_little_left = residual**2 <= slight_gain * iterate.curvature
    return trusts_curvature and not conditions.is_degenerate and has_little_left


def result_keys(iterate: Iterate) -> dict[str, Any]:
    """Return the keys that `sqp-filter` adds to a result, in the user's units."""
    multipliers, bound_multipliers, residual, _ = first_order_conditions(iterate)
    space, count = iterate.problem.space, iterate.scales.size - 1
    return {
        "multipliers": multipliers[:count],
        "domain_multipliers": iterate.problem.domain.by_given_row(multipliers[count:]),
        "bound_multipliers": space.expand_gradient(bound_multipliers),
        "optimality": float(largest(residual / space.scale)),
        "jac": space.expand_gradient(iterate.slopes[0]),
        "noise": iterate.noise,
    }
