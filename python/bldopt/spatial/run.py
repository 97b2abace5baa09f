"""Runs a layout search."""

from collections.abc import Callable

import numpy as np

from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, attach_result, cause_of
from bldopt.inputs.arguments import require
from bldopt.optimize.pareto import knee
from bldopt.spatial import evolution, paper_es
from bldopt.spatial.design import Design
from bldopt.spatial.objectives import evaluator
from bldopt.spatial.problem import Problem
from bldopt.spatial.result import Layout, Result, with_weather
from bldopt.spatial.search_log import Record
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
    """The best layout or, for several objectives, a front. Ctrl-C gives the best so far.

    So does a layout that does not fit in memory, and one that cannot be solved is skipped. The
    arguments replace the problem's `weather` and `[search]`. `callback` gets the number of
    evaluations so far.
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
    settings = {"method": "auto", "max_evals": MAX_EVALS, "seed": 0} | document["search"]
    if settings["method"] == "es":
        paper_es.require_suitable(problem)
        settings = {"penalty": "graded", "max_candidates": paper_es.MAX_CANDIDATES} | settings
    elif keys := sorted(settings.keys() & {"penalty", "max_candidates"}):
        raise InputError(f'"{keys[0]}" belongs to the method es; the default search needs none')
    document["search"] = settings
    if weather is None and "energy" in names:
        weather = problem.weather
    year = None if weather is None else as_weather(weather)

    record = Record(
        evaluator(names, year, document.get("structure"), document.get("energy"), threads),
        len(names),
        settings["max_evals"],
        settings.get("front_points", FRONT_POINTS),
        callback,
    )
    random = np.random.default_rng(settings["seed"])
    remarks, fault = [], None
    try:
        if settings["method"] == "es":
            is_graded = settings["penalty"] == "graded"
            status = paper_es.search(problem, record, random, is_graded, settings["max_candidates"])
        else:
            status = evolution.search(problem._native, record, random)
    except KeyboardInterrupt:
        status = "interrupted"
    except BaseException as error:
        if record.evaluations == record.skipped:
            raise
        status = "out_of_memory" if isinstance(error, MemoryError) else "interrupted"
        fault = None if isinstance(error, MemoryError) else error
        remarks.append(cause_of(error))
    designs, values = record.best()
    if record.skipped:
        if not designs and status != "interrupted":
            raise InputError(record.first_refusal)
        remarks.append(f"skipped {record.skipped:,}, the first because {record.first_refusal}")
    rates = record.violations / max(record.candidates, 1)
    result = Result(
        front=[
            Layout(Design(design, problem.space_ids), dict(zip(names, row, strict=True)))
            for design, row in zip(designs, values.tolist(), strict=True)
        ],
        picked=knee(values) if designs else 0,
        objective_names=names,
        status=status,
        problem=with_weather(document, year),
        weather=year,
        evaluations=record.evaluations,
        candidates=record.candidates,
        violation_rates=dict(zip(CONSTRAINTS, rates.tolist(), strict=True)),
        history=record.history,
        remarks=tuple(remarks),
    )
    if fault:
        attach_result(fault, result, f"The best so far has {result.objectives}")
        raise fault
    return result
