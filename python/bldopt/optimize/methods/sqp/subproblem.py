"""Finds the trial step, by solving the model's problem in the trust region with a few QPs.

The normal step comes first, and removes the violation as far as most of the region allows. The
tangential step then lowers the objective without losing any of that. Each QP's step is corrected
back onto the curved constraints and the true domain, so that a step can follow an edge.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest, length
from bldopt.optimize.methods.sqp.local import LocalProblem, ModelPoint, slack
from bldopt.optimize.methods.sqp.subspaces import are_dependent, convexified
from bldopt.optimize.qp import Solution, solve_qp

# The normal step may use this share of the radius.
_NORMAL_SHARE = 0.8
# While the normal step leaves more of the violation than this, the objective only gets in its way.
_MOST_VIOLATION_LEFT = 0.7
# A step that is longer than this share of the radius counts as limited by it.
_LIMITED_SHARE = 0.7
_DOMAIN_WEIGHT = 10.0
_NORMAL_ITERATIONS, _CORRECTION_ITERATIONS, _TANGENTIAL_ITERATIONS = 12, 4, 3
_LINE_SEARCH_SHARES = (1.0, 0.3, 0.05, 0.005)
# A line search accepts a point that gains this share of what the QP predicted.
_SUFFICIENT_DECREASE = 0.05
# This is the error to expect in a constraint's curvature, relative to its scale.
_CURVATURE_ERROR = 0.3
_LEAST_DAMPING = 1e-9
_DAMPING_ATTEMPTS = 12
# A damped step is long enough, and not too long, between these shares of the radius.
_LEAST_FIT, _MOST_FIT = 0.9, 1.1


class Step(NamedTuple):
    """A trial step, with the model's predictions at its end and the last QP's multipliers."""

    point: ModelPoint
    normal: Vector
    """The part of the step that lowers the violation."""
    is_compatible: bool
    """Whether the model's constraints can be met within the trust region."""
    is_limited: bool
    """Whether the trust region cut the step short."""
    multipliers: Vector
    bound_multipliers: Vector

    @property
    def length(self) -> float:
        return length(self.point.step)

    @property
    def tangential_length(self) -> float:
        """The length of the part that lowers the objective."""
        return length(self.point.step - self.normal)


class Subproblem:
    """The local problem within one radius. Each instance is solved once."""

    def __init__(self, local: LocalProblem, radius: float, gradient_error: float) -> None:
        """`gradient_error` is the relative error to expect of a gradient."""
        self._local, self._radius, self._gradient_error = local, radius, gradient_error
        self._lower, self._upper = local.lower, local.upper
        self._weights = np.where(local.is_domain, _DOMAIN_WEIGHT, 1.0)
        self._identity = np.eye(local.min_step.size)
        self._relaxation = 0.0  # The QPs may break each row by this much.

    def solve(self, multipliers: Vector, perturbation: Vector) -> Step:
        """`multipliers` is a guess, and `perturbation` is added to the objective's gradient."""
        centre = self._local.centre
        normal = self._restore(centre, _NORMAL_SHARE * self._radius, _NORMAL_ITERATIONS)
        before, left = self._violation(centre), self._violation(normal)
        negligible = max(1e-3, self._gradient_error) * before + self._tolerance(normal) + 1e-10
        is_compatible = left <= negligible

        point, solution, is_damped = normal, None, False
        if is_compatible or left <= _MOST_VIOLATION_LEFT * before:
            self._widen_limits_to(normal)
            point, solution, is_damped = self._descend(normal, multipliers, perturbation)
        if solution:
            multipliers, bound_multipliers = solution.multipliers, solution.bound_multipliers
        else:
            multipliers, bound_multipliers = 0 * multipliers, self._is_at_bound(point).astype(float)
        is_limited = is_damped or length(point.step) > _LIMITED_SHARE * self._radius
        return Step(point, normal.step, is_compatible, is_limited, multipliers, bound_multipliers)

    def _widen_limits_to(self, normal: ModelPoint) -> None:
        """Let the tangential step keep what violation is left, except that of the domain."""
        local = self._local
        rows = np.where(local.is_domain, np.maximum(normal.rows, local.lower), normal.rows)
        self._lower, self._upper = np.minimum(local.lower, rows), np.maximum(local.upper, rows)

    def _signed_excess(self, point: ModelPoint) -> Vector:
        return point.rows - np.minimum(np.maximum(point.rows, self._lower), self._upper)

    def _violation(self, point: ModelPoint) -> float:
        return length(self._weights * self._signed_excess(point))

    def _tolerance(self, point: ModelPoint) -> float:
        """Return a violation that is small beside the model's own error at this distance."""
        distance = length(point.step)
        error_per_length = max(1e-5 * min(distance, 1.0), 0.1 * self._gradient_error)
        return 1e-16 + distance * error_per_length + 2 * self._relaxation

    def _is_at_bound(self, point: ModelPoint) -> Mask:
        return (point.step <= self._local.min_step) | (point.step >= self._local.max_step)

    # The normal step

    def _restore(self, point: ModelPoint, radius: float, iterations: int) -> ModelPoint:
        """Lower the violation by Newton's method, staying within `radius` of the centre."""
        first = violation = self._violation(point)
        move_limit = np.inf
        for _ in range(iterations):
            if violation <= self._tolerance(point):
                break
            move = self._newton_move(point, violation, radius, move_limit)
            if move is None:
                move = self._least_squares_move(point, violation, radius, move_limit)
            if move is None:
                break
            trial = self._local.at(point.step + move)
            before, after = violation, self._violation(trial)
            if after < before:
                point, violation = trial, after
            if after < before / 2:
                continue
            has_levelled_off = 0 <= before - after <= 0.02 * (first - after)
            if has_levelled_off or violation < 1e-13 or length(move) < 1e-6 * radius:
                break
            move_limit = length(move) * (1.5 if after < before else 0.3)
        return point

    def _newton_move(
        self, point: ModelPoint, violation: float, radius: float, move_limit: float
    ) -> Vector | None:
        """Return the shortest move that meets the linearised rows, or None if it is too long."""
        solution = self._solve_qp(self._identity, 0 * point.step, point, min(violation, radius))
        if solution is None:
            return None
        # A long way to go for a small violation rests on rows that differ only by their errors.
        longest = min(move_limit, 0.01 * violation / self._gradient_error)
        fits = length(point.step + solution.step) <= radius and length(solution.step) <= longest
        return solution.step if fits else None

    def _least_squares_move(
        self, point: ModelPoint, violation: float, radius: float, move_limit: float
    ) -> Vector | None:
        """Return a move of least squared violation, damped until it fits within the radius.

        The QP's unknowns are the move, and a residual for each constraint that is near its limit.
        The domain has no residuals, and so stays a hard limit.
        """
        local, size, excess = self._local, point.step.size, self._signed_excess(point)
        slopes = np.linalg.norm(point.jacobian, axis=1)
        is_near = slack(point, self._lower, self._upper) < 2 * radius * slopes
        residuals = np.eye(int(np.count_nonzero(is_near)))[:, ~local.is_domain[is_near]]
        free = np.full(residuals.shape[1], np.inf)
        on_move = np.append(np.ones(size), np.zeros(free.size))
        curvatures, axes = np.linalg.eigh(local.hessian(point, -excess, objective_weight=0.0))
        hessian = np.diag(1 - on_move)
        hessian[:size, :size] = (axes * np.maximum(curvatures, 0)) @ axes.T

        def attempt(damping: float) -> Solution | None:
            solution = solve_qp(
                hessian + np.diag(damping * on_move),
                np.append(damping * point.step / violation, np.zeros(free.size)),
                np.hstack([point.jacobian[is_near], residuals]),
                (self._lower - point.rows)[is_near] / violation,
                (self._upper - point.rows)[is_near] / violation,
                np.append(np.maximum(local.min_step - point.step, -move_limit) / violation, -free),
                np.append(np.minimum(local.max_step - point.step, move_limit) / violation, free),
            )
            return solution and solution._replace(step=violation * solution.step[:size])

        typical = length(point.jacobian.T @ excess) / min(radius, move_limit)
        solution, _ = _damp_to_fit(attempt, point.step, radius, 10 * _LEAST_DAMPING, typical)
        return solution.step if solution else None

    # The tangential step

    def _descend(
        self, point: ModelPoint, multipliers: Vector, perturbation: Vector
    ) -> tuple[ModelPoint, Solution | None, bool]:
        """Return the lowest point found by SQP, the last QP's solution, and if it was damped."""
        local = self._local
        latest, is_damped, gained = None, False, 0.0
        is_at_bound = self._is_at_bound(point)
        for _ in range(_TANGENTIAL_ITERATIONS):
            is_active = (multipliers != 0) | (local.lower == local.upper)
            active = np.vstack([point.jacobian[is_active], self._identity[is_at_bound]])
            hessian = convexified(local.hessian(point, multipliers), active)
            gradient = point.gradient + perturbation
            solution, is_damped = self._descent_direction(point, hessian, gradient)
            if solution is None:
                break
            is_first, latest = latest is None, solution
            multipliers, is_at_bound = solution.multipliers, solution.bound_multipliers != 0
            predicted = float(-gradient @ solution.step - multipliers @ self._signed_excess(point))
            if predicted <= 1e-3 * gained:
                break
            merit = partial(self._lagrangian, multipliers, perturbation)
            better = self._line_search(point, solution.step, merit, predicted)
            if better is not None:
                gained += merit(point) - merit(better)
                point = better
            elif not is_first:  # The first may fail only because its multipliers were a guess.
                break
        return point, latest, is_damped

    def _lagrangian(self, multipliers: Vector, perturbation: Vector, point: ModelPoint) -> float:
        objective = point.objective + perturbation @ point.step
        return float(objective - multipliers @ self._signed_excess(point))

    def _descent_direction(
        self, point: ModelPoint, hessian: Matrix, gradient: Vector
    ) -> tuple[Solution | None, bool]:
        """Return the QP's solution within the trust region, and whether it had to be damped."""
        radius = self._radius
        typical = length(gradient) / radius
        least = _LEAST_DAMPING * max(typical, largest(hessian))

        def attempt(damping: float) -> Solution | None:
            # Damping pulls towards the centre, since that is where the radius is measured from.
            pulled = gradient + (damping - least) * point.step
            damped = hessian + damping * self._identity
            return self._solve_qp(damped, pulled, point, min(radius, 1.0))

        self._relaxation = 0.0
        if not typical:
            return None, False
        solution, damping = _damp_to_fit(attempt, point.step, radius, least, typical)
        if solution is not None and not self._rests_on_dependent_rows(point, solution):
            return solution, damping > least

        # Errors in their gradients can make dependent constraints bar a way that is open. So each
        # is relaxed by what its error would amount to over the step's length, which is iterated.
        assumed_length = radius
        for _ in range(3):
            self._relaxation = self._gradient_error * assumed_length
            relaxed, relaxed_damping = _damp_to_fit(attempt, point.step, radius, least, typical)
            if relaxed is None:
                break
            solution, damping = relaxed, relaxed_damping
            found_length = length(point.step + relaxed.step)
            if found_length > assumed_length / 10:
                break
            assumed_length = max(found_length, assumed_length / 1000)
        return solution, damping > least

    def _rests_on_dependent_rows(self, point: ModelPoint, solution: Solution) -> bool:
        normals = self._local.active_normals(
            point, solution.multipliers, solution.bound_multipliers
        )
        return are_dependent(normals, self._gradient_error)

    def _line_search(
        self,
        point: ModelPoint,
        move: Vector,
        merit: Callable[[ModelPoint], float],
        predicted: float,
    ) -> ModelPoint | None:
        """Return the longest share of a move that gains, once corrected onto the constraints."""
        allowed = max(2 * self._violation(point), 1e-13)
        # Constraints that are really dependent may curve apart in the model, past any correction.
        is_tight = slack(point, self._lower, self._upper) <= max(self._tolerance(point), 1e-9)
        may_part = are_dependent(point.jacobian[is_tight], self._gradient_error)
        for share in _LINE_SEARCH_SHARES:
            trial = self._local.at(point.step + share * move)
            trial = self._restore(trial, 1.2 * self._radius, _CORRECTION_ITERATIONS)
            is_lower = merit(trial) <= merit(point) - _SUFFICIENT_DECREASE * share * predicted
            distance = length(trial.step)
            parting = _CURVATURE_ERROR * min(distance, distance**2) if may_part else 0.0
            if is_lower and self._violation(trial) <= max(allowed, self._tolerance(trial), parting):
                return trial
        return None

    def _solve_qp(
        self, hessian: Matrix, gradient: Vector, point: ModelPoint, unit: float
    ) -> Solution | None:
        """Solve a QP over the rows as linearised at a point, for a move of about `unit`."""
        solution = solve_qp(
            hessian,
            gradient / unit,
            point.jacobian,
            (self._lower - point.rows - self._relaxation) / unit,
            (self._upper - point.rows + self._relaxation) / unit,
            (self._local.min_step - point.step) / unit,
            (self._local.max_step - point.step) / unit,
        )
        return solution and Solution(*(unit * part for part in solution))


def _damp_to_fit(
    attempt: Callable[[float], Solution | None],
    start: Vector,
    radius: float,
    least: float,
    typical: float,
) -> tuple[Solution | None, float]:
    """Return the least damped solution that ends within about `radius`, and its damping.

    `attempt` solves for a move from `start` with a given damping. The `least` damping is tried
    first, and then the `typical` one, from which the answer is bracketed and bisected.
    """
    solution = attempt(least)
    if solution and length(start + solution.step) <= _MOST_FIT * radius:
        return solution, least
    too_low, enough, fitting = least, np.inf, None
    damping = max(typical, 10 * least)
    for tries in range(_DAMPING_ATTEMPTS):
        solution = attempt(damping)
        if solution is None and fitting is None and tries > 1:
            break
        share = length(start + solution.step) / radius if solution else np.inf
        if share > _MOST_FIT:
            too_low = damping
        else:
            fitting, enough = solution, damping
            if share >= _LEAST_FIT:
                break
        if enough < 1.5 * too_low:  # The bracket is narrow enough.
            break
        if fitting is None:  # There is no upper end yet.
            damping *= 10
        elif too_low == least:  # There is no useful lower end yet.
            factor = min(share**2, 0.5) if tries < 2 else 0.03
            damping = max(damping * factor, 1.4 * least)
        else:
            damping = np.sqrt(too_low * enough)
    return fitting, enough
