"""The trial step: the model's problem, solved in a trust region by a sequence of QPs.

First the violation is removed, as far as most of the region allows. Then the objective is lowered
without losing any of that. Every QP step is corrected back onto the curved constraints and the
true domain, so that a step can follow an edge.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest, length
from bldopt.optimize.methods.sqp.local import LocalProblem, Point
from bldopt.optimize.methods.sqp.subspaces import are_dependent, convex
from bldopt.optimize.qp import Solution, solve_qp

_SHARE_FOR_FEASIBILITY = 0.8
# While a step leaves more of the violation than this, the objective only gets in its way.
_VIOLATION_LEFT_FOR_DESCENT = 0.7
_DOMAIN_WEIGHT = 10.0
_DESCENTS = 3
_CURVATURE_ERROR = 0.3
_LEAST_DAMPING = 1e-9


class Step(NamedTuple):
    point: Point
    normal: Vector
    """The part that lowers the violation."""
    is_compatible: bool
    """Whether the model's constraints can be met within the region."""
    is_limited: bool
    """Whether the region cut it short."""
    multipliers: Vector
    bound_multipliers: Vector

    @property
    def length(self) -> float:
        return length(self.point.step)

    @property
    def tangential_length(self) -> float:
        return length(self.point.step - self.normal)


class Subproblem:
    def __init__(self, local: LocalProblem, radius: float, blur: float) -> None:
        """`blur` is the relative error to expect of a gradient."""
        self._local, self._radius, self._blur = local, radius, blur
        self._lower, self._upper = local.lower, local.upper
        self._weights = np.where(local.is_domain, _DOMAIN_WEIGHT, 1.0)
        self._identity = np.eye(local.least.size)
        self._play = 0.0

    def solve(self, multipliers: Vector, tilt: Vector) -> Step:
        """`multipliers` is a guess. `tilt` is added to the objective's gradient."""
        local = self._local
        normal = self._restore(local.centre, _SHARE_FOR_FEASIBILITY * self._radius, tries=12)
        before, left = self._violation(local.centre), self._violation(normal)
        is_compatible = left <= max(1e-3, self._blur) * before + self._enough(normal) + 1e-10
        point, solution, is_damped = normal, None, False
        if is_compatible or left <= _VIOLATION_LEFT_FOR_DESCENT * before:
            rows = np.where(local.is_domain, np.maximum(normal.rows, local.lower), normal.rows)
            self._lower, self._upper = np.minimum(local.lower, rows), np.maximum(local.upper, rows)
            point, solution, is_damped = self._descend(normal, multipliers, tilt)
        duals = solution[1:] if solution else (0 * multipliers, 1.0 * self._at_bound(point))
        is_limited = is_damped or length(point.step) > 0.7 * self._radius
        return Step(point, normal.step, is_compatible, is_limited, *duals)

    def _signed_gaps(self, point: Point) -> Vector:
        return point.rows - np.minimum(np.maximum(point.rows, self._lower), self._upper)

    def _violation(self, point: Point) -> float:
        return length(self._weights * self._signed_gaps(point))

    def _enough(self, point: Point) -> float:
        """A violation of the model that is small beside the model's own error."""
        size = length(point.step)
        return 1e-16 + size * max(1e-5 * min(size, 1.0), 0.1 * self._blur) + 2 * self._play

    def _at_bound(self, point: Point) -> Mask:
        return (point.step <= self._local.least) | (point.step >= self._local.most)

    def _restore(self, point: Point, radius: float, tries: int) -> Point:
        """Newton's method on the violation, within `radius` of the centre."""
        first = violation = self._violation(point)
        reach = np.inf
        for _ in range(tries):
            if violation <= self._enough(point):
                break
            move = self._towards_feasible(point, violation, radius, reach)
            if move is None:
                break
            trial = self._local.at(point.step + move)
            before, after = violation, self._violation(trial)
            if after < before:
                point, violation = trial, after
            if after < before / 2:
                continue
            is_slow = 0 <= before - after <= 0.02 * (first - after)
            if is_slow or violation < 1e-13 or length(move) < 1e-6 * radius:
                break
            reach = length(move) * (1.5 if after < before else 0.3)
        return point

    def _towards_feasible(
        self, point: Point, violation: float, radius: float, reach: float
    ) -> Vector | None:
        direct = self._solve(self._identity, 0 * point.step, point, min(violation, radius))
        # A long way to go for a small violation rests on rows that differ only by their errors.
        farthest = min(reach, 0.01 * violation / self._blur)
        if (
            direct
            and length(point.step + direct.step) <= radius
            and length(direct.step) <= farthest
        ):
            return direct.step

        # Least squares instead, damped until it fits. The domain stays a hard limit.
        local, size, gaps = self._local, point.step.size, self._signed_gaps(point)
        room = np.minimum(point.rows - self._lower, self._upper - point.rows)
        is_near = room < 2 * radius * np.linalg.norm(point.jacobian, axis=1)
        slacks = np.eye(is_near.sum())[:, ~local.is_domain[is_near]]
        free = np.full(slacks.shape[1], np.inf)
        curvatures, axes = np.linalg.eigh(local.hessian(point, -gaps, objective=0.0))
        is_move = np.append(np.ones(size), np.zeros(free.size))
        hessian = np.diag(1 - is_move)
        hessian[:size, :size] = (axes * np.maximum(curvatures, 0)) @ axes.T

        def attempt(damping: float) -> Solution | None:
            solution = solve_qp(
                hessian + np.diag(damping * is_move),
                np.append(damping * point.step / violation, np.zeros(free.size)),
                np.hstack([point.jacobian[is_near], slacks]),
                (self._lower - point.rows)[is_near] / violation,
                (self._upper - point.rows)[is_near] / violation,
                np.append(np.maximum(local.least - point.step, -reach) / violation, -free),
                np.append(np.minimum(local.most - point.step, reach) / violation, free),
            )
            return solution and solution._replace(step=violation * solution.step[:size])

        typical = length(point.jacobian.T @ gaps) / min(radius, reach)
        solution, _ = _damp_to_fit(attempt, point.step, radius, 10 * _LEAST_DAMPING, typical)
        return solution.step if solution else None

    def _descend(
        self, point: Point, multipliers: Vector, tilt: Vector
    ) -> tuple[Point, Solution | None, bool]:
        """The lowest point found, the last QP's solution, and whether that was damped."""
        local = self._local
        latest, is_damped, gained = None, False, 0.0
        at_bound = self._at_bound(point)
        for _ in range(_DESCENTS):
            is_active = (multipliers != 0) | (local.lower == local.upper)
            active = np.vstack([point.jacobian[is_active], self._identity[at_bound]])
            hessian = convex(local.hessian(point, multipliers), active)
            solution, is_damped = self._direction(point, hessian, point.gradient + tilt)
            if solution is None:
                break
            had_multipliers, latest = latest is not None, solution
            multipliers, at_bound = solution.multipliers, solution.bound_multipliers != 0
            merit = partial(self._merit, multipliers, tilt)
            owed = multipliers @ self._signed_gaps(point)
            promised = float(-(point.gradient + tilt) @ solution.step - owed)
            if promised <= 1e-3 * gained:
                break
            better = self._line_search(point, solution.step, merit, promised)
            if better is not None:
                gained += merit(point) - merit(better)
                point = better
            elif had_multipliers:
                break
        return point, latest, is_damped

    def _merit(self, multipliers: Vector, tilt: Vector, point: Point) -> float:
        return float(point.objective + tilt @ point.step - multipliers @ self._signed_gaps(point))

    def _direction(
        self, point: Point, hessian: Matrix, gradient: Vector
    ) -> tuple[Solution | None, bool]:
        radius = self._radius
        typical = length(gradient) / radius
        least = _LEAST_DAMPING * max(typical, largest(hessian))

        def attempt(damping: float) -> Solution | None:
            pulled = gradient + (damping - least) * point.step
            return self._solve(hessian + damping * self._identity, pulled, point, min(radius, 1.0))

        self._play = 0.0
        if not typical:
            return None, False
        solution, damping = _damp_to_fit(attempt, point.step, radius, least, typical)
        if solution is not None and not self._is_wedged(point, solution):
            return solution, damping > least
        # Dependent constraints, made independent by errors in their gradients, bar a way that is
        # open. Each gets the play that its error would make over the length of the step.
        reach = radius
        for _ in range(3):
            self._play = self._blur * reach
            loosened = _damp_to_fit(attempt, point.step, radius, least, typical)
            if loosened[0] is None:
                break
            solution, damping = loosened
            reached = length(point.step + loosened[0].step)
            if reached > reach / 10:
                break
            reach = max(reached, reach / 1000)
        return solution, damping > least

    def _is_wedged(self, point: Point, solution: Solution) -> bool:
        return are_dependent(self._local.active_normals(point, *solution[1:]), self._blur)

    def _is_dependent(self, point: Point) -> bool:
        """Whether the constraints that hold with equality here are."""
        room = np.minimum(point.rows - self._lower, self._upper - point.rows)
        return are_dependent(point.jacobian[room <= max(self._enough(point), 1e-9)], self._blur)

    def _line_search(
        self, point: Point, move: Vector, merit: Callable[[Point], float], promised: float
    ) -> Point | None:
        allowed = max(2 * self._violation(point), 1e-13)
        # Constraints that are dependent in truth may curve apart in the model, for good.
        curving_apart = _CURVATURE_ERROR if self._is_dependent(point) else 0.0
        for share in (1.0, 0.3, 0.05, 0.005):
            trial = self._local.at(point.step + share * move)
            trial = self._restore(trial, 1.2 * self._radius, tries=4)
            is_lower = merit(trial) <= merit(point) - 0.05 * share * promised
            apart = curving_apart * min(length(trial.step), length(trial.step) ** 2)
            if is_lower and self._violation(trial) <= max(allowed, self._enough(trial), apart):
                return trial
        return None

    def _solve(
        self, hessian: Matrix, gradient: Vector, point: Point, unit: float
    ) -> Solution | None:
        """A QP over the linearised constraints, for a move of about `unit`."""
        solution = solve_qp(
            hessian,
            gradient / unit,
            point.jacobian,
            (self._lower - point.rows - self._play) / unit,
            (self._upper - point.rows + self._play) / unit,
            (self._local.least - point.step) / unit,
            (self._local.most - point.step) / unit,
        )
        return solution and Solution(*(unit * part for part in solution))


def _damp_to_fit(
    attempt: Callable[[float], Solution | None],
    start: Vector,
    radius: float,
    least: float,
    typical: float,
) -> tuple[Solution | None, float]:
    """The least damped solution that ends within about `radius` of the centre, and its damping."""
    solution = attempt(least)
    if solution and length(start + solution.step) <= 1.1 * radius:
        return solution, least
    too_low, enough, damping, fitting = least, np.inf, max(typical, 10 * least), None
    for tries in range(12):
        solution = attempt(damping)
        if solution is None and fitting is None and tries > 1:
            break
        reach = length(start + solution.step) / radius if solution else np.inf
        if reach > 1.1:
            too_low = damping
        else:
            fitting, enough = solution, damping
            if reach >= 0.9:
                break
        if enough < 1.5 * too_low:
            break
        if fitting is None:
            damping *= 10
        elif too_low == least:
            damping = max(damping * (min(reach**2, 0.5) if tries < 2 else 0.03), 1.4 * least)
        else:
            damping = np.sqrt(too_low * enough)
    return fitting, enough
