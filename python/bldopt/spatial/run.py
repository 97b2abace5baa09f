"""Runs a layout search by the method that a problem names, and gathers its result."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bldopt.base.files import FilePath
from bldopt.base.outcome import Reason
from bldopt.base.timing import phase
from bldopt.errors import InputError, attach_result, cause_of
from bldopt.inputs.arguments import require
from bldopt.spatial import evolution, paper_es
from bldopt.spatial.design import Design
from bldopt.spatial.fronts import knee
from bldopt.spatial.objectives import evaluator
from bldopt.spatial.problem import Problem
from bldopt.spatial.result import Result, layouts_of, with_weather
from bldopt.spatial.search_log import SearchLog
from bldopt.spatial.supercube import CONSTRAINTS
from bldopt.weather.year import Weather, as_weather

MAX_EVALS = 1000
FRONT_POINTS = 30


@phase("search")
def optimize(
    problem: Problem,
    weather: Weather | FilePath | None = None,
    *,
    method: str | None = None,
    penalty: str | None = None,
    max_evals: int | None = None,
    max_candidates: int | None = None,
    front_points: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    callback: Callable[[int], object] | None = None,
) -> Result:
    """Search for the best layout or, with several objectives, for a Pareto front.

    Ctrl-C ends the search with the best so far, and so does a layout that does not fit in memory.
    A layout that cannot be solved is skipped. An argument that is not None replaces the problem's
    `weather`, or its key in `[search]`.

    Args:
        problem: The grid, the spaces, the bounds and the objectives.
        weather: A year of weather, an EPW file or `synthetic:NAME`. The objective `energy` needs
            one.
        method: `auto` (the default), or `es` for the published evolution strategy.
        penalty: How `es` ranks invalid candidates: `graded` (the default) or `single`.
        max_evals: The number of valid layouts to evaluate; by default 1,000.
        max_candidates: The most candidates, valid or not, that `es` makes; by default 1,000,000.
        front_points: The most layouts on a front; by default 30.
        seed: The seed of the search's random numbers; by default 0.
        threads: The most threads to use; by default one for each core. No result depends on it.
        callback: A function that is given the number of evaluations so far, after each generation.

    Returns:
        The best layout or the front. Its `feasible` is False if no layout was found.

    Raises:
        InputError: If an argument cannot be used, or if none of the layouts could be solved.
    """
    require(problem, Problem, "spatial.load_problem")
    problem = problem.with_changes(
        search={
            "method": method,
            "penalty": penalty,
            "max_evals": max_evals,
            "max_candidates": max_candidates,
            "front_points": front_points,
            "seed": seed,
        }
    )
    document, names = problem.to_dict(), problem.objectives
    settings = document["search"] = _with_defaults(document["search"], problem)
    if weather is None and "energy" in names:
        weather = problem.weather
    year = None if weather is None else as_weather(weather)
    log = SearchLog(
        evaluator(names, year, document.get("structure"), document.get("energy"), threads),
        len(names),
        settings["max_evals"],
        settings.get("front_points", FRONT_POINTS),
        callback,
    )

    remarks, fault = [], None
    try:
        reason = _search(problem, settings, log)
    except KeyboardInterrupt:
        reason = Reason.INTERRUPTED
    except BaseException as error:
        if log.evaluations == log.skipped:
            raise
        reason = Reason.cut_short_by(error)
        fault = None if isinstance(error, MemoryError) else error
        remarks.append(cause_of(error))
    result = _result(problem, with_weather(document, year), year, log, reason, remarks)
    if fault:
        attach_result(fault, result, f"The best so far has {result.objectives}")
        raise fault
    return result


def _with_defaults(given: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """Complete the keys of `[search]`, and check that they suit the method."""
    settings = {"method": "auto", "max_evals": MAX_EVALS, "seed": 0} | given
    es_defaults = {"penalty": "graded", "max_candidates": paper_es.MAX_CANDIDATES}
    if settings["method"] == "es":
        paper_es.require_suitable(problem)
        return es_defaults | settings
    if es_keys := sorted(settings.keys() & es_defaults.keys()):
        raise InputError(
            f'"{es_keys[0]}" belongs to the method es; the default search needs none',
            path=["search", es_keys[0]],
        )
    return settings


def _search(problem: Problem, settings: dict[str, Any], log: SearchLog) -> Reason:
    random = np.random.default_rng(settings["seed"])
    if settings["method"] == "es":
        penalty, max_candidates = settings["penalty"], settings["max_candidates"]
        return paper_es.search(problem, log, random, penalty, max_candidates)
    return evolution.search(problem._native, log, random)


def _result(
    problem: Problem,
    document: dict[str, Any],
    year: Weather | None,
    log: SearchLog,
    reason: Reason,
    remarks: list[str],
) -> Result:
    natives, values = log.best()
    if log.skipped:
        if not natives and reason is not Reason.INTERRUPTED:
            raise InputError(log.first_refusal)
        remarks = [*remarks, f"skipped {log.skipped:,}, the first because {log.first_refusal}"]
    designs = [Design(native, problem.space_ids) for native in natives]
    rates = log.violations / max(log.candidates, 1)
    return Result(
        front=layouts_of(designs, problem.objectives, values),
        picked=knee(values) if designs else 0,
        objective_names=problem.objectives,
        status=reason.value,
        problem=document,
        weather=year,
        evaluations=log.evaluations,
        candidates=log.candidates,
        violation_rates=dict(zip(CONSTRAINTS, rates.tolist(), strict=True)),
        history=log.history(),
        remarks=tuple(remarks),
    )
