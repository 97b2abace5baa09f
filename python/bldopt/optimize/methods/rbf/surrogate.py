"""The model that a run leaves behind, to ask "what if" without simulating."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from bldopt.base.arrays import Matrix, Vector, as_numbers, as_whole_number
from bldopt.errors import InputError
from bldopt.optimize.methods.rbf.cube import Cube
from bldopt.optimize.methods.rbf.fitting import Fit, settled_fit
from bldopt.optimize.methods.rbf.thinning import thin

# A smaller power is lost in rounding: this is the root of the jitter in the factorisation.
_LEAST_POWER = 1e-7


class Sensitivity(NamedTuple):
    """The surrogate along one variable, with the others held."""

    variable: int
    x: Vector
    predicted: Vector
    uncertainty: Vector


class Surrogate:
    """It is fitted when first used, and it pickles."""

    def __init__(
        self, cube: Cube, points: Matrix, values: Matrix, best: Vector, kernel: str, most: int
    ) -> None:
        """`values` has a column for this one's output, then one for each constraint."""
        self._given = cube, points, values, best, kernel, most
        self._cube, self._best = cube, cube.space.expand(best)

    def __reduce__(self) -> tuple[Any, ...]:
        return Surrogate, self._given

    def __repr__(self) -> str:
        return f"<surrogate of {len(self._given[1])} points>"

    def predict(self, x: ArrayLike) -> Any:
        """A number for a point, or an array for rows of points."""
        points, shape = self._in_cube(x)
        return self._fit.restore(self._fit.interpolant.predict(points)[:, 0]).reshape(shape)[()]

    def uncertainty(self, x: ArrayLike) -> Any:
        """The standard error of `predict`, scaled so that it matches the leave-one-out errors."""
        (points, shape), fit = self._in_cube(x), self._fit
        errors, powers = self._left_out
        deviation = np.sqrt(np.mean((errors / powers) ** 2))
        margins = deviation * np.hypot(fit.interpolant.power(points), _LEAST_POWER)
        warped = fit.interpolant.predict(points)[:, 0]
        widths = fit.restore(warped + margins) / 2 - fit.restore(warped - margins) / 2
        return widths.reshape(shape)[()]

    @property
    def kernel(self) -> str:
        return self._fit.interpolant.kernel_name

    @property
    def error(self) -> float:
        """The mean error in foretelling each evaluation from the others: the paper's M."""
        return float(np.abs(self._misses).mean())

    @property
    def confidence(self) -> float:
        """From 0 to 1: the share of the values' variance that those forecasts explain.

        A point counts by its distance from the next, or the easy ones about a minimum would decide.
        """
        points, values = self._kept
        unit = np.ptp(values)
        if not unit:
            return float(values.size > 1)
        weights = np.ravel(KDTree(points).query(points, [2])[0]) ** 2 + 1e-300
        shares = (values - values.min()) / unit
        variance = np.average((shares - np.average(shares, weights=weights)) ** 2, weights=weights)
        unexplained = np.average((self._misses / unit) ** 2, weights=weights) / variance
        return float(max(1 - unexplained, 0.0))

    def sensitivity(self, x: ArrayLike | None = None, count: int = 41) -> list[Sensitivity]:
        """Each free variable swept over its bounds, about `x` or else the run's answer."""
        shares = np.linspace(0, 1, as_whole_number(count, "count", 2))
        centres, shape = self._in_cube(self._best if x is None else x)
        if shape:
            raise InputError("x: expected one point")
        cube, sweeps = self._cube, []
        for position, variable in enumerate(cube.space.free.tolist()):
            points = np.repeat(centres, shares.size, axis=0)
            points[:, position] = shares
            line = np.array([cube.space.expand(cube.expand(point)) for point in points])
            line = line[np.unique(line[:, variable], return_index=True)[1]]
            predicted, uncertainty = self.predict(line), self.uncertainty(line)
            sweeps.append(Sensitivity(variable, line[:, variable], predicted, uncertainty))
        return sweeps

    def constraint(self, index: int) -> "Surrogate":
        """The surrogate of one of an `Evaluation`'s `constraints`."""
        cube, points, values, *rest = self._given
        if as_whole_number(index, "index", 0) >= (count := values.shape[1] - 1):
            raise InputError(f"index: is {index}, but there are {count} constraint values")
        return Surrogate(cube, points, values[:, [1 + index]], *rest)  # type: ignore[arg-type]

    def negated(self) -> "Surrogate":
        """Of the objective with its sign changed: for one that was negated to be maximised."""
        cube, points, values, *rest = self._given
        return Surrogate(cube, points, np.hstack([-values[:, :1], values[:, 1:]]), *rest)  # type: ignore[arg-type]

    @cached_property
    def _kept(self) -> tuple[Matrix, Vector]:
        _, points, values, _, _, most = self._given
        kept = thin(points, values[:, 0], most)
        return points[kept], values[kept, 0]

    @cached_property
    def _fit(self) -> Fit:
        return settled_fit(*self._kept, self._given[4])

    @cached_property
    def _left_out(self) -> tuple[Vector, Vector]:
        errors, powers = self._fit.interpolant.leave_one_out()
        return errors[0], powers

    @property
    def _misses(self) -> Vector:
        return self._kept[1] - self._fit.restore(self._fit.outputs[0] - self._left_out[0])

    def _in_cube(self, x: ArrayLike) -> tuple[Matrix, tuple[int, ...]]:
        given, size = as_numbers(x, "x"), self._best.size
        if given.shape[-1:] != (size,) or not np.isfinite(given).all():
            raise InputError(f"x: expected finite points of {size} values, not shape {given.shape}")
        reduced = [self._cube.space.reduce(point) for point in given.reshape(-1, size)]
        return self._cube.reduce(np.reshape(reduced, (-1, self._cube.size))), given.shape[:-1]
