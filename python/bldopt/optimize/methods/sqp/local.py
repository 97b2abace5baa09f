"""The problem as it looks from an iterate: the model, the true domain and the bounds, scaled."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, excess, length
from bldopt.optimize.methods.domain_projection import DOMAIN_MARGIN
from bldopt.optimize.methods.protocol import Problem
from bldopt.optimize.methods.sqp.model import Model

_CURVATURE_STEP = 2.0**-13
_FAR = 1e100


class Point(NamedTuple):
    step: Vector
    objective: float
    """Counted from the centre's."""
    gradient: Vector
    rows: Vector
    """The constraints, then the domain."""
    jacobian: Matrix


class LocalProblem:
    """Steps are in units of `sizes`, and each function is divided by its `variation`."""

    def __init__(
        self,
        problem: Problem,
        x: Vector,
        sizes: Vector,
        model: Model,
        variations: Vector,
        limits: tuple[Vector, Vector],
        caution: float,
    ) -> None:
        """`limits` are the constraints', counted from their values at `x`.

        A step must leave the share `caution` of the room that there is in the domain.
        """
        self._problem, self._x, self._sizes, self._model = problem, x, sizes, model
        space, domain = problem.space, problem.domain
        self.least, self.most = (space.lower - x) / sizes, (space.upper - x) / sizes
        slopes = np.linalg.norm(domain.jacobian(x, sizes) * sizes, axis=1)
        room = np.minimum(domain.values(x), _FAR)
        slopes = np.maximum(slopes, room)
        self.variations = np.concatenate([variations, np.where(slopes > 0, slopes, 1.0)])
        self._modelled = variations.size
        self.is_domain = np.arange(self.variations.size - 1) >= self._modelled - 1
        self.lower = np.append(
            limits[0] / variations[1:],
            np.maximum(caution * room / self.variations[self._modelled :], DOMAIN_MARGIN),
        )
        self.upper = np.append(limits[1] / variations[1:], np.full(domain.size, np.inf))
        self._domain_hessians: Matrix | None = None
        self.centre = self.at(np.zeros(x.size))

    def place(self, step: Vector) -> Vector:
        """The variables after a step. One that reaches a bound is exactly on it."""
        space, near = self._problem.space, 1e-13 * np.abs(step)
        x = np.where(step <= self.least + near, space.lower, self._x + step * self._sizes)
        return space.clip(np.where(step >= self.most - near, space.upper, x))

    def at(self, step: Vector) -> Point:
        values, gradients = self._model.at(step)
        domain = self._problem.domain
        if domain.size:
            x = self.place(step)
            values = np.append(values, np.clip(domain.values(x), -_FAR, _FAR))
            gradients = np.vstack([gradients, domain.jacobian(x, self._sizes) * self._sizes])
        values, gradients = values / self.variations, gradients / self.variations[:, None]
        return Point(step, values[0], gradients[0], values[1:], gradients[1:])

    def gaps(self, point: Point) -> Vector:
        return excess(point.rows, self.lower, self.upper)

    def violation(self, point: Point) -> float:
        """Of the modelled constraints."""
        return length(self.gaps(point)[~self.is_domain])

    @staticmethod
    def active_normals(point: Point, multipliers: Vector, bound_multipliers: Vector) -> Matrix:
        bounds = np.eye(point.step.size)[bound_multipliers != 0]
        return np.vstack([point.jacobian[multipliers != 0], bounds])

    def hessian(self, point: Point, multipliers: Vector, objective: float = 1.0) -> Matrix:
        """Of the Lagrangian, with this weight on the objective."""
        weights = np.append(objective, -multipliers) / self.variations
        hessian = self._model.hessian(point.step, weights[: self._modelled])
        if weights[self._modelled :].any():
            hessian += np.tensordot(weights[self._modelled :], self._domain_curvature(), 1)
        return hessian

    def _domain_curvature(self) -> Matrix:
        """At the centre, by differences of the domain's gradients."""
        if self._domain_hessians is None:
            domain, sizes = self._problem.domain, self._sizes
            steps = np.where(self.most >= -self.least, 1.0, -1.0) * _CURVATURE_STEP
            steps = np.clip(steps, self.least, self.most)
            here = domain.jacobian(self._x, sizes)
            changes = [domain.jacobian(self.place(move), sizes) - here for move in np.diag(steps)]
            hessians = np.stack(changes, axis=1) * sizes / steps[:, None]
            self._domain_hessians = (hessians + hessians.transpose(0, 2, 1)) / 2
        return self._domain_hessians
