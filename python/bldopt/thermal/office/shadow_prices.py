"""Finds what each binding requirement costs: how the objective changes as its limit moves.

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
from bldopt.thermal.office.search.task import Task, change_per_hour

# A limit nearer than this share of its size binds.
_BINDING = 1e-6
# A limit is moved this far, in the variables' logarithms, to learn which others then bind.
_NUDGE = 1e-8
# A rate below this share of the objective's slope is the error of the differences.
_NEGLIGIBLE_RATE = 1e-6
# A change below this share of the objective's size is no gain.
_NEGLIGIBLE_GAIN = 1e-8


class ShadowPrice(NamedTuple):
    """The objective's change for each unit that a limit is raised, and that it is lowered.

    A rate is None where no design is left.
    """

    raised: float | None
    lowered: float | None
    if_dropped: Design | None = None
    """The best design without the requirement, if that is on floors or windows."""


def is_discrete(context: Context, requirement: Requirement) -> bool:
    """Tell whether a requirement is on the floors or the windows alone."""
    is_on_floors = isinstance(requirement, Limit) and requirement.form.names == ("floors",)
    return is_on_floors or context.space.allowed_pairs(requirement) is not None


def continuous_prices(
    context: Context, task: Task, optimum: LocalOptimum
) -> dict[Requirement, ShadowPrice]:
    """Price the binding requirements and bounds on the continuous variables, by multipliers."""
    design = optimum.design
    limits = _binding_limits(context, task, optimum)
    if not limits:
        return {}
    free = (np.arange(VARIABLE_COUNT) != FLOORS) & np.less(*task.space.bounds.T)
    model = derivatives.measure_slopes(context.evaluator, design.variables, design.windows, free)
    slopes, forms = model.slopes, np.array([limit.form.weights for limit in limits])
    if forms[:, OVERHEATING].any() or context.goal[OVERHEATING].any():
        slopes[OVERHEATING] = derivatives.fit_plane(context.evaluator, design, free).slopes
    gradient, rows = context.goal @ slopes[:, free], forms @ slopes[:, free]
    lower, upper = np.array([limit.interval for limit in limits]).T
    ends = np.array([np.where(np.isfinite(end), 0, end) for end in (lower, upper)])
    shared = _multipliers(gradient, rows, ends)
    # What the multipliers leave of the gradient is the error of its differences. It would drown a
    # nudge, so it is dropped.
    gradient = gradient if shared is None else shared @ rows

    def rate(index: int, sign: int) -> float | None:
        """Return the objective's change for each unit that one limit moves up (1) or down (-1)."""
        nudge = np.zeros(len(limits))
        nudge[index] = sign * _NUDGE * length(rows[index])
        multipliers = _multipliers(gradient, rows, ends + nudge)
        if multipliers is None:
            return None
        multiplier = float(multipliers[index])
        if abs(multiplier) * length(rows[index]) <= _NEGLIGIBLE_RATE * length(gradient):
            return 0.0
        return sign * context.objective.sign * multiplier

    return {limit: ShadowPrice(rate(at, 1), rate(at, -1)) for at, limit in enumerate(limits)}


def _binding_limits(context: Context, task: Task, optimum: LocalOptimum) -> list[Limit]:
    # A limit on overheating may hold the design back from more than an hour away.
    holding = set(task.requirement_indices[optimum.multipliers * task.margin_per_hour > 0])
    return [
        each
        for index, each in enumerate([*context.requirements, *_bounds(task)])
        if isinstance(each, Limit) and not is_discrete(context, each)
        if index in holding or _binds(context, each, optimum.design)
    ]


def discrete_prices(
    context: Context, optimum: LocalOptimum
) -> Iterator[tuple[Requirement, ShadowPrice]]:
    """Price the binding requirements on floors and windows, each by searching again."""
    for requirement in context.requirements:
        others = without(context.requirements, requirement)
        if (allowed := context.space.allowed_pairs(requirement)) is not None:
            freed = optimum if allowed.all() else _best_near(context, others, optimum)
            if freed and _gains(context, freed, optimum):
                yield requirement, ShadowPrice(None, None, freed.design)
        elif is_discrete(context, requirement) and context.margin(requirement, optimum.design) < 1:
            assert isinstance(requirement, Limit)
            yield requirement, _floors_price(context, requirement, others, optimum)


def _floors_price(
    context: Context, limit: Limit, others: list[Requirement], optimum: LocalOptimum
) -> ShadowPrice:
    """Price a floor more and a floor fewer. If either gains, search on with no limit."""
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
    """Return the objective's change from the optimum to another that was found."""
    # The same floors and windows give the same optimum, whatever the last digits say.
    if found.choices == optimum.choices:
        return 0.0
    value = context.objective.value
    return value(found.design.quantities) - value(optimum.design.quantities)


def _gains(context: Context, found: LocalOptimum, optimum: LocalOptimum) -> bool:
    resolution = _NEGLIGIBLE_GAIN * context.space.size_of(context.objective.form)
    return context.objective.sign * _change(context, found, optimum) < -resolution


def _bounds(task: Task) -> Iterator[Limit]:
    """Yield the office's own bounds, and the ends of the range searched, as limits numbered 0."""
    ends = np.where(task.is_unbounded, task.upper, task.space.bounds[:, 1])
    for name, lower, upper in zip(NAMES, task.space.bounds[:, 0], ends, strict=False):
        for relation, end in ((">=", lower), ("<=", upper)):
            if np.isfinite(end):
                yield Limit(0, "", Form(((name, 1.0),)), relation, float(end))


def _binds(context: Context, limit: Limit, design: Design) -> bool:
    # Overheating comes in whole hours, so a limit on it binds from just under an hour away.
    an_hour = 0.999 * change_per_hour(limit)
    near = _BINDING * context.space.size_of(limit.form, limit.limit)
    return bool(context.margin(limit, design) < max(near, an_hour))


def _multipliers(gradient: Vector, rows: Matrix, ends: Matrix) -> Vector | None:
    """Return the multipliers of a steepest descent whose `rows` stay between their two `ends`."""
    size, slope = gradient.size, length(gradient) or 1.0
    room = np.full(size, np.inf)
    solution = solve_qp(np.eye(size), gradient / slope, rows, ends[0], ends[1], -room, room)
    return None if solution is None else slope * solution.multipliers
