"""Samples a study's objective along straight lines within the bounds of its variables."""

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
_SWEEPS_PER_VARIABLE = 3
_SLANTED_PAIRS = 2
_LEVELS_OF_A_RANDOM_DESIGN = 1001
# The fine line's step, as a share of the ranges, is so short that a smooth function looks straight.
_FINE_STEP, _FINE_POINTS = 1e-6, 5


class Line(NamedTuple):
    """Designs along a straight line, with the objective of each."""

    variable: int | None
    """The index of the one variable that changes along the line, or None if several do."""
    positions: Vector
    """Each design's position along the line."""
    points: Matrix
    """The designs, one to a row."""
    values: Vector = np.empty(0)
    """The objectives, signed so that less is better. A failed or forbidden design has NaN."""


@dataclass(frozen=True)
class Sample:
    """All the lines that were sampled in one problem."""

    lines: list[Line]
    """The long lines, which show the objective's shape."""
    fine: Line | None
    """A very short line, which shows whether it is smooth. It needs a continuous variable."""

    @property
    def spread(self) -> float:
        """The range of the objective over the long lines."""
        values = np.concatenate([line.values for line in self.lines])
        return float(np.ptp(values[np.isfinite(values)]))


def take_sample(evaluator: Evaluator, points_per_line: int | None, seed: int) -> Sample:
    """Simulate sweeps of each variable, a few slanted lines and one very short line.

    Each variable is swept through the start and, if there are others, through random designs too.
    """
    study, random = evaluator.study, np.random.default_rng(seed)
    free = [at for at, each in enumerate(study.variables) if each.is_free]
    has_several = len(free) > 1
    count = points_per_line or (POINTS_FOR_MORE if has_several else POINTS_FOR_ONE_VARIABLE)
    bases = [start_of(study)]
    bases += [_random_design(study, random) for _ in range(_SWEEPS_PER_VARIABLE - 1)]
    lines = [
        _sweep(study.variables[at], at, base, count)
        for at in free
        for base in (bases if has_several else bases[:1])
    ]
    lines += _slanted_lines(study, random, count)
    fine = _fine_line(study, bases[-1], random)
    planned = [*lines, fine] if fine else lines
    allowed = [x for line in planned for x in line.points if _is_allowed(study, x)]
    # The run stops if its first simulations all fail. In a random order, that points to a fault in
    # the set-up, and not to one bad corner of the problem.
    evaluator.evaluate_all([allowed[at] for at in random.permutation(len(allowed))])

    def with_values(line: Line) -> Line:
        found = [evaluator.known.get(x.tobytes()) for x in line.points]
        values = [each.fun if each and _is_allowed(study, each.x) else np.nan for each in found]
        return line._replace(values=np.array(values))

    return Sample(list(map(with_values, lines)), fine and with_values(fine))


def _is_allowed(study: Study, x: Vector) -> bool:
    return all(margin >= 0 for margin in domain_margins(study, x.tolist()))


def _levels(variable: Variable, count: int) -> Vector:
    """Return up to `count` evenly spread values that the variable can take."""
    if variable.values:
        choices = np.array(variable.choices)
        return np.unique(choices[np.linspace(0, choices.size - 1, count).round().astype(int)])
    levels = np.linspace(variable.lower, variable.upper, count)
    # A value may be rounded before it is simulated, and the line must record the rounded one.
    return np.unique([float(variable.value(level)) for level in levels.tolist()])


def _random_design(study: Study, random: np.random.Generator) -> Vector:
    levels = (_levels(each, _LEVELS_OF_A_RANDOM_DESIGN) for each in study.variables)
    return np.array([random.choice(each) for each in levels])


def _sweep(variable: Variable, index: int, base: Vector, count: int) -> Line:
    levels = _levels(variable, count)
    points = np.tile(base, (levels.size, 1))
    points[:, index] = levels
    return Line(index, levels, points)


def _box(study: Study) -> tuple[Vector, Vector, Vector]:
    """Return the lower bounds, the upper bounds and the ranges, which are 0 where discrete."""
    lower, upper = np.array([(each.lower, each.upper) for each in study.variables], dtype=float).T
    is_continuous = [each.type == "continuous" for each in study.variables]
    return lower, upper, np.where(is_continuous, upper - lower, 0.0)


def _slanted_lines(study: Study, random: np.random.Generator, count: int) -> Iterator[Line]:
    """Yield lines along which all continuous variables change, each from bound to bound.

    They come in mirrored pairs, because a saddle is convex along one and concave along the other.
    """
    lower, upper, ranges = _box(study)
    moving = np.flatnonzero(ranges)
    for _ in range(_SLANTED_PAIRS if moving.size > 1 else 0):
        base = _random_design(study, random)
        # The lines cross halfway between a random design and the centre, so that they are long.
        crossing = base + np.where(ranges > 0, lower + upper - 2 * base, 0.0) / 4
        # Each variable moves at least 0.3 times as fast as any other, in units of its range.
        direction = ranges * random.uniform(0.3, 1, ranges.size)
        direction *= random.choice([-1, 1], ranges.size)
        for _ in range(2):
            reaches = (np.array([lower, upper]) - crossing)[:, moving] / direction[moving]
            positions = np.linspace(reaches.min(axis=0).max(), reaches.max(axis=0).min(), count)
            points = np.clip(crossing + np.outer(positions, direction), lower, upper)
            # Designs are looked up by their bytes, and adding zero turns -0.0 into 0.0.
            yield Line(None, positions, points + 0.0)
            direction[random.permutation(moving)[: moving.size // 2]] *= -1


def _fine_line(study: Study, base: Vector, random: np.random.Generator) -> Line | None:
    """Return a very short line in a random direction, well inside the bounds."""
    lower, upper, ranges = _box(study)
    if not ranges.any():
        return None
    first = np.where(ranges > 0, lower + ranges * random.uniform(0.2, 0.8, ranges.size), base)
    positions = np.linspace(0, _FINE_STEP * (_FINE_POINTS - 1), _FINE_POINTS)
    direction = ranges * random.uniform(0.5, 1, ranges.size)
    return Line(None, positions, np.clip(first + np.outer(positions, direction), lower, upper))
