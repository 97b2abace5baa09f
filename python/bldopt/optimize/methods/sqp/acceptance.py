"""The filter, and how well the model foretold a trial point."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import length
from bldopt.optimize.methods.protocol import Sample
from bldopt.optimize.methods.sqp.iterate import View
from bldopt.optimize.methods.sqp.subproblem import Step

# The envelope: a point must beat an entry by a margin, in violation or in objective.
_VIOLATION_SHARE, _OBJECTIVE_SLOPE = 0.99, 1e-4
_SUFFICIENT_RATIO = 0.01
_WILD_ERROR = 30.0


class Judgement(NamedTuple):
    is_accepted: bool
    ratio: float
    """Of the gain found to the gain promised."""
    miss: float
    """The violation that the model did not foresee, over the step's length."""
    is_wild: bool
    """Whether the values are so far off that they would only spoil the model."""

    @property
    def is_good(self) -> bool:
        return self.ratio > 0.7 and self.miss < 0.1

    @property
    def is_exact(self) -> bool:
        return abs(self.ratio - 1) < 0.05 and self.miss < 0.02

    @property
    def is_poor(self) -> bool:
        return self.ratio < 0.2 or self.miss > 0.3


class Filter:
    """It holds samples, not numbers, because the measure of violation follows the scaling."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._entries: list[Sample] = []
        self._most_violation = max(1.25 * view.violation(view.here), 1.0)

    def clear(self) -> None:
        self._entries = []

    def judge(self, step: Step, trial: Sample) -> Judgement:
        """Enters the iterate into the filter where an accepted step calls for that."""
        view, here, local = self._view, self._view.here, self._view.local
        before, after = view.violation(here), view.violation(trial)
        foreseen = local.violation(step.point)
        miss = max(after - foreseen, 0) / step.length if step.length else 0.0
        errors = trial.values - here.values - view.model.at((trial.x - here.x) / view.sizes)[0]
        if step.is_compatible:
            shortfall = errors[0] - view.constraint_multipliers @ errors[1:]
            shortfall -= np.clip(shortfall, -2 * view.merit_noise, 2 * view.merit_noise)
            ratio = 1 - shortfall / max(view.gain(step), 1e-300)
            is_accepted = (miss <= 0.5 or after <= before) and self._accepts(step, trial, ratio)
        else:
            ratio = (before - after) / max(local.violation(local.centre) - foreseen, 1e-300)
            is_needless = here.is_feasible and trial.fun > here.fun + 10 * view.gain(step)
            is_accepted = ratio > _SUFFICIENT_RATIO and not (is_needless and before < 1e-7)
            if is_accepted:  # restoration must be able to leave, wherever it ends
                self._entries = [
                    entry
                    for entry in self._entries
                    if after < view.violation(entry) or trial.fun < entry.fun
                ]
        variations = np.append(max(view.variations[0], view.curvature), view.variations[1:])
        expected = variations * max(step.length, step.length**2)
        is_far_off = (np.abs(errors) > _WILD_ERROR * expected + 10 * view.noise).any()
        # A short step that is far off shows a sharp bend, unless it fell off a cliff.
        is_long = step.length > 1e-3 or (np.abs(errors) > _WILD_ERROR * variations).any()
        is_wild = bool(not is_accepted and is_long and is_far_off)
        return Judgement(bool(is_accepted), float(ratio), miss, is_wild)

    def _accepts(self, step: Step, trial: Sample, ratio: float) -> bool:
        view, here = self._view, self._view.here
        before, after = view.violation(here), view.violation(trial)
        variation, objective = view.variations[0], trial.fun - 2 * view.merit_noise
        is_new_ground = after <= self._most_violation and all(
            objective < entry.fun - _OBJECTIVE_SLOPE * after * variation
            or after < _VIOLATION_SHARE * view.violation(entry)
            for entry in (here, *self._entries)
        )
        promised = -step.point.objective * variation
        is_for_objective = promised > 0.01 * before**2 * variation
        has_kept_promise = here.fun - objective >= _SUFFICIENT_RATIO * promised
        if is_for_objective and not has_kept_promise and not (after < before / 10 and ratio > 0.5):
            return False
        # A Lagrangian that rose is excused only in a step that was for feasibility, and gave it.
        is_for_feasibility = step.tangential_length <= 2 * length(step.normal)
        if ratio < 0 and not (is_for_feasibility and after <= before / 2 and not here.is_feasible):
            return False
        if is_new_ground and before > 0 and not (is_for_objective and has_kept_promise):
            self._entries.append(here)
        return is_new_ground
