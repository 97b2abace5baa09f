"""Places the probes of finite differences inside the bounds and the domain, and round failures."""

from collections.abc import Iterator, Sequence

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.methods.protocol import Problem, Sample, Steps
from bldopt.optimize.qp import shortest_step

# A probe may be pushed inward by this many times the length of the move that was asked for.
_LONGEST_PUSH = 16.0
_SHORTENINGS = (1.0, 2.0**-2, 2.0**-5, 2.0**-10, 2.0**-15)
_TRIES_AFTER_FAILURE = 4


def probe(
    problem: Problem, x: Vector, moves: Sequence[Vector], sizes: Vector | None = None
) -> Steps[list[Sample | None]]:
    """Evaluate a point near x + move for each move, all in one batch.

    A probe may be reversed, turned inward or shortened, so the caller must read its place from its
    sample. It is None if no place works. `sizes` are the units in which the turn is measured.
    """
    sizes = np.ones(x.size) if sizes is None else sizes
    candidates = [_candidates(problem, x, move, sizes) for move in moves]
    found: list[Sample | None] = [None] * len(moves)
    for _ in range(1 + _TRIES_AFTER_FAILURE):
        wanted = {i: next(candidates[i], None) for i, sample in enumerate(found) if sample is None}
        points = {index: point for index, point in wanted.items() if point is not None}
        if not points:
            break
        samples = yield list(points.values())
        for index, sample in zip(points, samples, strict=True):
            found[index] = sample if sample.ok else None
    return found


def _candidates(problem: Problem, x: Vector, move: Vector, sizes: Vector) -> Iterator[Vector]:
    """Yield the places where one probe may go, the best first."""
    for shortening in _SHORTENINGS:
        step = shortening * move
        straight = [point for point in (x + step, x - step) if _is_usable(problem, x, point)]
        yield from straight
        if not straight:  # Both ways are barred in a corner, and along a curved edge.
            turned = _turned_inward(problem, x, step, sizes, _LONGEST_PUSH / shortening)
            if turned is not None:
                yield turned


def _turned_inward(
    problem: Problem, x: Vector, step: Vector, sizes: Vector, most_push: float
) -> Vector | None:
    """Return a step's end, pushed inward just enough to keep its distance from the near edges.

    Pushes are in lengths of the step. The result is None if none up to `most_push` will do.
    """
    margins, normals = _margins(problem, x, sizes), _normals(problem, x, sizes)
    step_length = length(step / sizes)
    inward = _inward(normals[margins <= 2 * step_length * np.linalg.norm(normals, axis=1)])
    if inward is None:
        return None
    inward *= step_length

    def push_needed(end: Vector) -> float:
        left = _margins(problem, end, sizes)
        is_crossed = left < 0
        pushes = (margins - left)[is_crossed] / (normals[is_crossed] @ inward)
        return float(np.nan_to_num(pushes, nan=1.0, posinf=1.0).max(initial=0))

    ways = [(push_needed(end), end) for end in (x + step, x - step)]
    least, end = min(ways, key=lambda way: way[0])
    # That push is right only to first order, so longer ones are tried after it.
    for push in (least, 1.01 * least, 2 * least, 2 * least + 0.01, 2 * least + 1):
        point = end + push * inward * sizes
        if push <= most_push and _is_usable(problem, x, point):
            return point
    return None


def _is_usable(problem: Problem, x: Vector, point: Vector) -> bool:
    return bool((point != x).any()) and problem.domain.contains(point)


def _margins(problem: Problem, x: Vector, sizes: Vector) -> Vector:
    """Return how far a point lies inside each edge of the domain and each bound."""
    space, domain = problem.space, problem.domain
    clipped = space.clip(x)
    inside = domain.values(clipped)
    if (clipped != x).any():  # The domain may not be called beyond a bound, so it is extrapolated.
        inside += domain.jacobian(clipped, sizes) @ (x - clipped)
    return np.concatenate([inside, (x - space.lower) / sizes, (space.upper - x) / sizes])


def _normals(problem: Problem, x: Vector, sizes: Vector) -> Matrix:
    """Return the gradients of `_margins`, in units of the sizes."""
    return np.vstack([problem.domain.jacobian(x, sizes) * sizes, np.eye(x.size), -np.eye(x.size)])


def _inward(normals: Matrix) -> Vector | None:
    """Return the unit direction that leaves all these edges most steeply, if there is one."""
    step = shortest_step(np.ones(normals.shape[1]), normals, np.linalg.norm(normals, axis=1))
    if step is None or not step.any():
        return None
    return step / length(step)
