"""The main loop of `sqp-filter`, which goes from one start down to one local minimum.

`Descent._iterate_to_end` is the algorithm. The methods below it follow in the order of its steps.
"""

from collections import deque
from typing import NamedTuple

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.base.outcome import Status
from bldopt.optimize.methods.domain_projection import project
from bldopt.optimize.methods.protocol import Ending, Sample, Steps, evaluate
from bldopt.optimize.methods.sqp.acceptance import Filter, StepQuality
from bldopt.optimize.methods.sqp.gradient_probing import Freshness, GradientProber
from bldopt.optimize.methods.sqp.iterate import Iterate
from bldopt.optimize.methods.sqp.subproblem import Step
from bldopt.optimize.methods.sqp.termination import Termination, seems_unbounded
from bldopt.optimize.methods.sqp.trust_region import TrustRegion

# A step is tried without probing if its predicted gain, times the number of probes saved, exceeds
# this share of the gain of the last step that was probed.
_UNPROBED_GAIN_SHARE = 0.3
# Noise is suspected after so many poor steps in a row, once steps are shorter than this.
_NOISY_POOR_STEPS, _NOISY_STEP_LENGTH = 2, 0.03
# A detour round failed evaluations must keep this share of the direct step's predicted gain.
_DETOUR_GAIN_SHARE = 0.01
# Functions are often singular on the edge of their domain. If a step to the edge gains less than
# the first share of its prediction, later steps leave the second share of the distance to it.
_EDGE_RATIO, _BOUNDARY_MARGIN = 0.3, 0.2
# A final step that gains this many times its prediction shows that the model was too curved.
_SURPRISING_RATIO = 1.5


class _Plan(NamedTuple):
    """A trial step, with what must be known to decide whether to try it."""

    step: Step
    is_final: bool
    """Whether the step promises so little that the descent has probably converged."""
    is_stuck: bool
    """Whether the descent has stopped making progress, converged or not."""
    needs_all_slopes: bool
    """Whether the slopes are needed in every direction, and not only in those the step needs."""
    stale_directions: Matrix
    """The needed directions, as rows, that have not been probed at this point."""
    freshness: Freshness


class Descent:
    """One descent, which moves `iterate` until it converges or stalls."""

    def __init__(self, iterate: Iterate, radius: float, tolerance: float) -> None:
        self._iterate = iterate
        self._region = TrustRegion(radius)
        self._prober = GradientProber(iterate)
        self._termination = Termination(iterate, self._prober, tolerance)
        self._distrusts_slopes = False
        self._unprobed_steps_left = 0
        self._probed_gain = 0.0  # This is the most predicted since the last step that was probed.
        self._poor_steps = 0  # These count only in a row, and only if all slopes were fresh.
        self._recent_failures: deque[bool] = deque(maxlen=4)
        self._detour_direction: Vector | None = None

    def run(self, must_find_sizes: bool) -> Steps[Ending]:
        """Measure the first gradients, and iterate until the descent ends."""
        yield from self._prober.begin(must_find_sizes)
        self._filter = Filter(self._iterate)
        ending = yield from self._iterate_to_end()
        if ending.status is Status.CONVERGED and self._termination.is_too_coarse():
            self._termination.tighten()
            ending = yield from self._iterate_to_end()
        return ending

    def _iterate_to_end(self) -> Steps[Ending]:
        """Plan a step in each pass. Then learn more and plan again, or stop, or try the step."""
        # Points that are known or outside the domain cost nothing, so the budget is no bound.
        for _ in range(10 * self._iterate.problem.max_evals):
            if self._termination.has_reached_zero():
                return Ending(Status.CONVERGED, "converged", self._iterate.sample)
            self._iterate.fit_model()
            plan = self._plan_step()
            if self._needs_probes(plan):
                yield from self._probe_slopes(plan)
            elif self._suspects_noise(plan):
                yield from self._measure_noise(plan)
            elif self._should_stop(plan):
                return self._stop(has_converged=not plan.is_stuck and not plan.step.is_limited)
            elif ending := (yield from self._try_step(plan)):
                return ending
        return self._stop(has_converged=False)

    # Planning a step

    def _plan_step(self) -> _Plan:
        termination = self._termination
        step = self._iterate.solve_subproblem(self._region.radius)
        step = self._detour_round_failures(step)
        is_final = termination.is_final(step)
        is_stuck = termination.is_stuck(step, self._region.radius)
        needs_all_slopes = (
            self._distrusts_slopes
            or is_stuck
            or (is_final and not self._prober.has_recent_full_gradient(step))
        )
        stale = self._prober.stale_directions(step, needs_all_slopes)
        freshness = self._prober.freshness(stale)
        return _Plan(step, is_final, is_stuck, needs_all_slopes, stale, freshness)

    def _detour_round_failures(self, direct: Step) -> Step:
        """Turn a step aside if evaluations keep failing, provided that it still descends."""
        iterate, radius, direction = self._iterate, self._region.radius, self._detour_direction
        if direction is None or not direct.is_compatible or self._termination.is_final(direct):
            return direct
        perturbation = direction * abs(direct.point.objective) / direct.length
        detour = iterate.solve_subproblem(min(radius, direct.length), perturbation)
        if detour.point.objective < _DETOUR_GAIN_SHARE * min(direct.point.objective, 0):
            return detour
        return iterate.solve_subproblem(radius)  # This also restores the multipliers.

    # Probing the slopes

    def _needs_probes(self, plan: _Plan) -> bool:
        """Return whether some slopes are stale, and the step is not worth trying without them."""
        if plan.freshness is not Freshness.STALE:
            return False
        if plan.needs_all_slopes or plan.is_final or self._unprobed_steps_left <= 0:
            return True
        step = plan.step
        is_for_feasibility = step.tangential_length < length(step.normal) / 2
        saving = self._iterate.predicted_gain(step) * len(plan.stale_directions)
        is_worthwhile = step.is_compatible and saving > _UNPROBED_GAIN_SHARE * self._probed_gain
        return not (is_for_feasibility or is_worthwhile)

    def _probe_slopes(self, plan: _Plan) -> Steps[None]:
        yield from self._prober.measure(plan.stale_directions, are_all=plan.needs_all_slopes)
        self._unprobed_steps_left = 0

    # Measuring the noise

    def _suspects_noise(self, plan: _Plan) -> bool:
        """Return whether noise that has not been measured here could explain a lack of progress."""
        step = plan.step
        is_suspect = (
            (plan.is_stuck and step.is_compatible)
            or (plan.is_final and (step.is_limited or self._termination.is_limited_by_noise()))
            or (self._poor_steps >= _NOISY_POOR_STEPS and step.length < _NOISY_STEP_LENGTH)
        )
        return is_suspect and not self._prober.knows_noise(self._region.radius)

    def _measure_noise(self, plan: _Plan) -> Steps[None]:
        """Measure the noise. If it is not what was assumed, forget the verdicts that it spoilt."""
        self._poor_steps = 0
        has_changed = yield from self._prober.update_noise(plan.step.length, self._region.radius)
        if has_changed:
            self._distrusts_slopes = True
            self._termination.reset_idle_steps()
            self._region.widen_for_noise(self._prober.spacing)
            self._filter.clear()

    # Stopping

    def _should_stop(self, plan: _Plan) -> bool:
        return plan.is_stuck or (plan.is_final and self._termination.has_nothing_left(plan.step))

    def _stop(self, has_converged: bool) -> Ending:
        return self._termination.verdict(has_converged, any(self._recent_failures))

    # Trying the step

    def _try_step(self, plan: _Plan) -> Steps[Ending | None]:
        """Evaluate a step, and accept or reject it. Return an ending if the descent is over."""
        iterate, step = self._iterate, plan.step
        trial = yield from self._evaluate_step(step)
        if trial is None:
            self._retreat_from_failure(step)
            return None
        if trial is iterate.sample:
            return self._after_null_step(plan)
        quality = self._filter.judge(step, trial)
        if self._has_met_singular_edge(step, quality):
            iterate.boundary_margin = _BOUNDARY_MARGIN
            return None
        self._learn_from(plan, trial, quality)
        if quality.is_accepted:
            self._accept(plan, trial, quality)
        else:
            self._reject(plan, quality)
        return self._ending_after(plan, quality)

    def _evaluate_step(self, step: Step) -> Steps[Sample | None]:
        """Return the sample at the step's end, or None if it fails or cannot enter the domain."""
        iterate = self._iterate
        self._distrusts_slopes = False
        iterate.problem.iterations += 1
        x = project(iterate.problem, iterate.local.variables_at(step.point.step), iterate.sizes)
        trial = None if x is None else (yield from evaluate(x))
        self._note_failure(has_failed=trial is not None and not trial.ok)
        return trial if trial is not None and trial.ok else None

    def _note_failure(self, has_failed: bool) -> None:
        """Choose a random detour after two recent failures, which suggest a failing region."""
        self._recent_failures.append(has_failed)
        direction = self._iterate.problem.random.normal(size=self._iterate.sizes.size)
        needs_detour = self._recent_failures.count(True) >= 2
        self._detour_direction = 2 * direction / length(direction) if needs_detour else None

    def _retreat_from_failure(self, step: Step) -> None:
        if self._iterate.local.reaches_domain_edge(step.point):
            self._iterate.boundary_margin = _BOUNDARY_MARGIN
        self._region.shrink_after_failure(step, will_detour=self._detour_direction is not None)

    def _after_null_step(self, plan: _Plan) -> Ending | None:
        """Handle a step that was too short to change x in floating point."""
        self._termination.count_null_step()
        if plan.is_final and self._iterate.sample.is_feasible:
            return self._stop(has_converged=True)
        return None

    def _has_met_singular_edge(self, step: Step, quality: StepQuality) -> bool:
        """Return whether a step went all the way to the domain's edge and gained too little."""
        iterate = self._iterate
        is_on_edge = not iterate.boundary_margin and iterate.local.reaches_domain_edge(step.point)
        return is_on_edge and quality.ratio < _EDGE_RATIO

    def _learn_from(self, plan: _Plan, trial: Sample, quality: StepQuality) -> None:
        """Record what a trial has shown, whether it is accepted or not."""
        iterate, margin = self._iterate, self._iterate.boundary_margin
        if quality.is_good:  # Three good steps take the margin close to 0, and a fourth removes it.
            iterate.boundary_margin = margin**2 if margin > 1e-3 else 0.0
        elif margin:
            iterate.boundary_margin = _BOUNDARY_MARGIN
        if not quality.is_outlier:
            iterate.observations.add_sample(trial)
        self._termination.count_step(plan.step, trial, quality, plan.is_final)

    def _accept(self, plan: _Plan, trial: Sample, quality: StepQuality) -> None:
        iterate, step = self._iterate, plan.step
        self._region.update_after_acceptance(step, quality, plan.freshness)
        self._review_slopes(plan, trial, quality)
        self._allow_unprobed_steps(plan, quality)
        may_grow = not step.is_compatible and not quality.is_poor
        iterate.adapt_sizes(step, self._region.radius, may_grow)
        iterate.move_to(trial)
        self._prober.mark_stale(step.length)

    def _review_slopes(self, plan: _Plan, trial: Sample, quality: StepQuality) -> None:
        """Blame a disappointing step on the slopes that were not probed, or else on noise."""
        iterate, step = self._iterate, plan.step
        is_for_feasibility = step.tangential_length < length(step.normal) and not step.is_limited
        is_slow = (
            is_for_feasibility and iterate.violation(trial) > iterate.violation(iterate.sample) / 2
        )
        self._distrusts_slopes = plan.freshness is Freshness.NEEDED and (quality.is_poor or is_slow)
        if plan.freshness is Freshness.ALL and quality.is_poor:
            self._poor_steps += 1
        else:
            self._poor_steps = 0

    def _allow_unprobed_steps(self, plan: _Plan, quality: StepQuality) -> None:
        """Let the model alone choose up to n + 1 steps after a probed one, while they go well."""
        gain = self._iterate.predicted_gain(plan.step)
        if plan.freshness is Freshness.STALE:
            self._probed_gain = max(self._probed_gain, gain)
            self._unprobed_steps_left -= 1
        else:
            self._probed_gain = gain
            self._unprobed_steps_left = self._iterate.sizes.size + 1
        if quality.is_poor:
            self._unprobed_steps_left = 0

    def _reject(self, plan: _Plan, quality: StepQuality) -> None:
        self._region.shrink_after_rejection(plan.step, quality, plan.freshness)
        self._unprobed_steps_left = 0
        if plan.freshness is Freshness.ALL:
            self._poor_steps += 1
        elif plan.freshness is Freshness.NEEDED:
            self._distrusts_slopes = True
        if quality.is_outlier:
            self._iterate.undo_size_growth()

    def _ending_after(self, plan: _Plan, quality: StepQuality) -> Ending | None:
        """Return an ending if the objective runs away, or if a final step went as predicted."""
        sample = self._iterate.sample
        if seems_unbounded(sample):
            return Ending(Status.STALLED, "the objective seems to be unbounded below", sample)
        is_confirmed = (
            plan.is_final and not plan.step.is_limited and quality.ratio < _SURPRISING_RATIO
        )
        if is_confirmed and self._iterate.is_feasible_within(1e-9):
            return self._stop(has_converged=True)
        return None
