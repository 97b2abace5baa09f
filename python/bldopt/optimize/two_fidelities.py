"""`minimize_two_fidelities`: a search with a cheap simulation, finished with the exact one."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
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
from bldopt.optimize.methods.protocol import Ending, Method, Problem, Steps
from bldopt.optimize.methods.rbf import GUTMANN, RBF
from bldopt.optimize.methods.rbf.gutmann import Cycle, GutmannOptions
from bldopt.optimize.methods.rbf.loop import SurrogateOptions, run
from bldopt.optimize.methods.rbf.restarts import Restarts
from bldopt.optimize.methods.rbf.two_fidelity_archive import (
    BIAS_KERNEL,
    CorrectedArchive,
    ErrorBounds,
    MixedArchive,
)
from bldopt.optimize.methods.registry import find_method
from bldopt.optimize.options import changed_options, read_options
from bldopt.optimize.problem.constraints import require_function

# The cheap search has stalled after this many evaluations a variable without this share of gain.
_LOW_PATIENCE, _LOW_TOLERANCE = 10, 1e-3
# Nor does a gain count that is less than this share of its error bound.
_ERROR_SHARE = 0.03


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
    """Minimises `high`, after a search with `low` until that stalls.

    Args:
        high, low: Each returns what `minimize`'s `fun` does, with the same constraints.
        low_error, low_relative_error: How far `low` may be from `high`; give at least one. Each is
            a number, or a list: for the objective, then for each constraint value.
        method: `rbf` or `gutmann`.
        max_low_evals, low_earlier, low_options: For the search with `low`, whose options are
            otherwise those of `options`, with a shorter patience.
        journal: Keeps the evaluations of `high`. Those of `low` go beside it, as NAME.low.SUFFIX.
        Others: As in `minimize`. `max_evals`, `target` and `callback` are about `high`.

    Returns:
        The result of `minimize` for `high`, with `low`, the result of the cheap search.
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

    rough: list[Problem] = []
    first = minimize(
        low,
        x0,
        method=replace(chosen, search=partial(_search_low, chosen, rough)),
        max_evals=max_low_evals,
        earlier=low_earlier,
        journal=None if journal is None else _beside(Path(journal)),
        options=_low_options(chosen, options, low_options, error_bounds),
        **shared,
    )
    second = partial(_search_high, chosen, rough[-1], error_bounds) if rough else chosen.search
    result = minimize(
        high,
        x0,
        method=replace(chosen, search=second),
        max_evals=max_evals,
        target=target,
        earlier=earlier,
        journal=journal,
        callback=callback,
        options=options,
        **shared,
    )
    if first.evaluation is None:
        result["message"] += f". No evaluation of low worked ({first['message']})"
    result.update(low=first)
    return result


def _read_error_bounds(absolute: ArrayLike | None, relative: ArrayLike | None) -> ErrorBounds:
    if absolute is None and relative is None:
        raise InputError("low_error, low_relative_error: give one, to say how far off low may be")
    read = []
    for name, given in (("low_error", absolute), ("low_relative_error", relative)):
        read.append(as_vector(0.0 if given is None else given, name))
        if not (read[-1].size and np.isfinite(read[-1]).all() and (read[-1] >= 0).all()):
            raise InputError(f"{name}: expected finite numbers of at least 0, not {given!r}")
    return ErrorBounds(*read)


def _beside(journal: Path) -> Path:
    return journal.with_name(f"{journal.stem}.low{journal.suffix}")


def _low_options(
    method: Method, options: Any, low_options: Any, bounds: ErrorBounds
) -> dict[str, Any]:
    shared = changed_options(read_options(method.options, options, method.name, {}))
    least_gain, tolerance = (_ERROR_SHARE * float(each[0]) for each in bounds)
    defaults = shared | {"patience": None, "least_gain": least_gain}
    defaults["tolerance"] = max(tolerance, _LOW_TOLERANCE)
    with within("low_options"):
        return changed_options(read_options(method.options, low_options, method.name, defaults))


def _search_low(
    method: Method, kept: list[Problem], problem: Problem, options: SurrogateOptions
) -> Steps[Ending]:
    kept.append(problem)
    patience = options.patience or _LOW_PATIENCE * (problem.space.size + 1)
    return method.search(problem, replace(options, patience=patience))


def _search_high(
    method: Method, rough: Problem, bounds: ErrorBounds, problem: Problem, options: SurrogateOptions
) -> Steps[Ending]:
    if rough.best is None:
        return (yield from method.search(problem, options))
    given = problem, options.feasibility_tol, rough, bounds
    if isinstance(options, GutmannOptions):
        # The values are the least bumpy for one kernel, so the steps keep to that one.
        options = replace(options, kernel="cubic" if options.kernel == "auto" else options.kernel)
        archive = MixedArchive(*given, options.kernel)
        return (yield from run(archive, options, Cycle(archive, options)))
    archive = CorrectedArchive(*given, BIAS_KERNEL)
    return (yield from run(archive, options, Restarts(archive, options)))
