"""The thesis's Algorithms 1 to 3, which differ only in their subproblems and derivatives."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, largest, length
from bldopt.base.outcome import Status
from bldopt.optimize.methods.feasible_start import NO_START, first_sample
from bldopt.optimize.methods.protocol import Ending, Problem, Steps, evaluate
from bldopt.optimize.methods.thesis.optimality import is_stationary, linearise
from bldopt.optimize.methods.thesis.settings import FilterOptions
from bldopt.optimize.methods.thesis.slopes import BroydenSlopes, ExactSlopes, Iterate
from bldopt.optimize.methods.thesis.subproblems import Region, Subproblems

Slopes = ExactSlopes | BroydenSlopes

_SHRINKING = 1 / 3  # (5.65)
# The radius does not grow after a step below this share of it. Table 6.2 shows that; the text
# does not say it.
_SHORT_STEP = 0.5
_AFTER_LONE_FAILURE = 0.8  # One failure may be chance, which says little of the radius.


class Filter:
    """Pairs of a violation h and an objective f, none of which dominates another."""

    def __init__(self, beta: float, gamma: float) -> None:
        self._beta, self._gamma = beta, gamma
        self.pairs: list[tuple[float, float]] = []

    def accepts(self, h: float, f: float) -> bool:
        """Return whether a point beats every pair by a margin, in either h or f (5.52)."""
        return all(h < self._beta * h_i or f < f_i - self._gamma * h for h_i, f_i in self.pairs)

    def add(self, h: float, f: float) -> None:
        """Add a pair, and drop those that it dominates."""
        self.pairs = [(h_i, f_i) for h_i, f_i in self.pairs if h_i < h or f_i < f] + [(h, f)]


class _Aim(Enum):
    """What a step is meant to lower: the objective, or one of the two kinds of violation."""

    OBJECTIVE = auto()
    CONSTRAINTS = auto()
    DOMAIN = auto()


class _Proposal(NamedTuple):
    aim: _Aim
    step: Vector
    predicted: float = np.nan
    """For a restoration step, the fall of the largest violation in the linear model."""


def search(
    subproblems: Subproblems,
    make_slopes: Callable[[Problem, Any], Slopes],
    problem: Problem,
    options: FilterOptions,
) -> Steps[Ending]:
    """Run the algorithm, from another start if need be, and check that its end is stationary."""

    def run_from(x: Vector) -> Steps[tuple[Ending, Iterate]]:
        return _Run(problem, options, subproblems, make_slopes(problem, options)).run(x)

    problem.require_memory(4 * problem.space.size, "a subproblem")
    ending, last = yield from run_from(problem.start)
    if ending.status is Status.ALL_FAILED:
        entry = yield from first_sample(problem, last.x)
        if not entry.ok:
            return NO_START
        ending, last = yield from run_from(entry.x)
    if ending.status is not Status.CONVERGED:
        return ending
    answer = last.sample if last.sample.is_feasible else problem.best
    if answer is not None and answer.is_feasible and (yield from is_stationary(problem, answer)):
        return Ending(Status.CONVERGED, ending.message, answer)
    return Ending(Status.STALLED, f"{ending.message}, but not at a stationary point")


class _Run:
    """One run of the algorithm from one start."""

    def __init__(
        self, problem: Problem, options: FilterOptions, subproblems: Subproblems, slopes: Slopes
    ) -> None:
        self._problem, self._options = problem, options
        self._subproblems, self._slopes = subproblems, slopes
        self._filter = Filter(options.beta, options.gamma)
        self._first_radius = options.rho_0 or 0.01 * (largest(problem.start) + 1)  # Table 6.8
        self._radius = self._first_radius
        self._was_compatible, self._is_failing = True, False

    def run(self, start: Vector) -> Steps[tuple[Ending, Iterate]]:
        """Return the ending and the last iterate. `ALL_FAILED` calls for another start near it."""
        problem = self._problem
        here = yield from self._evaluate(start)
        has_entered, reason = here.sample.ok, None
        while reason is None and not _has_failed(here):
            if problem.iterations >= self._options.k_max:
                return Ending(Status.OUT_OF_ITERATIONS, "k_max iterations are spent"), here
            proposal = yield from self._propose(here)
            x = here.x if proposal is None else problem.space.clip(here.x + proposal.step)
            if proposal is None or np.array_equal(x, here.x) or not np.isfinite(x).all():
                reason = "the subproblem leaves x as it is"
                break
            problem.iterations += 1
            trial = yield from self._evaluate(x)
            self._slopes.update(here, trial)
            is_accepted, factor = yield from self._judge(here, trial, proposal)
            reason = self._reason_to_stop(here, trial, proposal, is_accepted)
            is_short = self._subproblems.norm(proposal.step) < _SHORT_STEP * self._radius
            self._radius *= min(factor, 1.0) if is_short else factor
            if is_accepted or (trial.sample.evaluation and not has_entered):
                here = trial
            has_entered |= here.sample.ok
        if reason is None or not has_entered:
            return NO_START._replace(status=Status.ALL_FAILED), here
        return Ending(Status.CONVERGED, reason), here

    def _evaluate(self, x: Vector) -> Steps[Iterate]:
        return Iterate(x, self._problem.domain.values(x), (yield from evaluate(x)))

    def _propose(self, here: Iterate) -> Steps[_Proposal | None]:
        """Return a regular step, or a restoration step where there is none. None if both fail."""
        domain_jacobian = self._slopes.domain_jacobian(here)
        if not here.sample.ok:
            return self._restore(_Aim.DOMAIN, here, -here.domain, -domain_jacobian)
        jacobian = yield from self._slopes.jacobian(here)
        limits = linearise(self._problem, here.sample, jacobian, here.domain, domain_jacobian)
        step = self._subproblems.improve(jacobian[0], limits, self._region(here))
        is_compatible = step is not None
        if is_compatible != self._was_compatible:  # Restoration begins or ends here.
            self._radius, self._was_compatible = self._first_radius, is_compatible
        if step is None:
            return self._restore(_Aim.CONSTRAINTS, here, *limits.violations())
        return _Proposal(_Aim.OBJECTIVE, step)

    def _restore(
        self, aim: _Aim, here: Iterate, values: Vector, jacobian: Matrix
    ) -> _Proposal | None:
        if not values.size:
            return None
        step = self._subproblems.restore(values, jacobian, self._region(here))
        if step is None:
            return None
        return _Proposal(aim, step, values.max() - (values + jacobian @ step).max())

    def _region(self, here: Iterate) -> Region:
        space = self._problem.space
        return Region(self._radius, space.lower - here.x, space.upper - here.x)

    def _judge(
        self, here: Iterate, trial: Iterate, proposal: _Proposal
    ) -> Steps[tuple[bool, float]]:
        """Return whether the trial becomes the iterate, and the factor on the radius."""
        options, old, new = self._options, here.sample, trial.sample
        was_failing, self._is_failing = self._is_failing, _has_failed(trial)
        if self._is_failing:
            return False, _SHRINKING if was_failing else _AFTER_LONE_FAILURE
        if proposal.aim is _Aim.DOMAIN:
            gain = float(trial.domain.min() - here.domain.min())
            return gain > 0, _growth(gain, proposal.predicted)
        if not new.ok:  # A step out of the domain is taken, and restoration then leads back.
            return True, _SHRINKING
        if proposal.aim is _Aim.CONSTRAINTS:
            gain = old.maxcv - new.maxcv
            return gain > 0, _growth(gain, proposal.predicted)
        if not self._filter.accepts(new.maxcv, new.fun):
            return False, _SHRINKING
        # (5.55) uses the gradient at the trial, as step 25 of Algorithm 3 and Table 6.2 show.
        gradient = (yield from self._slopes.jacobian(trial))[0]
        gain, predicted = old.fun - new.fun, float(-gradient @ proposal.step)
        is_f_type = gain >= options.sigma * predicted and (
            predicted >= options.delta * old.maxcv * old.maxcv
        )
        if not is_f_type:
            self._filter.add(new.maxcv, new.fun)
        return True, _growth(gain, predicted)

    def _reason_to_stop(
        self, here: Iterate, trial: Iterate, proposal: _Proposal, is_accepted: bool
    ) -> str | None:
        """Return the stopping rule that holds, (5.68) or (5.69), in words, or else None."""
        epsilon_1, epsilon_2 = self._options.epsilon_1, self._options.epsilon_2
        if length(proposal.step) < epsilon_1 * (length(here.x) + epsilon_1):
            return "the step is below epsilon_1"
        old, new = here.sample.fun, trial.sample.fun
        is_regular = is_accepted and proposal.aim is _Aim.OBJECTIVE
        if is_regular and abs(new - old) < epsilon_2 * (abs(old) + epsilon_2):
            return "the objective's change is below epsilon_2"
        return None


def _has_failed(point: Iterate) -> bool:
    """Return whether a point has no values from which to build a subproblem."""
    evaluation = point.sample.evaluation
    return evaluation.failed if evaluation else bool((point.domain == -np.inf).any())


def _growth(gain: float, predicted: float) -> float:
    """Return the factor on the radius, from the gain ratio (5.57) and its function (5.64)."""
    ratio = np.float64(gain) / predicted
    return _SHRINKING if np.isnan(ratio) else float(2 / 3 * np.tanh(10 * (ratio - 0.5)) + 1)
