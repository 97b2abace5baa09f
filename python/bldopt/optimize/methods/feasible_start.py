"""Finds a start for a local method when the user's start cannot be evaluated."""

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.base.outcome import Status
from bldopt.optimize.methods.protocol import Ending, Problem, Sample, Steps, evaluate

NO_START = Ending(Status.STALLED, "no point near the start can be evaluated")

# These are in units of each variable's size. The near ones come first, as most failures are local.
_REACHES = np.geomspace(0.01, 10.0, 16)


def first_sample(problem: Problem, point: Vector) -> Steps[Sample]:
    """Evaluate a point. If that fails, try random points ever farther off, until one works.

    The result is `ok` unless all of them fail.
    """
    sample = yield from evaluate(point)
    for reach in _REACHES:
        if sample.ok:
            break
        others = yield scatter(problem, point, reach, pairs=2)
        sample = min([sample, *others], key=lambda each: each.rank)
    return sample


def scatter(problem: Problem, centre: Vector, reach: float, pairs: int) -> list[Vector]:
    """Return opposite pairs of random points, within `reach` sizes of a centre and the bounds."""
    sizes = typical_sizes(problem, centre)
    moves = reach * sizes * problem.random.uniform(-1, 1, (pairs, centre.size))
    return [problem.space.clip(centre + side * move) for move in moves for side in (1, -1)]


def typical_sizes(problem: Problem, point: Vector) -> Vector:
    """Return each variable's magnitude, raised to 1 and then cut to its range."""
    return np.minimum(np.maximum(np.abs(point), 1.0), problem.space.upper - problem.space.lower)
