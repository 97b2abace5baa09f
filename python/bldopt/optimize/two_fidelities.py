"""`minimize_two_fidelities`, which runs the loop with a cheap simulation and then an exact one."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from bldopt.base.arrays import Vector, as_vector, as_whole_number
from bldopt.base.files import FilePath
from bldopt.errors import InputError, within
from bldopt.optimize.loop.arguments import read_callback, read_seed, read_target
from bldopt.optimize.loop.minimize import minimize
from bldopt.optimize.methods.protocol import Method
from bldopt.optimize.methods.rbf import GUTMANN, RBF
from bldopt.optimize.methods.rbf.two_fidelity_archive import (
    ErrorBounds,
)
from bldopt.optimize.methods.rbf.two_fidelity_search import TwoFidelitySearch
from bldopt.optimize.methods.registry import find_method
from bldopt.optimize.options import changed_options, read_options
from bldopt.optimize.problem.constraints import require_function

# The cheap search ignores a gain below the first share of the value, or the second of its error.
_LOW_TOLERANCE, _ERROR_SHARE = 1e-3, 0.03


def minimize_two_fidelities(
    high: Callable[[Vector], Any],
    low: Callable[[Vector], Any],
    x0: ArrayLike | None = None,
    *,
    bounds: Any,
    low_error: ArrayLike | None = None,
    low_relative_error: ArrayLike | None = None,
    method: str = "rbf",
    constraints: Any = (),
    domain: Any = None,
    integrality: ArrayLike | None = None,
    choices: Mapping[int, ArrayLike] | None = None,
    max_evals: int | None = None,
    max_low_evals: int | None = None,
    target: float | None = None,
    seed: int | np.random.Generator | None = None,
    workers: int | Executor = 1,
    earlier: Iterable[Any] = (),
    low_earlier: Iterable[Any] = (),
    journal: FilePath | None = None,
    journal_label: str | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    low_options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Search with a cheap simulation until that stalls, and then finish with the exact one.

    The answer is always an exact evaluation. The arguments that do not mention `low` mean what
    they do in `minimize`.

    Args:
        high: The exact simulation, which returns what `minimize`'s `fun` does.
        low: The cheap simulation, which returns the same objective and constraints.
        x0: The start of the cheap search. By default it is the centre of the bounds.
        bounds: A finite lower and upper bound for every free variable.
        low_error: How far `low` may be from `high`, in the values' own units. It is one number,
            or a list with one for the objective and then one for each constraint value.
        low_relative_error: The same as a share of the value. Give one or both, which are added.
        method: `rbf` or `gutmann`.
        constraints: Constraints that both searches call.
        domain: The cheap constraints outside which neither simulation is called.
        integrality: 1 for each variable that must be a whole number.
        choices: `{index: values}` for the variables that take one of a list of numbers.
        max_evals: The most evaluations of `high`.
        max_low_evals: The most evaluations of `low`.
        target: The run ends at the first feasible value of `high` that is no more than this.
        seed: The seed of both searches.
        workers: A number of threads, or an executor, for both searches.
        earlier: Evaluations of `high` to start from.
        low_earlier: Evaluations of `low` to start from.
        journal: A file for the evaluations of `high`. If it is `run.db`, those of `low` go into
            `run.low.db`.
        journal_label: A name for the model and its version, which both journals record.
        callback: Called after each evaluation of `high`.
        options: The method's options.
        low_options: Changes to `options` for the cheap search, which is by default less patient.

    Returns:
        The result of `minimize` for `high`. Its key `low` has the result of the cheap search.

    Raises:
        InputError: If an argument is bad, or the two simulations return different constraints.
    """
    require_function(high, "high")
    require_function(low, "low")
    chosen = find_method(method)
    if chosen not in (RBF, GUTMANN):
        raise InputError(f"method: two fidelities need rbf or gutmann, not {chosen.name}")
    error_bounds = _read_error_bounds(low_error, low_relative_error)
    # What only the second search reads is checked before the first is paid for.
    read_target(target)
    read_callback(callback)
    for name, budget in (("max_evals", max_evals), ("max_low_evals", max_low_evals)):
        if budget is not None:
            as_whole_number(budget, name, 1)
    shared = {"bounds": bounds, "constraints": constraints, "domain": domain}
    shared |= {"integrality": integrality, "choices": choices, "seed": read_seed(seed)}
    shared |= {"workers": workers, "journal_label": journal_label}

    stages = TwoFidelitySearch(chosen, error_bounds)
    low_result = minimize(
        low,
        x0,
        method=stages.low,
        max_evals=max_low_evals,
        earlier=low_earlier,
        journal=None if journal is None else _low_journal(Path(journal)),
        options=_low_options(chosen, options, low_options, error_bounds),
        **shared,
    )
    result = minimize(
        high,
        x0,
        method=stages.high,
        max_evals=max_evals,
        target=target,
        earlier=earlier,
        journal=journal,
        callback=callback,
        options=options,
        **shared,
    )
    if low_result.evaluation is None:
        result["message"] += f". No evaluation of low worked ({low_result['message']})"
    result.update(low=low_result)
    return result


def _read_error_bounds(absolute: ArrayLike | None, relative: ArrayLike | None) -> ErrorBounds:
    if absolute is None and relative is None:
        raise InputError("low_error, low_relative_error: give one, to say how far off low may be")
    return ErrorBounds(
        _read_bound(absolute, "low_error"), _read_bound(relative, "low_relative_error")
    )


def _read_bound(given: ArrayLike | None, name: str) -> Vector:
    bound = as_vector(0.0 if given is None else given, name)
    if not (bound.size and np.isfinite(bound).all() and (bound >= 0).all()):
        raise InputError(f"{name}: expected finite numbers of at least 0, not {given!r}")
    return bound


def _low_journal(journal: Path) -> Path:
    return journal.with_name(f"{journal.stem}.low{journal.suffix}")


def _low_options(
    method: Method, options: Any, low_options: Any, bounds: ErrorBounds
) -> dict[str, Any]:
    """Return the cheap search's options: the shared ones, with tolerances to suit its error."""
    shared = changed_options(read_options(method.options, options, method.name, {}))
    least_gain, tolerance = (_ERROR_SHARE * float(each[0]) for each in bounds)
    defaults = shared | {"patience": None, "least_gain": least_gain}
    defaults["tolerance"] = max(tolerance, _LOW_TOLERANCE)
    with within("low_options"):
        return changed_options(read_options(method.options, low_options, method.name, defaults))
