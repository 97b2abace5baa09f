"""The default search: evolution among feasible layouts, for one objective or a front."""

from __future__ import annotations  # Or every command would load numpy.random.

import math
from dataclasses import dataclass

import numpy as np

from bldopt import _core
from bldopt.base.arrays import Vector
from bldopt.optimize.pareto import survivors
from bldopt.spatial.search_log import Record

# Fixed, so that the number of threads changes no result.
_OFFSPRING = 16
_SAMPLED_SHARE = 0.1
_MOST_SAMPLES = 200
_FIRST_PARENTS = 24
_REARRANGED_SHARE = 0.5
# Of the logarithms of the sizes.
_FIRST_STEP, _STEP_RANGE = 0.5, (1e-4, 1.0)
_STEP_SPREAD = 0.5
# Together these keep the step at which one resizing in five succeeds.
_GROWTH, _DECAY = 1.5, 1.5**-0.25
# Random starts may fail this often in all, each after so many moves towards the bounds.
_MOST_FAILED_STARTS = 40
_REPAIRS = 1500


@dataclass
class _Member:
    layout: _core.Layout
    arrangement: bytes
    values: Vector
    step: float

    @property
    def is_solved(self) -> bool:
        return math.isfinite(self.values[0])


def search(problem: _core.LayoutProblem, record: Record, random: np.random.Generator) -> str:
    """Gives the status."""
    count = min(math.ceil(_SAMPLED_SHARE * record.max_evals), _MOST_SAMPLES)
    population = _first_members(problem, record, count, random)
    if not population:
        return "no_layout_found"
    while record.remaining:
        population = _select(population, record)
        count = min(_OFFSPRING, record.remaining)
        parents = [_pick(population, random) for _ in range(count)]
        layouts, steps = zip(*(_vary(problem, each, random) for each in parents), strict=True)
        children = _members(problem, record, list(layouts), list(steps))
        for parent, child in zip(parents, children, strict=True):
            if child.arrangement != parent.arrangement:
                continue
            if (child.values < parent.values).any():
                child.step *= _GROWTH
            else:
                parent.step *= _DECAY
        population = [child for child in children if child.is_solved] + population
    return "completed"


def _first_members(
    problem: _core.LayoutProblem, record: Record, count: int, random: np.random.Generator
) -> list[_Member]:
    members: list[_Member] = []
    failures = 0
    while len(members) < count and failures < _MOST_FAILED_STARTS and record.remaining:
        tries = min(_OFFSPRING, count - len(members), record.remaining)
        drawn = [problem.sample(_seed(random), _REPAIRS) for _ in range(tries)]
        layouts = [layout for layout in drawn if layout]
        evaluated = _members(problem, record, layouts, [_FIRST_STEP] * len(layouts))
        solved = [member for member in evaluated if member.is_solved]
        failures += tries - len(solved)
        members += solved
    return members


def _members(
    problem: _core.LayoutProblem, record: Record, layouts: list[_core.Layout], steps: list[float]
) -> list[_Member]:
    values = record.evaluate([layout.design() for layout in layouts])
    arrangements = map(problem.arrangement, layouts)
    return list(map(_Member, layouts, arrangements, values, steps))


def _select(members: list[_Member], record: Record) -> list[_Member]:
    values = np.array([member.values for member in members])
    if values.shape[1] > 1:
        return [members[row] for row in survivors(values, record.front_points)]
    # One member for each arrangement lets a new one tune its sizes before it meets the best.
    distinct: dict[bytes, _Member] = {}
    for row in values[:, 0].argsort(kind="stable"):
        distinct.setdefault(members[row].arrangement, members[row])
    count = math.ceil(_FIRST_PARENTS * record.remaining / record.max_evals)
    return list(distinct.values())[:count]


def _pick(population: list[_Member], random: np.random.Generator) -> _Member:
    """Any member; but as often the best in one objective, which moves the ends of a front."""
    if random.random() < 0.25:
        objective = random.integers(len(population[0].values))
        return min(population, key=lambda member: member.values[objective])
    return population[random.integers(len(population))]


def _vary(
    problem: _core.LayoutProblem, parent: _Member, random: np.random.Generator
) -> tuple[_core.Layout, float]:
    """Bounds may leave no other layout within reach; the child is then a copy."""
    if random.random() < _REARRANGED_SHARE and (
        child := problem.rearrange(parent.layout, None, _seed(random))
    ):
        return child, math.sqrt(parent.step * _FIRST_STEP)
    least, greatest = _STEP_RANGE
    step = min(max(parent.step * math.exp(_STEP_SPREAD * random.normal()), least), greatest)
    return problem.resize(parent.layout, step, _seed(random)) or parent.layout, step


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(2**63))
