"""What each binding requirement costs.

The rates are one-sided, because binding requirements often shield each other: where two limits hold
one variable, easing either alone gains nothing, yet tightening either costs in full.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.qp import solve_qp
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.requirements import Form, Limit, Requirement
from bldopt.thermal.office.search import derivatives
from bldopt.thermal.office.search.context import Context, without
from bldopt.thermal.office.search.designs import FLOORS, OVERHEATING, VARIABLE_COUNT, Design
from bldopt.thermal.office.search.newton import LocalOptimum, if_feasible
from bldopt.thermal.office.search.task import Task

# A limit nearer than this share of its size binds.
_BINDING = 1e-6
_NUDGE = 1e-8


class ShadowPrice(NamedTuple):
    """The objective's change. None where no design is left."""

    raised: float | None
    """For each unit that the limit is raised."""
    lowered: float | None
    if_dropped: Design | None = None
    """The best design without it, for a requirement on floors or windows."""


def is_discrete(context: Context, requirement: Requirement) -> bool:
    is_on_floors = isinstance(requirement, Limit) and requirement.form.names == ("floors",)
    return is_on_floors or context.space.allowed_pairs(requirement) is not None


def continuous_prices(
    context: Context, task: Task, optimum: LocalOptimum
) -> dict[Requirement, ShadowPrice]:
    """Of the binding requirements and bounds. The bounds come as limits with the number 0."""
    design, is_held = (
        optimum.design,
        set(task.requirement_indices[optimum.multipliers * task.margin_per_hour > 0]),
    )
    limits = [
        each
        for index, each in enumerate([*context.requirements, *_bounds(task)])
        if isinstance(each, Limit) and not is_discrete(context, each)
        if index in is_held or _binds(context, each, design)
    ]
    if not limits:
        return {}
    free = (np.arange(VARIABLE_COUNT) != FLOORS) & np.less(*task.space.bounds.T)
    slopes = derivatives.measure_slopes(
        context.evaluator, design.variables, design.windows, free
    ).slopes
    forms = np.array([limit.form.weights for limit in limits])
    if forms[:, OVERHEATING].any() or context.goal[OVERHEATING].any():
        slopes[OVERHEATING] = derivatives.fit_plane(context.evaluator, design, free).slopes
    gradient, rows = context.goal @ slopes[:, free], forms @ slopes[:, free]
    lower, upper = np.array([limit.interval for limit in limits]).T
    ends = np.array([np.where(np.isfinite(end), 0, end) for end in (lower, upper)])
    shared = _multipliers(gradient, rows, ends)
    # What is left of the gradient is the error of its differences, and would drown a nudge.
    gradient = gradient if shared is None else shared @ rows
    prices: dict[Requirement, ShadowPrice] = {}
    for index, limit in enumerate(limits):
        rates: list[float | None] = []
        for sign in (1, -1):
            nudge = sign * _NUDGE * length(rows[index]) * (np.arange(len(limits)) == index)
            found = _multipliers(gradient, rows, ends + nudge)
            rate = None if found is None else float(found[index])
            if rate is not None and abs(rate) * length(rows[index]) <= 1e-6 * length(gradient):
                rate = 0.0
            rates.append(rate and sign * context.objective.sign * rate)
        prices[limit] = ShadowPrice(rates[0], rates[1])
    return prices


def discrete_prices(
    context: Context, optimum: LocalOptimum
) -> Iterator[tuple[Requirement, ShadowPrice]]:
    """Of the requirements on floors and windows that bind, each found by searching again."""
    for requirement in context.requirements:
        others = without(context.requirements, requirement)
        if (admitted := context.space.allowed_pairs(requirement)) is not None:
            freed = optimum if admitted.all() else _best_near(context, others, optimum)
            if freed and _gains(context, freed, optimum):
                yield requirement, ShadowPrice(None, None, freed.design)
        elif is_discrete(context, requirement) and context.margin(requirement, optimum.design) < 1:
            assert isinstance(requirement, Limit)
            yield requirement, _floors_price(context, requirement, others, optimum)


def _floors_price(
    context: Context, limit: Limit, others: list[Requirement], optimum: LocalOptimum
) -> ShadowPrice:
    """For a floor more and a floor fewer. If either gains, the search goes on with no limit."""
    moved = [
        _best_near(context, [*others, replace(limit, limit=limit.limit + step)], optimum)
        for step in (1, -1)
    ]
    raised, lowered = (_change(context, each, optimum) if each else None for each in moved)
    better = [each for each in moved if each and _gains(context, each, optimum)]
    freed = if_feasible(context.search(others, context.goal).locally(better))
    return ShadowPrice(raised, lowered, (freed or optimum).design)


def _best_near(
    context: Context, requirements: list[Requirement], optimum: LocalOptimum
) -> LocalOptimum | None:
    return if_feasible(context.search(requirements, context.goal).locally([optimum]))


def _change(context: Context, found: LocalOptimum, optimum: LocalOptimum) -> float:
    """With the same floors and windows it is the same optimum, whatever the last digits say."""
    if found.choices == optimum.choices:
        return 0.0
    value = context.objective.value
    return value(found.design.quantities) - value(optimum.design.quantities)


def _gains(context: Context, found: LocalOptimum, optimum: LocalOptimum) -> bool:
    resolution = 1e-8 * context.space.size_of(context.objective.form)
    return context.objective.sign * _change(context, found, optimum) < -resolution


def _bounds(task: Task) -> Iterator[Limit]:
    ends = np.where(task.is_unbounded, task.upper, task.space.bounds[:, 1])
    for name, lower, upper in zip(NAMES, task.space.bounds[:, 0], ends, strict=False):
        for relation, end in ((">=", lower), ("<=", upper)):
            if np.isfinite(end):
                yield Limit(0, "", Form(((name, 1.0),)), relation, float(end))


def _binds(context: Context, limit: Limit, design: Design) -> bool:
    an_hour = 0.999 * np.abs(limit.form.weights[OVERHEATING]).sum()
    near = _BINDING * context.space.size_of(limit.form, limit.limit)
    return bool(context.margin(limit, design) < max(near, an_hour))


def _multipliers(gradient: Vector, rows: Matrix, ends: Matrix) -> Vector | None:
    size, slope = gradient.size, length(gradient) or 1.0
    room = np.full(size, np.inf)
    solution = solve_qp(np.eye(size), gradient / slope, rows, ends[0], ends[1], -room, room)
    return None if solution is None else slope * solution.multipliers
