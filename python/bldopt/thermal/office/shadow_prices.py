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
from bldopt.thermal.office.search.context import Study, without
from bldopt.thermal.office.search.designs import COUNT, FLOORS, OVERHEATING, Design
from bldopt.thermal.office.search.newton import Leaf, if_feasible
from bldopt.thermal.office.search.task import Task

# A limit nearer than this share of its size binds.
_BINDING = 1e-6
_NUDGE = 1e-8


class Price(NamedTuple):
    """The objective's change. None where no design is left."""

    raised: float | None
    """For each unit that the limit is raised."""
    lowered: float | None
    if_dropped: Design | None = None
    """The best design without it, for a requirement on floors or windows."""


def is_discrete(study: Study, requirement: Requirement) -> bool:
    is_on_floors = isinstance(requirement, Limit) and requirement.form.names == ("floors",)
    return is_on_floors or study.scope.admitted(requirement) is not None


def continuous_prices(study: Study, task: Task, leaf: Leaf) -> dict[Requirement, Price]:
    """Of the binding requirements and bounds. The bounds come as limits with the number 0."""
    design, is_held = leaf.design, set(task.owners[leaf.multipliers * task.hours > 0])
    limits = [
        each
        for index, each in enumerate([*study.requirements, *_bounds(task)])
        if isinstance(each, Limit) and not is_discrete(study, each)
        if index in is_held or _binds(study, each, design)
    ]
    if not limits:
        return {}
    free = (np.arange(COUNT) != FLOORS) & np.less(*task.scope.bounds.T)
    slopes = derivatives.measure(study.evaluator, design.variables, design.windows, free).slopes
    forms = np.array([limit.form.weights for limit in limits])
    if forms[:, OVERHEATING].any() or study.goal[OVERHEATING].any():
        slopes[OVERHEATING] = derivatives.fit_plane(study.evaluator, design, free).slopes
    gradient, rows = study.goal @ slopes[:, free], forms @ slopes[:, free]
    lower, upper = np.array([limit.interval for limit in limits]).T
    ends = np.array([np.where(np.isfinite(end), 0, end) for end in (lower, upper)])
    shared = _multipliers(gradient, rows, ends)
    # What is left of the gradient is the error of its differences, and would drown a nudge.
    gradient = gradient if shared is None else shared @ rows
    prices: dict[Requirement, Price] = {}
    for index, limit in enumerate(limits):
        rates: list[float | None] = []
        for sign in (1, -1):
            nudge = sign * _NUDGE * length(rows[index]) * (np.arange(len(limits)) == index)
            found = _multipliers(gradient, rows, ends + nudge)
            rate = None if found is None else float(found[index])
            if rate is not None and abs(rate) * length(rows[index]) <= 1e-6 * length(gradient):
                rate = 0.0
            rates.append(rate and sign * study.objective.sign * rate)
        prices[limit] = Price(rates[0], rates[1])
    return prices


def discrete_prices(study: Study, leaf: Leaf) -> Iterator[tuple[Requirement, Price]]:
    """Of the requirements on floors and windows that bind, each found by searching again."""
    for requirement in study.requirements:
        others = without(study.requirements, requirement)
        if (admitted := study.scope.admitted(requirement)) is not None:
            freed = leaf if admitted.all() else _best_near(study, others, leaf)
            if freed and _gains(study, freed, leaf):
                yield requirement, Price(None, None, freed.design)
        elif is_discrete(study, requirement) and study.margin(requirement, leaf.design) < 1:
            assert isinstance(requirement, Limit)
            yield requirement, _floors_price(study, requirement, others, leaf)


def _floors_price(study: Study, limit: Limit, others: list[Requirement], leaf: Leaf) -> Price:
    """For a floor more and a floor fewer. If either gains, the search goes on with no limit."""
    moved = [
        _best_near(study, [*others, replace(limit, limit=limit.limit + step)], leaf)
        for step in (1, -1)
    ]
    raised, lowered = (_change(study, each, leaf) if each else None for each in moved)
    better = [each for each in moved if each and _gains(study, each, leaf)]
    freed = if_feasible(study.search(others, study.goal).near(better))
    return Price(raised, lowered, (freed or leaf).design)


def _best_near(study: Study, requirements: list[Requirement], leaf: Leaf) -> Leaf | None:
    return if_feasible(study.search(requirements, study.goal).near([leaf]))


def _change(study: Study, found: Leaf, leaf: Leaf) -> float:
    """With the same floors and windows it is the same optimum, whatever the last digits say."""
    if found.choices == leaf.choices:
        return 0.0
    value = study.objective.value
    return value(found.design.quantities) - value(leaf.design.quantities)


def _gains(study: Study, found: Leaf, leaf: Leaf) -> bool:
    resolution = 1e-8 * study.scope.size_of(study.objective.form)
    return study.objective.sign * _change(study, found, leaf) < -resolution


def _bounds(task: Task) -> Iterator[Limit]:
    ends = np.where(task.is_open, task.upper, task.scope.bounds[:, 1])
    for name, lower, upper in zip(NAMES, task.scope.bounds[:, 0], ends, strict=False):
        for relation, end in ((">=", lower), ("<=", upper)):
            if np.isfinite(end):
                yield Limit(0, "", Form(((name, 1.0),)), relation, float(end))


def _binds(study: Study, limit: Limit, design: Design) -> bool:
    an_hour = 0.999 * np.abs(limit.form.weights[OVERHEATING]).sum()
    near = _BINDING * study.scope.size_of(limit.form, limit.limit)
    return bool(study.margin(limit, design) < max(near, an_hour))


def _multipliers(gradient: Vector, rows: Matrix, ends: Matrix) -> Vector | None:
    size, slope = gradient.size, length(gradient) or 1.0
    room = np.full(size, np.inf)
    solution = solve_qp(np.eye(size), gradient / slope, rows, ends[0], ends[1], -room, room)
    return None if solution is None else slope * solution.multipliers
