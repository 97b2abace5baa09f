"""Archives that mix exact values with low-fidelity ones, which may move within error bounds."""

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

# With this kernel, a correction levels off away from the exact points.
BIAS_KERNEL = "linear"
# The quadratic program is dense, so it takes only so many low-fidelity points.
_MOST_LOW_POINTS = 300


class ErrorBounds(NamedTuple):
    """How far a low-fidelity value may be off. Each has one number, or one for each output."""

    absolute: Vector
    relative: Vector

    def widths(self, values: Matrix) -> Matrix:
        """Return the bound on each value's error, given a row of outputs for each point."""
        for name, bounds in zip(("low_error", "low_relative_error"), self, strict=True):
            if bounds.size not in (1, count := values.shape[1]):
                raise InputError(
                    f"{name}: has {bounds.size} values; expected one, or one for the objective "
                    f"and each of the {count - 1} constraint values"
                )
        return self.absolute + self.relative * np.abs(values)


class TwoFidelityArchive(Archive):
    """Puts the low-fidelity values on the least bumpy interpolant that their bounds allow.

    That is the way of Costa et al. The archive starts with the points of the finished search `low`,
    and an exact evaluation at one of them replaces its values. The constraints' limits are taken
    from that search until an exact value is known.
    """

    def __init__(
        self,
        problem: Problem,
        feasibility_tol: float,
        low: Problem,
        bounds: ErrorBounds,
        kernel: str,
    ) -> None:
        super().__init__(problem, feasibility_tol)
        self._kernel, self._output_count = kernel, 1 + low.lower.size
        self._limits = low.lower, low.upper
        if not problem.best:
            problem.lower, problem.upper = self._limits
        known = Archive(low, feasibility_tol)
        known.add(low.samples)
        kept = thin(known.points, known.scores, _MOST_LOW_POINTS)
        self.points, self.values, self.failed = known.points[kept], known.values[kept], known.failed
        self.is_low_fidelity = np.ones(kept.size, dtype=bool)
        self._low_values = self.values[:, : self._output_count].copy()
        self._bounds = bounds.widths(self._low_values)
        self._low_rows = {self.key(self.cube.expand(x)): row for row, x in enumerate(self.points)}
        self._failed_exactly: list[int] = []
        self._trends: dict[int, Fit] = {}
        # This is each output's largest error at the points that were evaluated both ways.
        self._largest_error: Vector = np.zeros(self._output_count)

    def add(self, samples: Sequence[Sample]) -> list[int | None]:
        if not np.array_equal(self._limits, (self.problem.lower, self.problem.upper)):
            raise InputError("low: must return the same constraints as high")
        indices = super().add(samples)
        is_low = self.is_low_fidelity
        if is_low.any():
            with one_thread():
                for output in range(self._output_count):
                    self.values[is_low, output] = self._estimates(output)[is_low]
        failed = (self._row_of(self.cube.reduce(sample.x)) for sample in samples if not sample.ok)
        self._failed_exactly = [*self._failed_exactly, *(row for row in failed if row is not None)]
        # A point whose exact evaluation failed must not be the best point again.
        self.values[self._failed_exactly, 0] = self.objective.max()
        return indices

    def _store(self, point: Vector, values: Vector) -> int:
        row = self._row_of(point)
        if row is None:
            return super()._store(point, values)
        errors = np.abs(values[: self._output_count] - self._low_values[row])
        self._largest_error = np.maximum(self._largest_error, errors)
        self.values, self.is_low_fidelity = self.values.copy(), self.is_low_fidelity.copy()
        self.values[row], self.is_low_fidelity[row] = values, False
        return row

    def _row_of(self, point: Vector) -> int | None:
        """Return the row of a point that the low-fidelity search evaluated, or else None."""
        return self._low_rows.get(self.key(self.cube.expand(point)))

    def _band(self, output: int) -> tuple[Vector, Vector]:
        """Return each value's limits. A bound that has proved too tight is widened."""
        lower, upper = self.values[:, output].copy(), self.values[:, output].copy()
        low = np.flatnonzero(self.is_low_fidelity)
        errors = np.maximum(self._bounds[low, output], self._largest_error[output])
        lower[low], upper[low] = self._low_values[low, output] + [[-1], [1]] * errors
        return lower, upper

    def _estimates(self, output: int) -> Vector:
        """Return the best estimate of one output's exact value at each point."""
        lower, upper = self._band(output)
        values = least_bumpy_values(_interpolant(self._kernel, self.points), lower, upper)
        return lower / 2 + upper / 2 if values is None else values

    @property
    def surrogate_values(self) -> Matrix:
        """The values, with the low-fidelity ones corrected for their bias but not smoothed."""
        values, low = super().surrogate_values.copy(), np.flatnonzero(self.is_low_fidelity)
        for output in range(self._output_count):
            values[low, output] = self._low_values[low, output] + self._bias(output)[1][low]
        return values

    def _bias(self, output: int) -> tuple[Vector, Vector]:
        """Return the low-fidelity values' trend at each point, and what exact ones add to it."""
        if output not in self._trends:
            count = len(self._low_values)
            self._trends[output] = settled_fit(self.points[:count], self._low_values[:, output])
        fit, is_exact = self._trends[output], ~self.is_low_fidelity
        trend = fit.restore(fit.interpolant.predict(self.points)[:, 0])
        if not is_exact.any():
            return trend, np.zeros(len(self))
        gaps = (self.values[:, output] - trend)[is_exact]
        unit = np.abs(gaps).max() or 1.0
        correction = _interpolant(BIAS_KERNEL, self.points[is_exact])
        correction.fit(gaps[None] / unit)
        return trend, unit * correction.predict(self.points)[:, 0]


class CorrectedArchive(TwoFidelityArchive):
    """Makes the correction to the low-fidelity values least bumpy, and not the values themselves.

    A cheap simulation is mostly off by a bias that changes slowly, so its shape is worth keeping.
    """

    def _estimates(self, output: int) -> Vector:
        (trend, bias), (lower, upper) = self._bias(output), self._band(output)
        estimates = trend + bias
        if ((lower <= estimates) & (estimates <= upper))[self.is_low_fidelity].all():
            return estimates
        interpolant = _interpolant(self._kernel, self.points)
        banded = least_bumpy_values(interpolant, lower - trend, upper - trend)
        return np.clip(estimates, lower, upper) if banded is None else trend + banded


def _interpolant(kernel: str, points: Matrix) -> _rbf.Interpolant:
    interpolant = selection.isotropic_interpolant(kernel, points.shape[1])
    interpolant.extend(points)
    return interpolant
