"""The filter, which accepts or rejects a trial point, and the measure of a step's quality."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Vector, length
from bldopt.optimize.methods.protocol import Sample
from bldopt.optimize.methods.sqp.iterate import Iterate
from bldopt.optimize.methods.sqp.subproblem import Step

# These set the filter's envelope. A trial must have less than the first share of an entry's
# violation, or an objective that is lower by the second number times its own violation.
_VIOLATION_SHARE, _OBJECTIVE_SLOPE = 0.99, 1e-4
# A step must achieve this share of what the model predicted.
_SUFFICIENT_RATIO = 0.01
# A step is meant to lower the objective if it promises this times the squared violation.
_SWITCHING_FACTOR = 0.01
# A step may add this much unpredicted violation for each unit of its length.
_MOST_VIOLATION_ERROR = 0.5
# A trial is an outlier if the model's error is this many times the change that was to be expected.
_OUTLIER_ERROR = 30.0
_TINY = 1e-300


class StepQuality(NamedTuple):
    """The verdict on a trial step, and how well the model predicted its outcome."""

    is_accepted: bool
    ratio: float
    """The actual gain over the predicted gain."""
    violation_error: float
    """The violation beyond what the model predicted, over the step's length."""
    is_outlier: bool
    """Whether the values are so far from the model's that they would only spoil it."""

    @property
    def is_exact(self) -> bool:
        return abs(self.ratio - 1) < 0.05 and self.violation_error < 0.02

    @property
    def is_good(self) -> bool:
        return self.ratio > 0.7 and self.violation_error < 0.1

    @property
    def is_poor(self) -> bool:
        return self.ratio < 0.2 or self.violation_error > 0.3


class Filter:
    """Earlier iterates, each of which a trial must beat in either objective or violation.

    It holds samples and not pairs of numbers, because the measure of violation changes with the
    scaling.
    """

    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._entries: list[Sample] = []
        self._most_violation = max(1.25 * iterate.violation(iterate.sample), 1.0)

    def clear(self) -> None:
        self._entries = []

    def judge(self, step: Step, trial: Sample) -> StepQuality:
        """Accept or reject the trial at the end of a step, and update the entries to suit."""
        iterate, current = self._iterate, self._iterate.sample
        before, after = iterate.violation(current), iterate.violation(trial)
        unpredicted = max(after - iterate.local.violation(step.point), 0)
        violation_error = unpredicted / step.length if step.length else 0.0
        predicted_changes = iterate.model.at((trial.x - current.x) / iterate.sizes)[0]
        errors = trial.values - current.values - predicted_changes
        if step.is_compatible:
            ratio = self._lagrangian_ratio(step, errors)
            is_tolerable = violation_error <= _MOST_VIOLATION_ERROR or after <= before
            is_accepted = is_tolerable and self._judge_regular(step, trial, ratio)
        else:
            ratio, is_accepted = self._judge_restoration(step, trial)
        is_outlier = not is_accepted and self._is_far_off(step, errors)
        return StepQuality(bool(is_accepted), float(ratio), violation_error, is_outlier)

    def _lagrangian_ratio(self, step: Step, errors: Vector) -> float:
        """Return the actual gain over the predicted, leaving out an error that noise explains."""
        iterate = self._iterate
        shortfall = errors[0] - iterate.constraint_multipliers @ errors[1:]
        shortfall -= np.clip(shortfall, -2 * iterate.lagrangian_noise, 2 * iterate.lagrangian_noise)
        ratio: float = 1 - shortfall / max(iterate.predicted_gain(step), _TINY)
        return ratio

    def _judge_regular(self, step: Step, trial: Sample, ratio: float) -> bool:
        """Return whether to accept a step that meets the model's constraints."""
        iterate, current = self._iterate, self._iterate.sample
        before, after = iterate.violation(current), iterate.violation(trial)
        scale = iterate.scales[0]
        objective = trial.fun - 2 * iterate.lagrangian_noise  # Noise is read in the trial's favour.
        predicted = -step.point.objective * scale

        is_for_objective = predicted > _SWITCHING_FACTOR * before**2 * scale
        has_sufficient_decrease = current.fun - objective >= _SUFFICIENT_RATIO * predicted
        has_gained_feasibility = after < before / 10 and ratio > 0.5
        if is_for_objective and not has_sufficient_decrease and not has_gained_feasibility:
            return False
        # The Lagrangian may rise only in a step that was meant to lower the violation, and did.
        is_for_feasibility = step.tangential_length <= 2 * length(step.normal)
        may_rise = is_for_feasibility and after <= before / 2 and not current.is_feasible
        if ratio < 0 and not may_rise:
            return False

        passes_filter = after <= self._most_violation and all(
            objective < entry.fun - _OBJECTIVE_SLOPE * after * scale
            or after < _VIOLATION_SHARE * iterate.violation(entry)
            for entry in (current, *self._entries)
        )
        # Unless the objective fell as it should, the current point becomes an entry, which keeps
        # the descent from returning to it.
        if passes_filter and before > 0 and not (is_for_objective and has_sufficient_decrease):
            self._entries.append(current)
        return passes_filter

    def _judge_restoration(self, step: Step, trial: Sample) -> tuple[float, bool]:
        """Return the ratio of a step that need only lower the violation, and whether it passes."""
        iterate, current, local = self._iterate, self._iterate.sample, self._iterate.local
        before, after = iterate.violation(current), iterate.violation(trial)
        predicted = local.violation(local.centre) - local.violation(step.point)
        ratio = (before - after) / max(predicted, _TINY)
        is_costly = trial.fun > current.fun + 10 * iterate.predicted_gain(step)
        is_needless = current.is_feasible and before < 1e-7
        is_accepted = ratio > _SUFFICIENT_RATIO and not (is_costly and is_needless)
        if is_accepted:  # Entries that dominate the trial would bar every step from it.
            self._entries = [
                entry
                for entry in self._entries
                if after < iterate.violation(entry) or trial.fun < entry.fun
            ]
        return ratio, is_accepted

    def _is_far_off(self, step: Step, errors: Vector) -> bool:
        """Return whether the model's errors at a trial are too large to learn from."""
        scales = self._iterate.curved_scales
        expected = scales * max(step.length, step.length**2)
        is_large = (np.abs(errors) > _OUTLIER_ERROR * expected + 10 * self._iterate.noise).any()
        # After a very short step, a large error shows a sharp bend that the model should learn.
        # Only a jump on the scale of the whole function is an outlier there.
        is_jump = (np.abs(errors) > _OUTLIER_ERROR * scales).any()
        return bool(is_large and (step.length > 1e-3 or is_jump))
