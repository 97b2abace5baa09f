"""The thesis's own search: `gfsqpf` over blended windows and fractional floors (section 6.2)."""

from typing import Any

import numpy as np

from bldopt.optimize.arrays import Vector
from bldopt.thermal.decisions.designs import COUNT, FLOORS, Pair
from bldopt.thermal.decisions.requirements import Limit, WindowChoice
from bldopt.thermal.decisions.study import Study
from bldopt.thermal.decisions.task import Task

EVALUATIONS = 300
# Table 6.8. Its other values are the method's defaults.
_OPTIONS = {"eta": 1e-6, "epsilon_1": 0.0}
# The method takes a miss of 1e-6 for feasible, so it is aimed twice that far inside.
_MARGIN = 2e-6


def blended_optimum(study: Study) -> tuple[Vector, Vector, str]:
    """The office's design vector at which the method ends, its quantities, and the status."""
    from bldopt.optimize import Optimizer, Status

    task, size = Task(study.scope, study.requirements, study.goal), len(study.scope.windows)
    # U-values of windows are rows here, as in the thesis, since a blend can meet them.
    limits = [each for each in study.requirements if isinstance(each, Limit)]
    on_measures = [
        each for each in limits if each.form.weights[COUNT:].any() or len(each.form.terms) > 1
    ]
    rows = Task(study.scope, on_measures, is_soft=True)
    choices = Task(
        study.scope, [each for each in study.requirements if isinstance(each, WindowChoice)]
    )
    is_allowed = np.concatenate([choices.pairs.any(axis=1), choices.pairs.any(axis=0)])
    lower = np.concatenate([task.lower, np.zeros(2 * size)])
    upper = np.maximum(lower, np.concatenate([task.upper, is_allowed]))

    def simulate(x: Vector) -> dict[str, Any]:
        # The weights' sums are constraints, which a step may leave unmet.
        quantities = study.evaluator.blended(_normalised(x)[None])[0]
        return {
            "fun": task.objective @ quantities,
            "ineq": rows.margins(quantities) - np.where(rows.plays > 0, 0, _MARGIN),
            "eq": x[COUNT:].reshape(2, size).sum(axis=1) - 1,
            "outputs": {"quantities": quantities.tolist()},
        }

    with Optimizer(
        study.start_vector,
        method="gfsqpf",
        bounds=list(zip(lower, upper, strict=True)),
        max_evals=int(study.evaluator.budget - study.evaluator.count),
        seed=study.seed,
        options=_OPTIONS,
    ) as optimizer:
        while not optimizer.done:
            for x in optimizer.ask():
                optimizer.tell(x, simulate(x))
        result = optimizer.result()
    statuses = {Status.CONVERGED: "converged", Status.OUT_OF_EVALUATIONS: "out_of_evaluations"}
    quantities = np.array(result.evaluation.outputs["quantities"])
    return _normalised(result.x), quantities, statuses.get(result.status, "stalled")


def rounded(task: Task, vector: Vector) -> tuple[Vector, Pair]:
    """The nearest whole floors, and the admitted pair of windows that has most weight."""
    variables = vector[:COUNT].copy()
    variables[FLOORS] = max(round(variables[FLOORS]), np.ceil(task.scope.bounds[FLOORS, 0]))
    first, second = vector[COUNT:].reshape(2, -1)
    shares = first[:, None] + second - 2 * task.window_penalties
    pair = np.unravel_index(shares.argmax(), shares.shape)
    return variables, (int(pair[0]), int(pair[1]))


def _normalised(x: Vector) -> Vector:
    weights = x[COUNT:].reshape(2, -1)
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, 1)
    return np.concatenate([x[:COUNT], (weights / weights.sum(axis=1, keepdims=True)).ravel()])
