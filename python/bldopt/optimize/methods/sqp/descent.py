"""One run of the method from one start."""

from collections import deque

import numpy as np

from bldopt.base.arrays import Vector, largest, length
from bldopt.base.outcome import Status
from bldopt.optimize.methods.domain_projection import project
from bldopt.optimize.methods.protocol import Ending, Sample, Steps, evaluate
from bldopt.optimize.methods.sqp.acceptance import Filter, Judgement
from bldopt.optimize.methods.sqp.gradient_probing import Survey
from bldopt.optimize.methods.sqp.iterate import View
from bldopt.optimize.methods.sqp.optimality import is_stationary, optimality
from bldopt.optimize.methods.sqp.subproblem import Step
from bldopt.optimize.methods.sqp.subspaces import are_dependent

_FAIR_RADIUS, _LARGEST_RADIUS = 0.1, 1e3
# Before stopping, every slope must have been measured this near.
_VERIFIED_DISTANCE = 1e-4
_NARROW_ANGLE = 1e-2
# A step is taken on the model's word alone if it promises this share of a measured step's gain,
# for each probe that it saves.
_UNMEASURED_SHARE = 0.3
# A model is often singular on the edge of its domain. After a step to the edge that gains less
# than this share of its promise, steps go only most of the way, until they are well foretold.
_EDGE_RATIO, _CAUTION = 0.3, 0.2
_PATIENCE = 6
_UNBOUNDED = 1e50
DEFAULT_TOLERANCE = 1e-11
# A value below this share of the curvature is 0, as far as floating point tells.
_ZERO_SHARE = 1e-15


def seems_unbounded(sample: Sample) -> bool:
    return largest(sample.x) > _UNBOUNDED or sample.fun < -(_UNBOUNDED**2)


class Descent:
    def __init__(self, view: View, radius: float, tolerance: float) -> None:
        self._view, self._radius, self._tolerance = view, radius, tolerance
        self._survey, self._start = Survey(view), view.here.x
        self._unmeasured_steps_left = 0
        self._measured_gain = 0.0
        self._zero = 0.0  # Once a descent has converged, a value below this needs no more steps.
        self._doubts_slopes = False
        self._setbacks = 0  # poor steps in a row, though every slope was fresh
        self._idle_steps = 0
        self._recent_failures: deque[bool] = deque(maxlen=4)
        self._tilt = np.zeros(view.sizes.size)

    def run(self, may_resize: bool) -> Steps[Ending]:
        view = self._view
        yield from self._survey.begin(may_resize)
        self._filter = Filter(view)
        ending = yield from self._iterate()
        if ending.status is Status.CONVERGED and self._has_overlooked_value():
            view.least_magnitude, self._idle_steps = abs(view.here.fun), 0
            self._zero = max(_ZERO_SHARE * view.curvature, 1e-6 * view.least_magnitude)
            ending = yield from self._iterate()
        return ending

    def _has_overlooked_value(self) -> bool:
        """Whether the tolerance was coarse beside the objective itself, though that is not 0.

        In a steep valley with small values, the walls' curvature hides the floor's slope. Where
        the curvature has faded instead, the minimum is a flat one.
        """
        view, value = self._view, abs(self._view.here.fun)
        is_small = view.greatest_variations[0] < view.least_magnitude
        is_coarse = is_small and DEFAULT_TOLERANCE * view.curvature > 1e-6 * value
        is_zero = value <= max(_ZERO_SHARE * view.curvature, 100 * view.merit_noise)
        is_steep = view.curvature > 1e-6 * view.greatest_variations[0]
        return is_coarse and is_steep and not is_zero and self._tolerance <= DEFAULT_TOLERANCE

    def _iterate(self) -> Steps[Ending]:
        view, survey = self._view, self._survey
        # Points that are known or outside the domain cost nothing, so the budget is no bound.
        for _ in range(10 * view.problem.max_evals):
            if abs(view.here.fun) < self._zero and view.here.is_feasible:
                return Ending(Status.CONVERGED, "converged", view.here)
            step = self._plan()
            is_last, is_stuck = self._is_last(step), self._is_stuck(step)
            wants_all = self._doubts_slopes or is_stuck or (is_last and not self._is_verified(step))
            lacking = survey.lacking(step, wants_all)
            if len(lacking) and (wants_all or is_last or not self._may_skip(step, len(lacking))):
                yield from survey.measure(lacking, wants_all)
                self._unmeasured_steps_left = 0
            elif self._suspects_noise(step, is_last, is_stuck):
                yield from self._check_noise(step)
            elif is_stuck or (is_last and self._has_nothing_left(step)):
                return self._ending(has_converged=not is_stuck and not step.is_limited)
            elif ending := (yield from self._try(step, is_last, is_measured=not len(lacking))):
                return ending
        return self._ending(has_converged=False)

    def _plan(self) -> Step:
        view = self._view
        view.fit()
        step = view.plan(self._radius, 0 * self._tilt)
        if self._tilt.any() and step.is_compatible and not self._is_last(step):
            tilt = self._tilt * abs(step.point.objective) / step.length
            detour = view.plan(min(self._radius, step.length), tilt)
            if detour.point.objective < 0.01 * min(step.point.objective, 0):
                return detour
            return view.plan(self._radius, 0 * tilt)
        return step

    @property
    def _least_gain(self) -> float:
        view = self._view
        variation = length(view.model.slopes[0]) + view.curvature
        return self._tolerance * min(variation, view.magnitude)

    @property
    def _least_visible_gain(self) -> float:
        """Wide differences foretell a gain that is too small to be seen in one noisy value.

        But each noisy constraint seems off its limit at every point, and worth a step back.
        """
        view = self._view
        if not view.measured_noise.any():
            return view.merit_noise
        return float(view.noise[0] / 10 + 3 * (view.merit_noise - view.noise[0]))

    def _is_last(self, step: Step) -> bool:
        view = self._view
        is_near_feasible = length(step.normal) < max(1e-5, 10 * view.relative_noise)
        is_slight = view.gain(step) <= max(self._least_gain, self._least_visible_gain)
        return step.is_compatible and is_near_feasible and is_slight

    def _is_verified(self, step: Step) -> bool:
        """Constraints that meet at a narrow angle may seem to do so only through a stale slope."""
        view = self._view
        active = view.local.active_normals(
            view.local.centre, step.multipliers, step.bound_multipliers
        )
        near = 0.0 if are_dependent(active, _NARROW_ANGLE) else _VERIFIED_DISTANCE
        return view.distance(self._survey.completed_at) <= near

    def _has_nothing_left(self, step: Step) -> bool:
        view = self._view
        is_feasible = view.here.is_feasible and view.violation(view.here) < 1e-10
        return is_feasible and view.gain(step) <= self._least_visible_gain

    def _is_stuck(self, step: Step) -> bool:
        view, local = self._view, self._view.local
        if self._idle_steps > _PATIENCE or self._radius < max(
            1e-11, view.relative_noise**0.75 / 10
        ):
            return True
        before, after = local.violation(local.centre), local.violation(step.point)
        is_infeasible = view.violation(view.here) > (1e-8 if view.here.is_feasible else 0)
        is_flat = before - after < 1e-4 * before * min(1.0, self._radius)
        return is_infeasible and is_flat and not step.is_compatible

    def _may_skip(self, step: Step, probes: int) -> bool:
        is_for_feasibility = step.tangential_length < length(step.normal) / 2
        is_worthwhile = self._view.gain(step) * probes > _UNMEASURED_SHARE * self._measured_gain
        is_promising = is_for_feasibility or (step.is_compatible and is_worthwhile)
        return is_promising and self._unmeasured_steps_left > 0

    def _suspects_noise(self, step: Step, is_last: bool, is_stuck: bool) -> bool:
        view = self._view
        rests_on_noise = view.measured_noise.any() and view.merit_noise > self._least_gain
        is_suspect = (
            (is_stuck and step.is_compatible)
            or (is_last and (step.is_limited or rests_on_noise))
            or (self._setbacks >= 2 and step.length < 0.03)
        )
        return is_suspect and not self._survey.knows_noise(self._radius)

    def _check_noise(self, step: Step) -> Steps[None]:
        self._setbacks = 0
        has_changed = yield from self._survey.check_noise(step.length, self._radius)
        if has_changed:
            self._doubts_slopes, self._idle_steps = True, 0
            self._radius = max(self._radius, min(30 * self._survey.spacing, 1.0))
            self._filter.clear()

    def _try(self, step: Step, is_last: bool, is_measured: bool) -> Steps[Ending | None]:
        view, here = self._view, self._view.here
        self._doubts_slopes = False
        view.problem.iterations += 1
        x = project(view.problem, view.local.place(step.point.step), view.sizes)
        trial = None if x is None else (yield from evaluate(x))
        self._recent_failures.append(trial is not None and not trial.ok)
        self._tilt = self._next_tilt()
        has_reached_edge = self._reaches_edge(step)
        if trial is None or not trial.ok:
            view.caution = _CAUTION if has_reached_edge else view.caution
            self._radius = min(self._radius, step.length) * (0.7 if self._tilt.any() else 0.4)
            return None
        if trial is here:
            self._idle_steps += _PATIENCE
            return self._ending(has_converged=True) if is_last and here.is_feasible else None

        judgement = self._filter.judge(step, trial)
        if has_reached_edge and judgement.ratio < _EDGE_RATIO and not view.caution:
            view.caution = _CAUTION
            return None
        if judgement.is_good:
            view.caution = view.caution**2 if view.caution > 1e-3 else 0.0
        elif view.caution:
            view.caution = _CAUTION
        if not judgement.is_wild:
            view.observations.add_sample(trial)
        self._count_idle(step, trial, judgement, is_last)
        if judgement.is_accepted:
            self._accept(step, trial, judgement, is_measured)
        else:
            self._reject(step, judgement, is_measured)
        if seems_unbounded(view.here):
            return Ending(Status.STALLED, "the objective seems to be unbounded below", view.here)
        # A last step that gains much more than promised shows that the model was too stiff.
        is_confirmed = is_last and not step.is_limited and judgement.ratio < 1.5
        if is_confirmed and view.here.is_feasible and view.violation(view.here) < 1e-9:
            return self._ending(has_converged=True)
        return None

    def _reaches_edge(self, step: Step) -> bool:
        """Whether it goes from well inside the domain to its edge."""
        local = self._view.local
        before, after = local.centre.rows[local.is_domain], step.point.rows[local.is_domain]
        return bool(((before > 1e-6) & (after < 1e-3 * before)).any())

    def _next_tilt(self) -> Vector:
        """Repeated failures mark a region, not bad luck: steps then turn aside at random."""
        direction = self._view.problem.random.normal(size=self._tilt.size)
        return 2 * direction / length(direction) * (sum(self._recent_failures) >= 2)

    def _count_idle(self, step: Step, trial: Sample, judgement: Judgement, is_last: bool) -> None:
        view = self._view
        if step.is_compatible:
            is_unseen = view.gain(step) <= view.merit_noise and step.length < self._survey.spacing
            is_idle = is_last or is_unseen or (judgement.is_accepted and step.length < 1e-7)
        else:
            slow = 0.9 if view.here.is_feasible else 0.995
            is_slow = view.violation(trial) > slow * view.violation(view.here)
            is_idle = (
                is_slow and judgement.is_accepted and not (step.is_limited and judgement.is_good)
            )
        if is_idle:
            self._idle_steps += 1
        elif judgement.is_accepted:
            self._idle_steps = 0

    def _reject(self, step: Step, judgement: Judgement, is_measured: bool) -> None:
        """Stale slopes take the blame before the radius does."""
        radius, size = self._radius, min(step.length, self._radius)
        self._unmeasured_steps_left = 0
        if self._survey.is_complete:
            self._setbacks += 1
            self._radius = 0.4 * size
        elif is_measured:
            self._doubts_slopes = True
            self._radius = 0.8 * size if size > radius / 10 else 8 * size
        else:
            self._radius = max(size, 0.3 * radius)
        if judgement.is_wild:
            self._radius = (0.15 if is_measured else 0.3) * size
            self._view.scaling.retreat()
            self._view.move_to(self._view.here)

    def _accept(self, step: Step, trial: Sample, judgement: Judgement, is_measured: bool) -> None:
        view, survey = self._view, self._survey
        if judgement.is_good:
            wanted = step.length * (4 if judgement.is_exact else 2)
            self._radius = min(max(self._radius, wanted), _LARGEST_RADIUS)
        elif judgement.is_poor and is_measured:
            self._radius = max(min(step.length, self._radius) / 2, self._radius / 10)

        is_for_feasibility = step.tangential_length < length(step.normal) and not step.is_limited
        is_slow = is_for_feasibility and view.violation(trial) > view.violation(view.here) / 2
        is_partial = is_measured and not survey.is_complete
        self._doubts_slopes = is_partial and (judgement.is_poor or is_slow)
        self._setbacks = self._setbacks + 1 if survey.is_complete and judgement.is_poor else 0
        if is_measured:
            self._measured_gain, self._unmeasured_steps_left = view.gain(step), view.sizes.size + 2
        self._measured_gain = max(self._measured_gain, view.gain(step))
        self._unmeasured_steps_left = 0 if judgement.is_poor else self._unmeasured_steps_left - 1

        view.adapt_sizes(step, self._radius, not step.is_compatible and not judgement.is_poor)
        view.move_to(trial)
        survey.arrive(step.length)

    def _promises_more_than_noise(self) -> bool:
        """Over a step that is not cut short by the failures of the last ones."""
        view = self._view
        return view.gain(view.plan(_FAIR_RADIUS, 0 * self._tilt)) > 10 * view.merit_noise

    def _ending(self, has_converged: bool) -> Ending:
        view, here = self._view, self._view.here
        view.fit()
        is_noisy = bool(view.relative_noise > self._tolerance and view.slopes.any())
        if not here.is_feasible:
            message = "no step lowers the violation"
            if (view.gaps(here) <= 10 * view.noise[1:]).all():
                message = "the violation is within the constraints' noise; raise feasibility_tol"
            return Ending(Status.INFEASIBLE, message, here)
        if self._survey.is_blind and self._survey.completed_at is self._start:
            return Ending(Status.STALLED, "no slope can be measured at the start", here)
        found = optimality(view)
        if is_noisy and not has_converged and self._promises_more_than_noise():
            return Ending(
                Status.STALLED, "no step helps, though the noise does not explain it", here
            )
        if is_stationary(view, found, has_converged or is_noisy, self._tolerance):
            return Ending(Status.CONVERGED, "converged" + " to the noise" * is_noisy, here)
        if found.is_degenerate:
            message = "a constraint's gradient vanishes here; if it is a square, state its root"
            return Ending(Status.STALLED, message, here)
        if any(self._recent_failures):
            return Ending(Status.STALLED, "stopped at a region where evaluations fail", here)
        message = "no step helps, though the point is not stationary; is the problem smooth?"
        return Ending(Status.STALLED, message, here)
