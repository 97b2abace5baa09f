"""One step of a descent: a quadratic program over the model, or the least violation of its rows."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, largest
from bldopt.optimize.qp import Solution, solve_qp

# Rows are shares of a size, so a slope below this is rounding.
FLAT = 1e-8
_LEAST_CURVATURE = 1e-6
_LEAST_RESTORING_CURVATURE = 1e-4


class Quadratic(NamedTuple):
    """A task's model, along the free variables. The rows must be at least 0."""

    gradient: Vector
    hessian: Matrix
    """Of the Lagrangian, and positive definite."""
    margins: Vector
    rows: Matrix
    least: Vector
    most: Vector


class Step(NamedTuple):
    move: Vector
    multipliers: Vector
    bound_multipliers: Vector
    change: float
    """What the model promises: of the objective or, if it restores, of the rows' violation."""
    restores: bool


def convex(hessian: Matrix, held: Matrix, slope: float) -> Matrix:
    """A positive definite matrix, as near as may be along the moves that the rows `held` allow."""
    least = max(_LEAST_CURVATURE * max(slope, largest(hessian)), 1e-14)
    values, vectors = np.linalg.eigh(hessian)
    if values[0] < least and len(held):
        normals = held / np.maximum(np.linalg.norm(held, axis=1, keepdims=True), FLAT)
        values, vectors = np.linalg.eigh(hessian + 2 * (least - values[0]) * normals.T @ normals)
    # Along a concave direction the trust region, not the model, should end the step.
    convexified: Matrix = (
        vectors * np.maximum(values, np.maximum(least, -values / 10))
    ) @ vectors.T
    return convexified


def regular_step(model: Quadratic, aims: Vector) -> Step | None:
    """None if the rows cannot be met within the bounds. Rows that no step moves are left out."""
    is_flat = np.abs(model.rows).max(axis=1, initial=0) < FLAT
    needs = np.where(is_flat, -np.inf, aims - model.margins)
    solution = _solve(model.hessian, model.gradient, model.rows, needs, model.least, model.most)
    if solution is None:
        return None
    move = solution.step
    change = float(model.gradient @ move + move @ model.hessian @ move / 2)
    return Step(move, np.abs(solution.multipliers), solution.bound_multipliers, change, False)


def restoring_step(model: Quadratic, aims: Vector) -> Step | None:
    """Lowers the sum of the rows' violations, each of which gets a slack."""
    size, needs = model.gradient.size, aims - model.margins
    lowest = np.minimum(model.rows * model.least, model.rows * model.most).sum(axis=1)
    at_risk = np.flatnonzero(lowest < needs)
    rows, needs = model.rows[at_risk], needs[at_risk]
    missed, count = np.maximum(needs, 0), at_risk.size
    hessian = _LEAST_RESTORING_CURVATURE * np.eye(size + count)
    hessian[:size, :size] += model.hessian
    # The unknowns after the move are the changes in the slacks.
    solution = _solve(
        hessian,
        np.concatenate([np.zeros(size), np.ones(count)]),
        np.hstack([rows, np.eye(count)]),
        needs - missed,
        np.concatenate([model.least, -missed]),
        np.concatenate([model.most, np.full(count, np.inf)]),
    )
    if solution is None:
        return None
    move, multipliers = solution.step[:size], np.zeros(aims.size)
    multipliers[at_risk] = np.abs(solution.multipliers)
    change = solution.step[size:].sum() + move @ model.hessian @ move / 2
    return Step(move, multipliers, solution.bound_multipliers[:size], change, True)


def _solve(
    hessian: Matrix, gradient: Vector, rows: Matrix, needs: Vector, least: Vector, most: Vector
) -> Solution | None:
    return solve_qp(hessian, gradient, rows, needs, np.full(needs.size, np.inf), least, most)
