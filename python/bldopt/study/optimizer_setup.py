"""Poses a study to the optimiser, and reads a simulation as the optimiser needs it."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from bldopt.base.arrays import Vector, as_whole_number
from bldopt.errors import InputError
from bldopt.inputs.names import fold_name
from bldopt.optimize.history import Evaluation
from bldopt.optimize.loop.optimizer import Optimizer
from bldopt.optimize.methods.registry import MOST_SURROGATE_VARIABLES, find_method
from bldopt.optimize.options import Options
from bldopt.optimize.problem.refusals import method_error, with_variable_names
from bldopt.study.formulas import UndefinedError
from bldopt.study.simulator import Outcome
from bldopt.study.study import Study

LOG, FOLDER = "(log)", "(folder)"
"""Keys of an evaluation's `outputs`, beside the study's own names."""

_EVALS_PER_VARIABLE = 100
_INITIAL_FAILURES = 5
# `auto` ends when so many designs a variable, or so many batches, gain less than this share.
_PATIENCE_PER_VARIABLE, _PATIENCE_BATCHES, _TOLERANCE = 10, 4, 1e-3
# Half as many, if its surrogate explains this share of the variance.
_CONFIDENCE = 0.95
# A surrogate learns only between batches.
_LEAST_BATCHES = 3


def method_name(study: Study) -> str:
    """A simulation is costly and its outputs are rounded, so `auto` is global even from a start."""
    if study.search.method != "auto":
        return find_method(study.search.method).name
    if _free_count(study) <= MOST_SURROGATE_VARIABLES:
        return "rbf"
    is_discrete = any(each.type != "continuous" for each in study.variables)
    return "pso-hooke-jeeves" if is_discrete else "sqp-filter"


def budget(study: Study) -> int:
    return study.search.max_evals or _EVALS_PER_VARIABLE * (_free_count(study) + 1)


def batch_size(study: Study, workers: int) -> int | None:
    """None for a method whose batches are not ours to choose."""
    if "batch_size" not in _option_names(study):
        return None
    given = _given_options(study).get("batchsize")
    return given or min(workers, math.ceil(budget(study) / _LEAST_BATCHES))


def path_settings(study: Study) -> dict[str, Any]:
    """Those that decide which designs are tried; not when to stop, or how many to run at once."""
    free = ("patience", "tolerance", "confidence", "batchsize", "maxinitialfailures")
    options = {key: value for key, value in _given_options(study).items() if key not in free}
    return {"method": method_name(study), "seed": study.search.seed, "options": options}


def optimizer_for(study: Study, batch: int | None = None) -> Optimizer:
    """Raises InputError if the method cannot take this study, or these options."""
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
            choices={at: each.choices for at, each in enumerate(variables) if each.values},
            max_evals=budget(study),
            target=None if search.target is None else study.sign * search.target,
            seed=search.seed,
            options=_options(study, batch),
        )
    except InputError as error:
        raise with_variable_names(error, [each.name for each in variables]) from None


def start_of(study: Study) -> Vector:
    """Where the study gives none, the middle."""
    starts = [each.middle if each.start is None else each.start for each in study.variables]
    return np.array([start + 0.0 for start in starts])


def feasibility_tol(study: Study) -> float:
    return float(_given_options(study).get("feasibilitytol", Options.feasibility_tol))


def is_feasible(study: Study, evaluation: Evaluation) -> bool:
    return not evaluation.failed and evaluation.maxcv <= feasibility_tol(study)


def initial_failures(study: Study) -> int:
    """So many failures end a run in which nothing has worked."""
    given = _given_options(study).get("maxinitialfailures", _INITIAL_FAILURES)
    return as_whole_number(given, "options: max_initial_failures", 1)


def stops_at_wrong_key(study: Study) -> bool:
    """A study that sets the limit of failures expects some designs to lack an output."""
    return "maxinitialfailures" not in _given_options(study)


def domain_margins(study: Study, x: Sequence[float]) -> list[float]:
    margins = [math.nan] * len(study.domain)
    with suppress(UndefinedError):
        inputs = study.inputs(x)
        for row, each in enumerate(study.domain):
            with suppress(UndefinedError):
                margins[row] = each.margin(inputs)
    return margins


def as_evaluation(study: Study, x: Sequence[float], outcome: Outcome) -> Evaluation:
    point, rows = np.array(x, dtype=float), study.simulated_constraints
    values: dict[str, Any] = {**study.design(x), **outcome.outputs}
    cause = outcome.error
    if cause is None:
        try:
            values |= (inputs := study.inputs(x))
            values = study.values(inputs, outcome.outputs)
            return Evaluation(
                point,
                study.sign * float(study.objective(values)),
                np.array([row.margin(values) for row in rows], dtype=float),
                np.zeros(len(rows)),
                np.array([0.0 if row.is_equality else np.inf for row in rows], dtype=float),
                outputs=values,
                seconds=outcome.seconds,
            )
        except UndefinedError as error:
            cause = str(error)
    values[LOG] = outcome.log
    return Evaluation(point, outputs=values, error=cause, seconds=outcome.seconds)


def _free_count(study: Study) -> int:
    return sum(each.is_free for each in study.variables)


def _option_names(study: Study) -> set[str]:
    return {each.name for each in dataclasses.fields(find_method(method_name(study)).options)}


def _given_options(study: Study) -> Mapping[str, Any]:
    return {fold_name(key): value for key, value in study.search.options.items()}


def _options(study: Study, batch: int | None) -> dict[str, Any]:
    defaults: dict[str, Any] = {"batch_size": batch}
    if any(each.step for each in study.variables):
        # The methods' own default is a tenth of the range.
        defaults["step"] = [
            each.step or (each.upper - each.lower) / 10 or 1 for each in study.variables
        ]
    if study.search.method == "auto" and method_name(study) == "rbf":
        patience = _PATIENCE_PER_VARIABLE * (_free_count(study) + 1)
        batches = _PATIENCE_BATCHES * batch if isinstance(batch, int) else 0
        defaults |= {"patience": max(patience, batches), "tolerance": _TOLERANCE}
        defaults["confidence"] = _CONFIDENCE
    names, given = _option_names(study), _given_options(study)
    kept = {key: it for key, it in defaults.items() if key in names and fold_name(key) not in given}
    own = {k: v for k, v in study.search.options.items() if fold_name(k) != "maxinitialfailures"}
    # The evaluator applies that limit, since it also knows what has finished out of turn.
    return {**kept, **own, "max_initial_failures": initial_failures(study) + budget(study)}
