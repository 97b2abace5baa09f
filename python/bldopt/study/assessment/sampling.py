"""The lines through a study's box along which its objective is sampled."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.study.evaluator import Evaluator
from bldopt.study.optimizer_setup import domain_margins, start_of
from bldopt.study.study import Study
from bldopt.study.variables import Variable

POINTS_FOR_ONE_VARIABLE, POINTS_FOR_MORE = 41, 21
_BASES, _SLANTED_PAIRS = 3, 2
# Near enough that a smooth function is straight, as finite differences need.
_FINE_STEP, _FINE_POINTS = 1e-6, 5


class Line(NamedTuple):
    variable: int | None
    """The one that changes along it; None if it slants."""
    positions: Vector
    points: Matrix
    values: Vector = np.empty(0)
    """To be minimised. NaN where the design fails, or may not be simulated."""


@dataclass(frozen=True)
class Sample:
    lines: list[Line]
    fine: Line | None
    """None where no variable is continuous."""

    @property
    def spread(self) -> float:
        values = np.concatenate([line.values for line in self.lines])
        return float(np.ptp(values[np.isfinite(values)]))


def take_sample(evaluator: Evaluator, points_a_line: int | None, seed: int) -> Sample:
    """Each variable is swept through the start and through random designs."""
    study, random = evaluator.study, np.random.default_rng(seed)
    free = [at for at, each in enumerate(study.variables) if each.is_free]
    count = points_a_line or (POINTS_FOR_MORE if free[1:] else POINTS_FOR_ONE_VARIABLE)
    bases = [start_of(study), *(_random_design(study, random) for _ in range(_BASES - 1))]
    lines = [
        _sweep(study.variables[at], at, base, count)
        for at in free
        for base in (bases if free[1:] else bases[:1])
    ]
    lines += _slanted_lines(study, random, count)
    fine = _fine_line(study, bases[-1], random)
    planned = [*lines, *([fine] if fine else [])]
    allowed = [x for line in planned for x in line.points if _is_allowed(study, x)]
    # Spread out, so that a few early failures tell of the set-up and not of one corner.
    evaluator.evaluate_all([allowed[at] for at in random.permutation(len(allowed))])

    def with_values(line: Line) -> Line:
        found = [evaluator.known.get(x.tobytes()) for x in line.points]
        values = [each.fun if each and _is_allowed(study, each.x) else np.nan for each in found]
        return line._replace(values=np.array(values))

    return Sample(list(map(with_values, lines)), fine and with_values(fine))


def _is_allowed(study: Study, x: Vector) -> bool:
    return all(margin >= 0 for margin in domain_margins(study, x.tolist()))


def _levels(variable: Variable, count: int) -> Vector:
    if variable.values:
        choices = np.array(variable.choices)
        return np.unique(choices[np.linspace(0, choices.size - 1, count).round().astype(int)])
    levels = np.linspace(variable.lower, variable.upper, count)
    # What is simulated is rounded, and the line must know where it is.
    return np.unique([float(variable.value(level)) for level in levels.tolist()])


def _random_design(study: Study, random: np.random.Generator) -> Vector:
    return np.array([random.choice(_levels(each, 1001)) for each in study.variables])


def _sweep(variable: Variable, index: int, base: Vector, count: int) -> Line:
    levels = _levels(variable, count)
    points = np.tile(base, (levels.size, 1))
    points[:, index] = levels
    return Line(index, levels, points)


def _box(study: Study) -> tuple[Vector, Vector, Vector]:
    """The bounds, and the range of each continuous variable; 0 for the others."""
    lower, upper = np.array([(each.lower, each.upper) for each in study.variables], dtype=float).T
    is_continuous = [each.type == "continuous" for each in study.variables]
    return lower, upper, (upper - lower) * is_continuous


def _slanted_lines(study: Study, random: np.random.Generator, count: int) -> Iterator[Line]:
    """In mirrored pairs: a saddle is convex along one and concave along the other."""
    lower, upper, ranges = _box(study)
    moving = np.flatnonzero(ranges)
    for _ in range(_SLANTED_PAIRS if moving.size > 1 else 0):
        base = _random_design(study, random)
        middle = base + (lower + upper - 2 * base) * (ranges > 0) / 4
        direction = (
            ranges * random.uniform(0.3, 1, ranges.size) * random.choice([-1, 1], ranges.size)
        )
        for _ in range(2):
            reaches = (np.array([lower, upper]) - middle)[:, moving] / direction[moving]
            positions = np.linspace(reaches.min(axis=0).max(), reaches.max(axis=0).min(), count)
            points = np.clip(middle + np.outer(positions, direction), lower, upper)
            yield Line(None, positions, points + 0.0)
            direction[random.permutation(moving)[: moving.size // 2]] *= -1


def _fine_line(study: Study, base: Vector, random: np.random.Generator) -> Line | None:
    lower, upper, ranges = _box(study)
    if not ranges.any():
        return None
    first = np.where(ranges > 0, lower + ranges * random.uniform(0.2, 0.8, ranges.size), base)
    positions = np.linspace(0, _FINE_STEP * (_FINE_POINTS - 1), _FINE_POINTS)
    direction = ranges * random.uniform(0.5, 1, ranges.size)
    return Line(None, positions, np.clip(first + np.outer(positions, direction), lower, upper))
