"""`minimize`: space mapping, with the fine evaluations made by the run loop."""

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
from bldopt.optimize.space_mapping.models import Coarse, Jacobian, Model, wrap_fine
from bldopt.optimize.space_mapping.objectives import Objective
from bldopt.optimize.space_mapping.search import MappingOptions, search

_REMEMBERED_COARSE_CALLS = 4096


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
    """Minimises an objective of a costly model's response, with a cheap model as a guide.

    Args:
        fine, coarse: Each takes x and returns the same number of real responses. `fine` is never
            called outside the bounds; `coarse` may be, and may fail there.
        x0: Where the search for the coarse optimum starts. The fine model starts from that optimum.
        fine_jac, coarse_jac: Functions that return a row for each response, or True if the model
            returns (response, Jacobian). By default, differences.
        objective: `minimax` (the largest response), `max-abs`, `least-squares`, or a
            function of the response. If that returns several terms, the largest is minimised.
        bounds, max_evals, target, workers, journal, journal_label, callback: As in
            `optimize.minimize`. An evaluation is a call of the fine model.
        options: See docs/methods/space-mapping.md.

    Returns:
        The result of `optimize.minimize`, with the fine `response` at `x`, and `ncoarse`, the
        number of calls of `coarse` and `coarse_jac`.

    Raises:
        InputError: For bad arguments, or a coarse model that fails at `x0`, before any fine
            evaluation; or if the fine model returns the wrong shape.
    """
    variables = Variables(x0, bounds, None, None)
    start = variables.start
    cheap = Coarse(
        coarse, coarse_jac, start, variables.lower, variables.upper, _REMEMBERED_COARSE_CALLS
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
        return _completed(run(), cheap)
    except BaseException as error:
        if isinstance(found := getattr(error, "result", None), OptimizeResult):
            _completed(found, cheap)
        raise


def _completed(result: OptimizeResult, cheap: Coarse) -> OptimizeResult:
    response = np.array(result.evaluation.outputs["response"]) if result.evaluation else None
    result.update(method="space-mapping", response=response, ncoarse=cheap.calls)
    return result
