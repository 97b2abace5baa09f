"""Sets up an optimiser for a study, and turns a simulation's outcome into its evaluation."""

import dataclasses
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from bldopt.base.arrays import Vector, as_whole_number
from bldopt.errors import InputError
from bldopt.inputs.names import find_name, fold_name
from bldopt.optimize.history import Evaluation
from bldopt.optimize.loop.optimizer import Optimizer
from bldopt.optimize.methods.registry import MOST_SURROGATE_VARIABLES, find_method
from bldopt.optimize.options import Options
from bldopt.optimize.problem.refusals import method_error, with_variable_names
from bldopt.study.formulas import UndefinedError
from bldopt.study.simulator import Outcome
from bldopt.study.study import Study

LOG, FOLDER = "(log)", "(folder)"
"""The keys of a log and a kept folder in an evaluation's `outputs`. No study has such names."""

_EVALS_PER_VARIABLE = 100
_INITIAL_FAILURES = 5
# `auto` ends when its last designs have gained less than the share `_TOLERANCE`. Those are this
# many for each variable, or this many batches if that is more.
_PATIENCE_PER_VARIABLE, _PATIENCE_BATCHES, _TOLERANCE = 10, 4, 1e-3
# Half as many designs are enough if the surrogate explains this share of the variance.
_CONFIDENCE = 0.95
# A surrogate learns only between batches, so a budget is split into at least this many.
_LEAST_BATCHES = 3
# A variable without a `step` gets the methods' own default, which divides its range by this.
_STEPS_PER_RANGE = 10
# These options change when a search stops or how many designs run at once, but not its path.
_OPTIONS_OFF_THE_PATH = (
    "patience",
    "tolerance",
    "confidence",
    "batch_size",
    "max_initial_failures",
)


def method_name(study: Study) -> str:
    """Return the name of the study's method, or of the one that `auto` stands for.

    A simulation is costly and its outputs are rounded, so `auto` prefers a surrogate, even if the
    study gives a start.
    """
    if study.search.method != "auto":
        return find_method(study.search.method).name
    if _free_variable_count(study) <= MOST_SURROGATE_VARIABLES:
        return "rbf"
    is_discrete = any(each.type != "continuous" for each in study.variables)
    return "pso-hooke-jeeves" if is_discrete else "sqp-filter"


def budget(study: Study) -> int:
    """Return the most designs that the search may try."""
    return study.search.max_evals or _EVALS_PER_VARIABLE * (_free_variable_count(study) + 1)


def batch_size(study: Study, workers: int) -> int | None:
    """Return how many designs to ask for at once, or None if the method has no such option."""
    if "batch_size" not in _option_names(study):
        return None
    given = _given_option(study, "batch_size")
    return given or min(workers, math.ceil(budget(study) / _LEAST_BATCHES))


def path_settings(study: Study) -> dict[str, Any]:
    """Return the settings that decide which designs are tried, by which a search is found again.

    Stored searches hold the options under their folded names.
    """
    options = {
        fold_name(key): value
        for key, value in study.search.options.items()
        if not find_name(key, _OPTIONS_OFF_THE_PATH)
    }
    return {"method": method_name(study), "seed": study.search.seed, "options": options}


def optimizer_for(study: Study, batch: int | None = None) -> Optimizer:
    """Make the study's optimiser, which asks for `batch` designs at once if it has that option.

    Raises:
        InputError: If the method cannot take this study, or its options.
    """
    variables, search = study.variables, study.search
    method = find_method(method_name(study))
    if study.simulated_constraints and not method.takes_constraints:
        raise method_error(f"{method.name} takes no constraints on outputs", "Use auto")
    try:
        return Optimizer(
            start_of(study),
            method=method,
            bounds=[(each.lower, each.upper) for each in variables],
            domain=partial(domain_margins, study) if study.domain else None,
            integrality=[each.type == "integer" for each in variables],
            choices={index: each.choices for index, each in enumerate(variables) if each.values},
            max_evals=budget(study),
            target=None if search.target is None else study.sign * search.target,
            seed=search.seed,
            options=_options(study, batch),
        )
    except InputError as error:
        raise with_variable_names(error, [each.name for each in variables]) from None


def start_of(study: Study) -> Vector:
    """Return the study's start, with the middle for each variable that has none."""
    starts = [each.middle if each.start is None else each.start for each in study.variables]
    # Adding 0.0 makes each a float, and turns -0.0 into 0.0.
    return np.array([start + 0.0 for start in starts])


def feasibility_tol(study: Study) -> float:
    """Return how far a feasible design may break a constraint."""
    return float(_given_option(study, "feasibility_tol", Options.feasibility_tol))


def is_feasible(study: Study, evaluation: Evaluation) -> bool:
    return not evaluation.failed and evaluation.maxcv <= feasibility_tol(study)


def initial_failures(study: Study) -> int:
    """Return the number of failures that ends a run in which nothing has worked."""
    given = _given_option(study, "max_initial_failures", _INITIAL_FAILURES)
    return as_whole_number(given, "options: max_initial_failures", 1)


def stops_at_wrong_key(study: Study) -> bool:
    """Tell whether a wrong output key in the first simulation ends the run.

    It does not if the study sets its own limit of failures, and so expects some outputs to lack.
    """
    return not _is_given(study, "max_initial_failures")


def domain_margins(study: Study, x: Sequence[float]) -> list[float]:
    """Return the margin of each constraint in the study's domain, or NaN where it has none."""
    margins = [math.nan] * len(study.domain)
    with suppress(UndefinedError):
        inputs = study.inputs(x)
        for row, each in enumerate(study.domain):
            with suppress(UndefinedError):
                margins[row] = each.margin(inputs)
    return margins


def as_evaluation(study: Study, x: Sequence[float], outcome: Outcome) -> Evaluation:
    """Work out the objective and the constraints. A formula without a value fails the design."""
    point, constraints = np.array(x, dtype=float), study.simulated_constraints
    values: dict[str, Any] = {**study.design(x), **outcome.outputs}
    cause = outcome.error
    if cause is None:
        try:
            # `values` grows in steps, so that a failure keeps all that was known before it.
            inputs = study.inputs(x)
            values |= inputs
            values = study.values(inputs, outcome.outputs)
            objective = study.sign * float(study.objective(values))
            margins = np.array([each.margin(values) for each in constraints], dtype=float)
        except UndefinedError as error:
            cause = str(error)
        else:
            lower = np.zeros(len(constraints))
            upper = np.array([0 if each.is_equality else np.inf for each in constraints], float)
            return Evaluation(
                point, objective, margins, lower, upper, outputs=values, seconds=outcome.seconds
            )
    values[LOG] = outcome.log
    return Evaluation(point, outputs=values, error=cause, seconds=outcome.seconds)


def _free_variable_count(study: Study) -> int:
    return sum(each.is_free for each in study.variables)


def _option_names(study: Study) -> set[str]:
    return {each.name for each in dataclasses.fields(find_method(method_name(study)).options)}


def _is_given(study: Study, option: str) -> bool:
    return fold_name(option) in map(fold_name, study.search.options)


def _given_option(study: Study, option: str, default: Any = None) -> Any:
    given = {fold_name(key): value for key, value in study.search.options.items()}
    return given.get(fold_name(option), default)


def _options(study: Study, batch: int | None) -> dict[str, Any]:
    """Return the options for the method: the study's own, and our defaults for the others."""
    known = _option_names(study)
    defaults = {
        key: value
        for key, value in _default_options(study, batch).items()
        if key in known and not _is_given(study, key)
    }
    own = {
        key: value
        for key, value in study.search.options.items()
        if not find_name(key, ["max_initial_failures"])
    }
    # The evaluator applies the limit of failures, since it also knows what has finished out of
    # turn. So the optimiser is given one that it cannot reach.
    return {**defaults, **own, "max_initial_failures": initial_failures(study) + budget(study)}


def _default_options(study: Study, batch: int | None) -> dict[str, Any]:
    """Return the options that suit this study, for any method that takes them."""
    defaults: dict[str, Any] = {"batch_size": batch}
    if any(each.step for each in study.variables):
        # A fixed variable has no range, but its step must still be positive.
        defaults["step"] = [
            each.step or (each.upper - each.lower) / _STEPS_PER_RANGE or 1
            for each in study.variables
        ]
    if study.search.method == "auto" and method_name(study) == "rbf":
        for_variables = _PATIENCE_PER_VARIABLE * (_free_variable_count(study) + 1)
        # A batch size that is no number is refused later, by the method.
        for_batches = _PATIENCE_BATCHES * batch if isinstance(batch, int) else 0
        defaults["patience"] = max(for_variables, for_batches)
        defaults |= {"tolerance": _TOLERANCE, "confidence": _CONFIDENCE}
    return defaults
