"""Multipliers, and how nearly a point meets the first-order conditions."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

from bldopt.base.arrays import Vector, largest, length
from bldopt.optimize.methods.sqp.iterate import View

_ACTIVE_DISTANCE = 1e-6


class Optimality(NamedTuple):
    """In a method's variables: ∇f = rows.T @ multipliers + bound_multipliers + residual."""

    multipliers: Vector
    bound_multipliers: Vector
    residual: Vector
    is_degenerate: bool
    """Whether an active constraint was left out because its gradient has vanished."""


def optimality(view: View) -> Optimality:
    """The multipliers of the active constraints that leave the least residual."""
    local, centre, size = view.local, view.local.centre, view.sizes.size
    normals = np.vstack([centre.jacobian, np.eye(size)])
    lengths = np.linalg.norm(normals, axis=1)
    noise = np.zeros(lengths.size)
    noise[: view.noise.size - 1] = (view.noise / view.variations)[1:]
    near = _ACTIVE_DISTANCE * lengths + 20 * noise
    at_lower = np.append(centre.rows - local.lower, -local.least) <= near
    at_upper = np.append(local.upper - centre.rows, local.most) <= near
    is_equality = np.append(local.lower == local.upper, np.zeros(size, dtype=bool))
    modelled = np.flatnonzero((at_lower | at_upper | is_equality)[: view.variations.size - 1])
    vanished = [row for row in modelled.tolist() if _has_vanished(view, row)]
    lengths[vanished] = 0
    sides = [np.flatnonzero((at | is_equality) & (lengths > 0)) for at in (at_lower, at_upper)]
    rows = np.concatenate(sides)
    factors = np.repeat([1.0, -1.0], [side.size for side in sides]) / lengths[rows]
    multipliers = np.zeros(lengths.size)
    if rows.size and np.isfinite(lengths.sum() + factors.sum() + centre.gradient.sum() + view.blur):
        # The ridge shares the load among dependent constraints, where any split would do.
        columns = np.vstack([normals[rows].T * factors, view.blur * np.eye(rows.size)])
        wanted = np.append(centre.gradient, np.zeros(rows.size))
        np.add.at(multipliers, rows, factors * nnls(columns, wanted, maxiter=30 * rows.size)[0])
    residual = centre.gradient - normals.T @ multipliers
    unit = local.variations[0]
    return Optimality(
        multipliers[:-size] * unit / local.variations[1:],
        multipliers[-size:] * unit / view.sizes,
        residual * unit / view.sizes,
        bool(vanished),
    )


def _has_vanished(view: View, row: int) -> bool:
    """Whether a constraint's gradient is lost in its error, as that of x² = 0 is at 0.

    It then points anywhere, and a huge multiplier on it would hide any slope of the objective.
    """
    hessian = view.model.hessian_of(row + 1, view.local.centre.step)
    return length(view.model.slopes[row + 1]) < view.blur * largest(hessian)


def is_stationary(view: View, found: Optimality, trusts_curvature: bool, tolerance: float) -> bool:
    """Whether the residual is a small share of the gradient, or leaves next to nothing to gain.

    A kink looks like a great curvature, so that is trusted only after the model was borne out.
    """
    residual, value = length(found.residual * view.sizes), view.magnitude
    variation = max(length(view.model.slopes[0]), min(view.curvature, value))
    if residual <= max(1e-4, 10 * view.blur) * variation:
        return True
    slight = max(max(1e-6, 10 * tolerance) * min(variation, value), 10 * view.merit_noise)
    return trusts_curvature and not found.is_degenerate and residual**2 <= slight * view.curvature


def explain(view: View) -> dict[str, Any]:
    """The result's keys, in the user's units."""
    multipliers, bound_multipliers, residual, _ = optimality(view)
    space, count = view.problem.space, view.variations.size - 1
    return {
        "multipliers": multipliers[:count],
        "domain_multipliers": view.problem.domain.by_given_row(multipliers[count:]),
        "bound_multipliers": space.expand_gradient(bound_multipliers),
        "optimality": float(largest(residual / space.scale)),
        "jac": space.expand_gradient(view.slopes[0]),
        "noise": view.noise,
    }
