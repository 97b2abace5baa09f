"""Decides when a descent stops, and with what status."""

from bldopt.base.arrays import largest, length
from bldopt.base.outcome import Status
from bldopt.optimize.methods.protocol import Ending, Sample
from bldopt.optimize.methods.sqp.acceptance import StepQuality
from bldopt.optimize.methods.sqp.gradient_probing import GradientProber
from bldopt.optimize.methods.sqp.iterate import Iterate
from bldopt.optimize.methods.sqp.optimality import first_order_conditions, is_stationary
from bldopt.optimize.methods.sqp.subproblem import Step

DEFAULT_TOLERANCE = 1e-11
_MOST_IDLE_STEPS = 6
_LEAST_RADIUS = 1e-11
# An accepted step that is shorter than this counts as idle.
_IDLE_LENGTH = 1e-7
# This radius is wide enough to show a gain that a collapsed trust region would hide.
_FAIR_RADIUS = 0.1
_UNBOUNDED = 1e50
# A value below this share of the curvature is 0, as far as floating point can tell.
_ZERO_SHARE = 1e-15
# A small objective is resolved to this share of its own value.
_VALUE_SHARE = 1e-6


def seems_unbounded(sample: Sample) -> bool:
    """Return whether x or the objective has run far beyond any plausible value."""
    return largest(sample.x) > _UNBOUNDED or sample.fun < -(_UNBOUNDED**2)


class Termination:
    """The stopping tests of one descent. It counts the steps that achieved nothing."""

    def __init__(self, iterate: Iterate, prober: GradientProber, tolerance: float) -> None:
        self._iterate, self._prober, self._tolerance = iterate, prober, tolerance
        self._idle_steps = 0
        self._zero = 0.0  # An objective that is smaller in magnitude needs no more steps.

    def is_final(self, step: Step) -> bool:
        """Return whether the constraints are all but met, and the step promises next to nothing."""
        iterate = self._iterate
        is_nearly_feasible = length(step.normal) < max(1e-5, 10 * iterate.relative_noise)
        is_slight = iterate.predicted_gain(step) <= max(self._least_gain, self._least_visible_gain)
        return step.is_compatible and is_nearly_feasible and is_slight

    def has_nothing_left(self, step: Step) -> bool:
        """Return whether a final step is not even worth its evaluation."""
        is_invisible = self._iterate.predicted_gain(step) <= self._least_visible_gain
        return self._iterate.is_feasible_within(1e-10) and is_invisible

    def is_limited_by_noise(self) -> bool:
        """Return whether measured noise, and not the tolerance, sets the least gain that counts."""
        iterate = self._iterate
        return bool(iterate.measured_noise.any() and iterate.lagrangian_noise > self._least_gain)

    def is_stuck(self, step: Step, radius: float) -> bool:
        """Return whether steps achieve nothing, or the violation is at a local minimum."""
        iterate, local = self._iterate, self._iterate.local
        has_collapsed = radius < max(_LEAST_RADIUS, iterate.relative_noise**0.75 / 10)
        if self._idle_steps > _MOST_IDLE_STEPS or has_collapsed:
            return True
        negligible_violation = 1e-8 if iterate.sample.is_feasible else 0
        is_infeasible = iterate.violation(iterate.sample) > negligible_violation
        before, after = local.violation(local.centre), local.violation(step.point)
        is_flat = before - after < 1e-4 * before * min(1.0, radius)
        return is_infeasible and is_flat and not step.is_compatible

    @property
    def _least_gain(self) -> float:
        """The tolerance, in the objective's units."""
        iterate = self._iterate
        variation = length(iterate.model.slopes[0]) + iterate.curvature
        return self._tolerance * min(variation, iterate.magnitude)

    @property
    def _least_visible_gain(self) -> float:
        """The least predicted gain that can be told from noise.

        Wide differences can predict a gain well below the noise of one value of the objective.
        But a noisy constraint seems to be off its limit at every point, and so to be worth a step.
        """
        iterate = self._iterate
        if not iterate.measured_noise.any():
            return iterate.lagrangian_noise
        objective_noise = iterate.noise[0]
        return float(objective_noise / 10 + 3 * (iterate.lagrangian_noise - objective_noise))

    def count_step(self, step: Step, trial: Sample, quality: StepQuality, is_final: bool) -> None:
        """Count a step that achieved nothing. Any other accepted step clears the count."""
        iterate = self._iterate
        if step.is_compatible:
            is_lost_in_noise = (
                iterate.predicted_gain(step) <= iterate.lagrangian_noise
                and step.length < self._prober.spacing
            )
            is_tiny = quality.is_accepted and step.length < _IDLE_LENGTH
            is_idle = is_final or is_lost_in_noise or is_tiny
        else:
            share_left = 0.9 if iterate.sample.is_feasible else 0.995
            is_slow = iterate.violation(trial) > share_left * iterate.violation(iterate.sample)
            will_lengthen = step.is_limited and quality.is_good
            is_idle = quality.is_accepted and is_slow and not will_lengthen
        if is_idle:
            self._idle_steps += 1
        elif quality.is_accepted:
            self._idle_steps = 0

    def count_null_step(self) -> None:
        """Count a step that left x as it was. With one more idle step, the descent is stuck."""
        self._idle_steps += _MOST_IDLE_STEPS

    def reset_idle_steps(self) -> None:
        self._idle_steps = 0

    def is_too_coarse(self) -> bool:
        """Return whether the tolerance was coarse beside a small objective that is not 0.

        In a steep valley with small values, the walls' curvature hides the floor's slope. Where
        the curvature has faded instead, the minimum is a flat one, and the tolerance was right.
        """
        iterate, value = self._iterate, abs(self._iterate.sample.fun)
        is_small = iterate.largest_scales[0] < iterate.least_magnitude
        is_coarse = is_small and DEFAULT_TOLERANCE * iterate.curvature > _VALUE_SHARE * value
        is_steep = iterate.curvature > 1e-6 * iterate.largest_scales[0]
        is_zero = value <= max(_ZERO_SHARE * iterate.curvature, 100 * iterate.lagrangian_noise)
        return is_coarse and is_steep and not is_zero and self._tolerance <= DEFAULT_TOLERANCE

    def tighten(self) -> None:
        """Make the tolerance a share of the objective's own value, so that the descent goes on."""
        iterate = self._iterate
        iterate.least_magnitude = abs(iterate.sample.fun)
        self._zero = max(_ZERO_SHARE * iterate.curvature, _VALUE_SHARE * iterate.least_magnitude)
        self._idle_steps = 0

    def has_reached_zero(self) -> bool:
        """Return whether the objective has all but vanished since the tolerance was tightened."""
        sample = self._iterate.sample
        return abs(sample.fun) < self._zero and sample.is_feasible

    def verdict(self, has_converged: bool, has_recent_failures: bool) -> Ending:
        """Give the descent's status, from the first-order conditions at its last point.

        Args:
            has_converged: Whether it stopped by the tolerance, and not for want of progress.
            has_recent_failures: Whether one of its last few trials could not be evaluated.
        """
        iterate, sample = self._iterate, self._iterate.sample
        iterate.fit_model()
        if not sample.is_feasible:
            message = "no step lowers the violation"
            if (iterate.excess(sample) <= 10 * iterate.noise[1:]).all():
                message = "the violation is within the constraints' noise; raise feasibility_tol"
            return Ending(Status.INFEASIBLE, message, sample)
        if self._prober.has_failed_at_start:
            return Ending(Status.STALLED, "no slope can be measured at the start", sample)

        is_noisy = bool(iterate.relative_noise > self._tolerance and iterate.slopes.any())
        conditions = first_order_conditions(iterate)
        if is_noisy and not has_converged and self._predicts_more_than_noise():
            message = "no step helps, though the noise does not explain it"
        elif is_stationary(iterate, conditions, has_converged or is_noisy, self._tolerance):
            message = "converged to the noise" if is_noisy else "converged"
            return Ending(Status.CONVERGED, message, sample)
        elif conditions.is_degenerate:
            message = "a constraint's gradient vanishes here; if it is a square, state its root"
        elif has_recent_failures:
            message = "stopped at a region where evaluations fail"
        else:
            message = "no step helps, though the point is not stationary; is the problem smooth?"
        return Ending(Status.STALLED, message, sample)

    def _predicts_more_than_noise(self) -> bool:
        iterate = self._iterate
        step = iterate.solve_subproblem(_FAIR_RADIUS)
        return iterate.predicted_gain(step) > 10 * iterate.lagrangian_noise
