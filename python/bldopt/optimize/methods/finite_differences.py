"""Difference probes that stay inside the bounds and the domain, and step round failures."""

from collections.abc import Iterator, Sequence

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.methods.protocol import Problem, Sample, Steps
from bldopt.optimize.qp import solve_qp

_LONGEST = 16.0  # times the move that was asked for
_SHORTENINGS = (1.0, 2.0**-2, 2.0**-5, 2.0**-10, 2.0**-15)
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
        if not straight:  # as in a corner, or along a curved edge
            yield from _leant(problem, x, step, scale, _LONGEST / shortening)


def _leant(
    problem: Problem, x: Vector, step: Vector, scale: Vector, most_lean: float
) -> Iterator[Vector]:
    """The step, turned inward just enough to keep its distance from the edges it would cross."""
    room, normals = _room(problem, x, scale), _normals(problem, x, scale)
    inward = _inward(normals[room <= 2 * length(step / scale) * np.linalg.norm(normals, axis=1)])
    if inward is None:
        return
    inward *= length(step / scale)
    options = []
    for end in (x + step, x - step):
        left = _room(problem, end, scale)
        is_crossed = left < 0
        leans = (room - left)[is_crossed] / (normals[is_crossed] @ inward)
        options.append((float(np.nan_to_num(leans, nan=1.0, posinf=1.0).max(initial=0)), end))
    least, end = min(options, key=lambda option: option[0])
    for lean in (least, 1.01 * least, 2 * least, 2 * least + 0.01, 2 * least + 1):
        point = end + lean * inward * scale
        if lean <= most_lean and _is_usable(problem, x, point):
            yield point
            return


def _is_usable(problem: Problem, x: Vector, point: Vector) -> bool:
    return bool((point != x).any()) and problem.domain.contains(point)


def _room(problem: Problem, x: Vector, scale: Vector) -> Vector:
    """How far inside each edge of the domain and each bound; beyond a bound, to first order."""
    space, domain = problem.space, problem.domain
    within = space.clip(x)
    inside = domain.values(within)
    if (within != x).any():
        inside += domain.jacobian(within, scale) @ (x - within)
    return np.concatenate([inside, (x - space.lower) / scale, (space.upper - x) / scale])


def _normals(problem: Problem, x: Vector, scale: Vector) -> Matrix:
    return np.vstack([problem.domain.jacobian(x, scale) * scale, np.eye(x.size), -np.eye(x.size)])


def _inward(normals: Matrix) -> Vector | None:
    """The unit direction that leaves all these edges most steeply."""
    count, size = normals.shape
    lengths, free = np.linalg.norm(normals, axis=1), np.full(size, np.inf)
    solution = solve_qp(
        np.eye(size), np.zeros(size), normals, lengths, np.full(count, np.inf), -free, free
    )
    if solution is None or not solution.step.any():
        return None
    return solution.step / length(solution.step)
