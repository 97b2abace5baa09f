"""An archive of exact values among rough ones, which may each move within an error bound."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix, Vector
from bldopt.errors import InputError
from bldopt.optimize.blas import one_thread
from bldopt.optimize.methods.protocol import Problem, Sample
from bldopt.optimize.methods.rbf import selection
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.bands import least_bumpy_values
from bldopt.optimize.methods.rbf.fitting import Fit, settled_fit
from bldopt.optimize.methods.rbf.thinning import thin

# With this one a correction levels off away from the exact points.
BIAS_KERNEL = "linear"
# The quadratic program is dense.
_MOST_ROUGH_POINTS = 300


class ErrorBounds(NamedTuple):
    """How far a rough value may be from the exact one: each is one number, or one an output."""

    absolute: Vector
    relative: Vector

    def about(self, values: Matrix) -> Matrix:
        for name, bounds in zip(("low_error", "low_relative_error"), self, strict=True):
            if bounds.size not in (1, count := values.shape[1]):
                raise InputError(
                    f"{name}: has {bounds.size} values; expected one, or one for the objective "
                    f"and each of the {count - 1} constraint values"
                )
        return self.absolute + self.relative * np.abs(values)


class MixedArchive(Archive):
    """The paper's way: rough values lie on the least bumpy interpolant that their bounds allow.

    The problem's constraints are the rough run's until an exact value is known.
    """

    def __init__(
        self,
        problem: Problem,
        feasibility_tol: float,
        rough: Problem,
        bounds: ErrorBounds,
        kernel: str,
    ) -> None:
        super().__init__(problem, feasibility_tol)
        self._kernel, self._count = kernel, 1 + rough.lower.size
        self._limits = rough.lower, rough.upper
        if not problem.best:
            problem.lower, problem.upper = self._limits
        known = Archive(rough, feasibility_tol)
        known.add(rough.samples)
        kept = thin(known.points, known.scores, _MOST_ROUGH_POINTS)
        self.points, self.values, self.failed = known.points[kept], known.values[kept], known.failed
        self.is_rough = np.ones(kept.size, dtype=bool)
        self._measured = self.values[:, : self._count].copy()
        self._bounds = bounds.about(self._measured)
        self._places = {self.key(self.cube.expand(x)): row for row, x in enumerate(self.points)}
        self._spoiled: list[int] = []
        self._trends: dict[int, Fit] = {}
        self._largest_error: Vector = np.zeros(self._count)
        """Of each output, at the points that were evaluated both ways."""

    def add(self, samples: Sequence[Sample]) -> list[int | None]:
        if not np.array_equal(self._limits, (self.problem.lower, self.problem.upper)):
            raise InputError("low: must return the same constraints as high")
        indices = super().add(samples)
        with one_thread():
            for output in range(self._count if self.is_rough.any() else 0):
                self.values[self.is_rough, output] = self._estimates(output)[self.is_rough]
        failed = (self._place(self.cube.reduce(sample.x)) for sample in samples if not sample.ok)
        self._spoiled = [*self._spoiled, *(place for place in failed if place is not None)]
        # What cannot be simulated well is not to be the best point again.
        self.values[self._spoiled, 0] = self.objective.max()
        return indices

    def _store(self, point: Vector, values: Vector) -> int:
        place = self._place(point)
        if place is None:
            return super()._store(point, values)
        errors = np.abs(values[: self._count] - self._measured[place])
        self._largest_error = np.maximum(self._largest_error, errors)
        self.values, self.is_rough = self.values.copy(), self.is_rough.copy()
        self.values[place], self.is_rough[place] = values, False
        return place

    def _place(self, point: Vector) -> int | None:
        return self._places.get(self.key(self.cube.expand(point)))

    def _band(self, output: int) -> tuple[Vector, Vector]:
        """A bound that has been seen to be too tight is widened."""
        lower, upper = self.values[:, output].copy(), self.values[:, output].copy()
        rough = np.flatnonzero(self.is_rough)
        errors = np.maximum(self._bounds[rough, output], self._largest_error[output])
        lower[rough], upper[rough] = self._measured[rough, output] + [[-1], [1]] * errors
        return lower, upper

    def _estimates(self, output: int) -> Vector:
        lower, upper = self._band(output)
        values = least_bumpy_values(_interpolant(self._kernel, self.points), lower, upper)
        return lower / 2 + upper / 2 if values is None else values

    @property
    def evidence(self) -> Matrix:
        """Rough values with their bias taken out but their noise left in."""
        values, rough = super().evidence.copy(), np.flatnonzero(self.is_rough)
        for output in range(self._count):
            values[rough, output] = self._measured[rough, output] + self._bias(output)[1][rough]
        return values

    def _bias(self, output: int) -> tuple[Vector, Vector]:
        """At each point, the rough values' trend, and what the exact ones add to that."""
        if output not in self._trends:
            count = len(self._measured)
            self._trends[output] = settled_fit(self.points[:count], self._measured[:, output])
        fit, is_exact = self._trends[output], ~self.is_rough
        trend = fit.restore(fit.interpolant.predict(self.points)[:, 0])
        if not is_exact.any():
            return trend, np.zeros(len(self))
        gaps = (self.values[:, output] - trend)[is_exact]
        unit = np.abs(gaps).max() or 1.0
        correction = _interpolant(BIAS_KERNEL, self.points[is_exact])
        correction.fit(gaps[None] / unit)
        return trend, unit * correction.predict(self.points)[:, 0]


class CorrectedArchive(MixedArchive):
    """Here it is the correction to the rough values that is the least bumpy within their bounds.

    A cheap simulation is mostly off by a bias that changes slowly, so its shape is worth keeping.
    """

    def _estimates(self, output: int) -> Vector:
        (trend, bias), (lower, upper) = self._bias(output), self._band(output)
        estimates = trend + bias
        if ((lower <= estimates) & (estimates <= upper))[self.is_rough].all():
            return estimates
        interpolant = _interpolant(self._kernel, self.points)
        banded = least_bumpy_values(interpolant, lower - trend, upper - trend)
        return np.clip(estimates, lower, upper) if banded is None else trend + banded


def _interpolant(kernel: str, points: Matrix) -> _rbf.Interpolant:
    interpolant = selection.interpolant(kernel, points.shape[1])
    interpolant.extend(points)
    return interpolant
