"""Minimises the objective of a cheap model within a box, by SLSQP on the epigraph form."""

import warnings
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.optimize

from bldopt.base.arrays import Matrix, Vector, largest
from bldopt.optimize.space_mapping.cutting_planes import CuttingPlanes, is_near_kink
from bldopt.optimize.space_mapping.objectives import Objective

# This is a share of each variable's size. It is short, so that the minimum found is a near one.
_FIRST_STEP = 0.1
_ITERATIONS = 100
# At a kink SLSQP's line searches go on without gain, and each point costs many coarse calls.
_PATIENCE = 30
_CUTTING_ROUNDS = 30
# These two are in units of the objective's change over the first step.
_TOLERANCE = 1e-12
_HEIGHT_OF_FAILURE = 1e3


class CheapModel(Protocol):
    """The responses as a function of the free variables, with their Jacobian."""

    def values(self, point: Vector) -> Vector: ...

    def jacobian(self, point: Vector) -> Matrix: ...


class Proposal(NamedTuple):
    point: Vector
    gain: float
    """How far the model's objective there is below that at the start."""


class ModelMinimiser:
    """Minimises one cheap model after another. It keeps what it learns of the objective's kinks."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._planes: CuttingPlanes | None = None

    def run(
        self, model: CheapModel, start: Vector, lower: Vector, upper: Vector, sizes: Vector
    ) -> Proposal:
        """Return the best point found between `lower` and `upper`, which may be `start`."""
        unit = np.minimum(_FIRST_STEP * sizes, upper - lower)
        best = _Epigraph(model, self._objective, start, lower, upper, unit).solve()
        if not self._objective.may_have_kinks:
            return best
        response = model.values(best.point)
        if not is_near_kink(self._objective, response, model.jacobian(best.point) * unit):
            return best
        return self._follow_kinks(model, best, response, (lower, upper), unit)

    def _follow_kinks(
        self,
        model: CheapModel,
        best: Proposal,
        response: Vector,
        box: tuple[Vector, Vector],
        unit: Vector,
    ) -> Proposal:
        """Go on from a kink in short steps, with cutting planes in place of the objective."""
        lower, upper = box
        self._planes = planes = self._planes or CuttingPlanes(self._objective, response)
        planes(response)
        planes.update()
        for _ in range(_CUTTING_ROUNDS):
            if not planes:
                break
            low, high = np.maximum(lower, best.point - unit), np.minimum(upper, best.point + unit)
            point, gain = _Epigraph(model, planes, best.point, low, high, unit).solve()
            is_at_edge = ((point == low) & (low > lower) | (point == high) & (high < upper)).any()
            best = Proposal(point, best.gain + gain)
            if not planes.update() and not is_at_edge:
                break
        return best


class _NoProgress(Exception):
    """Raised from within SLSQP to stop it."""

    pass


class _Epigraph:
    """The smooth form of a minimax problem: minimise t, with every term at most t.

    SLSQP's unknowns v are the move from the start and then t, all scaled to about 1.
    """

    def __init__(
        self,
        model: CheapModel,
        objective: Objective | CuttingPlanes,
        start: Vector,
        lower: Vector,
        upper: Vector,
        unit: Vector,
    ) -> None:
        self._model, self._objective = model, objective
        self._start, self._lower, self._upper, self._unit = start, lower, upper, unit
        self._point, self._response = start, model.values(start)
        self._terms = objective.terms(self._response)
        self._first = objective(self._response)
        self._best = Proposal(start, 0.0)
        self._objective_unit, self._idle_points = 1.0, 0

    def solve(self) -> Proposal:
        origin: Vector = np.zeros(self._start.size + 1)
        self._objective_unit = largest(self._slack_slopes(origin)[self._terms.argmax(), :-1])
        if not self._objective_unit or not np.isfinite(self._first):
            return self._best
        low, high = (np.array([self._lower, self._upper]) - self._start) / self._unit
        settings: dict[str, Any] = {
            "fun": lambda v: v[-1],
            "jac": lambda _: np.append(origin[1:], 1.0),
            "bounds": scipy.optimize.Bounds([*low, -np.inf], [*high, np.inf]),
            "constraints": {"type": "ineq", "fun": self._slacks, "jac": self._slack_slopes},
            "options": {"maxiter": _ITERATIONS, "ftol": _TOLERANCE},
        }
        with warnings.catch_warnings(), suppress(_NoProgress):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            scipy.optimize.minimize(x0=origin, method="SLSQP", **settings)
        return self._best

    def _slacks(self, v: Vector) -> Vector:
        """Return t less each term, which SLSQP keeps at 0 or more."""
        self._move_to(v)
        heights = (self._terms - self._first) / self._objective_unit
        slacks: Vector = v[-1] - np.where(np.isfinite(heights), heights, _HEIGHT_OF_FAILURE)
        return slacks

    def _slack_slopes(self, v: Vector) -> Matrix:
        self._move_to(v)
        jacobian = self._model.jacobian(self._point) * self._unit
        slopes = self._objective.slopes(self._response, jacobian) / self._objective_unit
        return np.column_stack([np.where(np.isfinite(slopes), -slopes, 0.0), np.ones(len(slopes))])

    def _move_to(self, v: Vector) -> None:
        """Evaluate the model at SLSQP's point, and keep that point if it is the best so far."""
        point = np.clip(self._start + self._unit * v[:-1], self._lower, self._upper)
        if np.array_equal(point, self._point) or not np.isfinite(point).all():
            return
        self._point, self._response = point, self._model.values(point)
        self._terms = self._objective.terms(self._response)
        gain = self._first - self._objective(self._response)
        is_progress = gain > self._best.gain + _TOLERANCE * self._objective_unit
        self._idle_points = 0 if is_progress else self._idle_points + 1
        if self._best.gain < gain < np.inf:
            self._best = Proposal(point, gain)
        if self._idle_points >= _PATIENCE:
            raise _NoProgress
