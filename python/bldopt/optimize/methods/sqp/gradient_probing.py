"""Measures slopes by finite differences, in as few directions as it can.

Near a solution, only the slopes along the active constraints decide the step. The model carries
the others from point to point, and they are measured only when a step goes wrong and before the
descent stops. A direction is fresh if it has been probed at the current point, and else stale.
"""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Sample, Steps, evaluate
from bldopt.optimize.methods.sqp.iterate import Iterate
from bldopt.optimize.methods.sqp.noise import WIDEST_NOISE_SPAN, measure_noise, quantisation_noise
from bldopt.optimize.methods.sqp.scaling import starts_at_zero
from bldopt.optimize.methods.sqp.subproblem import Step
from bldopt.optimize.methods.sqp.subspaces import are_dependent, span_and_complement

# This is about 1e-5, but not round, so that a probe's values show how many digits they keep.
_WIDEST_SMOOTH_SPACING = np.e**-11.6
_WIDEST_SPACING = 0.2
_FIRST_GRADIENT_ATTEMPTS = 5
# A curvature above this, relative to a function's scale, is more likely to be noise.
_ROUGH_CURVATURE = 30.0
# A constraint will stay active if its multiplier is this many standard errors from 0.
_SURE_DEVIATIONS = 2.0
# A guessed size is tested by a move of this share of it.
_TRIAL_SHARE = 0.1
# Before the descent stops, every slope must have been measured within this distance.
_RECENT_DISTANCE = 1e-4
_NARROW_ANGLE = 1e-2


class Freshness(Enum):
    """Which slopes had been measured at the current point when a step was planned."""

    ALL = auto()
    NEEDED = auto()
    """The directions that the step depends on were fresh, but others were not."""
    STALE = auto()
    """The step depends on a direction that was not probed."""


class GradientProber:
    """Probes the functions about the iterate, and keeps track of which directions are fresh."""

    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._identity = np.eye(iterate.sample.x.size)
        self._start = self._full_gradient_at = iterate.sample.x
        self._noise_sample: Sample | None = None  # The noise was last measured about this point,
        self._noise_length = 0.0  # and for steps of about this length.
        self.mark_stale(last_step=1.0)

    def mark_stale(self, last_step: float) -> None:
        """Forget which directions are fresh, as after a step of the given length."""
        self._last_step = last_step
        self._fresh = self._identity[:0]  # The rows are orthonormal.
        self._has_failed_probe = False
        if self._iterate.sample.has_all_gradients:
            self._mark_all_fresh()

    def _mark_all_fresh(self) -> None:
        self._fresh, self._full_gradient_at = self._identity, self._iterate.sample.x

    @property
    def _are_all_fresh(self) -> bool:
        return len(self._fresh) == len(self._identity)

    @property
    def has_failed_at_start(self) -> bool:
        """Whether a direction cannot be probed, and no gradient is known beyond the start's."""
        return self._has_failed_probe and self._full_gradient_at is self._start

    @property
    def spacing(self) -> float:
        """The length of a probe: wide enough for the noise, and well inside the steps being taken.

        It is wider than the usual root of the noise, because the model removes most of the bias.
        """
        noise = self._iterate.relative_noise
        for_noise = 2 * np.sqrt(noise) * max(1.0, (noise / 1e-14) ** 0.05)
        for_steps = _WIDEST_SMOOTH_SPACING * min(10 * self._last_step, 1.0)
        return float(min(max(for_noise, for_steps), _WIDEST_SPACING))

    # At the start of a descent

    def begin(self, must_find_sizes: bool) -> Steps[None]:
        """Measure the first gradients, the noise if there is any, and the variables' sizes."""
        iterate = self._iterate
        if self._are_all_fresh:
            iterate.fit_model()
        else:
            yield from self._measure_first_gradients()
        if must_find_sizes:
            is_zero = starts_at_zero(iterate.sample.x, iterate.sizes, iterate.slopes)
            yield from self._find_sizes_of_zeros(is_zero)
            iterate.set_sizes(iterate.scaling.balance(iterate.sizes, is_zero, iterate.slopes))
        iterate.fit_model()
        iterate.first_slopes = np.abs(iterate.model.slopes)
        iterate.largest_scales = iterate.scales

    def _measure_first_gradients(self) -> Steps[None]:
        """Probe along every axis, and again more widely if rounding or noise spoils that."""
        iterate, start = self._iterate, self._iterate.sample
        must_change = np.append(True, iterate.excess(start) > 0)
        spacing = self.spacing
        for attempt in range(_FIRST_GRADIENT_ATTEMPTS):
            probes = yield from self._probe(self._identity * spacing)
            iterate.fit_model()
            changes = np.array([0 * start.values, *(each.values - start.values for each in probes)])
            has_changed = changes.any(axis=0)
            if spacing < _WIDEST_SPACING / 10 and (must_change & ~has_changed).any():
                spacing *= 100  # The output may be rounded.
                continue
            may_be_noisy = self._noise_sample is None and has_changed.any()
            if may_be_noisy and (attempt > 0 or (yield from self._seems_noisy(probes, spacing))):
                yield from self._measure_noise(max(WIDEST_NOISE_SPAN, spacing))
            if self.spacing < 10 * spacing:
                break
            spacing = self.spacing
        self._mark_all_fresh()

    def _seems_noisy(self, probes: Sequence[Sample], spacing: float) -> Steps[bool]:
        """Return whether a point among the probes is farther off their plane than a curve is."""
        iterate, centre = self._iterate, self._iterate.sample
        share = 1 / (np.sqrt(2) * len(probes))
        between = yield from evaluate(centre.x + share * sum(each.x - centre.x for each in probes))
        if not between.ok:
            return False
        expected = centre.values + share * sum(each.values - centre.values for each in probes)
        allowed = _ROUGH_CURVATURE * spacing**2 * iterate.scales + 10 * iterate.noise
        return bool((np.abs(between.values - expected) > allowed).any())

    def _find_sizes_of_zeros(self, is_zero: Mask) -> Steps[None]:
        """Find sizes for the variables that start at 0, and probe again where they changed much."""
        iterate, start, old_sizes = self._iterate, self._iterate.sample, self._iterate.sizes
        objective_need = 0.0 if iterate.slopes[0, ~is_zero].any() else abs(start.fun)
        needs = np.append(objective_need, iterate.excess(start))
        guesses = iterate.scaling.guess_at_zeros(old_sizes, is_zero, iterate.slopes, needs)
        # A guess may rest on a slope or a value that is small by chance, so it is tested.
        sizes = yield from self._largest_linear_sizes(
            np.minimum(old_sizes, guesses), np.maximum(old_sizes, guesses)
        )
        if (sizes != old_sizes).any():
            iterate.set_sizes(sizes)
            if not start.has_all_gradients:
                needs_probe = (sizes < old_sizes) | (sizes > 1000 * old_sizes)
                yield from self._probe(self._identity[needs_probe] * self.spacing)
                iterate.set_sizes(sizes)

    def _largest_linear_sizes(self, least: Vector, most: Vector) -> Steps[Vector]:
        """Return the largest sizes between two limits over which the functions are near linear."""
        iterate, least, sizes = self._iterate, least.copy(), most.copy()
        while (unsettled := np.flatnonzero(sizes > least)).size:
            moves = list(np.diag(sizes * _TRIAL_SHARE)[unsettled])
            trials = yield from probe(iterate.problem, iterate.sample.x, moves, sizes)
            for index, trial in zip(unsettled.tolist(), trials, strict=True):
                linear = self._linear_length(trial, index) if trial else 0.0
                if linear > 2 * _TRIAL_SHARE * sizes[index]:
                    sizes[index] = least[index] = np.clip(linear, least[index], sizes[index])
                else:
                    sizes[index] = max(least[index], min(sizes[index] / 30, linear or np.inf))
        return sizes

    def _linear_length(self, trial: Sample, variable: int) -> float:
        """Return how far a variable can move before the slopes err by as much as they predict."""
        iterate, move = self._iterate, trial.x - self._iterate.sample.x
        expected = iterate.slopes @ move / iterate.scales
        error = largest((trial.values - iterate.sample.values) / iterate.scales - expected)
        return abs(move[variable]) * largest(expected) / error if error else np.inf

    # At each step

    def has_recent_full_gradient(self, step: Step) -> bool:
        """Return whether every slope was measured near enough for the descent to stop here."""
        local = self._iterate.local
        normals = local.active_normals(local.centre, step.multipliers, step.bound_multipliers)
        # Constraints may seem to meet at a narrow angle only because a slope is stale.
        near = 0.0 if are_dependent(normals, _NARROW_ANGLE) else _RECENT_DISTANCE
        return self._iterate.distance(self._full_gradient_at) <= near

    def stale_directions(self, step: Step, wants_all: bool) -> Matrix:
        """Return the directions to probe, as rows: all stale ones, or those that the step needs."""
        local, identity, fresh = self._iterate.local, self._identity, self._fresh
        if self._are_all_fresh:
            return fresh[:0]
        is_held, normals = self._surely_active(step)
        active = np.vstack([normals, identity[is_held]])
        _, tangents = span_and_complement(active, self._iterate.gradient_error)
        # A variable at a bound is probed alone and inward, which a mixed direction cannot be.
        is_at_bound = np.minimum(-local.min_step, local.max_step) < 2 * self.spacing
        is_probed_alone = is_at_bound & ((fresh**2).sum(axis=0) < 0.99)
        if wants_all or len(tangents) == len(identity):
            if not len(fresh):
                return identity
            _, mixed = span_and_complement(np.vstack([fresh, identity[is_at_bound]]))
        elif len(tangents):
            tangents[:, is_at_bound] = 0
            stale_parts = tangents - tangents @ fresh.T @ fresh
            _, amounts, directions = np.linalg.svd(stale_parts, full_matrices=False)
            mixed = directions[amounts > 0.3]  # The model can supply a smaller part.
            is_probed_alone &= ~is_held
        else:
            return tangents  # The step ends at a vertex, which leaves no direction to choose.
        mixed[:, is_at_bound] = 0
        return np.vstack([mixed, identity[is_probed_alone]])

    def _surely_active(self, step: Step) -> tuple[Mask, Matrix]:
        """Return the bounds, and the normals of the constraints, that will surely stay active."""
        iterate, local = self._iterate, self._iterate.local
        is_equality, is_held = local.lower == local.upper, step.bound_multipliers != 0
        is_active = is_equality | (step.multipliers != 0)
        if not step.is_compatible:
            return is_held, local.centre.jacobian[is_active | (local.excess(step.point) > 0)]
        normals = local.centre.jacobian[is_active]
        if len(normals) or is_held.any():
            # The uncertainty of the Lagrangian's gradient gives each multiplier a standard error.
            weights = np.append(1.0, step.multipliers) / local.scales
            covariance = iterate.model.slope_covariance(weights[: iterate.scales.size])
            to_multipliers = np.linalg.pinv(np.vstack([normals, self._identity[is_held]]).T, 1e-6)
            errors = np.sqrt(np.abs((to_multipliers @ covariance * to_multipliers).sum(axis=1)))
            multipliers = np.append(step.multipliers[is_active], step.bound_multipliers[is_held])
            is_sure = np.abs(multipliers) > _SURE_DEVIATIONS * errors
            is_held[is_held] = is_sure[len(normals) :]
            normals = normals[is_sure[: len(normals)] | is_equality[is_active]]
        return is_held, normals

    def freshness(self, stale_directions: Matrix) -> Freshness:
        """Return how well founded a step is, given its `stale_directions`."""
        if self._are_all_fresh:
            return Freshness.ALL
        return Freshness.STALE if len(stale_directions) else Freshness.NEEDED

    def measure(self, directions: Matrix, are_all: bool) -> Steps[None]:
        """Probe along some directions. `are_all` says that they are all the stale ones."""
        yield from self._probe(directions * self.spacing)
        self._fresh, _ = span_and_complement(np.vstack([self._fresh, directions]))
        if are_all or self._are_all_fresh:
            self._mark_all_fresh()

    def _probe(self, steps: Matrix) -> Steps[list[Sample]]:
        """Evaluate a probe for each row, and record the differences. Return those that worked."""
        iterate, centre, sizes = self._iterate, self._iterate.sample, self._iterate.sizes
        found = yield from probe(iterate.problem, centre.x, list(steps * sizes), sizes)
        iterate.probe_spacing = largest(steps)
        probes = [sample for sample in found if sample is not None]
        for sample in probes:
            iterate.observations.add_difference(centre.x, sample.x, sample.values - centre.values)
        self._has_failed_probe |= len(probes) < len(found)
        if probes:
            old = iterate.quantisation_noise
            new = quantisation_noise(centre.values, np.array([sample.values for sample in probes]))
            iterate.quantisation_noise = np.where(np.isnan(new), old, new)
        return probes

    # When noise is suspected

    def knows_noise(self, radius: float) -> bool:
        """Return whether the noise was measured near here, for similar steps and values."""
        iterate, sample = self._iterate, self._noise_sample
        if sample is None:
            return False
        is_near = iterate.distance(sample.x) < 0.1
        # Noise is often proportional to the value, and then falls with it.
        has_fallen = abs(sample.fun) > 3 * abs(iterate.sample.fun) + 10 * iterate.noise[0]
        return is_near and radius > self._noise_length / 1000 and not has_fallen

    def update_noise(self, step_length: float, radius: float) -> Steps[bool]:
        """Measure the noise. Return whether the spacing changes so much that all must be probed."""
        old_spacing = self.spacing
        span = min(max(step_length, old_spacing, 1e-6), WIDEST_NOISE_SPAN)
        yield from self._measure_noise(span, radius)
        if old_spacing / 3 < self.spacing < 3 * old_spacing:
            return False
        self.mark_stale(self._last_step)
        return True

    def _measure_noise(self, span: float, radius: float = np.inf) -> Steps[None]:
        iterate = self._iterate
        self._noise_sample, self._noise_length = iterate.sample, min(span, radius)
        while True:
            noise = yield from measure_noise(iterate.problem, iterate.sample, iterate.sizes, span)
            if noise is None:
                return
            # An objective that has a slope but no scatter moves in jumps, and the line met none.
            is_between_jumps = not noise[0] and iterate.slopes[0].any()
            if not (is_between_jumps and span < _WIDEST_SPACING):
                break
            span *= 30
        # Each estimate rests on only three degrees of freedom, so two that agree are pooled.
        old = iterate.measured_noise
        agree = (noise < 10 * old) & (old < 10 * noise)
        iterate.measured_noise = np.where(agree, np.hypot(old, noise) / np.sqrt(2), noise)
        iterate.noise_span = span
