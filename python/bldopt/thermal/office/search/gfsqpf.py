"""Runs the thesis's own search: `gfsqpf` over blended windows and fractional floors (section 6.2).

Rounding its result may break a requirement, so a second run follows with those choices fixed.
"""

from typing import Any, NamedTuple

import numpy as np

from bldopt.base.arrays import Vector, largest
from bldopt.base.outcome import Reason
from bldopt.thermal.office.requirements import Limit, WindowChoice
from bldopt.thermal.office.search.context import Context
from bldopt.thermal.office.search.designs import (
    FLOORS,
    VARIABLE_COUNT,
    Design,
    OutOfEvaluationsError,
)
from bldopt.thermal.office.search.task import Task

# These come from table 6.8, and hold for each run. Its other values are the method's defaults.
_EVALUATIONS = 300
_OPTIONS = {"eta": 1e-6, "epsilon_1": 0.0}
_FIRST_RADIUS_SHARE = 0.01
# The method takes a miss of 1e-6 for feasible, so it is aimed twice that far inside.
_MARGIN = 2e-6


class RunEnd(NamedTuple):
    """Where one run of the method ended, and why."""

    vector: Vector
    """The design as the office takes it: the variables, and then the windows' weights."""
    quantities: Vector
    reason: Reason


def blended_optimum(context: Context, task: Task) -> RunEnd:
    """Optimise all the variables, with fractional floors and any blend of the allowed windows."""
    choices = [each for each in context.requirements if isinstance(each, WindowChoice)]
    pairs = Task(context.space, choices).allowed_pairs
    is_allowed = np.concatenate([pairs.any(axis=1), pairs.any(axis=0)])
    lower = np.concatenate([task.lower, np.zeros(is_allowed.size)])
    upper = np.concatenate([task.upper, is_allowed])
    return _run(context, task, context.start_vector, lower, upper, runs_left=2)


def rounded(task: Task, blend: RunEnd) -> Design:
    """Round a blend to whole floors, and to the allowed pair of windows with most weight.

    The measures are still the blend's.
    """
    quantities = blend.quantities.copy()
    quantities[FLOORS] = round(quantities[FLOORS])
    first, second = blend.vector[VARIABLE_COUNT:].reshape(2, -1)
    # The weights of a pair add up to 2 at most, so a penalty of 2 rules it out.
    shares = first[:, None] + second - 2 * task.window_penalties
    pair = np.unravel_index(shares.argmax(), shares.shape)
    return Design(quantities, (int(pair[0]), int(pair[1])))


def real_optimum(context: Context, task: Task, design: Design) -> RunEnd:
    """Optimise the continuous variables, with the design's floors and windows fixed."""
    (start,) = context.evaluator.vectors(design.variables[None], design.windows)
    lower, upper = start.copy(), start.copy()
    free = np.flatnonzero(np.arange(VARIABLE_COUNT) != FLOORS)
    lower[free], upper[free] = task.lower[free], task.upper[free]
    return _run(context, task, start, lower, upper, runs_left=1)


def _run(
    context: Context, task: Task, start: Vector, lower: Vector, upper: Vector, runs_left: int
) -> RunEnd:
    """Run the method once, on its share of the evaluations that are left."""
    # The run loop loads SciPy, which the default method does without.
    from bldopt.optimize import Optimizer

    evaluator = context.evaluator
    left = evaluator.budget - evaluator.count
    if left < runs_left:
        raise OutOfEvaluationsError
    # The U-values of windows are constraints here, as in the thesis, since a blend can meet them.
    limits = [
        each
        for each in context.requirements
        if isinstance(each, Limit)
        and (each.form.weights[VARIABLE_COUNT:].any() or each.form.terms[1:])
    ]
    constraints = Task(context.space, limits, is_elastic=True)
    # Requirements that contradict each other must not take the method outside the office's bounds.
    lower[:VARIABLE_COUNT] = np.minimum(lower[:VARIABLE_COUNT], context.space.bounds[:, 1])

    def simulate(x: Vector) -> dict[str, Any]:
        # The weights' sums are constraints, which a step may leave unmet.
        quantities = evaluator.evaluate_vectors(_normalised(x)[None])[0]
        return {
            "fun": task.objective @ quantities,
            "ineq": constraints.margins(quantities)
            - np.where(constraints.tolerances > 0, 0, _MARGIN),
            "eq": x[VARIABLE_COUNT:].reshape(2, -1).sum(axis=1) - 1,
            "outputs": {"quantities": quantities.tolist()},
        }

    with Optimizer(
        start,
        method="gfsqpf",
        bounds=list(zip(lower, np.maximum(lower, upper), strict=True)),
        max_evals=int(left // runs_left) if np.isfinite(left) else _EVALUATIONS,
        seed=context.seed,
        options=_OPTIONS | {"rho_0": _FIRST_RADIUS_SHARE * (largest(start) + 1)},
    ) as optimizer:
        while not optimizer.done:
            for x in optimizer.ask():
                optimizer.tell(x, simulate(x))
        result = optimizer.result()
    reason = result.status.reason_among(
        Reason.CONVERGED, Reason.OUT_OF_EVALUATIONS, otherwise=Reason.STALLED
    )
    quantities = np.array(result.evaluation.outputs["quantities"])
    return RunEnd(_normalised(result.x), quantities, reason)


def _normalised(x: Vector) -> Vector:
    """Scale each facade's weights so that they add up to 1."""
    weights = x[VARIABLE_COUNT:].reshape(2, -1)
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, 1)
    return np.concatenate(
        [x[:VARIABLE_COUNT], (weights / weights.sum(axis=1, keepdims=True)).ravel()]
    )
