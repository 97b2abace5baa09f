"""The local search of `rbf`, which minimises a model of the nearest points in a trust region."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bldopt.base.arrays import Indices, Matrix, Vector, largest
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.failure_boundary import failure_margins
from bldopt.optimize.methods.rbf.fitting import Fit, Fitter
from bldopt.optimize.methods.rbf.loop import Proposal
from bldopt.optimize.methods.rbf.model import region_about
from bldopt.optimize.methods.rbf.thinning import distances_to_better

# Radii are shares of each variable's range.
_FIRST_RADIUS, _LONGEST_RADIUS, _LEAST_RADIUS = 0.2, 0.4, 1e-9
_GROWTH, _SHRINKAGE = 1.6, 0.7
# A gain is negligible below the tolerance, as a share of the value. Each refinement tightens that.
FIRST_TOLERANCE, _REFINEMENT, _LEAST_TOLERANCE = 1e-3, 1e-2, 1e-12
# A gain is also negligible below this share of the descent's lag behind the best point.
_LAG_SHARE = 0.05
# A step is poor if it achieves less than this share of its predicted gain.
_POOR_RATIO = 0.1
_MOST_IDLE_STEPS = 2
# A step to learn from goes where the objective may be lowest, within so many standard errors.
_BOLDNESS = 3.0
# A failure may be chance, so it bars less here than in the search of the whole cube.
_SHADOW = 0.6
# Failures within so many radii may mark the edge of the region where the simulation works.
_BOUNDARY_REACH = 10.0
# Low-fidelity points are thinned to this spacing, in radii. A cheap search ends in a cluster, which
# would otherwise crowd out all other neighbours.
_LOW_FIDELITY_SPACING = 0.1
# A new point keeps this many radii from the known ones.
_SPACING = 1e-4
_TUNING_STEPS = 2


class Descent:
    """The search for one local minimum.

    Attributes:
        centre: The archive's index of the best point that this descent has reached.
        radius: The half width of the trust region, before each variable's stretch.
        poor_steps: The number of poor steps since the caller last set this to 0.
    """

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
        self.poor_steps = self._idle_steps = 0
        self._fit: tuple[int, Fit] | None = None

    @property
    def has_ended(self) -> bool:
        return self._idle_steps >= _MOST_IDLE_STEPS or self.radius < _LEAST_RADIUS

    def refine(self) -> bool:
        """Tighten the tolerance, and return whether that gives the descent more to do."""
        coarse = self._negligible_gain
        self._tolerance = max(_REFINEMENT * self._tolerance, _LEAST_TOLERANCE)
        if self._negligible_gain < coarse:
            self._idle_steps = 0
        return not self.has_ended

    def covers(self, index: int) -> bool:
        """Return whether one of the archive's points lies in the trust region."""
        points = self._archive.points
        return bool((np.abs(points[index] - points[self.centre]) <= self._reach).all())

    def propose(self, pending: Matrix) -> Proposal:
        """Propose the model's minimum, or a point to learn from if that promises nothing."""
        archive, fit = self._archive, self._current_fit()
        centre = archive.points[self.centre]
        region = region_about(archive, centre, self._reach, 10 + 4 * centre.size)
        # Two candidates lie beside the centre, so that the search does not miss its basin.
        region.candidates[:2] = centre + 0.02 * (region.candidates[:2] - centre)
        has_boundary = len(fit.outputs) > 1 + len(archive.rows)
        fence = archive.fence(pending, _SPACING * self.radius, 0.0 if has_boundary else _SHADOW)
        caution = np.append(archive.caution, 0.0) if has_boundary else archive.caution
        if len(pending):  # The batch already has the minimum, so its other points vary at random.
            fit.add_pending(pending)
            boldness = _BOLDNESS * 3.0 ** archive.problem.random.uniform(-1, 1)
            return Proposal(
                fit.search(region, fence, None, boldness, caution), self._move_if_better
            )
        point = fit.search(region, fence, caution=caution)
        predicted = 0.0 if point is None else self._predicted_gain(fit, point)
        # However small its penalty, a best point that breaks a constraint is no answer.
        needs_repair = self.centre == archive.best and archive.penalty(self.centre) > 0
        if predicted <= (0.0 if needs_repair else self._negligible_gain):
            bold = fit.search(region, fence, None, _BOLDNESS, caution)
            return Proposal(bold, partial(self._update, 0.0))
        return Proposal(point, partial(self._update, predicted))

    @property
    def _reach(self) -> Vector:
        """The trust region's half width in each variable."""
        return self.radius * np.sqrt(self._fitter.stretch)

    @property
    def _negligible_gain(self) -> float:
        archive = self._archive
        lag = archive.scores[self.centre] - archive.scores[archive.best]
        return float(
            max(self._tolerance * archive.scale_at(self.centre), _LAG_SHARE * lag, self._least_gain)
        )

    def _predicted_gain(self, fit: Fit, point: Vector) -> float:
        """Return the gain in score that the model predicts at a point."""
        archive = self._archive
        outputs = fit.interpolant.predict(np.array([archive.points[self.centre], point]))
        here, there = fit.restore(outputs[:, 0])
        before, after = np.maximum(outputs[:, 1:], 0).sum(axis=1)
        share = 1 - after / before if after < before else 0.0
        relief = share * archive.penalty(self.centre)
        # If a step toward the constraints does not pay, the penalty is too light to be exact.
        if 0 < relief < 2 * (there - here):
            relief *= archive.raise_penalty()
        return float(here - there + relief)

    def _update(self, predicted: float, index: int | None) -> None:
        """Move the centre and resize the region, now that a proposal has been evaluated."""
        archive, old = self._archive, self.centre
        gain = -np.inf if index is None else archive.scores[old] - archive.scores[index]
        is_gain = gain > self._negligible_gain
        if is_gain:
            self._idle_steps = 0
        elif predicted == 0:
            self._idle_steps += 1
        self._move_if_better(index)
        if not is_gain or gain < _POOR_RATIO * predicted:
            self.poor_steps += 1
            # With more variables, a model needs more points before the radius is to blame.
            self.radius *= _SHRINKAGE ** np.sqrt(2 / archive.cube.size)
        elif largest((archive.points[self.centre] - archive.points[old]) / self._reach) > 0.9:
            # The step went to the edge of the region.
            self.radius = min(_GROWTH * self.radius, _LONGEST_RADIUS)

    def _move_if_better(self, index: int | None) -> None:
        if index is not None and self._archive.scores[index] < self._archive.scores[self.centre]:
            self.centre = index

    def _current_fit(self) -> Fit:
        archive = self._archive
        if self._fit is None or self._fit[0] != archive.version:
            near = self._neighbours()
            points, rows = archive.points[near], archive.rows[:, near]
            if (margins := self._failure_margins(points)) is not None:
                rows = np.vstack([rows, margins])
            fit = self._fitter.fit(points, archive.objective[near], rows, _TUNING_STEPS)
            self._fit = archive.version, fit
        return self._fit[1]

    def _failure_margins(self, points: Matrix) -> Vector | None:
        """Return a constraint that parts these points from two or more near failures, if any."""
        centre = self._archive.points[self.centre]
        if len(self._archive.failed) < 2:
            return None
        worked, failed = ((each - centre) / self._reach for each in (points, self._archive.failed))
        failed = failed[np.abs(failed).max(axis=1) <= _BOUNDARY_REACH]
        return failure_margins(worked, failed) if len(failed) > 1 else None

    def _neighbours(self) -> Indices:
        """Return the points for the model. Better ones outside the region lie in other basins."""
        archive, size = self._archive, self._archive.cube.size
        offsets = (archive.points - archive.points[self.centre]) / self._reach
        distances = np.sqrt((offsets * offsets).sum(axis=1))
        is_better = archive.scores < archive.scores[self.centre]
        is_usable = ~is_better | (np.abs(offsets).max(axis=1) <= 1)
        if archive.is_low_fidelity.any():
            is_apart = distances_to_better(offsets, distances) > _LOW_FIDELITY_SPACING
            is_usable &= ~archive.is_low_fidelity | is_apart
        usable = np.flatnonzero(is_usable)
        if usable.size <= size:  # These are too few to show a slope.
            usable = np.arange(len(archive))
        # This is twice what a quadratic needs, with a ceiling for many variables.
        count = min((size + 1) * (size + 2) + 2, max(80, 4 * size))
        return usable[np.argsort(distances[usable], kind="stable")[:count]]
