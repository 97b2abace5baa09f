"""Turns a point of the cube into one that may be evaluated, being new and inside the domain."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.domain_projection import enter_domain, project
from bldopt.optimize.methods.rbf.archive import Archive

_HALVINGS = 8
_GAP_CANDIDATES = 100
_GAP_ROUNDS = 20
_LARGEST_LISTED_LATTICE = 100_000


def repair(archive: Archive, point: Vector, pending: Matrix) -> Vector | None:
    """Return the point, moved into the domain if need be. None if that fails, or it is not new.

    A point that cannot be projected into the domain is recorded as a failure.
    """
    cube, problem = archive.cube, archive.problem
    if not problem.domain.contains(x := cube.expand(point)):
        inside = project(problem, x, cube.half_widths)
        moved = None if inside is None else cube.snap(cube.reduce(inside))
        if moved is None or not problem.domain.contains(cube.expand(moved)):
            archive.mark_failed(point)
            moved = _retreat(archive, point)
        if moved is None:
            return None
        point = moved
    return point if _is_new(archive, point, pending) else None


def widest_gap(archive: Archive, pending: Matrix) -> Vector | None:
    """Return an allowed point far from all the others, or None if none can be found."""
    problem = archive.problem
    for point in _spread_points(archive, pending):
        if _is_new(archive, point, pending) and problem.domain.contains(archive.cube.expand(point)):
            return point
    if problem.domain.size:
        anywhere = archive.cube.expand(problem.random.random(archive.cube.size))
        if (inside := enter_domain(problem, anywhere)) is not None:
            return repair(archive, archive.cube.snap(archive.cube.reduce(inside)), pending)
    return None


def _is_new(archive: Archive, point: Vector, pending: Matrix) -> bool:
    x = archive.cube.expand(point)
    is_pending = any(np.array_equal(x, archive.cube.expand(other)) for other in pending)
    return not (is_pending or archive.has_tried(x))


def _retreat(archive: Archive, point: Vector) -> Vector | None:
    """Move a point towards the nearest known one until it is inside the domain."""
    if not len(archive):
        return None
    nearest = archive.points[cdist(point[None], archive.points).argmin()]
    for share in 0.5 ** np.arange(1, 1 + _HALVINGS):
        trial = archive.cube.snap(nearest + share * (point - nearest))
        if archive.problem.domain.contains(archive.cube.expand(trial)):
            return trial
    return None


def _spread_points(archive: Archive, pending: Matrix) -> Iterator[Vector]:
    """Yield random points in rounds, and at last every point of a small, all-discrete problem.

    In each round, those nearer to a success than to a failure come first, the most isolated first.
    """
    cube, random = archive.cube, archive.problem.random
    known = np.vstack([archive.points, pending])
    for _ in range(_GAP_ROUNDS):
        points = random.random((_GAP_CANDIDATES, cube.size))
        if len(archive):
            near = archive.points[random.integers(len(archive), size=_GAP_CANDIDATES)]
            reaches = 10.0 ** random.uniform(-3, 0, (_GAP_CANDIDATES, 1))
            points = np.vstack([points, near + reaches * (2 * points - 1)])
        points = cube.snap(points)
        to_known, to_failed = (
            cdist(points, others).min(axis=1, initial=np.inf) for others in (known, archive.failed)
        )
        yield from points[np.lexsort((-np.minimum(to_known, to_failed), to_failed < to_known))]
    if cube.steps.all():
        counts = [round(1 / step) + 1 for step in cube.steps]
        if math.prod(counts) <= _LARGEST_LISTED_LATTICE:
            yield from (cube.steps * node for node in itertools.product(*map(range, counts)))
