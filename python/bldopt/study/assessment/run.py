"""Samples each problem, runs each method on it several times, and compares them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any

from bldopt.base.arrays import as_whole_number
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, attach_result, cause_of
from bldopt.inputs.arguments import require
from bldopt.optimize.history import Evaluation
from bldopt.optimize.loop.optimizer import Optimizer
from bldopt.optimize.methods.registry import find_method
from bldopt.study.assessment.descents import descend
from bldopt.study.assessment.problems import BUDGET
from bldopt.study.assessment.properties import Properties, find_properties
from bldopt.study.assessment.result import Assessment, Problem, Run, Unfinished
from bldopt.study.assessment.sampling import take_sample
from bldopt.study.assessment.scoring import Scorer
from bldopt.study.evaluator import Evaluator
from bldopt.study.optimizer_setup import is_feasible, optimizer_for
from bldopt.study.run_folder import ASSESSMENT, Archive
from bldopt.study.study import Study
from bldopt.workers import Workers, open_workers

METHODS = ("armijo", "hooke-jeeves", "pso", "pso-hooke-jeeves", "auto")
REPEATS = 6
MAX_REPEATS, MAX_SAMPLES = 1000, 500


@dataclass(frozen=True)
class _Plan:
    methods: tuple[str, ...]
    repeats: int
    samples: int | None
    folder: FilePath | None
    callback: Callable[[int, int], object] | None


@phase("search")
def assess(
    studies: Study | Mapping[int, Study],
    folder: FilePath | None = None,
    *,
    methods: Iterable[str] = METHODS,
    repeats: int = REPEATS,
    samples: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    callback: Callable[[int, int], object] | None = None,
) -> Assessment:
    """No result depends on the workers. Ctrl-C keeps the problems that are finished.

    Args:
        studies: One, or several by number. Each has its own budget (else 300) and first seed.
        folder: Keeps every simulation, so that the same call resumes. `optimize` may share it.
        methods: Those to compare. With none, only the properties are found.
        repeats: Runs of each method, each with the next seed.
        samples: Points on each sampled line: by default 41 for one variable, and 21 for more.
        workers, scheduler: As in `optimize`.
        callback: Is given the problem's number and its count of simulations, after each.

    Ctrl-C in the first problem is raised, as is a fault such as a full disk. Either has the
    assessment so far in its `result`.
    """
    problems = dict(studies) if isinstance(studies, Mapping) else {1: studies}
    if not problems:
        raise InputError("studies: there is none")
    plan = _Plan(
        _read_methods(methods),
        _count(repeats, "repeats", 1, MAX_REPEATS),
        None if samples is None else _count(samples, "samples", 3, MAX_SAMPLES),
        folder,
        callback,
    )
    for study in problems.values():
        require(study, Study, "study.load")
        optimizer_for(study)  # a fault in its own settings is not a method's refusal
        if not any(each.is_free for each in study.variables):
            raise InputError("every variable is fixed, so there is nothing to assess")
    finished: list[Problem] = []
    begun: dict[int, Evaluator] = {}
    with closing(open_workers(workers, scheduler)) as pool:
        for study in problems.values():
            pool.check(study.simulator.checker())
        try:
            for number, study in problems.items():
                finished.append(_assess_one(number, study, pool, plan, begun))
                begun.clear()
        except (KeyboardInterrupt, Exception) as error:
            so_far = Assessment(tuple(finished), "", "interrupted", _unfinished(begun))
            if not isinstance(error, KeyboardInterrupt):
                so_far = replace(so_far, status="broke_down", fault=cause_of(error))
            elif finished:
                return so_far
            if finished or so_far.unfinished:
                attach_result(error, so_far, f"Note that {so_far.warnings[-1]}")
            raise
    return Assessment(tuple(finished))


def _unfinished(begun: Mapping[int, Evaluator]) -> Unfinished | None:
    for number, evaluator in begun.items():
        if best := _best(evaluator):
            study = evaluator.study
            design = dict(study.design(best.x.tolist()))
            return Unfinished(number, design, study.sign * best.fun, len(evaluator.known))
    return None


def classify(study: Study, folder: FilePath | None = None, **settings: Any) -> Properties:
    """A study's properties, and the method that they suggest. The settings are `assess`'s."""
    return assess(study, folder, methods=(), **settings).problems[0].properties


def _read_methods(methods: Iterable[str]) -> tuple[str, ...]:
    names = [methods] if isinstance(methods, str) else methods
    found = ("auto" if str(name).lower() == "auto" else find_method(name).name for name in names)
    return tuple(dict.fromkeys(found))


def _count(given: Any, what: str, least: int, most: int) -> int:
    if (count := as_whole_number(given, what, least)) > most:
        raise InputError(f"{what}: is {count:,}; the limit is {most:,}")
    return count


def _assess_one(
    number: int, study: Study, pool: Workers, plan: _Plan, begun: dict[int, Evaluator]
) -> Problem:
    """Leaves its evaluator in `begun`, for a caller that is cut short."""
    with ExitStack() as stack:
        archive = None
        if plan.folder is not None:
            archive = stack.enter_context(
                closing(Archive(plan.folder, study, {"method": ASSESSMENT}))
            )

        def report(_: Evaluation) -> None:
            if plan.callback:
                plan.callback(number, evaluator.simulated)

        evaluator = stack.enter_context(closing(Evaluator(study, pool, archive, "failed", report)))
        begun[number] = evaluator
        evaluator.collect_unclaimed()
        sample = take_sample(evaluator, plan.samples, study.search.seed)
        properties = find_properties(evaluator, sample)
        budget = study.search.max_evals or BUDGET
        searches = {method: _searches(study, method, budget, plan) for method in plan.methods}
        evaluator.drive([it for each in searches.values() if isinstance(each, list) for it in each])
        if plan.methods and (best := _best(evaluator)):
            descend(evaluator, [best.x], "hooke-jeeves")
        best = _best(evaluator)
    scorer = Scorer(study, best, sample.spread)
    runs = tuple(
        Run(method, budget, refusal=each)
        if isinstance(each, str)
        else Run(method, budget, tuple(scorer.score(it.result()) for it in each))
        for method, each in searches.items()
    )
    return Problem(
        number,
        study,
        properties,
        sample.lines,
        list(study.design(best.x.tolist()).values()) if best else None,
        study.sign * best.fun if best else None,
        runs,
        len(evaluator.known),
        sum(each.failed for each in evaluator.known.values()),
    )


def _searches(study: Study, method: str, budget: int, plan: _Plan) -> list[Optimizer] | str:
    """One for each repeat, or why the method refuses."""
    untargeted = replace(study, search=replace(study.search, target=None))
    seeds: Sequence[int] = range(study.search.seed, study.search.seed + plan.repeats)
    try:
        return [optimizer_for(untargeted.with_search(method, budget, seed)) for seed in seeds]
    except InputError as error:
        return str(error).removeprefix("method: ").partition(". ")[0]


def _best(evaluator: Evaluator) -> Evaluation | None:
    """Of equals the first by position, so that the order of finishing does not count."""
    feasible = (each for each in evaluator.known.values() if is_feasible(evaluator.study, each))
    return min(feasible, key=lambda each: (each.fun, each.x.tolist()), default=None)
