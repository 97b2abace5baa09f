"""Checks that a run ended at a solution. The thesis's rules also fire if the radius collapses."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector, largest, length
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Problem, Sample, Steps
from bldopt.optimize.methods.thesis.slopes import DIFFERENCE_STEP, accurate_jacobian, sizes_at
from bldopt.optimize.methods.thesis.subproblems import Linearised, Region, damped_step

_TOLERANCE = 1e-4
# A short move is this share of each variable's size.
_SHORT_MOVE = 0.01
# A few roundings of the objective can give a difference this slope, as a share of its value.
_ROUNDING_SLOPE = 8 * DIFFERENCE_STEP


def linearise(
    problem: Problem, sample: Sample, jacobian: Matrix, domain: Vector, domain_jacobian: Matrix
) -> Linearised:
    """Return the linear model of the constraints and the domain about a sample."""
    constraints = sample.values[1:]
    return Linearised(
        np.vstack([jacobian[1:], domain_jacobian]),
        np.concatenate([problem.lower - constraints, -domain]),
        np.concatenate([problem.upper - constraints, np.full(domain.size, np.inf)]),
    )


def is_stationary(problem: Problem, sample: Sample) -> Steps[bool]:
    """Return whether the slope that the constraints leave free is negligible, by fresh probes.

    It is compared with the whole gradient. Since that vanishes at an unconstrained minimum, it is
    also compared with the mean slope over a short move.
    """
    x, space, domain = sample.x, problem.space, problem.domain
    sizes = sizes_at(space, x)
    scale = np.minimum(sizes, space.upper - space.lower)
    jacobian, is_complete = yield from accurate_jacobian(problem, sample)
    domain_jacobian = domain.jacobian(x, sizes)
    rows, lower, upper = linearise(problem, sample, jacobian, domain.values(x), domain_jacobian)
    gradient = jacobian[0] * scale
    step = damped_step(
        gradient,
        Linearised(rows * scale, np.minimum(lower, 0.0), np.maximum(upper, 0.0)),
        Region(_SHORT_MOVE, (space.lower - x) / scale, (space.upper - x) / scale),
    )
    if step is None or not is_complete:
        return False
    free_share = length(step) / _SHORT_MOVE
    free_slope = free_share * largest(gradient)
    rounding = _ROUNDING_SLOPE * abs(sample.fun) * largest(scale / sizes)
    if free_share <= _TOLERANCE or free_slope <= rounding:
        return True
    (nearby,) = yield from probe(problem, x, [scale * step / free_share], scale)
    if nearby is None:
        return False
    return free_slope * length((nearby.x - x) / scale) <= _TOLERANCE * abs(nearby.fun - sample.fun)
