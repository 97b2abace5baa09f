"""An objective and requirements as arrays: bounds, pairs of windows, and rows to keep above 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.requirements import Form, Limit, Requirement, WindowChoice
from bldopt.thermal.office.search.designs import COUNT, FLOORS, OVERHEATING, WINDOW_U, Design, Pairs

EQUALITY_TOLERANCE = 1e-9
"""As a share of the requirement's size."""
OVERHEATING_TOLERANCE_H = 0.5
"""For equalities, since the hours come in steps of one."""
MARGIN = 1e-9
"""Steps aim this share of its size inside an inequality, so that it is really met."""
# Where the search ends in a variable that nothing limits, in the order of the variables.
_OPEN_ENDS = np.array([np.inf, 100, np.inf, np.inf, 2, 2, 2])
_FARTHEST_ENDS = 10 * _OPEN_ENDS


@dataclass(frozen=True, eq=False)
class Scope:
    """What all the tasks of one problem share."""

    bounds: Matrix
    """The office's own, for the variables."""
    windows: Sequence[str]
    window_u: Vector
    sizes: Vector
    """A typical magnitude for each of `NAMES`."""

    def size_of(self, form: Form, limit: float = 0.0) -> float:
        return max(abs(limit), float(np.abs(form.weights) @ self.sizes))

    def tolerance(self, limit: Limit, others: Sequence[Requirement]) -> float:
        """0 unless it is an equality, or makes one with another requirement."""
        relations = {
            other.relation
            for other in others
            if isinstance(other, Limit) and (other.form, other.limit) == (limit.form, limit.limit)
        }
        if limit.relation != "==" and not relations >= {"<=", ">="}:
            return 0.0
        rough = OVERHEATING_TOLERANCE_H * float(np.abs(limit.form.weights[OVERHEATING]).sum())
        return rough or EQUALITY_TOLERANCE * self.size_of(limit.form, limit.limit)

    def admitted(self, requirement: Requirement) -> Mask | None:
        """The pairs of windows that meet it, or None if more than the windows count."""
        if isinstance(requirement, WindowChoice):
            return requirement.admits(self.windows)
        if not {NAMES[index] for index in WINDOW_U} >= set(requirement.form.names):
            return None
        first, second = requirement.form.weights[WINDOW_U]
        values = first * self.window_u[:, None] + second * self.window_u
        lower, upper = requirement.interval
        play = self.tolerance(requirement, ())
        return np.asarray((lower - play <= values) & (values <= upper + play))


class Rank(NamedTuple):
    """Less is better."""

    violation: float
    objective: float

    def beats(self, other: "Rank") -> bool:
        """By more than a descent can resolve."""
        if self.violation or other.violation:
            return self.violation < other.violation * (1 - 1e-6)
        return self.objective < other.objective - 1e-9


class Task:
    """Minimise `objective` @ quantities. With none, any design that meets the requirements does.

    In a soft task, requirements narrow neither the bounds nor the windows, so each can be broken
    at a price: the share of its size by which it is missed, or 1 for a choice of window.
    """

    def __init__(
        self,
        scope: Scope,
        requirements: Sequence[Requirement],
        objective: Vector | None = None,
        is_soft: bool = False,
    ) -> None:
        self.scope, self.requirements, self.is_soft = scope, requirements, is_soft
        self.objective = np.zeros(len(NAMES))
        self.objective_size = 1.0
        if objective is not None:
            self.objective_size = float(np.abs(objective) @ scope.sizes)
            self.objective = objective / self.objective_size
        self.window_penalties = np.zeros((len(scope.windows),) * 2)
        self.lower, self.upper = scope.bounds.T.copy()
        rows: list[tuple[int, Limit]] = []
        for index, requirement in enumerate(requirements):
            admitted = scope.admitted(requirement)
            if isinstance(requirement, Limit) and (is_soft or admitted is None):
                if is_soft or not self._narrow(requirement):
                    rows.append((index, requirement))
            elif admitted is not None:
                self.window_penalties += ~admitted
        self.pairs = is_soft | (self.window_penalties == 0)
        self._close_bounds()
        self._set_rows(rows)

    def _narrow(self, limit: Limit) -> bool:
        index = NAMES.index(limit.form.names[0])
        if len(limit.form.terms) > 1 or index >= COUNT:
            return False
        lower, upper = limit.interval
        self.lower[index] = max(self.lower[index], lower)
        self.upper[index] = min(self.upper[index], upper)
        return True

    def _close_bounds(self) -> None:
        ends = _OPEN_ENDS.copy()
        for each in self.requirements:
            if isinstance(each, Limit) and len(each.form.terms) == 1:
                ends = np.maximum(ends, 2 * each.limit * each.form.weights[:COUNT])
        ends = np.maximum(np.minimum(ends, _FARTHEST_ENDS), 2 * self.scope.bounds[:, 0])
        self.is_open = self.upper > ends
        self.upper = np.minimum(self.upper, ends)
        self.lower[FLOORS] = np.ceil(self.lower[FLOORS])
        self.upper[FLOORS] = np.floor(self.upper[FLOORS])

    def _set_rows(self, limits: list[tuple[int, Limit]]) -> None:
        owners, forms, table = [], [], []
        for index, limit in limits:
            size = self.scope.size_of(limit.form, limit.limit)
            play = self.scope.tolerance(limit, self.requirements) / size
            for end, sign in zip(limit.interval, (1, -1), strict=True):
                if np.isfinite(end):
                    owners.append(index)
                    forms.append(limit.form.weights)
                    table.append((end, sign / size, play, -play / 100 if play else MARGIN))
        self.owners = np.array(owners, int)
        self.forms = np.reshape(forms, (-1, len(NAMES)))
        self._ends, self._gains, self.plays, self.aims = np.reshape(table, (-1, 4)).T
        self.rows = self.forms * self._gains[:, None]
        self.hours = np.abs(self.rows[:, OVERHEATING]).sum(axis=1)
        """What an hour of overheating is worth in each row."""

    @property
    def is_empty(self) -> bool:
        return bool((self.lower > self.upper).any() or not self.pairs.any())

    def margins(self, quantities: Matrix) -> Matrix:
        """Of each row, as a share of its size. The sign is exact."""
        margins: Matrix = (quantities @ self.forms.T - self._ends) * self._gains
        return margins

    def shortfalls(self, margins: Matrix) -> Matrix:
        return np.asarray(np.maximum(-margins - self.plays, 0))

    def violations(self, quantities: Matrix, windows: Pairs) -> Vector:
        """Of many designs. Infinite outside the bounds."""
        variables = quantities[:, :COUNT]
        is_inside = ((self.lower <= variables) & (variables <= self.upper)).all(axis=1)
        total = self.shortfalls(self.margins(quantities)).sum(axis=1)
        total += self.window_penalties[windows[:, 0], windows[:, 1]]
        return np.where(is_inside & np.isfinite(total), total, np.inf)

    def rank(self, design: Design) -> Rank:
        (violation,) = self.violations(design.quantities[None], np.array([design.windows]))
        return Rank(float(violation), float(self.objective @ design.quantities))

    def best_of(self, quantities: Matrix, windows: Pairs) -> Design | None:
        if not len(quantities):
            return None
        best = np.lexsort((quantities @ self.objective, self.violations(quantities, windows)))[0]
        return Design(quantities[best], (int(windows[best, 0]), int(windows[best, 1])))
