"""`decide`: the search, then the front and the prices, or else the conflicts."""

import re
from bisect import insort
from collections.abc import Callable, Sequence

import numpy as np

from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, cause_of
from bldopt.inputs.arguments import require, thread_count
from bldopt.thermal.office import conflicts, front, result_data, shadow_prices
from bldopt.thermal.office.conflicts import Relaxation
from bldopt.thermal.office.model import SETTING_KEYS, VARIABLES, Office
from bldopt.thermal.office.problem import Problem, read_pareto, read_search
from bldopt.thermal.office.requirements import Requirement
from bldopt.thermal.office.result import Decision, Json
from bldopt.thermal.office.search import gfsqpf
from bldopt.thermal.office.search.context import Context, prepare
from bldopt.thermal.office.search.designs import Design, Evaluator, OutOfEvaluationsError
from bldopt.thermal.office.search.newton import LocalOptimum, if_feasible
from bldopt.thermal.office.search.task import Task
from bldopt.thermal.office.shadow_prices import ShadowPrice
from bldopt.weather.year import Weather, as_weather

FRONT_POINTS = 25
# Relaxed limits are rounded outward, which lets a design draw back a little from the end.
_NEAR_END = 0.8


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
    """The best design that meets the problem's requirements, or else why there is none.

    An argument left as None is the problem's own, or else the default. Ctrl-C ends the search and
    returns the best design so far, with the status `interrupted`; a lack of memory or a numerical
    fault does so with `broke_down`.

    Args:
        weather: A `Weather`, or what `read_weather` takes.
        method: `auto`, or `gfsqpf` for the thesis's search.
        pareto: Two measures, whose front is then traced in up to `front_points` points.
        max_evals: The most designs to evaluate, for all purposes together.
        threads: The most to use; by default all cores. The result does not depend on it.
        callback: Is told the number of evaluations so far, before each batch.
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

    run = _Run(context, measures, options.get("front_points", FRONT_POINTS))
    try:
        run.search() if method == "auto" else run.follow_thesis()
    except OutOfEvaluationsError:
        run.status = "out_of_evaluations"
    except KeyboardInterrupt:
        run.status = "interrupted"
    except InputError as error:
        # A price may turn negative at some design, whose place in a batch tells the user nothing.
        raise problem._placed(InputError(re.sub(r"^design \d+: ", "", str(error)))) from None
    except (MemoryError, ArithmeticError, np.linalg.LinAlgError) as error:
        run.status, run.fault = "broke_down", cause_of(error)
    evaluator.budget, evaluator.callback = budget, None
    return run.decision(problem.title, method)


class _Run:
    """Keeps what has been found, so that a run that is cut short still has a result."""

    def __init__(self, context: Context, pareto: list[str] | None, front_points: int) -> None:
        self.context, self.pareto, self.front_points = context, pareto, front_points
        self.task = Task(context.space, context.requirements, context.goal)
        self.status, self.fault = "converged", ""
        self.answer: Design | None = None
        self.prices: dict[Requirement, ShadowPrice] = {}
        self.front: list[Design] = []
        self.conflicts: list[list[Requirement]] = []
        self.relaxations: list[Relaxation] = []
        self.blended: Json | None = None

    def search(self) -> None:
        context = self.context
        search = context.search(context.requirements, context.goal)
        optimum = search.globally([context.start])
        if not if_feasible(optimum):
            starts = [optimum.design, context.start] if optimum else [context.start]
            nearest = context.search(context.requirements, None, is_elastic=True).globally(starts)
            assert nearest
            if nearest.rank.violation < 1e-6:
                optimum = search.globally([nearest.design])
            if not if_feasible(optimum):
                self._explain(nearest.design)
                return
        assert optimum
        self.answer = optimum.design
        if self.pareto:
            self.front.extend(front.trace(context, self.pareto, optimum, self.front_points))
        optimum = self._with_lucky_finds(optimum)
        self._price(optimum)
        # The searches behind the prices come at the problem from other sides.
        if (better := self._with_lucky_finds(optimum)) is not optimum:
            self._price(better)

    def _price(self, optimum: LocalOptimum) -> None:
        self.answer, self.prices = optimum.design, {}
        self.prices.update(shadow_prices.continuous_prices(self.context, self.task, optimum))
        self.prices.update(shadow_prices.discrete_prices(self.context, optimum))

    def _with_lucky_finds(self, optimum: LocalOptimum) -> LocalOptimum:
        """A design that was evaluated for another purpose may be better."""
        seen = self.task.best_of(*self.context.evaluator.buildable())
        if seen is None or self.task.rank(seen) >= (0, optimum.rank.objective - 1e-5):
            return optimum
        found = self.context.search(self.context.requirements, self.context.goal).locally([seen])
        return found if found and found.rank < optimum.rank else optimum

    def _explain(self, nearest: Design) -> None:
        context = self.context
        self.answer = nearest
        self.conflicts.extend(conflicts.irreducible_sets(context, nearest))
        for relaxation in conflicts.relaxations(context, self.conflicts, nearest):
            insort(self.relaxations, relaxation, key=lambda each: each.total)
            self.answer = self.relaxations[0].design
        for index, relaxation in enumerate(self.relaxations):
            self.relaxations[index] = conflicts.optimised(context, relaxation)
            self.answer = self.relaxations[0].design

    def follow_thesis(self) -> None:
        blend = gfsqpf.blended_optimum(self.context, self.task)
        self.blended = result_data.blend(self.context, blend.quantities, blend.vector)
        self.answer = gfsqpf.rounded(self.task, blend)
        _, quantities, self.status = gfsqpf.real_optimum(self.context, self.task, self.answer)
        self.answer = self.answer._replace(quantities=quantities)

    def _best_so_far(self) -> Design:
        context, seen = self.context, self.context.evaluator.buildable()
        best = self.task.best_of(*seen)
        if best and not self.task.rank(best).violation:
            return best
        return (
            Task(context.space, context.requirements, context.goal, True).best_of(*seen)
            or context.start
        )

    def decision(self, title: str, method: str) -> Decision:
        context, evaluator = self.context, self.context.evaluator
        chosen = self.answer or self._best_so_far()
        design = evaluator.evaluate_one(chosen.variables, chosen.windows)
        feasible = context.meets(context.requirements, design)
        record, office = result_data.design(context, design), evaluator.office
        points = front.non_dominated(self.front, self.pareto) if self.pareto else []
        relaxations = [result_data.relaxation(context, each) for each in self.relaxations]
        runaway = self._runaway(design) if feasible else []
        return Decision(
            title=title,
            feasible=feasible,
            status=self.status,
            method=method,
            seed=context.seed,
            evaluations=evaluator.count,
            objective={
                "sense": "minimize" if context.objective.sign > 0 else "maximize",
                "expression": str(context.objective),
                "value": record["objective"],
            },
            variables=record["variables"],
            measures=record["measures"],
            initial=None
            if context.initial is None
            else result_data.blend(context, context.initial, context.start_vector),
            requirements=[
                result_data.standing(context, each, design, self.prices.get(each))
                for each in context.requirements
            ],
            bounds=[
                result_data.standing(context, each, design, price)
                for each, price in self.prices.items()
                if not each.number and (price.raised or price.lowered)
            ],
            runaway=runaway,
            pareto=self.pareto,
            front=[
                result_data.design(context, each) | {"runaway": self._runaway(each)}
                for each in points
            ],
            conflicts=[list(map(result_data.name, conflict)) for conflict in self.conflicts],
            relaxation=relaxations[0] if relaxations else None,
            alternatives=relaxations[1:],
            blended=self.blended,
            details=office.details(evaluator.vectors(design.variables[None], design.windows)[0]),
            units=office.units,
            descriptions=office.descriptions,
            weather=office.weather,
            notes=office.notes,
            warnings=self._warnings(runaway, points),
        )

    def _runaway(self, design: Design, share: float = 0.999) -> list[str]:
        is_at_end = self.task.is_unbounded & (design.variables >= share * self.task.upper)
        return [VARIABLES[index] for index in np.flatnonzero(is_at_end)]

    def _warnings(self, runaway: list[str], points: list[Design]) -> list[str]:
        def limits(names: Sequence[str]) -> str:
            ends = dict(zip(VARIABLES, self.task.upper, strict=True))
            return ", ".join(f"{name} = {ends[name]:g}" for name in names)

        warnings = []
        if runaway:
            warnings.append(
                f"the objective runs away: it still improves at {limits(runaway)}, where the "
                f'search ends; add a requirement such as "{runaway[0]} <= ..." or a limit on C_con'
            )
        if far := list(dict.fromkeys(name for each in points for name in self._runaway(each))):
            warnings.append(
                f"the front runs away: it goes on past {limits(far)}, where the search ends; add a "
                f'requirement such as "{far[0]} <= ..."'
            )
        if self.relaxations and (far := self._runaway(self.relaxations[0].design, _NEAR_END)):
            warnings.append(
                f"the least relaxation needs a design near {limits(far)}, where the search ends; "
                f'for a more sensible one add a requirement such as "{far[0]} <= ..."'
            )
        if self.status == "out_of_evaluations":
            warnings.append("the evaluations ran out: the result is what had been found by then")
        if self.status == "interrupted":
            warnings.append("interrupted: the result is what had been found by then")
        if self.status == "broke_down":
            warnings.append(f"{self.fault}: the result is what had been found by then")
        return warnings
