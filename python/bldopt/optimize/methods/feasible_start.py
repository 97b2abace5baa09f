"""Where a local method begins when its start cannot be evaluated."""

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.optimize.methods.protocol import Problem, Sample, Steps, evaluate

# In units of each variable's size. Near ones first: most failures are local.
_REACHES = np.geomspace(0.01, 10.0, 16)


def first_sample(problem: Problem, point: Vector) -> Steps[Sample]:
    """The sample at `point`; if that fails, the best of the nearest ring of points with a value.

    It is not `ok` only if none has one.
    """
    sample = yield from evaluate(point)
    for reach in _REACHES:
        if sample.ok:
            break
        ring = yield scatter(problem, point, reach, count=2)
        sample = min([sample, *ring], key=lambda item: item.rank)
    return sample


def scatter(problem: Problem, centre: Vector, reach: float, count: int) -> list[Vector]:
    """Random points about `centre`, in `count` opposite pairs, within the bounds."""
    sizes = typical_sizes(problem, centre)
    moves = reach * sizes * problem.random.uniform(-1, 1, (count, centre.size))
    return [problem.space.clip(centre + side * move) for move in moves for side in (1, -1)]


def typical_sizes(problem: Problem, point: Vector) -> Vector:
    return np.minimum(np.maximum(np.abs(point), 1.0), problem.space.upper - problem.space.lower)
