"""Whether a run ended at a solution: the thesis's criteria also fire when the radius collapses."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector, largest, length
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Problem, Sample, Steps
from bldopt.optimize.methods.thesis.slopes import TIGHT_STEP, sizes_at, tight_jacobian
from bldopt.optimize.methods.thesis.subproblems import Linearised, Region, damped_step

_TOLERANCE = 1e-4
_SHORT_MOVE = 0.01  # of each variable's size
# The slope that a few roundings of the objective feign in a tight difference.
_ROUNDING_SLOPE = 8 * TIGHT_STEP


def linearise(
    problem: Problem, sample: Sample, jacobian: Matrix, domain: Vector, domain_jacobian: Matrix
) -> Linearised:
    """The constraints and the domain about a sample."""
    constraints = sample.values[1:]
    return Linearised(
        np.vstack([jacobian[1:], domain_jacobian]),
        np.concatenate([problem.lower - constraints, -domain]),
        np.concatenate([problem.upper - constraints, np.full(domain.size, np.inf)]),
    )


def is_stationary(problem: Problem, sample: Sample) -> Steps[bool]:
    """Whether, by fresh derivatives, the slope that the constraints leave free is negligible.

    Negligible beside the whole gradient; or, as that vanishes at a free minimum, beside the mean
    slope over a short move.
    """
    x, space, domain = sample.x, problem.space, problem.domain
    sizes = sizes_at(space, x)
    scale = np.minimum(sizes, space.upper - space.lower)
    jacobian, is_complete = yield from tight_jacobian(problem, sample)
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
