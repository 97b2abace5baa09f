"""Fits an interpolant to the objective and the constraints, and searches it for a point."""

from typing import NamedTuple

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.rbf.archive import Archive, usual_sizes

# Beyond this many usual sizes, a constraint's values are compressed.
_LINEAR_RANGE = 10.0
# The search meets an active constraint only to within this, in usual sizes.
_VIOLATION_TOLERANCE = 1e-3
_VIOLATION_WEIGHT = 10.0


class Region(NamedTuple):
    """The box that a search covers, and the effort that it spends.

    Attributes:
        lower, upper: The box's corners.
        steps: The spacing of each discrete variable's values, or 0 for a real one.
        candidates: The points that are screened first.
        starts: How many of the best candidates are improved by a local search.
        iterations: The most iterations of each local search.
        tolerance: The move, as a share of the box, at which a local search ends.
    """

    lower: Vector
    upper: Vector
    steps: Vector
    candidates: Matrix
    starts: int = 1
    iterations: int = 40
    tolerance: float = 1e-4


def region_about(archive: Archive, centre: Vector, reach: Vector | float, count: int) -> Region:
    """Return a box within the cube, with `count` candidates spread over it at random."""
    cube = archive.cube
    lower, upper = cube.box(centre, reach)
    shares = archive.problem.random.random((count, cube.size))
    return Region(lower, upper, cube.steps, lower + shares * (upper - lower))


class Model:
    """An interpolant with its values.

    Attributes:
        outputs: The objective's row of values and then each constraint's, all scaled to about 1.
        deviations: For each output, the factor that turns the power into a standard error.
    """

    def __init__(self, interpolant: _rbf.Interpolant, outputs: Matrix) -> None:
        interpolant.fit(outputs)
        self.interpolant, self.outputs = interpolant, outputs
        self.deviations: Vector = np.sqrt(interpolant.bumpiness / degrees_of_freedom(interpolant))
        self._with_pending = outputs

    def add_pending(self, pending: Matrix) -> None:
        """Add points that are being evaluated, with the model's own predictions as their values.

        That changes no prediction, but leaves nothing to learn there, so a search looks elsewhere.
        `pending` must begin with the points of the previous call.
        """
        new = pending[self._with_pending.shape[1] - self.outputs.shape[1] :]
        if len(new):
            self._with_pending = np.hstack([self._with_pending, self.interpolant.predict(new).T])
            self.interpolant.extend(new)
            self.interpolant.fit(self._with_pending)

    def predict(self, point: Vector) -> Vector:
        outputs: Vector = self.interpolant.predict(point[None])[0]
        return outputs

    def search(
        self,
        region: Region,
        fence: _rbf.Fence,
        target: float | None = None,
        boldness: float = 0.0,
        caution: Vector | None = None,
    ) -> Vector | None:
        """Return the least bumpy point for a `target`, or without one, the lowest point.

        The objective is taken to be `boldness` standard errors lower than predicted, and each
        constraint `caution` standard errors higher. The result is None if the fence bars all.
        """
        margins = None if caution is None else caution * self.deviations[1:]
        merit = _rbf.Merit(self.interpolant, target, boldness * self.deviations[0], margins)
        lower, upper, steps, candidates, starts, iterations, tolerance = region
        points, merits, violations = _rbf.search(
            merit, fence, candidates, lower, upper, steps, starts, iterations, tolerance
        )
        if not len(points):
            return None
        is_met = violations <= _VIOLATION_TOLERANCE
        scores = np.where(is_met, merits + _VIOLATION_WEIGHT * violations, np.inf)
        best: Vector = points[(scores if is_met.any() else violations).argmin()]
        return best


def degrees_of_freedom(interpolant: _rbf.Interpolant) -> int:
    """Return the number of points beyond those that the polynomial needs, or 1 if that is more."""
    return max(interpolant.size - interpolant.terms, 1)


def scale_rows(rows: Matrix) -> Matrix:
    """Scale constraints to about 1 and compress their large values, without moving their zeros."""
    if not len(rows):
        return rows
    scaled: Matrix = _LINEAR_RANGE * np.arcsinh(rows / usual_sizes(rows)[:, None] / _LINEAR_RANGE)
    return scaled
