"""The global search of `rbf`, which looks for other basins on a model of the whole cube."""

from collections.abc import Sequence

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.fitting import Fit, Fitter
from bldopt.optimize.methods.rbf.model import Region, region_about, scale_rows
from bldopt.optimize.methods.rbf.thinning import ThinnedPoints
from bldopt.optimize.methods.rbf.warps import Warps

# Targets lie this far below the best value, in units of the median's height above it.
_DEPTHS = (1.0, 0.3, 0.05)
# A step about the best point reaches between these shares of each range.
_REACHES = (0.03, 0.4)
_BOLDNESS = 1.0
_SPACING = 1e-3
# A new choice of lengths costs k³ for k points, so it waits until k has grown by this share.
_GROWTH_PER_TUNING = 0.04
_FEW_POINTS = 40


class Exploration:
    """Proposes two kinds of point in turn.

    One is the least bumpy point for a target below the best value, anywhere in the cube. The other
    is the point about the best one whose prediction, less its standard error, is lowest.
    """

    def __init__(self, archive: Archive, kernels: Sequence[str], max_points: int) -> None:
        self._archive, self.subset = archive, ThinnedPoints(archive, max_points)
        self.fitter = Fitter(kernels, np.ones(archive.cube.size))
        self._fit: Fit | None = None
        self._count = self._version = self._tuned_size = self._thinnings = 0

    def propose(self, pending: Matrix) -> Vector | None:
        archive, fit = self._archive, self._current_fit()
        fit.add_pending(pending)
        best, random = archive.points[archive.best], archive.problem.random
        fence = archive.fence(pending, _SPACING)
        turn, is_regional = divmod(self._count, 2)
        self._count += 1
        if is_regional:
            reach = np.exp(random.uniform(*np.log(_REACHES)))
            return fit.search(self._region(best, reach), fence, boldness=_BOLDNESS)
        values, least = fit.outputs[0], fit.predict(best)[0]
        height = max(np.median(values) - values.min(), 0.05)
        target = least - _DEPTHS[turn % len(_DEPTHS)] * height
        return fit.search(self._region(best, 1.0), fence, target)

    def _region(self, centre: Vector, reach: float) -> Region:
        region = region_about(self._archive, centre, reach, 100 + 20 * centre.size)
        return region._replace(starts=2, iterations=15, tolerance=1e-3)

    def _current_fit(self) -> Fit:
        """Return a model of all points so far. It is tuned anew at times, and else extended."""
        archive, fit = self._archive, self._fit
        if fit and self._version == archive.version:
            return fit
        indices = self.subset.indices
        points, objective = archive.points[indices], archive.objective[indices]
        rows = archive.rows[:, indices]
        is_due = indices.size >= (1 + _GROWTH_PER_TUNING) * self._tuned_size
        if fit is None or is_due or self._thinnings != self.subset.thinnings:
            tuning_steps = 2 if indices.size < _FEW_POINTS else 1
            fit = self.fitter.fit(points, objective, rows, tuning_steps)
            self._tuned_size, self._thinnings = indices.size, self.subset.thinnings
        else:
            size = fit.outputs.shape[1]
            fit.interpolant.truncate(size)
            fit.interpolant.extend(points[size:])
            fit = Fit(fit.interpolant, Warps(objective), scale_rows(rows))
        self._fit, self._version = fit, archive.version
        return fit
