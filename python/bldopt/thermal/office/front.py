"""Traces the Pareto front of two measures: first its two ends, then the widest gap in turn.

Each point minimises one measure under a limit on the other. Both measures are signed here so that
less is better, and an `axis` of 0 or 1 picks one of them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.pareto import front_of_two
from bldopt.thermal.office.requirements import Form, Limit
from bldopt.thermal.office.search.context import Context
from bldopt.thermal.office.search.designs import Design
from bldopt.thermal.office.search.newton import LocalOptimum, if_feasible

MORE_IS_BETTER = ("EF3", "EF2", "EF1", "BE")
# These come in steps, so they make better limits than objectives.
_STEPPED = ("OH1", "OH2", "U_win1", "U_win2")
# The limited measure gets this weight too, so that no point is worse in it than it need be.
_TIE_WEIGHT = 1e-4
# So many gaps get a global search. The later ones are searched from their neighbours alone.
_GLOBAL_ATTEMPTS = 3
_ATTEMPTS_PER_POINT = 3
# Points closer than this share of a measure's size are one.
_RESOLUTION = 1e-6


class _Gap(NamedTuple):
    """A rectangle in the two measures, within which points of the front may still be found."""

    low: Vector
    high: Vector
    neighbours: tuple[LocalOptimum, LocalOptimum]
    failures: int = 0


def trace(
    context: Context, measures: Sequence[str], answer: LocalOptimum, count: int
) -> Iterator[Design]:
    """Yield feasible designs, each evaluated afresh. `non_dominated` makes a front of them."""
    for optimum in _Tracer(context, measures).optima(answer, count):
        if design := context.confirmed(context.requirements, optimum.design):
            yield design


def non_dominated(designs: Sequence[Design], measures: Sequence[str]) -> list[Design]:
    """Return the designs that no other dominates, from the best in the first measure on."""
    goals = _goals(measures)
    values = np.array([goals @ design.quantities for design in designs]).reshape(-1, len(goals))
    return [designs[row] for row in front_of_two(values)]


def _goals(measures: Sequence[str]) -> Matrix:
    return np.array([Form(((name, sense(name)),)).weights for name in measures])


def sense(measure: str) -> int:
    """Return 1 if less of the measure is better, and -1 if more is."""
    return -1 if measure in MORE_IS_BETTER else 1


class _Tracer:
    """Runs the searches for the points of one front."""

    def __init__(self, context: Context, measures: Sequence[str]) -> None:
        self.context, self.measures, self.goals = context, measures, _goals(measures)
        self.is_stepped = np.isin(measures, _STEPPED)
        self.resolution = _RESOLUTION * np.abs(self.goals) @ context.space.sizes

    def optima(self, answer: LocalOptimum, count: int) -> Iterator[LocalOptimum]:
        ends = []
        for axis in (0, 1):
            ends.append(self._end(axis, answer))
            yield ends[-1]
        first, last = map(self._values, ends)
        gaps = [
            _Gap(np.array([first[0], last[1]]), np.array([last[0], first[1]]), (ends[0], ends[1]))
        ]
        spans, found = gaps[0].high - gaps[0].low, 2
        for attempt in range(_ATTEMPTS_PER_POINT * count):
            gaps = [gap for gap in gaps if (gap.high - gap.low > self.resolution).all()]
            if found >= count or not gaps:
                return
            # A gap counts half as wide each time that a search has found nothing in it.
            gaps.sort(key=lambda gap: length((gap.high - gap.low) / spans) / 2**gap.failures)
            optimum, parts = self._split(gaps.pop(), spans, attempt < _GLOBAL_ATTEMPTS)
            gaps += parts
            if optimum:
                found += 1
                yield optimum

    def _values(self, optimum: LocalOptimum) -> Vector:
        return self.goals @ optimum.design.quantities

    def _end(self, axis: int, answer: LocalOptimum) -> LocalOptimum:
        """Find the best design in one measure and, of those that tie, in the other."""
        context, best = self.context, answer
        if not np.array_equal(self.goals[axis], context.goal):
            search = context.search(context.requirements, self.goals[axis])
            best = if_feasible(search.globally([answer])) or answer
        most = self._values(best)[axis] + (
            0 if self.is_stepped[axis] else self.resolution[axis] / 100
        )
        return (
            self._best_within(axis, most, self.goals[1 - axis], [best], self.is_stepped[axis])
            or best
        )

    def _split(
        self, gap: _Gap, spans: Vector, is_global: bool
    ) -> tuple[LocalOptimum | None, list[_Gap]]:
        """Search one half of a gap. Return the point found, if any, and the gaps that remain."""
        # The limit goes on a stepped measure, or else on the one in which the gap is wider.
        axis = int(np.argmax(self.is_stepped + (gap.high - gap.low) / spans / 2))
        other, middle = 1 - axis, (gap.low[axis] + gap.high[axis]) / 2
        goal = self.goals[other] / spans[other] + _TIE_WEIGHT * self.goals[axis] / spans[axis]
        optimum = self._best_within(axis, middle, goal, gap.neighbours, is_global)
        beyond = np.where(np.arange(2) == axis, middle, gap.low)
        if (
            optimum is None
            or self._values(optimum)[other] > gap.high[other] - self.resolution[other]
        ):
            return None, [gap._replace(low=beyond, failures=gap.failures + 1)]
        values, is_limited = self._values(optimum), np.arange(2) == axis
        inner, outer = gap.neighbours[axis], gap.neighbours[other]
        near = _Gap(
            np.where(is_limited, gap.low, values),
            np.where(is_limited, values, gap.high),
            (optimum, inner) if axis else (inner, optimum),
        )
        far = _Gap(
            beyond,
            np.where(is_limited, gap.high, values),
            (outer, optimum) if axis else (optimum, outer),
        )
        return optimum, [near, far]

    def _best_within(
        self,
        axis: int,
        most: float,
        goal: Vector,
        starts: Sequence[LocalOptimum],
        is_global: bool,
    ) -> LocalOptimum | None:
        """Minimise the goal while one measure is at `most` the given value."""
        name, sign = self.measures[axis], sense(self.measures[axis])
        limit = Limit(0, "", Form(((name, 1.0),)), "<=" if sign > 0 else ">=", sign * most)
        search = self.context.search([*self.context.requirements, limit], goal)
        return if_feasible(search.globally(starts) if is_global else search.locally(starts))
