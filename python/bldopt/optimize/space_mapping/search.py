"""The space-mapping interpolating surrogate algorithm, with a trust region for when it fails.

Points in this module are the free variables in the user's units.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bldopt.base.arrays import Matrix, Vector, largest
from bldopt.base.memory import require_memory
from bldopt.base.outcome import Status
from bldopt.errors import InputError
from bldopt.inputs.fields import number, whole_number
from bldopt.optimize.methods.feasible_start import NO_START, first_sample
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Ending, Problem, Sample, Steps, evaluate
from bldopt.optimize.options import Options, per_variable
from bldopt.optimize.space_mapping.descent import CheapModel, ModelMinimiser, Proposal
from bldopt.optimize.space_mapping.extraction import Observation
from bldopt.optimize.space_mapping.interpolation import Tangent
from bldopt.optimize.space_mapping.models import CoarseModel
from bldopt.optimize.space_mapping.objectives import Objective
from bldopt.optimize.space_mapping.sizes import find_sizes
from bldopt.optimize.space_mapping.surrogate_builder import SurrogateBuilder

# Radii are in units of each variable's size. These three only stop a model that falls without end.
_COARSE_RADIUS = 1e3
_FIRST_RADIUS = 10.0
_FARTHEST = 1e15
# This limits a step on the fine model's slopes alone, when the surrogate offers none.
_TANGENT_RADIUS = 0.1
_POOR_RATIO, _GOOD_RATIO = 0.25, 0.75
# The safeguards begin after so many steps. With a suitable coarse model the search has all but
# converged by then, and with another it needs curvature from the fine one.
_PUBLISHED_STEPS = 5
# After so many rejections, the slopes at the trial are probed to show the missing curvature.
_REJECTIONS_BEFORE_PROBING = 2
# A slope below this share of the objective's size is that of a minimum, as far as noise allows.
_FLAT_SLOPE = 1e-2


@dataclass(frozen=True)
class MappingOptions(Options):
    """The options of space mapping, which docs/methods/space-mapping.md describes."""

    xtol: float = number(1e-8, least=1e-14, below=1)
    ftol: float = number(1e-10, least=0, below=1)
    max_iterations: int = whole_number(200, least=0)
    difference_step: float = number(1e-7, least=1e-14, below=1)
    x_scale: float | Sequence[float] | None = per_variable()


def search(
    coarse: CoarseModel, objective: Objective, problem: Problem, options: MappingOptions
) -> Steps[Ending]:
    # A mapping has size² unknowns and over size residuals, and each response has a mapping.
    size = problem.space.size
    what = f"mapping {coarse.count:,} responses in {size:,} variables"
    require_memory(8 * size**2 * 4 * (size + coarse.count), what, "use fewer of either")
    return _Search(coarse, objective, problem, options).run()


def _ending_at_least_radius(is_flat: bool, last: Sample) -> Ending:
    """Return the ending of a run whose trust region has collapsed after the trial `last`."""
    if is_flat:
        return Ending(Status.CONVERGED, "the trust region is smaller than xtol")
    cause = "is noisy, has a kink or has a wrong Jacobian" if last.ok else "fails just ahead"
    return Ending(Status.STALLED, f"no step gains what it promises: the fine model {cause}")


class _Search:
    """One run of space mapping."""

    def __init__(
        self, coarse: CoarseModel, objective: Objective, problem: Problem, options: MappingOptions
    ) -> None:
        self._coarse, self._objective = coarse, objective
        self._problem, self._options = problem, options
        self._minimiser = ModelMinimiser(objective)
        space = problem.space
        self._scale = scale = space.scale
        self._lower, self._upper = space.lower * scale, space.upper * scale
        if options.x_scale is None:
            self._sizes = find_sizes(coarse, problem.start * scale, self._lower, self._upper)
        else:
            self._sizes = space.reduce_lengths(options.x_scale, "options: x_scale") * scale
        coarse.sizes = self._sizes
        self._seen: dict[bytes, Observation] = {}
        self._radius, self._has_failed = _FIRST_RADIUS, False

    def run(self) -> Steps[Ending]:
        """Minimise a surrogate about the best point, evaluate its optimum, and repeat."""
        sample = yield from self._begin()
        if not sample.ok:
            return NO_START
        first = centre = self._observe(sample)
        first_size, farthest = abs(sample.fun), _FARTHEST * self._sizes
        builder, rejections = SurrogateBuilder(self._coarse, centre.point), 0
        while self._problem.iterations < self._options.max_iterations:
            jacobian = yield from self._jacobian(centre)
            if jacobian is None:
                return Ending(Status.STALLED, "the fine model fails at a variable's every probe")
            self._grow_sizes(centre.point)
            proposal = self._propose(builder, Tangent(centre, jacobian))
            if proposal is None:
                return Ending(Status.CONVERGED, "no step above xtol promises a gain above ftol")
            self._problem.iterations += 1
            trial = yield from evaluate(proposal.point / self._scale)
            step = self._distance(proposal.point, centre.point)
            self._resize_region(step, (sample.fun - trial.fun) / proposal.gain)
            if trial.ok:
                builder.compare_predictions(self._observe(trial))
            if trial.fun < sample.fun:
                sample, centre, rejections = trial, self._observe(trial), 0
            elif trial.ok:
                rejections += 1
                if rejections == _REJECTIONS_BEFORE_PROBING:
                    yield from self._jacobian(self._observe(trial))
            if self._radius <= self._options.xtol:
                is_flat = proposal.gain / step <= _FLAT_SLOPE * max(first_size, abs(sample.fun))
                return _ending_at_least_radius(is_flat, trial)
            if (np.abs(centre.point - first.point) > farthest).any():
                return Ending(Status.STALLED, "the objective falls without end; set bounds")
        return Ending(Status.OUT_OF_ITERATIONS, "max_iterations is reached")

    def _begin(self) -> Steps[Sample]:
        """Evaluate the coarse optimum, or else the start, if there is no optimum or it fails."""
        start = self._problem.start * self._scale
        optimum = self._descend(self._coarse, start, _COARSE_RADIUS).point
        if self._distance(optimum, start) < _COARSE_RADIUS / 2:
            sample = yield from evaluate(optimum / self._scale)
            if sample.ok:
                return sample
        return (yield from first_sample(self._problem, self._problem.start))

    def _propose(self, builder: SurrogateBuilder, tangent: Tangent) -> Proposal | None:
        """Return the surrogate's optimum, or None if the fine slopes also see nothing to gain."""
        centre = tangent.centre

        def is_worthwhile(proposal: Proposal) -> bool:
            least_gain = self._options.ftol * abs(self._objective(centre.response))
            is_long = self._distance(proposal.point, centre.point) > self._options.xtol
            return is_long and proposal.gain > least_gain

        if not is_worthwhile(self._descend(tangent, centre.point, self._radius)):
            return None
        others = self._neighbours(centre)
        is_safeguarded = self._has_failed or self._problem.iterations >= _PUBLISHED_STEPS
        surrogate = builder.surrogate(tangent, others, self._sizes, is_safeguarded)
        proposal = self._descend(surrogate, centre.point, self._radius)
        if is_worthwhile(proposal):
            return proposal
        # The surrogate sees no gain. If the slopes see one close by, then the mappings are wrong.
        near = min(self._radius, 10 * self._options.xtol)
        if not is_worthwhile(self._descend(tangent, centre.point, near)):
            return None
        self._has_failed = True
        builder.reset(centre.point)
        nearest = [self._distance(item.point, centre.point) for item in others[:1]]
        proposal = self._descend(
            tangent, centre.point, min(self._radius, *nearest, _TANGENT_RADIUS)
        )
        return proposal if proposal.gain else None

    def _neighbours(self, centre: Observation) -> list[Observation]:
        """Return the other fine evaluations, with the nearest first."""
        others = [item for item in self._seen.values() if (item.point != centre.point).any()]
        return sorted(others, key=lambda item: self._distance(item.point, centre.point))

    def _descend(self, model: CheapModel, start: Vector, radius: float) -> Proposal:
        reach = radius * self._sizes
        lower = np.maximum(self._lower, start - reach)
        upper = np.minimum(self._upper, start + reach)
        return self._minimiser.run(model, start, lower, upper, self._sizes)

    def _resize_region(self, step: float, ratio: float) -> None:
        """Update the radius from a step's length, and its actual gain over the predicted one.

        The region shrinks only once some step has failed to gain.
        """
        self._has_failed |= not ratio > 0
        if self._has_failed and not ratio > _POOR_RATIO:
            self._radius = step / (2 if ratio > 0 else 4)
        elif ratio > _GOOD_RATIO:
            self._radius = max(self._radius, 2 * step)

    def _grow_sizes(self, point: Vector) -> None:
        """Make each variable's size at least the distance that it has travelled."""
        if self._options.x_scale is None:
            travelled = np.abs(point - self._problem.start * self._scale)
            self._sizes = self._coarse.sizes = np.maximum(self._sizes, travelled)

    def _distance(self, point: Vector, other: Vector) -> float:
        return largest((point - other) / self._sizes)

    def _jacobian(self, centre: Observation) -> Steps[Matrix | None]:
        """Return the fine Jacobian, by differences if the user gave none. None if they fail."""
        key = centre.point.tobytes()
        if (jacobian := self._seen[key].jacobian) is not None:
            return jacobian
        sizes = self._sizes / self._scale
        moves = list(np.diag(self._options.difference_step * sizes))
        samples = yield from probe(self._problem, centre.point / self._scale, moves, sizes)
        probes = [self._read(sample) for sample in samples if sample is not None]
        if len(probes) < len(moves):
            return None
        steps = np.array([(item.point - centre.point) / self._sizes for item in probes])
        changes = np.array([item.response - centre.response for item in probes])
        slopes: Matrix = np.linalg.lstsq(steps, changes, rcond=None)[0].T / self._sizes
        self._seen[key] = centre._replace(jacobian=slopes)
        return slopes

    def _observe(self, sample: Sample) -> Observation:
        """Return a sample as an observation, and keep it for later surrogates."""
        observation = self._read(sample)
        return self._seen.setdefault(observation.point.tobytes(), observation)

    def _read(self, sample: Sample) -> Observation:
        assert sample.evaluation is not None
        outputs = sample.evaluation.outputs
        response = np.array(outputs.get("response", []), dtype=float)
        is_same = response.size == self._coarse.count
        if not is_same or not np.isclose(self._objective(response), sample.fun, 1e-9, 0):
            raise InputError("journal: holds the values of another objective, or other responses")
        jacobian = None
        if "jacobian" in outputs:
            given = np.array(outputs["jacobian"], dtype=float)[:, self._problem.space.free]
            jacobian = given if np.isfinite(given).all() else None
        return Observation(sample.x * self._scale, response, jacobian)
