"""The default layout search, which evolves layouts that already meet every constraint.

It serves one objective or several. docs/methods/layout-search.md describes it.
"""

from __future__ import annotations  # Without this, every command would load numpy.random.

import math
from dataclasses import dataclass

import numpy as np

from bldopt import _core
from bldopt.base.arrays import Vector
from bldopt.base.outcome import Reason
from bldopt.spatial.fronts import survivors
from bldopt.spatial.search_log import SearchLog

# The search opens with random layouts, which get this share of the budget, up to a limit.
_SAMPLED_SHARE, _MOST_SAMPLES = 0.1, 200
# A random layout is given up after this many moves towards the bounds.
_MOST_REPAIR_MOVES = 1500
_MOST_FAILED_SAMPLES = 40

# A generation's size is fixed, so that the number of threads changes no result.
_OFFSPRING = 16
# With one objective, the number of parents falls from this to 1 as the budget is spent.
_FIRST_PARENTS = 24
_ELITE_PARENT_SHARE = 0.25
_REARRANGED_SHARE = 0.5

# A step is the spread of the changes in the logarithms of a layout's sizes.
_FIRST_STEP, _LEAST_STEP, _GREATEST_STEP = 0.5, 1e-4, 1.0
_LOG_STEP_SPREAD = 0.5
# Together these keep the step at which one resizing in five succeeds.
_STEP_GROWTH, _STEP_DECAY = 1.5, 1.5**-0.25


@dataclass
class _Individual:
    """An evaluated layout. Two that share an `arrangement` differ only in their sizes."""

    layout: _core.Layout
    arrangement: bytes
    values: Vector
    step: float

    @property
    def is_solved(self) -> bool:
        return math.isfinite(self.values[0])


def search(problem: _core.LayoutProblem, log: SearchLog, random: np.random.Generator) -> Reason:
    """Search until the budget of `log` is spent, and return why the search ended."""
    population = _random_population(problem, log, random)
    if not population:
        return Reason.NO_LAYOUT_FOUND
    while log.remaining:
        population = _select(population, log)
        parents = [_pick_parent(population, random) for _ in range(min(_OFFSPRING, log.remaining))]
        layouts, steps = zip(*(_mutate(problem, each, random) for each in parents), strict=True)
        children = _evaluate(problem, log, list(layouts), list(steps))
        _adapt_steps(parents, children)
        population = [child for child in children if child.is_solved] + population
    return Reason.COMPLETED


def _random_population(
    problem: _core.LayoutProblem, log: SearchLog, random: np.random.Generator
) -> list[_Individual]:
    count = min(math.ceil(_SAMPLED_SHARE * log.max_evals), _MOST_SAMPLES)
    population: list[_Individual] = []
    failures = 0
    while len(population) < count and failures < _MOST_FAILED_SAMPLES and log.remaining:
        tries = min(_OFFSPRING, count - len(population), log.remaining)
        drawn = [problem.sample(_seed(random), _MOST_REPAIR_MOVES) for _ in range(tries)]
        layouts = [layout for layout in drawn if layout]
        evaluated = _evaluate(problem, log, layouts, [_FIRST_STEP] * len(layouts))
        solved = [each for each in evaluated if each.is_solved]
        failures += tries - len(solved)
        population += solved
    return population


def _evaluate(
    problem: _core.LayoutProblem, log: SearchLog, layouts: list[_core.Layout], steps: list[float]
) -> list[_Individual]:
    values = log.evaluate([layout.design() for layout in layouts])
    arrangements = map(problem.arrangement, layouts)
    return list(map(_Individual, layouts, arrangements, values, steps))


def _select(population: list[_Individual], log: SearchLog) -> list[_Individual]:
    """Return those that may be parents of the next generation."""
    values = np.array([each.values for each in population])
    if values.shape[1] > 1:
        return [population[row] for row in survivors(values, log.front_points)]
    # Keeping only the best of each arrangement leaves a new one room to tune its sizes.
    best_by_arrangement: dict[bytes, _Individual] = {}
    for row in values[:, 0].argsort(kind="stable"):
        best_by_arrangement.setdefault(population[row].arrangement, population[row])
    count = math.ceil(_FIRST_PARENTS * log.remaining / log.max_evals)
    return list(best_by_arrangement.values())[:count]


def _pick_parent(population: list[_Individual], random: np.random.Generator) -> _Individual:
    """Pick one at random or, at times, the best in one objective, which extends a front's ends."""
    if random.random() < _ELITE_PARENT_SHARE:
        objective = random.integers(len(population[0].values))
        return min(population, key=lambda each: each.values[objective])
    return population[random.integers(len(population))]


def _mutate(
    problem: _core.LayoutProblem, parent: _Individual, random: np.random.Generator
) -> tuple[_core.Layout, float]:
    """Return a child with a new arrangement or new sizes, and its step.

    If the bounds leave no other layout within reach, the child is a copy of its parent.
    """
    if random.random() < _REARRANGED_SHARE:
        child = problem.rearrange(parent.layout, None, _seed(random))
        if child:
            # A new arrangement has its sizes still to find, so its step widens again.
            return child, math.sqrt(parent.step * _FIRST_STEP)
    step = parent.step * math.exp(_LOG_STEP_SPREAD * random.normal())
    step = min(max(step, _LEAST_STEP), _GREATEST_STEP)
    return problem.resize(parent.layout, step, _seed(random)) or parent.layout, step


def _adapt_steps(parents: list[_Individual], children: list[_Individual]) -> None:
    """Apply the one-fifth rule to each child that kept its parent's arrangement."""
    for parent, child in zip(parents, children, strict=True):
        if child.arrangement != parent.arrangement:
            continue
        if (child.values < parent.values).any():
            child.step *= _STEP_GROWTH
        else:
            parent.step *= _STEP_DECAY


def _seed(random: np.random.Generator) -> int:
    """Draw a seed for the core's own random numbers."""
    return int(random.integers(2**63))
