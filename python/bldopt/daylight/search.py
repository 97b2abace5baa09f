"""Hands a study to the optimiser, with what earlier runs have simulated."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from scipy.optimize import OptimizeResult

from bldopt import optimize
from bldopt.daylight.study import OPEN_DEG, Study
from bldopt.daylight.trials import Trials

# The search ends when a few designs for each group have gained less than this.
_LEAST_GAIN = 1e-3
_PATIENCE = {"alone": 5, "low": 6, "after_low": 1}
_DEFAULT_EVALS_PER_GROUP = 50
# Of a budget for both qualities, what the low one may spend.
_LOW_SHARE = 0.8

Earlier = Mapping[str, list[tuple[list[float], dict[str, Any]]]]


def search(study: Study, trials: Trials, earlier: Earlier, batch: int) -> OptimizeResult | None:
    """`earlier` has a list for each quality in use. None if nothing is stored or may be spent."""
    settings, count = study.search, len(study.groups)
    budget = (
        _DEFAULT_EVALS_PER_GROUP * (count + 1) if settings.max_evals is None else settings.max_evals
    )
    shared: dict[str, Any] = {"bounds": [(0, OPEN_DEG)] * count, "method": settings.method}
    # Designs less than a degree apart differ by Radiance's noise alone.
    shared |= {"seed": settings.seed, "integrality": 1, "workers": batch}
    options = {"least_gain": _LEAST_GAIN, "feasibility_tol": 0, "batch_size": batch}
    # The optimiser counts earlier designs in its budget.
    most = {quality: len(stored) + budget for quality, stored in earlier.items()}
    if len(earlier) == 2:
        most["low"] = len(earlier["low"]) + int(_LOW_SHARE * budget)
    qualities = [quality for quality in earlier if most[quality]]
    if len(qualities) == 2:
        return optimize.minimize_two_fidelities(
            partial(trials.ask, "high"),
            partial(trials.ask, "low"),
            low_error=settings.low_error,
            max_evals=most["high"],
            max_low_evals=most["low"],
            earlier=earlier["high"],
            low_earlier=earlier["low"],
            low_options={"patience": _PATIENCE["low"] * (count + 1)},
            callback=lambda _: trials.asked >= budget,
            options=options | {"patience": _PATIENCE["after_low"] * (count + 1)},
            **shared,
        )
    for quality in qualities:
        return optimize.minimize(
            partial(trials.ask, quality),
            max_evals=most[quality],
            earlier=earlier[quality],
            options=options | {"patience": _PATIENCE["alone"] * (count + 1)},
            **shared,
        )
    return None
