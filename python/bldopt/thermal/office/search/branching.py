"""The best design of a task, over floors, windows and the continuous variables.

From each start, floors are relaxed to a fraction and then branched on. The design then moves to
better windows and to a floor more or fewer for as long as that helps. Every such move is judged by
a descent of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.thermal.office.search import derivatives, overheating, windows
from bldopt.thermal.office.search.designs import COUNT, FLOORS, Design, Evaluator, Pair
from bldopt.thermal.office.search.newton import Box, Leaf, if_feasible
from bldopt.thermal.office.search.task import Rank, Task

_SAMPLES = 192
_RANDOM_STARTS = 5
# Samples keep to buildings that anyone might want. Descents go further.
_SAMPLED_ENDS = np.array([10, 12, 1, 1, 0.8, 0.8, 0.8])
_SHORTLIST = 10
# So many pairs of windows get a descent whatever is foretold of them.
_SURE_TRIES = 3
# Descents that end closer than this, in logarithms, have found one minimum.
_SAME_PLACE = 0.15
_WORST = Rank(np.inf, np.inf)


class Search:
    def __init__(self, evaluator: Evaluator, task: Task, seed: int = 0) -> None:
        self.evaluator, self.task = evaluator, task
        self.best: Leaf | None = None
        self._random = np.random.default_rng(seed)
        self._climbed: list[Leaf] = []

    def near(self, starts: Sequence[Design | Leaf], sure_tries: int = 1) -> Leaf | None:
        """A quick search from the answers to similar tasks."""
        for start in () if self.task.is_empty else starts:
            if not self._is_done():
                self._explore(start, sure_tries)
        return self.best

    def everywhere(self, starts: Sequence[Design | Leaf], first: bool = False) -> Leaf | None:
        """A thorough search. `first` ends it early, once it has any feasible design."""
        if self.task.is_empty:
            return None
        for start in self._starts(starts):
            self._explore(start, _SURE_TRIES)
            if self._is_done() or (first and if_feasible(self.best)):
                return self.best
        self._polish()
        return self.best

    def _is_done(self) -> bool:
        return bool(if_feasible(self.best)) and not self.task.objective.any()

    def _starts(self, given: Sequence[Design | Leaf]) -> Iterator[Design | Leaf]:
        yield from given
        task = self.task
        tops = np.clip(_SAMPLED_ENDS, task.lower, task.upper)
        low, high = derivatives.logs(np.array([task.lower, tops]))
        # Some values fall on a bound, as most optima do.
        shares = np.clip(self._random.uniform(-0.15, 1.15, (_SAMPLES, COUNT)), 0, 1)
        variables = np.clip(derivatives.moved(task.lower, shares * (high - low)), task.lower, tops)
        variables[:, FLOORS] = np.round(variables[:, FLOORS])
        pairs = self._random.choice(np.argwhere(task.pairs), _SAMPLES)
        if self.best:
            pairs[::2] = self.best.design.windows
        quantities = self.evaluator.many(variables, pairs)
        order = np.lexsort((quantities @ task.objective, task.violations(quantities, pairs)))
        # After the best sample come those of the better half that are furthest from all before.
        order, places = (
            order[: _SAMPLES // 2],
            derivatives.logs(variables) / np.maximum(high - low, 1e-3),
        )
        gaps, index = np.full(order.size, np.inf), order[0]
        for _ in range(_RANDOM_STARTS):
            yield Design(quantities[index], (int(pairs[index, 0]), int(pairs[index, 1])))
            gaps = np.minimum(gaps, np.linalg.norm(places[order] - places[index], axis=1))
            index = order[gaps.argmax()]

    def _explore(self, start: Design | Leaf, sure_tries: int) -> None:
        task = self.task
        design = start.design if isinstance(start, Leaf) else start
        near = start if isinstance(start, Leaf) else None
        pair = self._admitted(design.windows)
        leaf = self._descend(design.variables, pair, Box(task.lower, task.upper), near)
        floors = leaf.design.variables[FLOORS]
        if floors % 1:
            branches = [self._move(leaf, pair, whole) for whole in (floors // 1, floors // 1 + 1)]
            leaf = min(branches, key=lambda branch: branch.rank)
        self._climb(leaf, sure_tries)

    def _admitted(self, pair: Pair) -> Pair:
        """The admitted pair whose U-values are nearest."""
        if self.task.pairs[pair]:
            return pair
        pairs, u_values = np.argwhere(self.task.pairs), self.task.scope.window_u
        first, second = pairs[np.abs(u_values[pairs] - u_values[list(pair)]).sum(axis=1).argmin()]
        return int(first), int(second)

    def _climb(self, leaf: Leaf, sure_tries: int) -> None:
        tried = {leaf.choices}
        while True:
            if self.best is None or leaf.rank.beats(self.best.rank):
                self.best = leaf
            if self._is_done() or any(_is_alike(leaf, other) for other in self._climbed):
                return
            self._climbed.append(leaf)
            moves = self._moves(leaf, tried, sure_tries if leaf is self.best else 1)
            better = next((move for move in moves if move.rank.beats(leaf.rank)), None)
            if better is None:
                return
            leaf = better

    def _moves(self, leaf: Leaf, tried: set[tuple[float, Pair]], sure_tries: int) -> Iterator[Leaf]:
        yield from self._window_moves(leaf, leaf.rank, tried, sure_tries)
        floors, pair = leaf.choices
        neighbours = []
        for other in (floors - 1, floors + 1):
            is_allowed = self.task.lower[FLOORS] <= other <= self.task.upper[FLOORS]
            if is_allowed and (other, pair) not in tried:
                tried.add((other, pair))
                neighbours.append(self._move(leaf, pair, other))
                yield neighbours[-1]
        for neighbour in neighbours:
            yield from self._window_moves(neighbour, leaf.rank, tried, 0)

    def _window_moves(
        self, leaf: Leaf, to_beat: Rank, tried: set[tuple[float, Pair]], sure_tries: int
    ) -> Iterator[Leaf]:
        floors, _ = leaf.choices
        listed = windows.shortlist(self.evaluator, self.task, leaf, self._box(floors), _SHORTLIST)
        untried = [(rank, pair) for rank, pair in listed if (floors, pair) not in tried]
        for count, (foretold, pair) in enumerate(untried):
            if count < sure_tries or foretold.beats(to_beat):
                tried.add((floors, pair))
                yield self._move(leaf, pair, floors, to_beat)

    def _box(self, floors: float) -> Box:
        box = Box(self.task.lower.copy(), self.task.upper.copy())
        box.lower[FLOORS] = box.upper[FLOORS] = floors
        return box

    def _move(self, leaf: Leaf, pair: Pair, floors: float, cutoff: Rank = _WORST) -> Leaf:
        return self._descend(leaf.design.variables, pair, self._box(floors), leaf, cutoff)

    def _descend(
        self, variables: Vector, pair: Pair, box: Box, near: Leaf | None, cutoff: Rank = _WORST
    ) -> Leaf:
        model = derivatives.measure(self.evaluator, np.clip(variables, *box), pair, box.free)
        start = Leaf(model, self.task.rank(model.design), 0 * self.task.aims, np.zeros(COUNT, bool))
        if near:
            start = replace(start, model=replace(model, curvature=near.model.curvature))
        if near and near.multipliers.size == start.multipliers.size and not near.restores:
            start = replace(start, multipliers=near.multipliers, is_at_bound=near.is_at_bound)
        if not np.isfinite(model.slopes).all():
            return start
        return overheating.descend(self.evaluator, self.task, start, box, cutoff, self._climbed)

    def _polish(self) -> None:
        """Planes of several widths lean differently, and so find different edges of a step."""
        best = self.best
        if best is None or not best.multipliers @ self.task.hours > 0:
            return
        box = self._box(best.design.variables[FLOORS])
        for width in (0.5, 2.0):
            best = overheating.seek_edge(self.evaluator, self.task, best, box, width, 10)
        self.best = overheating.settle(self.evaluator, self.task, best, box)


def _is_alike(leaf: Leaf, other: Leaf) -> bool:
    is_level = not (leaf.rank.beats(other.rank) or other.rank.beats(leaf.rank))
    is_near = derivatives.distance(leaf.design, other.design) < _SAME_PLACE
    return leaf.choices == other.choices and (is_level or is_near)
