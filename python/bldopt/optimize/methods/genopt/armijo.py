"""`armijo`: steepest descent on ever finer differences, with Armijo's line search.

The letters are GenOpt's. A difference is beta^(k0 + m) wide, and a step is beta^k times the slope.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bldopt.base.arrays import Vector, largest, length
from bldopt.base.outcome import Status
from bldopt.errors import InputError
from bldopt.inputs.fields import number, whole_number
from bldopt.optimize.methods.feasible_start import NO_START, first_sample
from bldopt.optimize.methods.genopt.mesh import StepOptions, read_steps
from bldopt.optimize.methods.genopt.unbounded import Unbounded
from bldopt.optimize.methods.protocol import Ending, Problem, Sample, Steps, evaluate

# This move in z takes a variable about a quarter of a step off its bound.
_OFF_BOUND = 0.5


@dataclass(frozen=True)
class ArmijoOptions(StepOptions):
    """The options of `armijo`, which docs/methods/direct-search.md describes."""

    alpha: float = number(0.5, above=0, below=1)
    beta: float = number(0.8, above=0, below=1)
    gamma: float = number(0.1, above=0)
    k0: int = whole_number(0)
    k_star: int = whole_number(-10)
    l_max: int = whole_number(50, least=0)
    kappa: int = whole_number(25, least=0)
    epsilon_m: float = number(0.01, above=0, most=1)
    epsilon_x: float = number(0.05, above=0)

    def power(self, k: int) -> float:
        """Return beta to the power k, which is infinite where Python would raise an error."""
        return float(np.float64(self.beta) ** k)


def search(problem: Problem, options: ArmijoOptions) -> Steps[Ending]:
    """Descend from the start, and again if moving a variable off its first bound gains."""
    space, steps = problem.space, read_steps(problem, options)
    for name, k in (("k0", options.k0), ("k_star", options.k_star)):
        if not 0 < options.power(k) < np.inf:
            raise InputError(f"options: {name}: beta to the power {k} is beyond floating point")
    problem.require_memory(2 * space.size, "a gradient by differences")
    start = yield from first_sample(problem, problem.start)
    if not start.ok:
        return NO_START
    descent = _Descent(problem, options, start, steps)
    yield from descent.choose_unit()
    reason = yield from descent.run()
    for variable in np.flatnonzero((start.x == space.lower) | (start.x == space.upper)).tolist():
        if (yield from descent.leave_bound(variable)):
            reason = yield from descent.run()
    return Ending(Status.CONVERGED, reason)


class _Descent:
    """The descent in the unbounded variables z. Its costs are changes from the current point."""

    def __init__(
        self, problem: Problem, options: ArmijoOptions, start: Sample, steps: Vector
    ) -> None:
        self._problem, self._options = problem, options
        self._variables = Unbounded(problem.space, start.x, steps)
        self._z, self._fun = np.zeros(start.x.size), start.fun
        self._unit = 1.0

    def run(self) -> Steps[str]:
        """Descend until a stopping rule holds, and return that rule in words."""
        options = self._options
        m, k = 0, options.k_star
        while options.power(m) >= options.epsilon_m:
            epsilon = options.power(options.k0 + m)
            direction = -(yield from self._differences(epsilon)) / epsilon
            (change,) = yield from self._changes([epsilon * direction])
            if change < 0:
                k, change = yield from self._search_line(direction, change / epsilon, k)
            if not change <= -options.gamma * epsilon:
                m += 1
                continue
            move = options.power(k) * direction
            yield from self._move(move)
            if length(move) < options.epsilon_x:
                return "the last move was shorter than epsilon_x"
        return "the differences are as fine as epsilon_m allows"

    def choose_unit(self) -> Steps[None]:
        """Choose the unit of cost, which is the first cost's magnitude unless that is near 0.

        With so small a unit every trial would overshoot, however fine the differences.
        """
        epsilon = self._options.power(self._options.k0)
        variation = largest((yield from self._differences(epsilon)))
        is_negligible = abs(self._fun) <= self._options.epsilon_m * variation
        self._unit = (variation if is_negligible else abs(self._fun)) or 1.0

    def leave_bound(self, variable: int) -> Steps[bool]:
        """Move a variable off the bound on which it started. Return whether that gained.

        At a bound, x does not change with z to first order, so the descent may have missed a gain.
        """
        if abs(self._z[variable]) >= _OFF_BOUND:
            return False
        move = np.zeros(self._z.size)
        move[variable] = _OFF_BOUND - self._z[variable]
        (change,) = yield from self._changes([move])
        if change < 0:
            yield from self._move(move)
        return bool(change < 0)

    def _move(self, move: Vector) -> Steps[None]:
        """Move to a point that has been evaluated, and so is in the cache."""
        self._z = self._z + move
        self._fun = (yield from evaluate(self._variables.point(self._z))).fun
        self._problem.iterations += 1

    def _changes(self, moves: Sequence[Vector]) -> Steps[Vector]:
        """Return the change in cost over each move, which is infinite where there is no value."""
        samples = yield [self._variables.point(self._z + move) for move in moves]
        return np.array([(sample.fun - self._fun) / self._unit for sample in samples])

    def _differences(self, epsilon: float) -> Steps[Vector]:
        """Return forward differences, or backward ones where those fail, or 0 where both do."""
        moves = epsilon * np.eye(self._z.size)
        changes = yield from self._changes(list(moves))
        is_missing = ~np.isfinite(changes)
        if is_missing.any():
            changes[is_missing] = -(yield from self._changes(list(-moves[is_missing])))
        return np.where(np.isfinite(changes), changes, 0.0)

    def _search_line(self, direction: Vector, slope: float, k: int) -> Steps[tuple[int, float]]:
        """Return the exponent k of the step to take, and the change in cost that it makes.

        It seeks a step that gains enough, although the next longer one does not.
        """
        options = self._options

        def changes_at(*exponents: int) -> Steps[Vector]:
            return self._changes([options.power(j) * direction for j in exponents])

        def is_sufficient(change: float, exponent: int) -> bool:
            return change <= options.alpha * options.power(exponent) * slope

        for _ in range(max(options.l_max, 1)):
            shorter, longer = yield from changes_at(k, k - 1)
            if is_sufficient(shorter, k) and not is_sufficient(longer, k - 1):
                return (k, shorter) if shorter < longer else (k - 1, longer)
            k += -1 if is_sufficient(longer, k - 1) else 1
            if k > options.k_star + options.kappa:
                break
        # That search failed, so the step shortens from `k_star` until it is good.
        k = options.k_star
        while not is_sufficient((yield from changes_at(k))[0], k):
            if np.array_equal(self._z + options.power(k) * direction, self._z):
                break
            k += 1
        shorter, longer = yield from changes_at(k, k - 1)
        return (k, shorter) if shorter < longer else (k - 1, longer)
