"""Finds one step of a descent, by solving a quadratic program over the local model.

A regular step lowers the objective and meets the linearised constraints. Where no step can meet
them, a restoring step lowers their violation instead.
"""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest
from bldopt.optimize.qp import Solution, solve_qp

# Margins are shares of a size, so a slope below this is rounding.
_FLAT = 1e-8
# Every direction gets this share of the largest slope or curvature, so that the step is unique.
_LEAST_CURVATURE_SHARE = 1e-6
_LEAST_CURVATURE = 1e-14
_LEAST_RESTORING_CURVATURE = 1e-4


class QuadraticProgram(NamedTuple):
    """A task's local model along the free variables. `margins + jacobian @ move` must be met."""

    gradient: Vector
    hessian: Matrix
    """The Lagrangian's, made positive definite."""
    margins: Vector
    jacobian: Matrix
    least_move: Vector
    most_move: Vector

    @property
    def is_movable(self) -> Mask:
        """Marks the constraints whose margin some step can change."""
        return np.asarray(np.abs(self.jacobian).max(axis=1, initial=0) >= _FLAT)


class Step(NamedTuple):
    move: Vector
    multipliers: Vector
    bound_multipliers: Vector
    predicted_change: float
    """The model's change in the objective or, for a restoring step, in the violation."""
    is_restoring: bool


def convexified(hessian: Matrix, active: Matrix, slope: float) -> Matrix:
    """Return a positive definite matrix, changed least along moves that keep the active rows."""
    least = max(_LEAST_CURVATURE_SHARE * max(slope, largest(hessian)), _LEAST_CURVATURE)
    values, vectors = np.linalg.eigh(hessian)
    if values[0] < least and len(active):
        # Curvature across an active constraint is free to add, since no step goes that way.
        normals = active / np.maximum(np.linalg.norm(active, axis=1, keepdims=True), _FLAT)
        values, vectors = np.linalg.eigh(hessian + 2 * (least - values[0]) * normals.T @ normals)
    # Along a concave direction the trust region, not the model, should end the step.
    positive = np.maximum(values, np.maximum(least, -values / 10))
    return np.asarray((vectors * positive) @ vectors.T)


def regular_step(program: QuadraticProgram, target_margins: Vector) -> Step | None:
    """Return the best step that reaches the target margins, or None if none within bounds does.

    Constraints that no step moves are left out.
    """
    needs = np.where(program.is_movable, target_margins - program.margins, -np.inf)
    solution = _solve(
        program.hessian,
        program.gradient,
        program.jacobian,
        needs,
        program.least_move,
        program.most_move,
    )
    if solution is None:
        return None
    move = solution.step
    change = float(program.gradient @ move + move @ program.hessian @ move / 2)
    multipliers = np.abs(solution.multipliers)
    return Step(move, multipliers, solution.bound_multipliers, change, is_restoring=False)


def restoring_step(program: QuadraticProgram, target_margins: Vector) -> Step | None:
    """Return the step that lowers the sum of the violations most. Each violation gets a slack."""
    size, needs = program.gradient.size, target_margins - program.margins
    jacobian = program.jacobian
    lowest = np.minimum(jacobian * program.least_move, jacobian * program.most_move).sum(axis=1)
    at_risk = np.flatnonzero(lowest < needs)
    rows, needs = jacobian[at_risk], needs[at_risk]
    slacks, count = np.maximum(needs, 0), at_risk.size
    hessian = _LEAST_RESTORING_CURVATURE * np.eye(size + count)
    hessian[:size, :size] += program.hessian
    # The unknowns are the move, and then the changes in the slacks.
    solution = _solve(
        hessian,
        np.concatenate([np.zeros(size), np.ones(count)]),
        np.hstack([rows, np.eye(count)]),
        needs - slacks,
        np.concatenate([program.least_move, -slacks]),
        np.concatenate([program.most_move, np.full(count, np.inf)]),
    )
    if solution is None:
        return None
    move, multipliers = solution.step[:size], np.zeros(target_margins.size)
    multipliers[at_risk] = np.abs(solution.multipliers)
    change = solution.step[size:].sum() + move @ program.hessian @ move / 2
    return Step(move, multipliers, solution.bound_multipliers[:size], change, is_restoring=True)


def _solve(
    hessian: Matrix, gradient: Vector, rows: Matrix, needs: Vector, least: Vector, most: Vector
) -> Solution | None:
    return solve_qp(hessian, gradient, rows, needs, np.full(needs.size, np.inf), least, most)
