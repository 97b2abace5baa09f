"""Parameter extraction, which finds the mapping that aligns a coarse response with the fine."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.space_mapping.models import CoarseModel

# The unit of shift is this many times the length over which a gradient turns, within these limits.
_TURNING_LENGTHS, _SHIFT_LIMITS = 3.0, (0.01, 30.0)
_ITERATIONS = 10
_FIRST_DAMPING = 1e-3
# Extraction ends at the first share of its first residual, or once a step gains under the second.
_ENOUGH_REDUCTION, _LEAST_PROGRESS = 1e-2, 0.05
# A residual below this share of the fine gradient is only the error of differences.
_NOISE = 1e-6
_CURVATURE_STEP = 2.0**-14


class Observation(NamedTuple):
    """An evaluation of the fine model, in the free variables, with its Jacobian if known."""

    point: Vector
    response: Vector
    jacobian: Matrix | None


class Mapping(NamedTuple):
    """Models one response as `alpha * coarse(origin + matrix @ (x - centre))` plus a constant."""

    alpha: float
    origin: Vector
    matrix: Matrix

    @staticmethod
    def identity(centre: Vector) -> "Mapping":
        return Mapping(1.0, centre, np.eye(centre.size))

    def moved(self, move: Vector) -> "Mapping":
        """Return the same mapping about a centre that has moved."""
        return self._replace(origin=self.origin + self.matrix @ move)


def find_shift_unit(coarse: CoarseModel, point: Vector, jacobian: Matrix, sizes: Vector) -> float:
    """Return the shift, in `sizes`, that counts as much as a change of 1 in alpha or the matrix.

    There are more unknowns than equations, so extraction finds the answer nearest the last, and
    needs a measure of nearness. This one is a few times the length over which a typical
    response's gradient turns, which depends on neither the variables' units nor their origin.
    """
    slopes = np.linalg.norm(np.array([coarse.jacobian(point), jacobian]) * sizes, axis=2)
    lengths = slopes.max(axis=0) / np.linalg.norm(_hessians(coarse, point, sizes), axis=(1, 2))
    lengths = lengths[np.isfinite(lengths)]
    if not lengths.size:
        return 1.0
    return float(np.clip(_TURNING_LENGTHS * np.median(lengths), *_SHIFT_LIMITS))


def _hessians(coarse: CoarseModel, point: Vector, sizes: Vector) -> Matrix:
    """Return each coarse response's Hessian, in units of `sizes`."""
    probes = point + np.diag(_CURVATURE_STEP * sizes)
    changes = np.array([coarse.jacobian(probe) for probe in probes]) - coarse.jacobian(point)
    hessians: Matrix = np.moveaxis(changes * sizes, 0, 2) / _CURVATURE_STEP
    return np.where(np.isfinite(hessians), hessians, 0.0)


class Extraction:
    """Fits mappings to the fine gradient at a centre, and to the fine responses at other points.

    The residual is (11) of Bandler et al., with every row made a slope in units of the sizes.
    """

    def __init__(
        self,
        coarse: CoarseModel,
        centre: Observation,
        jacobian: Matrix,
        others: Sequence[Observation],
        sizes: Vector,
        shift_unit: float,
    ) -> None:
        self._coarse, self._sizes, self._shift_unit = coarse, sizes, shift_unit
        self._identity = Mapping.identity(centre.point)
        self._moves = [other.point - centre.point for other in others]
        self._distances = np.array([length(move / sizes) for move in self._moves])
        self._changes = np.reshape(
            [other.response - centre.response for other in others], (len(others), coarse.count)
        )
        self._gradients = jacobian * sizes

    def extract(self, index: int, last: Mapping) -> Mapping:
        """Fit one response's mapping by Levenberg-Marquardt, starting from its last mapping.

        SciPy's versions refuse an underdetermined problem, or step to the edge of their region.
        """
        mapping, residual = last, self._residual(index, last)
        if not np.isfinite(residual).all():
            mapping, residual = self._identity, self._residual(index, self._identity)
        enough = max(_ENOUGH_REDUCTION * length(residual), _NOISE * length(self._gradients[index]))
        damping, derivatives = _FIRST_DAMPING, None
        for _ in range(_ITERATIONS):
            if not length(residual) > enough:
                break
            if derivatives is None:
                derivatives = self._derivatives(index, mapping)
            gram = derivatives @ derivatives.T
            if not 0 < gram.trace() < np.inf:
                break
            gram += damping * gram.diagonal().max() * np.eye(len(gram))
            trial = self._stepped(mapping, -derivatives.T @ np.linalg.solve(gram, residual))
            trial_residual = self._residual(index, trial)
            progress = 1 - length(trial_residual) / length(residual)
            if not progress > 0:
                damping *= 10
                continue
            mapping, residual, damping, derivatives = trial, trial_residual, damping / 10, None
            if progress < _LEAST_PROGRESS:
                break
        return mapping

    def _residual(self, index: int, mapping: Mapping) -> Vector:
        alpha, origin, matrix = mapping
        misfits = alpha * self._coarse_changes(index, mapping) - self._changes[:, index]
        gradient = alpha * self._coarse.jacobian(origin)[index] @ matrix * self._sizes
        return np.concatenate([misfits / self._distances, gradient - self._gradients[index]])

    def _coarse_changes(self, index: int, mapping: Mapping) -> Vector:
        """Return how one mapped coarse response changes from the centre to each other point."""
        points = [mapping.moved(move).origin for move in self._moves]
        values = np.array([self._coarse.values(point)[index] for point in points])
        return values - float(self._coarse.values(mapping.origin)[index]) if points else values

    def _derivatives(self, index: int, mapping: Mapping) -> Matrix:
        """Return the residual's Jacobian, with the unknowns in the order of `_stepped`."""
        sizes, (alpha, origin, _) = self._sizes, mapping

        def gradient_at(point: Vector) -> Vector:
            gradient: Vector = self._coarse.jacobian(point)[index] * sizes
            return gradient

        here = gradient_at(origin)
        rows = []
        changes = self._coarse_changes(index, mapping)
        for move, change, distance in zip(self._moves, changes, self._distances, strict=True):
            there = gradient_at(mapping.moved(move).origin)
            by_matrix = np.outer(there, move / sizes).ravel()
            rows.append(
                np.hstack([change, self._shift_unit * (there - here), by_matrix]) / distance
            )
        hessian = _hessians(self._coarse, origin, sizes)[index]
        matrix = mapping.matrix * sizes / sizes[:, None]
        by_origin = self._shift_unit * matrix.T @ hessian
        slopes = np.column_stack([here @ matrix, by_origin, np.kron(here, np.eye(sizes.size))])
        derivatives: Matrix = alpha * np.vstack([*rows, slopes])
        return derivatives

    def _stepped(self, mapping: Mapping, step: Vector) -> Mapping:
        """Apply a step, which holds the scaled changes of alpha, the origin and the matrix."""
        sizes, size = self._sizes, self._sizes.size
        return Mapping(
            mapping.alpha * (1 + step[0]),
            mapping.origin + self._shift_unit * sizes * step[1 : size + 1],
            mapping.matrix + step[size + 1 :].reshape(size, size) * sizes[:, None] / sizes,
        )
