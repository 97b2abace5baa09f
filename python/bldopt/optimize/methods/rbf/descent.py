"""The way down to one local minimum, by models of the nearest points within a trust region."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bldopt.base.arrays import Indices, Matrix, Vector, largest
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.failure_boundary import failure_margins
from bldopt.optimize.methods.rbf.fitting import Fit, Fitter
from bldopt.optimize.methods.rbf.loop import Step
from bldopt.optimize.methods.rbf.model import region_about
from bldopt.optimize.methods.rbf.thinning import distances_to_better

# As shares of each variable's range.
_FIRST_RADIUS, _LONGEST_RADIUS, _LEAST_RADIUS = 0.2, 0.4, 1e-9
_GROWTH, _SHRINKAGE = 1.6, 0.7
# Gains that are not worth a step: as a share of the value, and of the lag behind the best point.
FIRST_TOLERANCE = 1e-3
_LAG_SHARE = 0.05
_REFINEMENT = 1e-2
_LEAST_TOLERANCE = 1e-12
_QUIET_STEPS = 2
# In standard errors.
_BOLDNESS = 3.0
# A failure may be chance, so it bars less here than in the search of the whole cube.
_SHADOW = 0.6
# In trust radii: the failures that may mark the edge of where the simulation works.
_FRONTIER_REACH = 10.0
# In trust radii. A cheap search ends in a cluster, which would crowd out all other neighbours.
_ROUGH_GAP = 0.1
_SPACING = 1e-4
_MOVES = 2


class Descent:
    def __init__(
        self,
        archive: Archive,
        start: int,
        kernels: Sequence[str],
        stretch: Vector,
        least_gain: float,
    ) -> None:
        self._archive, self.centre, self._least_gain = archive, start, least_gain
        self._fitter = Fitter(kernels, stretch)
        self.radius, self._tolerance = _FIRST_RADIUS, FIRST_TOLERANCE
        self.setbacks = self._quiet = 0
        self._fit: tuple[int, Fit] | None = None

    @property
    def has_ended(self) -> bool:
        return self._quiet >= _QUIET_STEPS or self.radius < _LEAST_RADIUS

    def refine(self) -> bool:
        """Resumes with a tighter tolerance, if there is one."""
        coarse = self._negligible
        self._tolerance = max(_REFINEMENT * self._tolerance, _LEAST_TOLERANCE)
        if self._negligible < coarse:
            self._quiet = 0
        return not self.has_ended

    def covers(self, index: int) -> bool:
        points = self._archive.points
        return bool((np.abs(points[index] - points[self.centre]) <= self._reach).all())

    def propose(self, pending: Matrix) -> Step:
        """The model's minimum; if that is pending or promises nothing, a point to learn from."""
        archive, fit = self._archive, self._current_fit()
        centre = archive.points[self.centre]
        region = region_about(archive, centre, self._reach, 10 + 4 * centre.size)
        region.candidates[:2] = centre + 0.02 * (region.candidates[:2] - centre)
        has_frontier = len(fit.outputs) > 1 + len(archive.rows)
        fence = archive.fence(pending, _SPACING * self.radius, 0.0 if has_frontier else _SHADOW)
        caution = np.append(archive.caution, np.zeros(int(has_frontier)))
        if len(pending):
            fit.assume(pending)
            boldness = _BOLDNESS * 3.0 ** archive.problem.random.uniform(-1, 1)
            return Step(fit.search(region, fence, None, boldness, caution), self._move_to)
        point = fit.search(region, fence, caution=caution)
        promise = 0.0 if point is None else self._promise(fit, point)
        # However small its penalty, a best point that breaks a constraint is no answer.
        needs_repair = self.centre == archive.best and archive.penalty(self.centre) > 0
        if promise <= (0.0 if needs_repair else self._negligible):
            bold = fit.search(region, fence, None, _BOLDNESS, caution)
            return Step(bold, partial(self._learn, 0.0))
        return Step(point, partial(self._learn, promise))

    @property
    def _reach(self) -> Vector:
        return self.radius * np.sqrt(self._fitter.stretch)

    @property
    def _negligible(self) -> float:
        archive = self._archive
        lag = archive.scores[self.centre] - archive.scores[archive.best]
        return float(
            max(self._tolerance * archive.scale_at(self.centre), _LAG_SHARE * lag, self._least_gain)
        )

    def _promise(self, fit: Fit, point: Vector) -> float:
        """The gain in score that the model expects."""
        archive = self._archive
        outputs = fit.interpolant.predict(np.array([archive.points[self.centre], point]))
        here, there = fit.restore(outputs[:, 0])
        before, after = np.maximum(outputs[:, 1:], 0).sum(axis=1)
        share = 1 - after / before if after < before else 0.0
        relief = share * archive.penalty(self.centre)
        # If a step toward the constraints does not pay, the penalty is too light to be exact.
        if 0 < relief < 2 * (there - here):
            relief *= archive.raise_price()
        return float(here - there + relief)

    def _learn(self, promise: float, index: int | None) -> None:
        archive, old = self._archive, self.centre
        gain = -np.inf if index is None else archive.scores[old] - archive.scores[index]
        is_gain = gain > self._negligible
        self._quiet = 0 if is_gain else self._quiet + (promise == 0)
        self._move_to(index)
        if not is_gain or gain < 0.1 * promise:
            self.setbacks += 1
            self.radius *= _SHRINKAGE ** np.sqrt(2 / archive.cube.size)
        elif largest((archive.points[self.centre] - archive.points[old]) / self._reach) > 0.9:
            self.radius = min(_GROWTH * self.radius, _LONGEST_RADIUS)

    def _move_to(self, index: int | None) -> None:
        if index is not None and self._archive.scores[index] < self._archive.scores[self.centre]:
            self.centre = index

    def _current_fit(self) -> Fit:
        archive = self._archive
        if self._fit is None or self._fit[0] != archive.version:
            near = self._neighbours()
            points, rows = archive.points[near], archive.rows[:, near]
            if (margins := self._failure_margins(points)) is not None:
                rows = np.vstack([rows, margins])
            fit = self._fitter.fit(points, archive.objective[near], rows, _MOVES)
            self._fit = archive.version, fit
        return self._fit[1]

    def _failure_margins(self, points: Matrix) -> Vector | None:
        """One failure is no frontier."""
        centre = self._archive.points[self.centre]
        if len(self._archive.failed) < 2:
            return None
        worked, failed = ((each - centre) / self._reach for each in (points, self._archive.failed))
        failed = failed[np.abs(failed).max(axis=1) <= _FRONTIER_REACH]
        return failure_margins(worked, failed) if len(failed) > 1 else None

    def _neighbours(self) -> Indices:
        """Twice what a quadratic needs, less the better ones afar: they lie in other basins."""
        archive, size = self._archive, self._archive.cube.size
        offsets = (archive.points - archive.points[self.centre]) / self._reach
        distances = np.sqrt((offsets * offsets).sum(axis=1))
        is_better = archive.scores < archive.scores[self.centre]
        is_usable = ~is_better | (np.abs(offsets).max(axis=1) <= 1)
        if archive.is_rough.any():
            is_usable &= ~archive.is_rough | (distances_to_better(offsets, distances) > _ROUGH_GAP)
        usable = np.flatnonzero(is_usable)
        if usable.size <= size:  # too few for a slope
            usable = np.arange(len(archive))
        count = min((size + 1) * (size + 2) + 2, max(80, 4 * size))
        return usable[np.argsort(distances[usable], kind="stable")[:count]]
