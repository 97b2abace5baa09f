"""Checks the arguments of `decide`, runs its searches, and keeps what they found if cut short."""

from collections.abc import Callable, Sequence

import numpy as np

from bldopt.base.files import FilePath
from bldopt.base.outcome import Reason
from bldopt.base.timing import phase
from bldopt.errors import InputError, cause_of
from bldopt.inputs.arguments import require, thread_count
from bldopt.thermal.office.findings import Findings
from bldopt.thermal.office.model import SETTING_KEYS, Office
from bldopt.thermal.office.problem import Problem, read_pareto, read_search
from bldopt.thermal.office.result import Decision
from bldopt.thermal.office.result_data import as_decision
from bldopt.thermal.office.search.context import prepare
from bldopt.thermal.office.search.designs import Evaluator, OutOfEvaluationsError
from bldopt.weather.year import Weather, as_weather

FRONT_POINTS = 25


@phase("search")
def decide(
    problem: Problem,
    weather: Weather | FilePath | None = None,
    *,
    method: str | None = None,
    pareto: Sequence[str] | str | None = None,
    front_points: int | None = None,
    max_evals: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    callback: Callable[[int], object] | None = None,
) -> Decision:
    """Find the best office that meets a problem's requirements, or else why there is none.

    An argument left as None takes the problem's own value, or else the default. Ctrl-C ends the
    search, and the best design so far is returned with the status `interrupted`. A lack of memory
    or a numerical fault does the same, with the status `broke_down`.

    Args:
        problem: The objective, the requirements and the office's settings.
        weather: A `Weather`, the path of an EPW file, or `synthetic:NAME`.
        method: `auto` (the default), or `gfsqpf` for the thesis's search.
        pareto: The names of two measures, whose Pareto front is then traced.
        front_points: The most points on that front. The default is 25.
        max_evals: The most designs to evaluate, for all purposes together.
        seed: The seed of the random starts. The default is 0.
        threads: The most threads to use; by default all cores. It changes no result.
        callback: Called with the number of evaluations so far, before each batch.

    Returns:
        The design with its measures and its requirements' prices, or with the conflicts.

    Raises:
        InputError: If an argument, the weather or the office's settings cannot be used.
    """
    require(problem, Problem, "thermal.load_problem")
    document = problem.to_dict()
    given = {"method": method, "seed": seed, "max_evals": max_evals, "front_points": front_points}
    options = read_search(document.get("search", {})) | read_search(given)
    method = options.get("method", "auto")
    measures = document.get("pareto") if pareto is None else read_pareto(pareto)
    if measures and method != "auto":
        raise InputError(f"the method {method} traces no front; use auto, or leave out pareto")
    thread_count(threads)
    budget = options.get("max_evals", np.inf)
    weather = as_weather(weather, problem.weather)
    try:
        office = Office(weather, {key: document[key] for key in SETTING_KEYS if key in document})
        # One evaluation is kept back to confirm the answer.
        evaluator = Evaluator(office, budget - 1, threads, callback)
        context = prepare(
            evaluator,
            problem._objective,
            problem._requirements,
            document.get("start", {}),
            options.get("seed", 0),
        )
    except InputError as error:
        raise problem._placed(error) from None

    findings = Findings(context, measures, options.get("front_points", FRONT_POINTS))
    try:
        if method == "auto":
            findings.search()
        else:
            findings.follow_thesis()
    except OutOfEvaluationsError:
        findings.reason = Reason.OUT_OF_EVALUATIONS
    except KeyboardInterrupt:
        findings.reason = Reason.INTERRUPTED
    except InputError as error:
        # A unit price may turn negative at some design.
        raise problem._placed(_without_batch_position(error)) from None
    except (MemoryError, ArithmeticError, np.linalg.LinAlgError) as error:
        findings.reason, findings.fault = Reason.BROKE_DOWN, cause_of(error)
    evaluator.budget, evaluator.callback = budget, None
    return as_decision(findings, problem.title, method)


def _without_batch_position(error: InputError) -> InputError:
    """Leave out which design of a batch was at fault, which tells the user nothing."""
    is_in_batch = bool(error.path) and isinstance(error.path[0], int)
    return error.reworded(error.places[1:]) if is_in_batch else error
