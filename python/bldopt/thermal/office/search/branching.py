"""Finds a task's best design over the floors, the windows and the continuous variables.

From each start, the floors are relaxed to a fraction and then rounded both ways. The design then
moves to better windows, or to a floor more or fewer, for as long as that helps. Every such move is
judged by a descent of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.thermal.office.search import derivatives, overheating, windows
from bldopt.thermal.office.search.designs import (
    FLOORS,
    VARIABLE_COUNT,
    Design,
    Evaluator,
    Pair,
    as_pair,
)
from bldopt.thermal.office.search.newton import Box, LocalOptimum, if_feasible
from bldopt.thermal.office.search.task import WORST, Rank, Task

_SAMPLES = 192
_RANDOM_STARTS = 5
# Samples keep below these values, to buildings that anyone might want. Descents go further.
_SAMPLED_ENDS = np.array([10, 12, 1, 1, 0.8, 0.8, 0.8])
_SHORTLIST_LENGTH = 10
# In a global search, so many pairs of windows get a descent whatever is predicted of them.
_SURE_TRIES = 3
# Descents that end closer than this, in logarithms, have found one minimum.
_SAME_PLACE = 0.15
_POLISHING_WIDTHS = (0.5, 2.0)
_POLISHING_ROUNDS = 10

Start = Design | LocalOptimum
_Tried = set[tuple[float, Pair]]


class Search:
    """A search of one task, which keeps the `best` design that it has found."""

    def __init__(self, evaluator: Evaluator, task: Task, seed: int = 0) -> None:
        self.evaluator, self.task = evaluator, task
        self.best: LocalOptimum | None = None
        self._random = np.random.default_rng(seed)
        self._visited: list[LocalOptimum] = []

    def locally(self, starts: Sequence[Start]) -> LocalOptimum | None:
        """Search quickly, from the answers to similar tasks."""
        for start in () if self.task.is_empty else starts:
            if not self._is_done():
                self._search_from(start, sure_tries=1)
        return self.best

    def globally(
        self, starts: Sequence[Start], until_feasible: bool = False
    ) -> LocalOptimum | None:
        """Search thoroughly, from the given starts and then from random ones."""
        if self.task.is_empty:
            return None
        for start in self._with_random_starts(starts):
            self._search_from(start, _SURE_TRIES)
            if self._is_done() or (until_feasible and if_feasible(self.best)):
                return self.best
        self._polish()
        return self.best

    def _is_done(self) -> bool:
        """Tell whether a task with no objective has its feasible design."""
        return bool(if_feasible(self.best)) and not self.task.objective.any()

    def _with_random_starts(self, given: Sequence[Start]) -> Iterator[Start]:
        """Yield the given starts, and then good random designs that lie far from each other."""
        yield from given
        task = self.task
        tops = np.clip(_SAMPLED_ENDS, task.lower, task.upper)
        low, high = derivatives.logs(np.array([task.lower, tops]))
        # Some values fall on a bound, as most optima do.
        shares = np.clip(self._random.uniform(-0.15, 1.15, (_SAMPLES, VARIABLE_COUNT)), 0, 1)
        variables = np.clip(derivatives.moved(task.lower, shares * (high - low)), task.lower, tops)
        variables[:, FLOORS] = np.round(variables[:, FLOORS])
        pairs = self._random.choice(np.argwhere(task.allowed_pairs), _SAMPLES)
        if self.best:
            pairs[::2] = self.best.design.windows
        quantities = self.evaluator.evaluate(variables, pairs)
        order = np.lexsort((quantities @ task.objective, task.violations(quantities, pairs)))
        # After the best sample come those of the better half that are furthest from all before.
        better_half = order[: _SAMPLES // 2]
        places = derivatives.logs(variables) / np.maximum(high - low, 1e-3)
        gaps, index = np.full(better_half.size, np.inf), better_half[0]
        for _ in range(_RANDOM_STARTS):
            yield Design(quantities[index], as_pair(pairs[index]))
            gaps = np.minimum(gaps, np.linalg.norm(places[better_half] - places[index], axis=1))
            index = better_half[gaps.argmax()]

    def _search_from(self, start: Start, sure_tries: int) -> None:
        """Descend with fractional floors, round them both ways, and improve the better result."""
        task = self.task
        design = start.design if isinstance(start, LocalOptimum) else start
        near = start if isinstance(start, LocalOptimum) else None
        pair = self._nearest_allowed(design.windows)
        optimum = self._descend(design.variables, pair, Box(task.lower, task.upper), near)
        floors = optimum.design.variables[FLOORS]
        if floors % 1:
            branches = [
                self._move(optimum, pair, whole) for whole in (floors // 1, floors // 1 + 1)
            ]
            optimum = min(branches, key=lambda branch: branch.rank)
        self._improve_choices(optimum, sure_tries)

    def _nearest_allowed(self, pair: Pair) -> Pair:
        """Return the allowed pair of windows whose U-values are nearest to this pair's."""
        if self.task.allowed_pairs[pair]:
            return pair
        pairs, u_values = np.argwhere(self.task.allowed_pairs), self.task.space.window_u_w_m2k
        return as_pair(pairs[np.abs(u_values[pairs] - u_values[list(pair)]).sum(axis=1).argmin()])

    def _improve_choices(self, optimum: LocalOptimum, sure_tries: int) -> None:
        """Take the first neighbour that is better, until none is or the place is a known one."""
        tried = {optimum.choices}
        while True:
            if self.best is None or optimum.rank.beats(self.best.rank):
                self.best = optimum
            if self._is_done() or any(_is_same(optimum, other) for other in self._visited):
                return
            self._visited.append(optimum)
            neighbours = self._neighbours(optimum, tried, sure_tries if optimum is self.best else 1)
            better = next((each for each in neighbours if each.rank.beats(optimum.rank)), None)
            if better is None:
                return
            optimum = better

    def _neighbours(
        self, optimum: LocalOptimum, tried: _Tried, sure_tries: int
    ) -> Iterator[LocalOptimum]:
        """Yield the optima with other windows, then with other floors, and then with both."""
        yield from self._with_other_windows(optimum, optimum.rank, tried, sure_tries)
        floors, pair = optimum.choices
        with_other_floors = []
        for other in (floors - 1, floors + 1):
            is_allowed = self.task.lower[FLOORS] <= other <= self.task.upper[FLOORS]
            if is_allowed and (other, pair) not in tried:
                tried.add((other, pair))
                with_other_floors.append(self._move(optimum, pair, other))
                yield with_other_floors[-1]
        for neighbour in with_other_floors:
            yield from self._with_other_windows(neighbour, optimum.rank, tried, sure_tries=0)

    def _with_other_windows(
        self, optimum: LocalOptimum, to_beat: Rank, tried: _Tried, sure_tries: int
    ) -> Iterator[LocalOptimum]:
        floors, _ = optimum.choices
        box = self._box_with_floors(floors)
        listed = windows.shortlist(self.evaluator, self.task, optimum, box, _SHORTLIST_LENGTH)
        untried = [(rank, pair) for rank, pair in listed if (floors, pair) not in tried]
        for count, (predicted, pair) in enumerate(untried):
            if count < sure_tries or predicted.beats(to_beat):
                tried.add((floors, pair))
                yield self._move(optimum, pair, floors, to_beat)

    def _box_with_floors(self, floors: float) -> Box:
        box = Box(self.task.lower.copy(), self.task.upper.copy())
        box.lower[FLOORS] = box.upper[FLOORS] = floors
        return box

    def _move(
        self, optimum: LocalOptimum, pair: Pair, floors: float, cutoff: Rank = WORST
    ) -> LocalOptimum:
        """Descend from an optimum after its windows and floors are changed to these."""
        box = self._box_with_floors(floors)
        return self._descend(optimum.design.variables, pair, box, optimum, cutoff)

    def _descend(
        self,
        variables: Vector,
        pair: Pair,
        box: Box,
        near: LocalOptimum | None,
        cutoff: Rank = WORST,
    ) -> LocalOptimum:
        """Descend from a design, with the curvature and multipliers of an optimum `near` it."""
        model = derivatives.measure_slopes(self.evaluator, np.clip(variables, *box), pair, box.free)
        multipliers = np.zeros(len(self.task.constraints))
        rank = self.task.rank(model.design)
        start = LocalOptimum(model, rank, multipliers, np.zeros(VARIABLE_COUNT, bool))
        if near:
            start = replace(start, model=replace(model, curvature=near.model.curvature))
        if near and near.multipliers.size == multipliers.size and not near.is_restoring:
            start = replace(start, multipliers=near.multipliers, is_at_bound=near.is_at_bound)
        if not np.isfinite(model.slopes).all():
            return start
        return overheating.descend(self.evaluator, self.task, start, box, cutoff, self._visited)

    def _polish(self) -> None:
        """Where overheating binds, look for a better edge of its step.

        Planes of several widths lean differently, and so find different edges.
        """
        best = self.best
        if best is None or not best.multipliers @ self.task.margin_per_hour > 0:
            return
        box = self._box_with_floors(best.design.variables[FLOORS])
        for width in _POLISHING_WIDTHS:
            best = overheating.seek_edge(
                self.evaluator, self.task, best, box, width, _POLISHING_ROUNDS
            )
        self.best = overheating.settle(self.evaluator, self.task, best, box)


def _is_same(optimum: LocalOptimum, other: LocalOptimum) -> bool:
    is_level = not (optimum.rank.beats(other.rank) or other.rank.beats(optimum.rank))
    is_near = derivatives.distance(optimum.design, other.design) < _SAME_PLACE
    return optimum.choices == other.choices and (is_level or is_near)
