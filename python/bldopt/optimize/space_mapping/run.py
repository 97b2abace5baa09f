"""`minimize`, which runs space mapping with the fine evaluations made by the run loop."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from bldopt.base.arrays import Vector
from bldopt.base.files import FilePath
from bldopt.optimize.loop.minimize import minimize as run_loop
from bldopt.optimize.methods.protocol import Method
from bldopt.optimize.problem.variables import Variables
from bldopt.optimize.space_mapping.models import CoarseModel, Jacobian, Model, wrap_fine
from bldopt.optimize.space_mapping.objectives import Objective
from bldopt.optimize.space_mapping.search import MappingOptions, search

_COARSE_CACHE_SIZE = 4096


def minimize(
    fine: Model,
    coarse: Model,
    x0: ArrayLike | None = None,
    *,
    fine_jac: Jacobian = None,
    coarse_jac: Jacobian = None,
    objective: str | Callable[[Vector], Any] = "minimax",
    bounds: Any = None,
    max_evals: int | None = None,
    target: float | None = None,
    workers: int | Executor = 1,
    journal: FilePath | None = None,
    journal_label: str | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise an objective of a costly model's response, with a cheap model as a guide.

    The search is local. An evaluation is one call of the fine model. Variables and responses are
    in the models' own units.

    Args:
        fine: The costly model, which takes x and returns a list of real responses. It is never
            called outside the bounds.
        coarse: The cheap model, which returns as many responses. It may be called outside the
            bounds, and may fail there.
        x0: The start of the search for the coarse optimum, from which the fine model starts.
        fine_jac: A function that returns a row of derivatives for each response, or True if the
            model returns `(response, Jacobian)`. By default, differences are used.
        coarse_jac: The same for the coarse model.
        objective: `minimax` (the largest response), `max-abs`, `least-squares`, or a function
            of the response. If that returns several terms, the largest is minimised.
        bounds: The variables' bounds, in any form that `optimize.minimize` takes.
        max_evals: The most evaluations. By default 500 a free variable, and at least 1,000.
        target: The run ends as soon as the objective is no more than this.
        workers: A number of threads, or an executor, for the fine model's differences.
        journal: A file that keeps every evaluation. The same call resumes from it.
        journal_label: A name for the model and its version. A journal with another is refused.
        callback: Called after each evaluation, as in `optimize.minimize`.
        options: Any of `xtol`, `ftol`, `max_iterations`, `difference_step` and `x_scale`.

    Returns:
        The result of `optimize.minimize`. It also has the fine `response` at `x`, and `ncoarse`,
        which is the number of calls of `coarse` and `coarse_jac`.

    Raises:
        InputError: If an argument is bad or the coarse model fails at `x0`, before any fine
            evaluation. Also if the fine model returns the wrong shape.
    """
    variables = Variables(x0, bounds, None, None)
    start = variables.start
    cheap = CoarseModel(
        coarse, coarse_jac, start, variables.lower, variables.upper, _COARSE_CACHE_SIZE
    )
    with np.errstate(all="ignore"):
        goal = Objective(objective, cheap.values(start[variables.is_free]))
    # A journal holds the method's name, and so refuses a run with another objective.
    name = f"space-mapping ({'function' if callable(objective) else objective})"
    run = partial(
        run_loop,
        wrap_fine(fine, fine_jac, goal, cheap.count),
        x0,
        method=Method(name, partial(search, cheap, goal), MappingOptions, guesses_scale=True),
        bounds=bounds,
        max_evals=max_evals,
        target=target,
        workers=workers,
        journal=journal,
        journal_label=journal_label,
        callback=callback,
        options=options,
    )
    try:
        return _with_own_keys(run(), cheap)
    except BaseException as error:
        if isinstance(found := getattr(error, "result", None), OptimizeResult):
            _with_own_keys(found, cheap)
        raise


def _with_own_keys(result: OptimizeResult, cheap: CoarseModel) -> OptimizeResult:
    response = np.array(result.evaluation.outputs["response"]) if result.evaluation else None
    result.update(method="space-mapping", response=response, ncoarse=cheap.calls)
    return result
