"""Cheap models that match the fine model's response and Jacobian at one point."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.space_mapping.extraction import Mapping, Observation
from bldopt.optimize.space_mapping.models import CoarseModel

# A move adds to what is known only if this share of it is in a new direction.
_LEAST_NEW_DIRECTION = 0.01


class Tangent(NamedTuple):
    """The fine model's linear approximation about a centre."""

    centre: Observation
    slopes: Matrix

    def values(self, point: Vector) -> Vector:
        return self.centre.response + self.slopes @ (point - self.centre.point)

    def jacobian(self, point: Vector) -> Matrix:
        return self.slopes


class Interpolant:
    """The mapped coarse model, corrected so that it has the fine model's tangent.

    This is equation (7) of Bandler et al., plus a linear term for any slope that extraction left
    unmatched. A response that has no mapping, or whose coarse model fails, is the tangent alone.
    """

    def __init__(
        self, coarse: CoarseModel, tangent: Tangent, mappings: Sequence[Mapping] = ()
    ) -> None:
        self._coarse, self._mappings = coarse, mappings
        self._centre = centre = tangent.centre.point
        self._is_mapped = np.full(coarse.count, bool(mappings))
        values, jacobian = self._mapped_values(centre), self._mapped_jacobian(centre)
        self._is_mapped &= np.isfinite(values + jacobian.sum(axis=1))
        self._constant = tangent.centre.response - np.where(self._is_mapped, values, 0.0)
        self._linear = tangent.slopes - np.where(self._is_mapped[:, None], jacobian, 0.0)
        self._quadratic = np.zeros((coarse.count, centre.size, centre.size))

    def values(self, point: Vector) -> Vector:
        move = point - self._centre
        correction = self._constant + (self._linear + self._quadratic @ move / 2) @ move
        return self._mapped_values(point) + correction

    def jacobian(self, point: Vector) -> Matrix:
        correction = self._linear + self._quadratic @ (point - self._centre)
        return self._mapped_jacobian(point) + correction

    def add_curvature(self, others: Sequence[Observation], sizes: Vector) -> None:
        """Add the least curvature that matches the Jacobians at other points, in their order.

        Each is Powell's symmetric update, within the directions that the earlier ones left free.
        """
        free = np.eye(sizes.size)
        for other in others:
            move = (other.point - self._centre) / sizes
            new = free @ move
            if other.jacobian is None or length(new) <= _LEAST_NEW_DIRECTION * length(move):
                continue
            misfit = (other.jacobian - self.jacobian(other.point)) * sizes @ free
            misfit[~np.isfinite(misfit).all(axis=1)] = 0.0
            dual = new / (new @ new)
            change = (misfit - np.outer(misfit @ new, dual) / 2)[:, :, None] * dual
            self._quadratic += (change + change.transpose(0, 2, 1)) / np.outer(sizes, sizes)
            free -= np.outer(new, dual)

    def _mapped_values(self, point: Vector) -> Vector:
        values = np.zeros(self._coarse.count)
        for index in np.flatnonzero(self._is_mapped).tolist():
            alpha, origin, _ = self._mappings[index].moved(point - self._centre)
            values[index] = alpha * self._coarse.values(origin)[index]
        return values

    def _mapped_jacobian(self, point: Vector) -> Matrix:
        jacobian = np.zeros((self._coarse.count, point.size))
        for index in np.flatnonzero(self._is_mapped).tolist():
            alpha, origin, matrix = self._mappings[index].moved(point - self._centre)
            jacobian[index] = alpha * self._coarse.jacobian(origin)[index] @ matrix
        return jacobian
