"""Difference probes that stay inside the bounds and the domain, and step round failures."""

from collections.abc import Iterator, Sequence

import numpy as np

from bldopt.optimize.arrays import Vector, length
from bldopt.optimize.method import Problem, Sample, Steps
from bldopt.optimize.qp import solve_qp

_LEANS = (2.0**-10, 2.0**-4, 0.5, 2.0, 16.0)
_SHORTENINGS = (1.0, 2.0**-2, 2.0**-5, 2.0**-10)
_TRIES_AFTER_FAILURE = 4


def probe(
    problem: Problem, x: Vector, moves: Sequence[Vector], scale: Vector | None = None
) -> Steps[list[Sample | None]]:
    """A sample near x + move for each move, in one batch; None where there is none to be had.

    A probe may have been reversed, leant inward or shortened: read its place from the sample.
    """
    places = [
        _places(problem, x, move, np.ones(x.size) if scale is None else scale) for move in moves
    ]
    found: list[Sample | None] = [None] * len(moves)
    for _ in range(1 + _TRIES_AFTER_FAILURE):
        wanted = {i: next(places[i], None) for i, sample in enumerate(found) if sample is None}
        points = {index: point for index, point in wanted.items() if point is not None}
        if not points:
            break
        samples = yield list(points.values())
        for index, sample in zip(points, samples, strict=True):
            found[index] = sample if sample.ok else None
    return found


def _places(problem: Problem, x: Vector, move: Vector, scale: Vector) -> Iterator[Vector]:
    """Where a probe may go, the best first."""
    for shortening in _SHORTENINGS:
        step = shortening * move
        straight = [p for p in (x + step, x - step) if _is_usable(problem, x, p)]
        yield from straight
        if straight:
            continue
        # In a corner, or along a curved edge, neither side is inside.
        inward = _inward(problem, x, length(step / scale), scale)
        if inward is not None:
            leant = (x + side * step + lean * inward for lean in _LEANS for side in (1, -1))
            for point in leant:
                if _is_usable(problem, x, point):
                    yield point
                    break


def _is_usable(problem: Problem, x: Vector, point: Vector) -> bool:
    return bool((point != x).any()) and problem.domain.contains(point)


def _inward(problem: Problem, x: Vector, reach: float, scale: Vector) -> Vector | None:
    """A move of length `reach`, in units of `scale`, away from every edge within twice that."""
    space, identity = problem.space, np.eye(x.size)
    normals = np.vstack([problem.domain.jacobian(x, scale) * scale, identity, -identity])
    room = np.concatenate(
        [problem.domain.values(x), (x - space.lower) / scale, (space.upper - x) / scale]
    )
    lengths = np.linalg.norm(normals, axis=1)
    is_near = (room <= 2 * reach * lengths) & (lengths > 0)
    if not is_near.any():
        return None
    free = np.full(x.size, np.inf)
    unlimited = np.full(is_near.sum(), np.inf)
    solution = solve_qp(
        identity, np.zeros(x.size), normals[is_near], lengths[is_near], unlimited, -free, free
    )
    return None if solution is None else scale * solution.step * (reach / length(solution.step))
