"""Which slopes to measure, and how.

Near a solution only the slopes along the active constraints decide the step. The rest are carried
by the model from point to point, and measured only when a step goes wrong and before stopping.
"""

from collections.abc import Sequence

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Sample, Steps, evaluate
from bldopt.optimize.methods.sqp.iterate import View
from bldopt.optimize.methods.sqp.noise import WIDEST_NOISE_SPAN, measure_noise, printed_noise
from bldopt.optimize.methods.sqp.observations import has_all_gradients
from bldopt.optimize.methods.sqp.subproblem import Step
from bldopt.optimize.methods.sqp.subspaces import split

# Not round, so that a probe's values show how many digits the functions keep.
_WIDEST_SMOOTH_SPACING = np.e**-11.6
_WIDEST_SPACING = 0.2
_ROUGH_CURVATURE = 30.0
_SURE_DEVIATIONS = 2.0
_TRIAL_SHARE = 0.1


class Survey:
    def __init__(self, view: View) -> None:
        self._view = view
        self._identity = np.eye(view.here.x.size)
        self.completed_at = view.here.x
        self._noise_at: tuple[Sample, float] | None = None
        self.arrive(last_step=1.0)

    def arrive(self, last_step: float) -> None:
        """Starts afresh at the view's new point."""
        self._last_step = last_step
        self._fresh = self._identity[:0]
        self.is_blind = False
        """Whether some direction could not be probed from here."""
        if has_all_gradients(self._view.here):
            self._complete()

    @property
    def is_complete(self) -> bool:
        return len(self._fresh) == len(self._identity)

    def _complete(self) -> None:
        self._fresh, self.completed_at = self._identity, self._view.here.x

    @property
    def spacing(self) -> float:
        """Wide enough for the noise, and well inside the steps being taken.

        It is wider than the usual root of the noise, because the model removes most of the bias.
        """
        noise = self._view.relative_noise
        for_noise = 2 * np.sqrt(noise) * max(1.0, (noise / 1e-14) ** 0.05)
        for_steps = _WIDEST_SMOOTH_SPACING * min(10 * self._last_step, 1.0)
        return float(min(max(for_noise, for_steps), _WIDEST_SPACING))

    def begin(self, may_resize: bool) -> Steps[None]:
        """The first gradients, the noise if there is any, and the variables' sizes."""
        view = self._view
        if self.is_complete:
            view.fit()
        else:
            yield from self._first_differences()
        if may_resize:
            is_zero = view.scaling.is_telling_nothing(view.here.x, view.sizes, view.slopes)
            yield from self._resize_zeros(is_zero)
            self._resize(view.scaling.balance(view.sizes, is_zero, view.slopes))
        view.fit()
        view.first_effects, view.greatest_variations = np.abs(view.model.slopes), view.variations

    def _first_differences(self) -> Steps[None]:
        view, here = self._view, self._view.here
        must_change = np.append(True, view.gaps(here) > 0)
        spacing = self.spacing
        for attempt in range(5):
            probes = yield from self._probe(self._identity * spacing)
            view.fit()
            changes = np.array([0 * here.values, *(item.values - here.values for item in probes)])
            if spacing < _WIDEST_SPACING / 10 and (must_change & ~changes.any(axis=0)).any():
                spacing *= 100  # the output may be rounded
                continue
            is_unknown = self._noise_at is None and changes.any()
            if is_unknown and (attempt > 0 or (yield from self._is_rough(probes, spacing))):
                yield from self._measure_noise(max(WIDEST_NOISE_SPAN, spacing))
            if self.spacing < 10 * spacing:
                break
            spacing = self.spacing
        self._complete()

    def _is_rough(self, probes: Sequence[Sample], spacing: float) -> Steps[bool]:
        """Whether a point among the probes strays from their plane by more than curvature would."""
        view, here = self._view, self._view.here
        share = 1 / (np.sqrt(2) * len(probes))
        between = yield from evaluate(here.x + share * sum(item.x - here.x for item in probes))
        if not between.ok:
            return False
        expected = here.values + share * sum(item.values - here.values for item in probes)
        allowed = _ROUGH_CURVATURE * spacing**2 * view.variations + 10 * view.noise
        return bool((np.abs(between.values - expected) > allowed).any())

    def _resize_zeros(self, is_zero: Mask) -> Steps[None]:
        view, here = self._view, self._view.here
        old_sizes, old_slopes = view.sizes, view.slopes
        objective = 0.0 if old_slopes[0, ~is_zero].any() else abs(here.fun)
        needs = np.append(objective, view.gaps(here))
        wanted = view.scaling.guess_at_zeros(old_sizes, is_zero, old_slopes, needs)
        # A slope or a value may be slight by chance. Of the sizes between the old and the wanted,
        # take the largest over which the functions are nearly straight.
        least, sizes = np.minimum(old_sizes, wanted), np.maximum(old_sizes, wanted)
        while (untried := np.flatnonzero(sizes > least)).size:
            moves = list(np.diag(sizes * _TRIAL_SHARE)[untried])
            trials = yield from probe(view.problem, here.x, moves, sizes)
            for index, trial in zip(untried.tolist(), trials, strict=True):
                straight = self._straight_length(trial, index) if trial else 0.0
                if straight > 2 * _TRIAL_SHARE * sizes[index]:
                    sizes[index] = least[index] = np.clip(straight, least[index], sizes[index])
                else:
                    sizes[index] = max(least[index], min(sizes[index] / 30, straight or np.inf))
        if (sizes != old_sizes).any():
            self._resize(sizes)
            if not has_all_gradients(here):
                is_changed = (sizes < old_sizes) | (sizes > 1000 * old_sizes)
                yield from self._probe(self._identity[is_changed] * self.spacing)
                self._resize(sizes)

    def _straight_length(self, trial: Sample, variable: int) -> float:
        """How far the variable can move before the slopes are wrong by as much as they foretell."""
        view, move = self._view, trial.x - self._view.here.x
        expected = view.slopes @ move / view.variations
        surprise = largest((trial.values - view.here.values) / view.variations - expected)
        return abs(move[variable]) * largest(expected) / surprise if surprise else np.inf

    def _resize(self, sizes: Vector) -> None:
        view = self._view
        view.scaling.reset(sizes.copy())
        view.move_to(view.here)
        view.variations[:] = 0
        view.fit()

    def measure(self, directions: Matrix, are_all: bool) -> Steps[None]:
        yield from self._probe(directions * self.spacing)
        self._fresh = split(np.vstack([self._fresh, directions]))[0]
        if are_all or self.is_complete:
            self._complete()

    def _probe(self, steps: Matrix) -> Steps[list[Sample]]:
        view, here = self._view, self._view.here
        found = yield from probe(view.problem, here.x, list(steps * view.sizes), view.sizes)
        view.last_spacing = largest(steps)
        probes = [sample for sample in found if sample is not None]
        for sample in probes:
            view.observations.add_difference(here.x, sample.x, sample.values - here.values)
        self.is_blind |= len(probes) < len(found)
        if probes:
            noise = printed_noise(here.values, np.array([sample.values for sample in probes]))
            view.printed_noise = np.where(np.isnan(noise), view.printed_noise, noise)
        return probes

    def lacking(self, step: Step, wants_all: bool) -> Matrix:
        """The directions to measure, as rows: all that are not fresh, or those the step needs."""
        local, identity, fresh = self._view.local, self._identity, self._fresh
        if self.is_complete:
            return fresh[:0]
        # A variable at a bound is probed alone, and inward; a mixed direction could not be.
        at_bound = np.minimum(-local.least, local.most) < 2 * self.spacing
        is_stale = (fresh**2).sum(axis=0) < 0.99
        is_held, normals = self._holding(step)
        tangents = split(np.vstack([normals, identity[is_held]]), self._view.blur)[1]
        if wants_all or len(tangents) == len(identity):
            if not len(fresh):
                return identity
            mixed, is_held = (
                split(np.vstack([fresh, identity[at_bound]]))[1],
                np.zeros_like(is_held),
            )
        elif len(tangents):
            tangents[:, at_bound] = 0
            unseen = tangents - tangents @ fresh.T @ fresh
            _, amounts, directions = np.linalg.svd(unseen, full_matrices=False)
            mixed = directions[amounts > 0.3]
        else:
            return tangents
        mixed[:, at_bound] = 0
        return np.vstack([mixed, identity[at_bound & is_stale & ~is_held]])

    def _holding(self, step: Step) -> tuple[Mask, Matrix]:
        """The bounds, and the normals of the constraints, that will surely stay active."""
        view, local = self._view, self._view.local
        is_equality, is_held = local.lower == local.upper, step.bound_multipliers != 0
        is_active = is_equality | (step.multipliers != 0)
        if not step.is_compatible:
            return is_held, local.centre.jacobian[is_active | (local.gaps(step.point) > 0)]
        normals = local.centre.jacobian[is_active]
        if len(normals) or is_held.any():
            weights = np.append(1.0, step.multipliers) / local.variations
            covariance = view.model.slope_covariance(weights[: view.variations.size])
            to_multipliers = np.linalg.pinv(np.vstack([normals, self._identity[is_held]]).T, 1e-6)
            errors = np.sqrt(np.abs((to_multipliers @ covariance * to_multipliers).sum(axis=1)))
            multipliers = np.append(step.multipliers[is_active], step.bound_multipliers[is_held])
            is_sure = np.abs(multipliers) > _SURE_DEVIATIONS * errors
            is_held[is_held] = is_sure[len(normals) :]
            normals = normals[is_sure[: len(normals)] | is_equality[is_active]]
        return is_held, normals

    def knows_noise(self, radius: float) -> bool:
        """Whether it was measured near here, at about this scale."""
        if self._noise_at is None:
            return False
        (sample, span), view = self._noise_at, self._view
        has_fallen = abs(sample.fun) > 3 * abs(view.here.fun) + 10 * view.noise[0]
        return view.distance(sample.x) < 0.1 and radius > span / 1000 and not has_fallen

    def check_noise(self, step_length: float, radius: float) -> Steps[bool]:
        """Measures it. True if the spacing changes, so that the slopes must be measured anew."""
        before = self.spacing
        yield from self._measure_noise(
            min(max(step_length, before, 1e-6), WIDEST_NOISE_SPAN), radius
        )
        if before / 3 < self.spacing < 3 * before:
            return False
        self.arrive(self._last_step)
        return True

    def _measure_noise(self, span: float, radius: float = np.inf) -> Steps[None]:
        view = self._view
        self._noise_at = view.here, min(span, radius)
        noise = yield from measure_noise(view.problem, view.here, view.sizes, span)
        while (
            noise is not None and not noise[0] and view.slopes[0].any() and span < _WIDEST_SPACING
        ):
            span *= 30  # the objective moves in steps, and the line lay on one of them
            noise = yield from measure_noise(view.problem, view.here, view.sizes, span)
        if noise is not None:
            # Each estimate rests on three degrees of freedom, so two that agree are pooled.
            old = view.measured_noise
            agree = (noise < 10 * old) & (old < 10 * noise)
            view.measured_noise = np.where(agree, np.hypot(old, noise) / np.sqrt(2), noise)
            view.noise_span = span
