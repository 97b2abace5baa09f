"""Optimises the continuous variables under fixed windows, by Newton's method in a trust region.

An office costs far less to evaluate than `sqp-filter` spends on a step. So this method measures
curvature by differences instead of learning it, and carries it from one descent to the next.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest
from bldopt.thermal.office.search import derivatives, steps
from bldopt.thermal.office.search.derivatives import LocalModel, OverheatingPlane
from bldopt.thermal.office.search.designs import FLOORS, VARIABLE_COUNT, Design, Evaluator, Pair
from bldopt.thermal.office.search.steps import QuadraticProgram, Step
from bldopt.thermal.office.search.task import WORST, Rank, Task

_MAX_ITERATIONS = 60
# All radii and distances are in the logarithms of the variables.
_FIRST_RADIUS = 1.5
_LEAST_RADIUS = 1e-10
# Curvature is measured again once the design is this far from where it was measured. A poor step
# and a rejected one cast doubt on it sooner.
_STALE_DISTANCE = 0.7
_STALE_AFTER_POOR_STEP = 0.1
_STALE_AFTER_REJECTION = 0.05
# A step is accepted, or counts as good, if it achieves this share of its predicted gain.
_ACCEPTED_SHARE = 0.05
_GOOD_SHARE = 0.6
# A violation that falls by less than this share in a step will not be mended.
_LEAST_MENDED_SHARE = 1e-5
# A smaller violation than this may come from aiming inside the constraints.
_TINY_VIOLATION = 1e-7
_ROUNDING = 1e-14
# A shorter step needs no correction for the curvature of the constraints.
_LEAST_CORRECTED_STEP = 1e-5
# Only after a step this short is the model trusted to say where the descent will end.
_TRUSTED_STEP = 0.3
_BOUND_TOLERANCE = 1e-11
_OVERSHOOT = 50

_StepSolver = Callable[[QuadraticProgram, Vector], Step | None]


class Box(NamedTuple):
    """Bounds on the variables. A variable whose bounds are equal is fixed."""

    lower: Vector
    upper: Vector

    @property
    def free(self) -> Mask:
        return self.lower < self.upper


@dataclass(frozen=True, eq=False)
class LocalOptimum:
    """The design at which a descent ended, with what the next descent can reuse."""

    model: LocalModel
    rank: Rank
    multipliers: Vector
    """One for each of the task's constraints."""
    is_at_bound: Mask
    is_restoring: bool = False
    """Whether the multipliers are those of the violation, and not of the objective."""

    @property
    def design(self) -> Design:
        return self.model.design

    @property
    def choices(self) -> tuple[float, Pair]:
        """The discrete part of the design: its floors and its windows."""
        return float(self.design.variables[FLOORS]), self.design.windows


def if_feasible(optimum: LocalOptimum | None) -> LocalOptimum | None:
    return optimum if optimum and not optimum.rank.violation else None


class Descent:
    """One run of Newton's method within a box.

    A `plane` stands in for the overheating hours. `back_offs` tighten the constraints, each by a
    share of its size.
    """

    def __init__(
        self,
        task: Task,
        start: LocalOptimum,
        box: Box,
        plane: OverheatingPlane | None,
        back_offs: Vector | float = 0.0,
    ) -> None:
        self.task, self.box, self.plane, self.back_offs = task, box, plane, back_offs
        self.model, self.free = start.model, box.free
        self.multipliers, self.is_at_bound = start.multipliers, start.is_at_bound
        self.is_restoring = start.is_restoring
        self.penalties = np.zeros(len(task.constraints))
        self.radius = _FIRST_RADIUS

    def run(
        self,
        evaluator: Evaluator,
        tolerance: float,
        cutoff: Rank = WORST,
        iterations: int = _MAX_ITERATIONS,
    ) -> LocalOptimum:
        """Descend until a step would gain less than `tolerance`, or cannot beat the cutoff."""
        for _ in range(iterations if self.free.any() else 0):
            objective, shortfalls = self._objective_and_shortfalls(self.model)
            if not (shortfalls.any() or self.task.objective.any()):
                break
            self._refresh_curvature(evaluator, _STALE_DISTANCE)
            step = self._propose_step()
            if step is None:
                break
            self._adopt_multipliers(step)
            gain = self._predicted_gain(step, shortfalls)
            least_gain = _LEAST_MENDED_SHARE * shortfalls.sum() if step.is_restoring else tolerance
            is_small = gain < least_gain
            if is_small and (step.is_restoring or not shortfalls[self._is_movable].any()):
                break
            if self._is_hopeless(step, objective, shortfalls, cutoff):
                break
            self._try_step(evaluator, step, gain, only_mends=is_small)
            if self.radius < _LEAST_RADIUS:
                break
        rank = self.task.rank(self.model.design)
        return LocalOptimum(self.model, rank, self.multipliers, self.is_at_bound, self.is_restoring)

    def quadratic_program(self) -> QuadraticProgram:
        """Return the subproblem at the present design, within the box and the trust region."""
        task, free = self.task, self.free
        quantities, slopes = self._smoothed(self.model)
        jacobian, gradient = task.constraints @ slopes[:, free], task.objective @ slopes[:, free]
        active_bounds = np.eye(free.sum())[self.is_at_bound[free]]
        active = np.vstack([jacobian[self.multipliers > 0], active_bounds])
        weights = task.lagrangian(self.multipliers, self.is_restoring)
        hessian = np.tensordot(weights, self._hessians(), 1)
        hessian = steps.convexified(hessian, active, largest(gradient) or largest(jacobian))
        margins = task.margins(quantities) - self.back_offs
        least, most = self._moves_to_bounds()
        least, most = np.maximum(least, -self.radius), np.minimum(most, self.radius)
        return QuadraticProgram(gradient, hessian, margins, jacobian, least, most)

    def _propose_step(self) -> Step | None:
        program, targets = self.quadratic_program(), self.task.target_margins
        self._is_movable = program.is_movable
        step = steps.regular_step(program, targets)
        violation = self.task.shortfalls(program.margins)[self._is_movable].sum()
        if step is None and violation < _TINY_VIOLATION:
            # The constraints may leave no room for a margin.
            targets = np.minimum(targets, -_ROUNDING)
            step = steps.regular_step(program, targets)
        solve = steps.regular_step if step else steps.restoring_step
        step = step or steps.restoring_step(program, targets)
        if step is None:
            return None
        has_first_multipliers = step.multipliers.any() and not self.multipliers.any()
        if step.is_restoring != self.is_restoring or has_first_multipliers:
            # The Hessian was that of another Lagrangian, so the step is found again.
            self.is_restoring, self.multipliers = step.is_restoring, step.multipliers
            program = self.quadratic_program()
            step = solve(program, targets) or step
        return self._second_order_corrected(step, program, targets, solve)

    def _second_order_corrected(
        self, step: Step, program: QuadraticProgram, targets: Vector, solve: _StepSolver
    ) -> Step:
        """Solve again, with the margins that the constraints' curvature predicts for this step."""
        if largest(step.move) < _LEAST_CORRECTED_STEP:
            return step
        bends = self.task.constraints @ (self._hessians() @ step.move @ step.move) / 2
        corrected = solve(program._replace(margins=program.margins + bends), targets)
        if corrected and largest(corrected.move - step.move) < largest(step.move):
            return step._replace(move=corrected.move)
        return step

    def _smoothed(self, model: LocalModel) -> tuple[Vector, Matrix]:
        """Return the model's quantities and slopes, with any plane in the place of overheating."""
        if self.plane:
            return self.plane.applied_to(model)
        return model.design.quantities, model.slopes

    def _hessians(self) -> Matrix:
        assert self.model.curvature
        return self.model.curvature.hessians[:, self.free][:, :, self.free]

    def _moves_to_bounds(self) -> tuple[Vector, Vector]:
        here = derivatives.logs(self.model.design.variables)
        least, most = (derivatives.logs(np.array(self.box)) - here)[:, self.free]
        return least, most

    def _refresh_curvature(self, evaluator: Evaluator, stale_distance: float) -> bool:
        """Measure the curvature unless it is known from nearby. Tell whether it was measured."""
        known = self.model.curvature
        is_known = (
            known is not None
            and known.free[self.free].all()
            and derivatives.distance(known.centre, self.model.design) <= stale_distance
        )
        if not is_known:
            self.model = derivatives.with_curvature(evaluator, self.model)
        return not is_known

    def _objective_and_shortfalls(self, model: LocalModel) -> tuple[float, Vector]:
        quantities, _ = self._smoothed(model)
        margins = self.task.margins(quantities) - self.back_offs
        return float(self.task.objective @ quantities), self.task.shortfalls(margins)

    def _adopt_multipliers(self, step: Step) -> None:
        """Take over the step's active set, and keep the merit's penalties above its multipliers."""
        self.multipliers, self.is_at_bound = step.multipliers, np.zeros(VARIABLE_COUNT, bool)
        least, most = self._moves_to_bounds()
        is_pressed = step.bound_multipliers != 0
        self.is_at_bound[self.free] = is_pressed & (np.minimum(-least, most) < self.radius)
        if not step.is_restoring:
            slope = largest(self.task.objective @ self._smoothed(self.model)[1])
            needed = 1.5 * step.multipliers + (0.05 * slope or 1.0)
            # A penalty rises at once, but falls by halves, as in Powell's rule.
            self.penalties = np.maximum(needed, (needed + self.penalties) / 2)

    def _predicted_gain(self, step: Step, shortfalls: Vector) -> float:
        """Return the fall in the merit that the model predicts for the step."""
        if step.is_restoring:
            return -step.predicted_change
        mended = np.where(self._is_movable, shortfalls, 0)
        return float(self.penalties @ mended - step.predicted_change)

    def _merit(self, model: LocalModel) -> float:
        objective, shortfalls = self._objective_and_shortfalls(model)
        if self.is_restoring:
            return float(shortfalls.sum())
        return float(objective + self.penalties @ shortfalls)

    def _is_hopeless(self, step: Step, objective: float, shortfalls: Vector, cutoff: Rank) -> bool:
        """Tell whether three times the predicted gain would still fall short of the cutoff."""
        if largest(step.move) > min(_TRUSTED_STEP, self.radius / 2):
            return False
        change = step.predicted_change
        if step.is_restoring:
            return bool(shortfalls.sum() + 3 * change > 1.001 * cutoff.violation + 1e-4)
        doubt = 2 * abs(change) + 1e-4
        return not cutoff.violation and objective + change - doubt > cutoff.objective

    def _try_step(self, evaluator: Evaluator, step: Step, gain: float, only_mends: bool) -> None:
        """Evaluate the step, keep it if it gains enough, and resize the trust region.

        A step that `only_mends` a tiny violation is judged by that violation alone.
        """
        variables, windows = self._variables_after(step), self.model.design.windows
        trial = derivatives.measure_slopes(evaluator, variables, windows, self.model.free)
        trial = replace(trial, curvature=self.model.curvature)
        achieved, length = self._merit(self.model) - self._merit(trial), largest(step.move)
        if only_mends:
            before, after = (self._objective_and_shortfalls(at)[1] for at in (self.model, trial))
            achieved, gain = (before - after).sum(), 0.0
        if achieved > _ACCEPTED_SHARE * gain and np.isfinite(trial.slopes).all():
            self.model = trial
            if achieved > _GOOD_SHARE * gain:
                self.radius = max(self.radius, min(2.5 * length, _FIRST_RADIUS))
            elif not self._refresh_curvature(evaluator, _STALE_AFTER_POOR_STEP):
                self.radius = length / 2
        else:
            # If stale curvature may be to blame, the radius shrinks less.
            was_stale = self._refresh_curvature(evaluator, _STALE_AFTER_REJECTION)
            self.radius = length * (0.6 if was_stale else 0.25)

    def _variables_after(self, step: Step) -> Vector:
        least, most = self._moves_to_bounds()
        # Steps are in logarithms, so rounding can leave a variable just short of its bound.
        # The move overshoots instead, and the clip puts it exactly on the bound.
        free_move = step.move.copy()
        free_move[step.move <= least + _BOUND_TOLERANCE] = -_OVERSHOOT
        free_move[step.move >= most - _BOUND_TOLERANCE] = _OVERSHOOT
        move = np.zeros(VARIABLE_COUNT)
        move[self.free] = free_move
        return np.clip(derivatives.moved(self.model.design.variables, move), *self.box)
