"""Sets the optimiser up for a daylight study, at one quality or at both."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from scipy.optimize import OptimizeResult

from bldopt import optimize
from bldopt.daylight.study import OPEN_DEG, Study
from bldopt.daylight.trials import TrialLog

# A stage of the search ends when its patience has passed with a gain of less than this.
_LEAST_GAIN = 1e-3
# The patience and the default budget are counted in designs for each group, and for one more.
_PATIENCE_OF_ONE_QUALITY = 5
_PATIENCE_AT_LOW_QUALITY = 6
_PATIENCE_AFTER_LOW_QUALITY = 1
_DEFAULT_BUDGET = 50
# Low quality may spend this share of a budget for both.
_LOW_SHARE = 0.8

Earlier = Mapping[str, list[tuple[list[float], dict[str, Any]]]]
"""The angles and the values of the stored designs, for each quality in use."""


def search(study: Study, log: TrialLog, earlier: Earlier, batch: int) -> OptimizeResult | None:
    """Search from the `earlier` designs, proposing `batch` new ones at a time.

    Returns:
        The optimiser's result, or None if nothing is stored and nothing may be simulated.
    """
    settings, group_count = study.search, len(study.groups)
    budget = settings.max_evals
    if budget is None:
        budget = _DEFAULT_BUDGET * (group_count + 1)
    max_evals = _max_evals_by_quality(earlier, budget)
    qualities = [quality for quality in earlier if max_evals[quality]]
    if not qualities:
        return None

    arguments: dict[str, Any] = {
        "bounds": [(0, OPEN_DEG)] * group_count,
        "method": settings.method,
        "seed": settings.seed,
        # Designs less than a degree apart differ by Radiance's noise alone.
        "integrality": 1,
        "workers": batch,
    }
    options = {"least_gain": _LEAST_GAIN, "feasibility_tol": 0, "batch_size": batch}
    if len(qualities) == 1:
        (quality,) = qualities
        return optimize.minimize(
            partial(log.objective, quality),
            max_evals=max_evals[quality],
            earlier=earlier[quality],
            options=options | {"patience": _PATIENCE_OF_ONE_QUALITY * (group_count + 1)},
            **arguments,
        )
    return optimize.minimize_two_fidelities(
        partial(log.objective, "high"),
        partial(log.objective, "low"),
        low_error=settings.low_error,
        max_evals=max_evals["high"],
        max_low_evals=max_evals["low"],
        earlier=earlier["high"],
        low_earlier=earlier["low"],
        low_options={"patience": _PATIENCE_AT_LOW_QUALITY * (group_count + 1)},
        callback=lambda _: log.asked >= budget,
        options=options | {"patience": _PATIENCE_AFTER_LOW_QUALITY * (group_count + 1)},
        **arguments,
    )


def _max_evals_by_quality(earlier: Earlier, budget: int) -> dict[str, int]:
    """Add the earlier designs to the budget, because the optimiser counts them in its own."""
    max_evals = {quality: len(stored) + budget for quality, stored in earlier.items()}
    if earlier.keys() == {"low", "high"}:
        max_evals["low"] = len(earlier["low"]) + int(_LOW_SHARE * budget)
    return max_evals
