"""Turns an objective and requirements into arrays: bounds, allowed windows and constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.requirements import Form, Limit, Requirement, WindowChoice
from bldopt.thermal.office.search.designs import (
    FLOORS,
    OVERHEATING,
    VARIABLE_COUNT,
    WINDOW_U,
    Design,
    Pairs,
    as_pair,
)

# An equality may be missed by this share of its size.
_EQUALITY_TOLERANCE = 1e-9
# An equality on overheating may be missed by this much, since the hours come in steps of one.
_OVERHEATING_TOLERANCE_H = 0.5
# Steps aim this share of its size inside an inequality, so that it is really met.
_TARGET_MARGIN = 1e-9
# The search ends here in each variable that nothing limits. A requirement that names a larger value
# moves that end, up to the farthest.
_RANGE_ENDS = np.array([np.inf, 100, np.inf, np.inf, 2, 2, 2])
_FARTHEST_RANGE_ENDS = 10 * _RANGE_ENDS
# A descent cannot resolve less than these: a share of the violation, and of the objective's size.
_VIOLATION_RESOLUTION = 1e-6
_OBJECTIVE_RESOLUTION = 1e-9


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """The bounds, windows and magnitudes that all the tasks of one problem share."""

    bounds: Matrix
    """The office's own lower and upper bound on each variable."""
    windows: Sequence[str]
    window_u_w_m2k: Vector
    sizes: Vector
    """A typical magnitude for each of `NAMES`, by which requirements are compared."""

    def size_of(self, form: Form, limit: float = 0.0) -> float:
        """Return the typical magnitude of a weighted sum, or its limit if that is larger."""
        return max(abs(limit), float(np.abs(form.weights) @ self.sizes))

    def tolerance(self, limit: Limit, others: Sequence[Requirement]) -> float:
        """Return how far a limit may be missed, in its own unit.

        Only an equality has a tolerance. Two inequalities with the same limit count as one.
        """
        relations = {
            other.relation
            for other in others
            if isinstance(other, Limit) and (other.form, other.limit) == (limit.form, limit.limit)
        }
        if limit.relation != "==" and not relations >= {"<=", ">="}:
            return 0.0
        for_hours = _OVERHEATING_TOLERANCE_H * change_per_hour(limit)
        return for_hours or _EQUALITY_TOLERANCE * self.size_of(limit.form, limit.limit)

    def allowed_pairs(self, requirement: Requirement) -> Mask | None:
        """Return which pairs of windows meet a requirement, or None if it depends on more."""
        if isinstance(requirement, WindowChoice):
            return requirement.admits(self.windows)
        if not {NAMES[index] for index in WINDOW_U} >= set(requirement.form.names):
            return None
        first, second = requirement.form.weights[WINDOW_U]
        values = first * self.window_u_w_m2k[:, None] + second * self.window_u_w_m2k
        lower, upper = requirement.interval
        tolerance = self.tolerance(requirement, ())
        return np.asarray((lower - tolerance <= values) & (values <= upper + tolerance))


def change_per_hour(limit: Limit) -> float:
    """Return how much a limit's value moves if both zones overheat for one more hour."""
    return float(np.abs(limit.form.weights[OVERHEATING]).sum())


class Rank(NamedTuple):
    """Orders designs by their violation, and then by their objective. Less is better."""

    violation: float
    objective: float

    def beats(self, other: "Rank") -> bool:
        """Tell whether this is better by more than a descent can resolve."""
        if self.violation or other.violation:
            return self.violation < other.violation * (1 - _VIOLATION_RESOLUTION)
        return self.objective < other.objective - _OBJECTIVE_RESOLUTION


WORST = Rank(np.inf, np.inf)


class Task:
    """One optimisation: minimise `objective @ quantities` under some requirements.

    With no objective, any design that meets the requirements will do. A requirement on one variable
    becomes a bound, and one on the windows alone rules out pairs. Each side of any other becomes a
    constraint, whose margin is a share of its size and must be at least 0.

    In an elastic task, requirements narrow neither the bounds nor the windows, so each can be
    broken at a price: the share of its size by which it is missed, or 1 for a choice of window.

    Attributes:
        is_unbounded: Marks the variables whose `upper` is only the end of the range searched.
        requirement_indices: The requirement that each constraint comes from.
        constraints: A row for each constraint: the change in its margin with each quantity.
        tolerances: How far below 0 each margin may be.
        target_margins: The margins that a step aims for.
        margin_per_hour: How much each margin moves with an hour of overheating.
    """

    def __init__(
        self,
        space: DesignSpace,
        requirements: Sequence[Requirement],
        objective: Vector | None = None,
        is_elastic: bool = False,
    ) -> None:
        self.space, self.requirements, self.is_elastic = space, requirements, is_elastic
        self.objective = np.zeros(len(NAMES))
        if objective is not None:
            self.objective = objective / float(np.abs(objective) @ space.sizes)
        self.window_penalties = np.zeros((len(space.windows),) * 2)
        self.lower, self.upper = space.bounds.T.copy()
        constraints: list[tuple[int, Limit]] = []
        for index, requirement in enumerate(requirements):
            allowed = space.allowed_pairs(requirement)
            if isinstance(requirement, Limit) and (is_elastic or allowed is None):
                if is_elastic or not self._take_as_bound(requirement):
                    constraints.append((index, requirement))
            elif allowed is not None:
                self.window_penalties[~allowed] += 1
        self.allowed_pairs = is_elastic | (self.window_penalties == 0)
        self._close_bounds()
        self._set_constraints(constraints)

    def _take_as_bound(self, limit: Limit) -> bool:
        """Narrow the bounds if the limit is on one variable, and tell whether it is."""
        index = NAMES.index(limit.form.names[0])
        if len(limit.form.terms) > 1 or index >= VARIABLE_COUNT:
            return False
        lower, upper = limit.interval
        self.lower[index] = max(self.lower[index], lower)
        self.upper[index] = min(self.upper[index], upper)
        return True

    def _close_bounds(self) -> None:
        """Give every variable a finite range, and the floors whole bounds."""
        ends = _RANGE_ENDS.copy()
        for each in self.requirements:
            if isinstance(each, Limit) and len(each.form.terms) == 1:
                ends = np.maximum(ends, 2 * each.limit * each.form.weights[:VARIABLE_COUNT])
        ends = np.maximum(np.minimum(ends, _FARTHEST_RANGE_ENDS), 2 * self.space.bounds[:, 0])
        self.is_unbounded = self.upper > ends
        self.upper = np.minimum(self.upper, ends)
        self.lower[FLOORS] = np.ceil(self.lower[FLOORS])
        self.upper[FLOORS] = np.floor(self.upper[FLOORS])

    def _set_constraints(self, limits: list[tuple[int, Limit]]) -> None:
        indices, forms, table = [], [], []
        for index, limit in limits:
            size = self.space.size_of(limit.form, limit.limit)
            tolerance = self.space.tolerance(limit, self.requirements) / size
            # The two sides of an equality need a little room between them.
            target = -tolerance / 100 if tolerance else _TARGET_MARGIN
            for end, sign in zip(limit.interval, (1, -1), strict=True):
                if np.isfinite(end):
                    indices.append(index)
                    forms.append(limit.form.weights)
                    table.append((end, sign / size, tolerance, target))
        self.requirement_indices = np.array(indices, int)
        self._forms = np.reshape(forms, (-1, len(NAMES)))
        columns = np.reshape(table, (-1, 4)).T
        self._limits, self._scales, self.tolerances, self.target_margins = columns
        self.constraints = self._forms * self._scales[:, None]
        self.margin_per_hour = np.abs(self.constraints[:, OVERHEATING]).sum(axis=1)

    @property
    def is_empty(self) -> bool:
        """Whether the bounds or the choices of windows already leave no design."""
        return bool((self.lower > self.upper).any() or not self.allowed_pairs.any())

    def margins(self, quantities: Matrix) -> Matrix:
        """Return each constraint's margin. It is scaled last, so that its sign is exact."""
        margins: Matrix = (quantities @ self._forms.T - self._limits) * self._scales
        return margins

    def shortfalls(self, margins: Matrix) -> Matrix:
        """Return how far each margin is below what its tolerance allows."""
        return np.asarray(np.maximum(-margins - self.tolerances, 0))

    def lagrangian(self, multipliers: Vector, is_restoring: bool) -> Vector:
        """Return the Lagrangian's weight on each quantity. Restoration ignores the objective."""
        weights: Vector = multipliers @ self.constraints
        return -weights if is_restoring else self.objective - weights

    def violations(self, quantities: Matrix, windows: Pairs) -> Vector:
        """Return each design's total violation, which is infinite outside the bounds."""
        variables = quantities[:, :VARIABLE_COUNT]
        is_inside = ((self.lower <= variables) & (variables <= self.upper)).all(axis=1)
        total = self.shortfalls(self.margins(quantities)).sum(axis=1)
        total += self.window_penalties[windows[:, 0], windows[:, 1]]
        return np.where(is_inside & np.isfinite(total), total, np.inf)

    def rank(self, design: Design) -> Rank:
        (violation,) = self.violations(design.quantities[None], np.array([design.windows]))
        return Rank(float(violation), float(self.objective @ design.quantities))

    def best_of(self, quantities: Matrix, windows: Pairs) -> Design | None:
        """Return the design of least rank among these, or None if there are none."""
        if not len(quantities):
            return None
        best = np.lexsort((quantities @ self.objective, self.violations(quantities, windows)))[0]
        return Design(quantities[best], as_pair(windows[best]))
