"""The trust region: the ball about the iterate within which the model is believed."""

from bldopt.optimize.methods.sqp.acceptance import StepQuality
from bldopt.optimize.methods.sqp.gradient_probing import Freshness
from bldopt.optimize.methods.sqp.subproblem import Step

_LARGEST_RADIUS = 1e3


class TrustRegion:
    """The greatest length of a step, with the rules by which it grows and shrinks.

    A bad step may be the fault of stale slopes and not of its length. So the radius shrinks most
    when every slope was fresh, and least when the step was tried without probing.
    """

    def __init__(self, radius: float) -> None:
        self.radius = radius

    def update_after_acceptance(
        self, step: Step, quality: StepQuality, freshness: Freshness
    ) -> None:
        """Grow after a step that was well predicted, and shrink after a poor one."""
        if quality.is_good:
            wanted = step.length * (4 if quality.is_exact else 2)
            self.radius = min(max(self.radius, wanted), _LARGEST_RADIUS)
        elif quality.is_poor and freshness is not Freshness.STALE:
            self.radius = max(min(step.length, self.radius) / 2, self.radius / 10)

    def shrink_after_rejection(
        self, step: Step, quality: StepQuality, freshness: Freshness
    ) -> None:
        """Shrink after a step that the filter rejected."""
        used = min(step.length, self.radius)
        if quality.is_outlier:
            self.radius = (0.3 if freshness is Freshness.STALE else 0.15) * used
        elif freshness is Freshness.ALL:
            self.radius = 0.4 * used
        elif freshness is Freshness.NEEDED:
            # A step far inside the region says little of the radius, so room is left beyond it.
            self.radius = 0.8 * used if used > self.radius / 10 else 8 * used
        else:
            self.radius = max(used, 0.3 * self.radius)

    def shrink_after_failure(self, step: Step, will_detour: bool) -> None:
        """Shrink after an evaluation failed, though less if the next step will turn aside."""
        self.radius = min(self.radius, step.length) * (0.7 if will_detour else 0.4)

    def widen_for_noise(self, probe_spacing: float) -> None:
        """Allow steps well beyond the probes' spacing, since noise would hide a shorter one."""
        self.radius = max(self.radius, min(30 * probe_spacing, 1.0))
