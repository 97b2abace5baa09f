"""Newton's method in a trust region, for the continuous variables under fixed windows.

An office costs far less to evaluate than `sqp-filter` spends on a step, so this buys curvature by
differences instead of learning it, and carries it from one descent to the next.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest
from bldopt.thermal.office.search import derivatives, steps
from bldopt.thermal.office.search.derivatives import Model, Plane
from bldopt.thermal.office.search.designs import COUNT, FLOORS, Design, Evaluator, Pair
from bldopt.thermal.office.search.steps import Quadratic, Step
from bldopt.thermal.office.search.task import Rank, Task

_MAX_ITERATIONS = 60
_FIRST_RADIUS = 1.5
# Curvature measured further away than this, in logarithms, is measured again.
_STALE = 0.7
# A violation that falls by less than this share in a step will not be mended.
_LEAST_MENDED_SHARE = 1e-5
_NO_CUTOFF = Rank(np.inf, np.inf)


class Box(NamedTuple):
    lower: Vector
    upper: Vector

    @property
    def free(self) -> Mask:
        return self.lower < self.upper


@dataclass(frozen=True, eq=False)
class Leaf:
    """Where a descent ended."""

    model: Model
    rank: Rank
    multipliers: Vector
    """One for each of the task's rows."""
    is_at_bound: Mask
    restores: bool = False
    """Whether the multipliers are those of the violation, not of the objective."""

    @property
    def design(self) -> Design:
        return self.model.design

    @property
    def choices(self) -> tuple[float, Pair]:
        return float(self.design.variables[FLOORS]), self.design.windows


def if_feasible(leaf: Leaf | None) -> Leaf | None:
    return leaf if leaf and not leaf.rank.violation else None


class Descent:
    """`plane`, if any, stands in for overheating. `insets` tighten the rows."""

    def __init__(
        self, task: Task, start: Leaf, box: Box, plane: Plane | None, insets: Vector
    ) -> None:
        self.task, self.box, self.plane, self.insets = task, box, plane, insets
        self.model, self.free = start.model, box.free
        self.multipliers, self.is_at_bound = start.multipliers, start.is_at_bound
        self.restores = start.restores
        self.weights = np.zeros(insets.size)
        self.radius = _FIRST_RADIUS

    def run(
        self,
        evaluator: Evaluator,
        tolerance: float,
        cutoff: Rank = _NO_CUTOFF,
        iterations: int = _MAX_ITERATIONS,
    ) -> Leaf:
        """Ends early once it is plain that the cutoff will not be beaten."""
        for _ in range(iterations if self.free.any() else 0):
            objective, shortfalls = self._standing(self.model)
            if not (shortfalls.any() or self.task.objective.any()):
                break
            self._refresh(evaluator, _STALE)
            step = self.propose()
            if step is None:
                break
            gain = self._adopt(step, shortfalls)
            is_small = gain < (
                _LEAST_MENDED_SHARE * shortfalls.sum() if step.restores else tolerance
            )
            if is_small and (step.restores or not shortfalls[self._is_movable].any()):
                break
            if self._is_hopeless(step, objective, shortfalls, cutoff):
                break
            self._try(evaluator, step, gain, is_small)
            if self.radius < 1e-10:
                break
        rank = self.task.rank(self.model.design)
        return Leaf(self.model, rank, self.multipliers, self.is_at_bound, self.restores)

    def quadratic(self) -> Quadratic:
        task, free = self.task, self.free
        quantities, slopes = self._seen(self.model)
        rows, gradient = task.rows @ slopes[:, free], task.objective @ slopes[:, free]
        weights = (not self.restores) * task.objective - self.multipliers @ task.rows
        held = np.vstack([rows[self.multipliers > 0], np.eye(free.sum())[self.is_at_bound[free]]])
        hessian = np.tensordot(weights, self._curvatures(), 1)
        hessian = steps.convex(hessian, held, largest(gradient) or largest(rows))
        least, most = self._room()
        margins = task.margins(quantities) - self.insets
        least, most = np.maximum(least, -self.radius), np.minimum(most, self.radius)
        return Quadratic(gradient, hessian, margins, rows, least, most)

    def propose(self) -> Step | None:
        model, aims = self.quadratic(), self.task.aims
        self._is_movable = np.abs(model.rows).max(axis=1, initial=0) >= steps.FLAT
        step = steps.regular_step(model, aims)
        if step is None and self.task.shortfalls(model.margins)[self._is_movable].sum() < 1e-7:
            # The rows may leave no room for a margin.
            aims = np.minimum(aims, -1e-14)
            step = steps.regular_step(model, aims)
        solve = steps.regular_step if step else steps.restoring_step
        step = step or steps.restoring_step(model, aims)
        if step is None:
            return None
        if step.restores != self.restores or (step.multipliers.any() > self.multipliers.any()):
            self.restores, self.multipliers = step.restores, step.multipliers
            model = self.quadratic()
            step = solve(model, aims) or step
        if largest(step.move) < 1e-5:
            return step
        bends = self.task.rows @ (self._curvatures() @ step.move @ step.move) / 2
        corrected = solve(model._replace(margins=model.margins + bends), aims)
        is_usable = corrected and largest(corrected.move - step.move) < largest(step.move)
        return step._replace(move=corrected.move) if corrected and is_usable else step

    def _seen(self, model: Model) -> tuple[Vector, Matrix]:
        return self.plane.over(model) if self.plane else (model.design.quantities, model.slopes)

    def _curvatures(self) -> Matrix:
        assert self.model.curvature
        return self.model.curvature.matrices[:, self.free][:, :, self.free]

    def _room(self) -> tuple[Vector, Vector]:
        here = derivatives.logs(self.model.design.variables)
        least, most = (derivatives.logs(np.array(self.box)) - here)[:, self.free]
        return least, most

    def _refresh(self, evaluator: Evaluator, reach: float) -> bool:
        known = self.model.curvature
        is_whole = known is not None and not (self.free & ~known.free).any()
        if known and is_whole and derivatives.distance(known.centre, self.model.design) <= reach:
            return False
        self.model = derivatives.with_curvature(evaluator, self.model)
        return True

    def _standing(self, model: Model) -> tuple[float, Vector]:
        quantities, _ = self._seen(model)
        margins = self.task.margins(quantities) - self.insets
        return float(self.task.objective @ quantities), self.task.shortfalls(margins)

    def _adopt(self, step: Step, shortfalls: Vector) -> float:
        """Takes over the step's multipliers, and returns what it promises of the merit."""
        self.multipliers, self.is_at_bound = step.multipliers, np.zeros(COUNT, bool)
        least, most = self._room()
        is_pressed = step.bound_multipliers != 0
        self.is_at_bound[self.free] = is_pressed & (np.minimum(-least, most) < self.radius)
        if step.restores:
            return -step.change
        slope = largest(self.task.objective @ self._seen(self.model)[1])
        needed = 1.5 * step.multipliers + (0.05 * slope or 1.0)
        self.weights = np.maximum(needed, (needed + self.weights) / 2)
        return float(self.weights @ (shortfalls * self._is_movable) - step.change)

    def _merit(self, model: Model) -> float:
        objective, shortfalls = self._standing(model)
        return float(shortfalls.sum() if self.restores else objective + self.weights @ shortfalls)

    def _is_hopeless(self, step: Step, objective: float, shortfalls: Vector, cutoff: Rank) -> bool:
        if largest(step.move) > min(0.3, self.radius / 2):
            return False
        if step.restores:
            return bool(shortfalls.sum() + 3 * step.change > 1.001 * cutoff.violation + 1e-4)
        doubt = 2 * abs(step.change) + 1e-4
        return not cutoff.violation and objective + step.change - doubt > cutoff.objective

    def _try(self, evaluator: Evaluator, step: Step, gain: float, only_mends: bool) -> None:
        design, (least, most) = self.model.design, self._room()
        move = np.zeros(COUNT)
        move[self.free] = np.where(step.move <= least + 1e-11, -50, step.move)
        move[self.free] = np.where(step.move >= most - 1e-11, 50, move[self.free])
        variables = np.clip(derivatives.moved(design.variables, move), *self.box)
        trial = derivatives.measure(evaluator, variables, design.windows, self.model.free)
        trial = replace(trial, curvature=self.model.curvature)
        achieved, length = self._merit(self.model) - self._merit(trial), largest(step.move)
        if only_mends:
            achieved, gain = (self._standing(self.model)[1] - self._standing(trial)[1]).sum(), 0.0
        if achieved > 0.05 * gain and np.isfinite(trial.slopes).all():
            self.model = trial
            if achieved > 0.6 * gain:
                self.radius = max(self.radius, min(2.5 * length, _FIRST_RADIUS))
            elif not self._refresh(evaluator, 0.1):
                self.radius = length / 2
        else:
            self.radius = length * (0.6 if self._refresh(evaluator, 0.05) else 0.25)
