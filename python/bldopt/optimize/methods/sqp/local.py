"""The model's optimisation problem about an iterate, scaled so that its numbers are near 1."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, excess, length
from bldopt.optimize.methods.domain_projection import DOMAIN_MARGIN, LARGEST_DOMAIN_VALUE
from bldopt.optimize.methods.protocol import Problem
from bldopt.optimize.methods.sqp.model import Model

_CURVATURE_STEP = 2.0**-13


class ModelPoint(NamedTuple):
    """The local problem's functions and their gradients at the end of a step."""

    step: Vector
    objective: float
    """The objective's change from the centre."""
    gradient: Vector
    rows: Vector
    """Each constraint's change from the centre, and then each value of the domain."""
    jacobian: Matrix


def slack(point: ModelPoint, lower: Vector, upper: Vector) -> Vector:
    """Return each row's distance from its nearer limit, which is negative if it breaks one."""
    return np.minimum(point.rows - lower, upper - point.rows)


class LocalProblem:
    """The modelled objective and constraints, the true domain and the bounds, about a point.

    Steps are in units of the variables' sizes, and each function is divided by its scale. The
    domain is cheap, so it is called and not modelled.

    Attributes:
        scales: The scales of the objective, the constraints and the domain's rows.
        lower, upper: The limits of a `ModelPoint`'s `rows`.
        is_domain: Which of those rows are the domain's.
        min_step, max_step: The steps that reach the bounds.
        centre: The point of no step.
    """

    def __init__(
        self,
        problem: Problem,
        x: Vector,
        sizes: Vector,
        model: Model,
        scales: Vector,
        limits: tuple[Vector, Vector],
        boundary_margin: float,
    ) -> None:
        """`limits` are the constraints' lower and upper limits, less their values at `x`."""
        self._problem, self._x, self._sizes, self._model = problem, x, sizes, model
        space, domain = problem.space, problem.domain
        self.min_step, self.max_step = (space.lower - x) / sizes, (space.upper - x) / sizes

        domain_slopes = np.linalg.norm(domain.jacobian(x, sizes) * sizes, axis=1)
        domain_values = np.minimum(domain.values(x), LARGEST_DOMAIN_VALUE)
        domain_scales = np.maximum(domain_slopes, domain_values)
        domain_scales = np.where(domain_scales > 0, domain_scales, 1.0)
        domain_lower = np.maximum(boundary_margin * domain_values / domain_scales, DOMAIN_MARGIN)

        self.scales = np.concatenate([scales, domain_scales])
        self._modelled_count = scales.size
        self.is_domain = np.arange(self.scales.size - 1) >= self._modelled_count - 1
        self.lower = np.append(limits[0] / scales[1:], domain_lower)
        self.upper = np.append(limits[1] / scales[1:], np.full(domain.size, np.inf))
        self._domain_hessians: Matrix | None = None
        self.centre = self.at(np.zeros(x.size))

    def variables_at(self, step: Vector) -> Vector:
        """Return the method's variables after a step. One that reaches a bound is exactly on it."""
        space, rounding = self._problem.space, 1e-13 * np.abs(step)
        x = np.where(step <= self.min_step + rounding, space.lower, self._x + step * self._sizes)
        return space.clip(np.where(step >= self.max_step - rounding, space.upper, x))

    def at(self, step: Vector) -> ModelPoint:
        values, gradients = self._model.at(step)
        domain = self._problem.domain
        if domain.size:
            x = self.variables_at(step)
            margins = np.clip(domain.values(x), -LARGEST_DOMAIN_VALUE, LARGEST_DOMAIN_VALUE)
            values = np.append(values, margins)
            gradients = np.vstack([gradients, domain.jacobian(x, self._sizes) * self._sizes])
        values, gradients = values / self.scales, gradients / self.scales[:, None]
        return ModelPoint(step, values[0], gradients[0], values[1:], gradients[1:])

    def excess(self, point: ModelPoint) -> Vector:
        """Return how far each row lies outside its limits."""
        return excess(point.rows, self.lower, self.upper)

    def violation(self, point: ModelPoint) -> float:
        """Return the violation of the modelled constraints, without the domain's."""
        return length(self.excess(point)[~self.is_domain])

    def reaches_domain_edge(self, point: ModelPoint) -> bool:
        """Return whether a step goes from well inside the domain to its edge."""
        before, after = self.centre.rows[self.is_domain], point.rows[self.is_domain]
        return bool(((before > 1e-6) & (after < 1e-3 * before)).any())

    @staticmethod
    def active_normals(point: ModelPoint, multipliers: Vector, bound_multipliers: Vector) -> Matrix:
        """Return the gradients of the rows and the bounds whose multipliers are not 0."""
        bounds = np.eye(point.step.size)[bound_multipliers != 0]
        return np.vstack([point.jacobian[multipliers != 0], bounds])

    def hessian(
        self, point: ModelPoint, multipliers: Vector, objective_weight: float = 1.0
    ) -> Matrix:
        """Return the Hessian of the Lagrangian."""
        weights = np.append(objective_weight, -multipliers) / self.scales
        model_weights, domain_weights = np.split(weights, [self._modelled_count])
        hessian = self._model.hessian(point.step, model_weights)
        if domain_weights.any():
            hessian += np.tensordot(domain_weights, self._domain_curvature(), 1)
        return hessian

    def _domain_curvature(self) -> Matrix:
        """Return the Hessian of each row of the domain, from differences of its gradients."""
        if self._domain_hessians is None:
            domain, sizes = self._problem.domain, self._sizes
            steps = np.where(self.max_step >= -self.min_step, 1.0, -1.0) * _CURVATURE_STEP
            steps = np.clip(steps, self.min_step, self.max_step)
            at_centre = domain.jacobian(self._x, sizes)
            points = [self.variables_at(move) for move in np.diag(steps)]
            changes = [domain.jacobian(point, sizes) - at_centre for point in points]
            hessians = np.stack(changes, axis=1) * sizes / steps[:, None]
            self._domain_hessians = (hessians + hessians.transpose(0, 2, 1)) / 2
        return self._domain_hessians
