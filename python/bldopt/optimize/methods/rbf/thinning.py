"""Limits the number of points in a model of the whole cube, so that its cost has a ceiling."""

import numpy as np
from scipy.spatial.distance import cdist

from bldopt.base.arrays import Indices, Matrix, Vector
from bldopt.optimize.methods.rbf.archive import Archive

_KEPT_SHARE = 0.8
_ROWS_AT_ONCE = 256


class ThinnedPoints:
    """A choice of at most `most` of an archive's points. Those nearest a better one go first.

    Attributes:
        thinnings: How often points have been dropped. In between, `indices` only grows at its end.
    """

    def __init__(self, archive: Archive, most: int) -> None:
        self._archive, self._most, self._seen = archive, most, 0
        self._indices: Indices = np.empty(0, dtype=np.intp)
        self.thinnings = 0

    @property
    def indices(self) -> Indices:
        archive = self._archive
        if self._seen < len(archive):
            self._indices = np.append(self._indices, np.arange(self._seen, len(archive)))
            self._seen = len(archive)
        if self._indices.size > self._most:
            points, scores = archive.points[self._indices], archive.scores[self._indices]
            self._indices = self._indices[thin(points, scores, int(_KEPT_SHARE * self._most))]
            self.thinnings += 1
        return self._indices

    def forget(self) -> None:
        """Leave out every point so far."""
        self._indices = self.indices[:0]
        self.thinnings += 1


def thin(points: Matrix, scores: Vector, count: int) -> Indices:
    """Return the indices, in order, of the `count` points that are farthest from a better one."""
    return np.sort(np.argsort(-distances_to_better(points, scores), kind="stable")[:count])


def distances_to_better(points: Matrix, scores: Vector) -> Vector:
    """Return each point's distance to the nearest of lower score. Of equals, the first is lower."""
    order = np.argsort(scores, kind="stable")
    ranked, distances = points[order], np.empty(len(points))
    for first in range(0, len(points), _ROWS_AT_ONCE):
        last = first + _ROWS_AT_ONCE
        table = cdist(ranked[first:last], ranked[:last])
        is_better = np.tri(*table.shape, first - 1, dtype=bool)
        distances[order[first:last]] = table.min(axis=1, where=is_better, initial=np.inf)
    return distances
