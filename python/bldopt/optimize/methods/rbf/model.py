"""An interpolant of the objective and the constraints, and the searches that run on it."""

from typing import NamedTuple

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.rbf.archive import Archive, usual_sizes

# Beyond this many usual sizes a constraint's values are compressed.
_PLAIN_SIZES = 10.0
# A predicted violation below this, in usual sizes, is what the search leaves of an active row.
_MET = 1e-3
_VIOLATION_PRICE = 10.0


class Region(NamedTuple):
    """Where to search, from which points, and how hard."""

    lower: Vector
    upper: Vector
    steps: Vector
    candidates: Matrix
    starts: int = 1
    iterations: int = 40
    tolerance: float = 1e-4


def region_about(archive: Archive, centre: Vector, reach: Vector | float, count: int) -> Region:
    """A box within the cube, with `count` candidates spread over it at random."""
    cube = archive.cube
    lower, upper = cube.box(centre, reach)
    shares = archive.problem.random.random((count, cube.size))
    return Region(lower, upper, cube.steps, lower + shares * (upper - lower))


class Model:
    """`outputs` has the objective's row, then the constraints'; all of about 1."""

    def __init__(self, interpolant: _rbf.Interpolant, outputs: Matrix) -> None:
        interpolant.fit(outputs)
        self.interpolant, self.outputs = interpolant, outputs
        spare = max(interpolant.size - interpolant.terms, 1)
        self.deviations: Vector = np.sqrt(interpolant.bumpiness / spare)
        """Times the power at a point, each output's standard error there."""
        self._with_pending = outputs

    def assume(self, pending: Matrix) -> None:
        """Takes its own predictions for the values at points that are being evaluated.

        That changes no prediction, but leaves nothing to learn there. `pending` may only grow.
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
        """The least bumpy point for a `target`, else the lowest; None if the fence admits none.

        The objective is taken `boldness` standard errors lower, and each constraint `caution`
        standard errors tighter.
        """
        margins = None if caution is None else caution * self.deviations[1:]
        merit = _rbf.Merit(self.interpolant, target, boldness * self.deviations[0], margins)
        lower, upper, steps, candidates, starts, iterations, tolerance = region
        points, merits, violations = _rbf.search(
            merit, fence, candidates, lower, upper, steps, starts, iterations, tolerance
        )
        if not len(points):
            return None
        is_met = violations <= _MET
        scores = np.where(is_met, merits + _VIOLATION_PRICE * violations, np.inf)
        best: Vector = points[(scores if is_met.any() else violations).argmin()]
        return best


def scale_rows(rows: Matrix) -> Matrix:
    """Constraints as outputs of about 1, with the same zeros."""
    if not len(rows):
        return rows
    scaled: Matrix = _PLAIN_SIZES * np.arcsinh(rows / usual_sizes(rows)[:, None] / _PLAIN_SIZES)
    return scaled
