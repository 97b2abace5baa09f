"""Fits `a * coarse(B @ x + d) + b` by variable projection.

For any B and d, the best a and b have a closed form. So the search is over B and d alone.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from bldopt.base.arrays import Matrix, Vector, largest, length
from bldopt.optimize.space_mapping.models import CoarseModel

_TOLERANCE = 1e-12
_TRIALS = 200
_FIRST_STEP = 0.1
# A coarse response that varies by less than this share of itself counts as constant.
_ROUNDING = 1e-12
# The 1-norm is rounded off within each of these shares of the 2-norm fit's largest error in turn.
_SMOOTHINGS = 10.0 ** -np.arange(1, 9)
_LEAST_PROGRESS = 1e-5
_REWEIGHTINGS, _LINE_REWEIGHTINGS, _TRIALS_PER_WEIGHTING = 10, 30, 5


class Mappings(NamedTuple):
    B: Matrix
    d: Vector
    a: Vector
    b: Vector


def fit_mappings(coarse: CoarseModel, designs: Matrix, responses: Matrix, norm: int) -> Mappings:
    """Return the mappings that minimise the 1-norm or the 2-norm of the residuals."""
    fitter = _Fitter(coarse, designs, responses)
    equal_weights = np.ones(responses.shape)
    identity = np.zeros(designs.shape[1] * (designs.shape[1] + 1))
    # Free a and b can hide a large shift behind a local minimum, so B and d are also tried alone.
    starts = (identity, fitter.solve(identity, None, _TRIALS))
    ends = [fitter.solve(start, equal_weights, _TRIALS) for start in starts]
    unknowns = min(ends, key=lambda end: length(fitter.residual(end, equal_weights)))
    if norm == 2:
        return fitter.mappings(unknowns, equal_weights)
    return fitter.mappings(*fitter.reweight(unknowns))


class _Fitter:
    """The least-squares problem in B and d.

    The unknowns are the rows of [B - I, shift], for designs that are centred and scaled to a range
    of 1. Weights have a row for each design. Where they are None, a is held at 1 and b at 0.
    """

    def __init__(self, coarse: CoarseModel, designs: Matrix, responses: Matrix) -> None:
        self._coarse, self._designs, self._responses = coarse, designs, responses
        self._centre, self._ranges = designs.mean(axis=0), np.ptp(designs, axis=0)
        self._basis = np.column_stack(
            [(designs - self._centre) / self._ranges, np.ones(len(designs))]
        )
        self._unit = largest(np.ptp(responses, axis=0)) or 1.0
        coarse.sizes = self._ranges

    def solve(self, start: Vector, weights: Matrix | None, trials: int) -> Vector:
        """Return the unknowns of least weighted squares, after at most `trials` evaluations."""

        def residual(change: Vector) -> Vector:
            return self.residual(start + change, weights)

        def jacobian(change: Vector) -> Matrix:
            return self._jacobian(start + change, weights)

        solution = least_squares(
            residual,
            np.zeros(start.size),
            jacobian,
            x_scale=_FIRST_STEP,
            ftol=_TOLERANCE,
            xtol=_TOLERANCE,
            gtol=_TOLERANCE,
            max_nfev=trials,
        )
        return start + solution.x

    def reweight(self, unknowns: Vector) -> tuple[Vector, Matrix]:
        """Go from the 2-norm's fit to the 1-norm's, by iteratively reweighted least squares."""
        weights = np.ones(self._responses.shape)
        worst = largest(self._errors(self._values(unknowns), weights))
        for smoothing in worst * _SMOOTHINGS if worst else ():
            last = np.inf
            for _ in range(_REWEIGHTINGS):
                unknowns = self.solve(unknowns, weights, _TRIALS_PER_WEIGHTING)
                values = self._values(unknowns)
                for _ in range(_LINE_REWEIGHTINGS):
                    sizes = np.hypot(self._errors(values, weights), smoothing)
                    weights = np.sqrt(worst / sizes)
                if sizes.mean() > last - max(smoothing / 1000, _LEAST_PROGRESS * sizes.mean()):
                    break
                last = sizes.mean()
        return unknowns, weights

    def mappings(self, unknowns: Vector, weights: Matrix) -> Mappings:
        """Return the mappings in the user's units."""
        change = self._ranges[:, None] * unknowns.reshape(self._ranges.size, -1)
        slopes = change[:, :-1] / self._ranges
        a, b = _fit_lines(self._values(unknowns), self._responses, weights)
        return Mappings(np.eye(len(slopes)) + slopes, change[:, -1] - slopes @ self._centre, a, b)

    def residual(self, unknowns: Vector, weights: Matrix | None) -> Vector:
        values = self._values(unknowns)
        if weights is None:
            return (values - self._responses).ravel() / self._unit
        return (weights * self._errors(values, weights)).ravel() / self._unit

    def _errors(self, values: Matrix, weights: Matrix) -> Matrix:
        a, b = _fit_lines(values, self._responses, weights)
        return a * values + b - self._responses

    def _points(self, unknowns: Vector) -> Matrix:
        """Return the designs after the input mapping."""
        shifts: Matrix = self._basis @ unknowns.reshape(self._ranges.size, -1).T
        points: Matrix = self._designs + self._ranges * shifts
        return points

    def _values(self, unknowns: Vector) -> Matrix:
        return np.array([self._coarse.values(point) for point in self._points(unknowns)])

    def _jacobian(self, unknowns: Vector, weights: Matrix | None) -> Matrix:
        """Return Kaufman's Jacobian: the values' change, less the part that a and b can follow."""
        slopes = np.array([self._coarse.jacobian(point) for point in self._points(unknowns)])
        slopes = np.where(np.isfinite(slopes), slopes, 0.0) * self._ranges / self._unit
        changes = np.einsum("dri,dj->ijdr", slopes, self._basis).reshape(-1, *self._responses.shape)
        if weights is not None:
            values = self._values(unknowns)
            a, _ = _fit_lines(values, self._responses, weights)
            for change in changes:
                slope, offset = _fit_lines(values, change, weights)
                change[:] = weights * a * (change - slope * values - offset)
        jacobian: Matrix = changes.reshape(len(changes), -1).T
        return jacobian


def _fit_lines(values: Matrix, targets: Matrix, weights: Matrix) -> tuple[Vector, Vector]:
    """Return the slope and offset of each column's least-squares line. A constant has slope 1."""
    shares = weights**2 / (weights**2).sum(axis=0)
    mean, target_mean = (shares * values).sum(axis=0), (shares * targets).sum(axis=0)
    centred = values - mean
    is_constant = np.ptp(values, axis=0) <= _ROUNDING * np.abs(mean)
    variance = np.where(is_constant, 1.0, (shares * centred**2).sum(axis=0))
    covariance = (shares * centred * (targets - target_mean)).sum(axis=0)
    slope = np.where(is_constant, 1.0, covariance / variance)
    return slope, target_mean - slope * mean
