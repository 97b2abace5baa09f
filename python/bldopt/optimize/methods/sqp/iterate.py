"""What is known at the iterate: the model, the noise, and the scales that go with them."""

from copy import copy

import numpy as np

from bldopt.base.arrays import Vector, excess, largest, length
from bldopt.optimize.methods.protocol import Problem, Sample
from bldopt.optimize.methods.sqp.local import LocalProblem
from bldopt.optimize.methods.sqp.model import Model
from bldopt.optimize.methods.sqp.observations import Observations, has_all_gradients
from bldopt.optimize.methods.sqp.scaling import Sizes
from bldopt.optimize.methods.sqp.subproblem import Step, Subproblem

_EPSILON = float(np.finfo(float).eps)
_NOISE_MARGIN = 3.0  # standard deviations


class View:
    """A vector over functions has the objective first, then the constraints."""

    def __init__(
        self, problem: Problem, here: Sample, feasibility_tol: float, sizes: Vector | None = None
    ) -> None:
        self.problem, self._feasibility_tol = problem, feasibility_tol
        functions, size = here.values.size, here.x.size
        self.scaling, self.given_sizes = Sizes(problem.space), sizes
        if sizes is not None:
            self.scaling.measure_from(here.x, sizes)
        self.observations = Observations(size, functions)
        self.slopes = np.zeros((functions, size))
        self.variations = np.zeros(functions)
        """About how much each function changes over a step of 1. It changes only in jumps."""
        self.curvature = 0.0
        """The Lagrangian's, over a step of 1."""
        self.multipliers = np.zeros(functions - 1 + problem.domain.size)
        self.least_magnitude = 1.0
        self.last_spacing = 0.0
        self.caution = 0.0
        """The share of the room in the domain that a step must leave."""
        self.measured_noise = np.zeros(functions)
        self.noise_span = 0.0
        """The length of the line along which that was measured."""
        self.printed_noise = np.zeros(functions)
        self.greatest_variations = np.zeros(functions)
        self.first_effects = np.zeros((functions, size))
        """The slopes at the start, over the sizes there."""
        self._first_gradients = here.gradients
        self._is_linear = np.zeros(functions, dtype=bool)
        self.move_to(here)

    def move_to(self, sample: Sample) -> None:
        self.here, self.sizes = sample, self.scaling.at(sample.x)
        self.observations.add_sample(sample)
        if sample.gradients is not None and self._first_gradients is not None:
            self._is_linear = (sample.gradients == self._first_gradients).all(axis=1)

    def centred_on(self, sample: Sample) -> "View":
        """A fitted view from another point, which leaves this one as it is."""
        other = copy(self)
        other.observations = copy(self.observations)
        other.move_to(sample)
        other.fit()
        return other

    def distance(self, x: Vector) -> float:
        return length((x - self.here.x) / self.sizes)

    def gaps(self, sample: Sample) -> Vector:
        return excess(sample.values[1:], self.problem.lower, self.problem.upper)

    @property
    def constraint_multipliers(self) -> Vector:
        return self.multipliers[: self.variations.size - 1]

    @property
    def rounding(self) -> Vector:
        terms: Vector = np.abs(self.here.values) + np.abs(self.slopes) @ np.abs(self.here.x)
        return 2 * _EPSILON * terms

    @property
    def noise(self) -> Vector:
        noise: Vector = np.max([self.measured_noise, self.printed_noise, self.rounding], 0)
        return noise

    @property
    def magnitude(self) -> float:
        """The objective's. No tolerance is a share of more than this."""
        return max(self.least_magnitude, abs(self.here.fun))

    @property
    def slight_gain(self) -> float:
        """One that a converged descent may have left."""
        return 1e-6 * min(max(self.variations[0], self.curvature), self.magnitude)

    def is_beaten_by(self, sample: Sample) -> bool:
        """By more than noise explains, or leaning on the constraints."""
        if not sample.is_feasible:
            return False
        lean = abs(self.constraint_multipliers) @ self.gaps(sample) + 10 * self.merit_noise
        return bool(self.here.fun - sample.fun > self.slight_gain + 2 * lean)

    @property
    def merit_noise(self) -> float:
        """Of the Lagrangian: a smaller gain cannot be told from none."""
        return float(np.append(1.0, np.abs(self.constraint_multipliers)) @ self.noise)

    @property
    def relative_noise(self) -> float:
        """The worst among the functions that shape the step."""
        if not self.variations.all():
            return _EPSILON
        variations = np.append(max(self.variations[0], self.curvature), self.variations[1:])
        matters = np.append(True, (self.constraint_multipliers != 0) | (self.gaps(self.here) > 0))
        return min(max(largest((self.noise / variations)[matters]), _EPSILON), 1e-2)

    @property
    def blur(self) -> float:
        """A generous bound on the relative error of a fresh gradient."""
        if has_all_gradients(self.here):
            return 1e-10
        return float(np.clip(10 * max(np.sqrt(self.relative_noise), self.last_spacing), 1e-6, 1e-2))

    def violation(self, sample: Sample) -> float:
        """The filter's measure: about the distance to the feasible set, less what is noise."""
        forgiven = _NOISE_MARGIN * self.noise[1:]
        is_equality = self.problem.lower == self.problem.upper
        forgiven = np.where(is_equality, forgiven, np.minimum(forgiven, self._feasibility_tol))
        return length(np.maximum(self.gaps(sample) - forgiven, 0) / self.variations[1:])

    def fit(self) -> None:
        """Brings `model`, `slopes`, `variations` and `local` up to date."""
        here, problem, sizes = self.here, self.problem, self.sizes
        data = self.observations.about(here.x, here.values, sizes)
        self.model = model = Model(data, self.slopes * sizes, self.relative_noise)
        if here.gradients is not None:
            model.slopes = np.where(np.isnan(here.gradients), model.slopes, here.gradients * sizes)
            model.make_linear(self._is_linear)
        self.slopes = model.slopes / sizes

        old, gaps = self.variations, np.append(0.0, self.gaps(here))
        # Without the floor, a violated constraint that has levelled off would outweigh the rest.
        new = np.maximum(np.linalg.norm(model.slopes, axis=1), gaps / 10)
        fallen = np.where((new < old / 10) & (new > 0), old / 3, old)
        self.variations = np.maximum(np.where(new > 10 * old, new, fallen), 1e-100)
        self.greatest_variations = np.maximum(self.greatest_variations, self.variations)
        # Aim inside by the noise, or the last step would be as likely infeasible as not.
        margin = np.maximum(_NOISE_MARGIN * self.noise[1:] - self._feasibility_tol / 2, 0)
        margin = np.minimum(margin, (problem.upper - problem.lower) / 2)
        limits = problem.lower - here.values[1:] + margin, problem.upper - here.values[1:] - margin
        self.local = LocalProblem(
            problem, here.x, sizes, model, self.variations, limits, self.caution
        )

    def plan(self, radius: float, tilt: Vector) -> Step:
        local = self.local
        to_local = local.variations[1:] / local.variations[0]
        step = Subproblem(local, radius, self.blur).solve(self.multipliers * to_local, tilt)
        self.multipliers = step.multipliers / to_local * step.is_compatible
        hessian = local.hessian(local.centre, self.multipliers * to_local)
        self.curvature = largest(hessian) * local.variations[0]
        return step

    def gain(self, step: Step) -> float:
        """What a step promises, in the objective's units: to lower it, and to pay off violation."""
        owed = np.abs(self.constraint_multipliers) @ self.gaps(self.here)
        return float(abs(step.point.objective) * self.variations[0] + owed)

    def adapt_sizes(self, step: Step, radius: float, may_grow: bool) -> None:
        """Evens out the variables' effects on the objective and on the constraints in play."""
        local, model, size = self.local, self.model, self.sizes.size
        room = np.minimum(step.point.rows - local.lower, local.upper - step.point.rows)
        room = room[~local.is_domain]
        in_play = 1 + np.argsort(room, kind="stable")[: min((room < radius / 20).sum(), 2 * size)]
        lengths = np.maximum(np.linalg.norm(model.slopes, axis=1), 1e-300)
        relative_slopes = np.abs(model.slopes) / lengths[:, None]
        shares = relative_slopes[in_play].max(axis=0, initial=0)
        bends = np.zeros(size)
        for function in [0, *in_play]:
            hessian = np.abs(model.hessian_of(function, step.point.step))
            own = hessian.diagonal()
            # A mixed term counts against a variable unless the other's own curvature explains it.
            mixed = np.where(hessian > own, hessian, np.minimum(hessian, own[:, None])).max(axis=1)
            bend = np.maximum(own, 0.3 * mixed)
            variation = max(lengths[function], self.variations[function] if function else 0.0)
            bends = np.maximum(bends, bend / max(variation, np.sort(bend)[(size - 1) // 2]))
        shares = np.where(shares > 1e-7, shares, relative_slopes[0])
        self.scaling.adapt(self.here.x, shares, bends, may_grow)
