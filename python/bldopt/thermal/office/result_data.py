"""Turns what the searches found into a `Decision`, whose fields are plain data."""

from collections.abc import Sequence

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.base.outcome import Reason
from bldopt.thermal.office import front
from bldopt.thermal.office.conflicts import Relaxation
from bldopt.thermal.office.findings import Findings
from bldopt.thermal.office.model import MEASURES, VARIABLES
from bldopt.thermal.office.requirements import Limit, Requirement
from bldopt.thermal.office.result import Decision, Json
from bldopt.thermal.office.search.context import Context
from bldopt.thermal.office.search.designs import VARIABLE_COUNT, Design
from bldopt.thermal.office.search.task import Task
from bldopt.thermal.office.shadow_prices import ShadowPrice

# A variable has run away if it reaches this share of the end of its range.
_AT_END = 0.999
# Relaxed limits are rounded outward, which lets a design draw back a little from the end.
_NEAR_END = 0.8


def as_decision(findings: Findings, title: str, method: str) -> Decision:
    """Confirm the best design by a fresh evaluation, and gather everything about it."""
    context, evaluator, task = findings.context, findings.context.evaluator, findings.task
    chosen = findings.best_so_far()
    design = evaluator.evaluate_one(chosen.variables, chosen.windows)
    feasible = context.meets(context.requirements, design)
    record, office = _design(context, design), evaluator.office
    points = front.non_dominated(findings.front, findings.pareto) if findings.pareto else []
    relaxations = [_relaxation(context, each) for each in findings.relaxations]
    runaway = _runaway(task, design) if feasible else []
    initial, blended = context.initial, findings.blended
    return Decision(
        title=title,
        feasible=feasible,
        status=findings.reason.value,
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
        initial=None if initial is None else _blend(context, initial, context.start_vector),
        requirements=[
            _standing(context, each, design, findings.prices.get(each))
            for each in context.requirements
        ],
        bounds=[
            _standing(context, each, design, price)
            for each, price in findings.prices.items()
            if not each.number and (price.raised or price.lowered)
        ],
        runaway=runaway,
        pareto=findings.pareto,
        front=[_design(context, each) | {"runaway": _runaway(task, each)} for each in points],
        conflicts=[list(map(_requirement, conflict)) for conflict in findings.conflicts],
        relaxation=relaxations[0] if relaxations else None,
        alternatives=relaxations[1:],
        blended=_blend(context, blended.quantities, blended.vector) if blended else None,
        details=office.details(evaluator.vectors(design.variables[None], design.windows)[0]),
        units=office.units,
        descriptions=office.descriptions,
        weather=office.weather,
        notes=office.notes,
        warnings=_runaway_warnings(findings, runaway, points) + _cut_short_warnings(findings),
    )


def _design(context: Context, design: Design) -> Json:
    windows = [context.space.windows[index] for index in design.windows]
    return _named_quantities(context, design.quantities, windows)


def _blend(context: Context, quantities: Vector, vector: Vector) -> Json:
    """Describe a design vector. A facade with several windows has their weights, not a name."""
    windows: list[str | Json] = []
    for weights in vector[VARIABLE_COUNT:].reshape(2, -1).tolist():
        shares = zip(context.space.windows, weights, strict=True)
        used = {name: share for name, share in shares if share}
        windows.append(used if len(used) > 1 else next(iter(used)))
    return _named_quantities(context, quantities, windows)


def _named_quantities(context: Context, quantities: Vector, windows: Sequence[str | Json]) -> Json:
    variables = dict(zip(VARIABLES, quantities[:VARIABLE_COUNT].tolist(), strict=True))
    if variables["floors"].is_integer():
        variables["floors"] = int(variables["floors"])
    return {
        "objective": context.objective.value(quantities),
        "variables": variables | {"window1": windows[0], "window2": windows[1]},
        "measures": dict(zip(MEASURES, quantities[VARIABLE_COUNT:].tolist(), strict=True)),
    }


def _requirement(requirement: Requirement) -> Json:
    return {"number": requirement.number, "text": requirement.text, "statement": str(requirement)}


def _standing(
    context: Context, requirement: Requirement, design: Design, price: ShadowPrice | None
) -> Json:
    """Say how well a design meets a requirement, and what the requirement costs."""
    record = _requirement(requirement) | dict.fromkeys(("value", "limit", "margin", "size"))
    if isinstance(requirement, Limit):
        record["value"] = float(requirement.form.weights @ design.quantities)
        record["limit"] = requirement.limit
        record["margin"] = context.margin(requirement, design)
        record["size"] = context.space.size_of(requirement.form, requirement.limit)
    else:
        record["value"] = context.space.windows[design.windows[requirement.facade - 1]]
    raised, lowered, dropped = price or (None, None, None)
    return record | {
        "met": not context.violation(requirement, design, context.requirements),
        "binding": price is not None,
        "per_unit_raised": raised,
        "per_unit_lowered": lowered,
        "if_dropped": _design(context, dropped) if dropped else None,
    }


def _relaxation(context: Context, relaxation: Relaxation) -> Json:
    changes: list[Json] = [
        _requirement(old) | {"relaxed": new and str(new), "limit": new and new.limit}
        for old, new in relaxation.changes.items()
    ]
    return {
        "changes": sorted(changes, key=lambda change: change["number"]),
        "requirements": [str(each) for each in relaxation.requirements],
    } | _design(context, relaxation.design)


def _runaway(task: Task, design: Design, share: float = _AT_END) -> list[str]:
    """Name the variables that nothing stopped but the end of the range searched."""
    is_at_end = task.is_unbounded & (design.variables >= share * task.upper)
    return [VARIABLES[index] for index in np.flatnonzero(is_at_end)]


def _runaway_warnings(findings: Findings, runaway: list[str], points: list[Design]) -> list[str]:
    task = findings.task

    def ends(names: Sequence[str]) -> str:
        return ", ".join(f"{name} = {task.upper[VARIABLES.index(name)]:g}" for name in names)

    warnings = []
    if runaway:
        warnings.append(
            f"the objective runs away: it still improves at {ends(runaway)}, where the "
            f'search ends; add a requirement such as "{runaway[0]} <= ..." or a limit on C_con'
        )
    if far := list(dict.fromkeys(name for each in points for name in _runaway(task, each))):
        warnings.append(
            f"the front runs away: it goes on past {ends(far)}, where the search ends; add a "
            f'requirement such as "{far[0]} <= ..."'
        )
    if findings.relaxations and (far := _runaway(task, findings.relaxations[0].design, _NEAR_END)):
        warnings.append(
            f"the least relaxation needs a design near {ends(far)}, where the search ends; "
            f'for a more sensible one add a requirement such as "{far[0]} <= ..."'
        )
    return warnings


def _cut_short_warnings(findings: Findings) -> list[str]:
    causes = {
        Reason.OUT_OF_EVALUATIONS: "the evaluations ran out",
        Reason.INTERRUPTED: "interrupted",
        Reason.BROKE_DOWN: findings.fault,
    }
    if findings.reason not in causes:
        return []
    return [f"{causes[findings.reason]}: the result is what had been found by then"]
