"""The model that a surrogate method's result offers, to predict values without simulating."""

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

# A smaller power is lost in rounding. This is the root of the jitter in the factorisation.
_LEAST_POWER = 1e-7


class Sensitivity(NamedTuple):
    """The surrogate along one variable, with the others held still.

    Attributes:
        variable: The variable's index in x.
        x: Its values, in rising order.
        predicted: The prediction at each of them.
        uncertainty: The standard error of each prediction.
    """

    variable: int
    x: Vector
    predicted: Vector
    uncertainty: Vector


class Surrogate:
    """A cheap model of the objective, fitted to a run's evaluations.

    A result of `rbf` or `gutmann` has one as its `surrogate`. It is fitted when it is first used,
    and it pickles. Points and values are in the units of the user's function.
    """

    def __init__(
        self, cube: Cube, points: Matrix, values: Matrix, best: Vector, kernel: str, most: int
    ) -> None:
        self._cube, self._points, self._best = cube, points, best
        self._values = values  # It has a column for the output, and then one for each constraint.
        self._kernel, self._most_points = kernel, most
        self._answer = cube.space.expand(best)

    def __reduce__(self) -> tuple[Any, ...]:
        return Surrogate, self._arguments(self._values)

    def __repr__(self) -> str:
        return f"<surrogate of {len(self._points)} points>"

    def predict(self, x: ArrayLike) -> Any:
        """Predict the function's value.

        Args:
            x: One point, or an array with a point in each row.

        Returns:
            A number for one point, or else an array with a value for each.
        """
        points, shape = self._in_cube(x)
        return self._fit.restore(self._fit.interpolant.predict(points)[:, 0]).reshape(shape)[()]

    def uncertainty(self, x: ArrayLike) -> Any:
        """Estimate the standard error of `predict`, from the leave-one-out errors.

        It is too small where the function has features that no evaluation has found.

        Args:
            x: One point, or an array with a point in each row.

        Returns:
            A number for one point, or else an array with a value for each.
        """
        (points, shape), fit = self._in_cube(x), self._fit
        errors, powers = self._left_out
        deviation = np.sqrt(np.mean((errors / powers) ** 2))
        margins = deviation * np.hypot(fit.interpolant.power(points), _LEAST_POWER)
        warped = fit.interpolant.predict(points)[:, 0]
        widths = fit.restore(warped + margins) / 2 - fit.restore(warped - margins) / 2
        return widths.reshape(shape)[()]

    @property
    def kernel(self) -> str:
        """The name of the radial basis function in use."""
        return self._fit.interpolant.kernel_name

    @property
    def error(self) -> float:
        """The mean error in predicting each evaluation from the others: Costa et al.'s M."""
        return float(np.abs(self._left_out_errors).mean())

    @property
    def confidence(self) -> float:
        """The share of the values' variance that leave-one-out predictions explain, from 0 to 1.

        Each point is weighted by the squared distance to its nearest neighbour. Otherwise the
        cluster about a minimum, which is easy to predict, would decide the figure.
        """
        points, values = self._kept
        unit = np.ptp(values)
        if not unit:
            return float(values.size > 1)
        weights = np.ravel(KDTree(points).query(points, [2])[0]) ** 2 + 1e-300
        shares = (values - values.min()) / unit
        variance = np.average((shares - np.average(shares, weights=weights)) ** 2, weights=weights)
        unexplained = np.average((self._left_out_errors / unit) ** 2, weights=weights) / variance
        return float(max(1 - unexplained, 0.0))

    def sensitivity(self, x: ArrayLike | None = None, count: int = 41) -> list[Sensitivity]:
        """Sweep each free variable over its bounds, with the others held still.

        Args:
            x: The point at which the others are held. By default it is the run's answer.
            count: The number of values in a sweep. A discrete variable may have fewer.

        Returns:
            For each free variable, a record of its index `variable`, its values `x`, and the
            `predicted` values with their `uncertainty`.
        """
        shares = np.linspace(0, 1, as_whole_number(count, "count", 2))
        centres, shape = self._in_cube(self._answer if x is None else x)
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
        """Return the surrogate of one constraint value.

        Args:
            index: The value's position in an `Evaluation`'s `constraints`.
        """
        if as_whole_number(index, "index", 0) >= (count := self._values.shape[1] - 1):
            raise InputError(f"index: is {index}, but there are {count} constraint values")
        return Surrogate(*self._arguments(self._values[:, [1 + index]]))

    def negated(self) -> "Surrogate":
        """Return the surrogate of minus the objective, as is wanted after a maximisation."""
        return Surrogate(*self._arguments(np.hstack([-self._values[:, :1], self._values[:, 1:]])))

    def _arguments(self, values: Matrix) -> tuple[Cube, Matrix, Matrix, Vector, str, int]:
        """Return the constructor's arguments for these values at the same points."""
        return self._cube, self._points, values, self._best, self._kernel, self._most_points

    @cached_property
    def _kept(self) -> tuple[Matrix, Vector]:
        """The points that the fit holds, and their values."""
        kept = thin(self._points, self._values[:, 0], self._most_points)
        return self._points[kept], self._values[kept, 0]

    @cached_property
    def _fit(self) -> Fit:
        return settled_fit(*self._kept, self._kernel)

    @cached_property
    def _left_out(self) -> tuple[Vector, Vector]:
        """The leave-one-out errors of the warped values, and the powers that go with them."""
        errors, powers = self._fit.interpolant.leave_one_out()
        return errors[0], powers

    @property
    def _left_out_errors(self) -> Vector:
        """The leave-one-out errors in the function's own units."""
        return self._kept[1] - self._fit.restore(self._fit.outputs[0] - self._left_out[0])

    def _in_cube(self, x: ArrayLike) -> tuple[Matrix, tuple[int, ...]]:
        """Return the user's points as rows in the cube, and the shape that the answer needs."""
        given, size = as_numbers(x, "x"), self._answer.size
        if given.shape[-1:] != (size,) or not np.isfinite(given).all():
            raise InputError(f"x: expected finite points of {size} values, not shape {given.shape}")
        reduced = [self._cube.space.reduce(point) for point in given.reshape(-1, size)]
        return self._cube.reduce(np.reshape(reduced, (-1, self._cube.size))), given.shape[:-1]
