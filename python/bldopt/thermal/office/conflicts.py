"""Finds which requirements cannot hold together, and the least change that resolves them.

A *witness* of some requirements is any design that meets them. `nearest` is always the design that
breaks all the problem's requirements least.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bldopt.thermal.office.requirements import Limit, Requirement
from bldopt.thermal.office.search.context import Context, without
from bldopt.thermal.office.search.designs import Design
from bldopt.thermal.office.search.newton import LocalOptimum, if_feasible
from bldopt.thermal.office.search.task import change_per_hour
from bldopt.thermal.office.shadow_prices import is_discrete

# A violation below this share of a requirement's size is a descent's rounding.
_NEGLIGIBLE = 1e-6
# One below this is often no more than a descent that stopped at a step of the overheating hours.
_DOUBTFUL = 1e-3
# A relaxed limit is eased further, by these shares of its size and these hours of overheating,
# until a search from the problem's own start finds a design.
_ALLOWANCES = ((1e-5, 0), (1e-3, 1), (1e-2, 3), (5e-2, 8))
_SIGNIFICANT_FIGURES = 4


class Relaxation(NamedTuple):
    """A change of limits under which a feasible design exists."""

    changes: dict[Requirement, Limit | None]
    """What each changed requirement becomes. None means that it is dropped."""
    requirements: list[Requirement]
    """All the problem's requirements, after the changes."""
    design: Design
    """A design that met them in a fresh evaluation."""
    total_change: float
    """The sum of the changes, each as a share of its requirement's size."""


def _broken(context: Context, design: Design, negligible: float = _NEGLIGIBLE) -> list[Requirement]:
    """List the requirements that a design breaks, the worst first."""
    violations = {
        each: context.violation(each, design, context.requirements) for each in context.requirements
    }
    least = min(negligible, max(violations.values(), default=0) / 2)
    return sorted(
        (each for each in violations if violations[each] > least),
        key=lambda each: -violations[each],
    )


def irreducible_sets(context: Context, nearest: Design) -> Iterator[list[Requirement]]:
    """Yield enough conflicts to account for all that `nearest` breaks.

    A conflict is irreducible: without any one of its members, the rest can be met.
    """
    remaining, suspects = list(context.requirements), _broken(context, nearest)
    while suspects:
        conflict = _irreducible(context, remaining, suspects[0], nearest)
        if not conflict:
            return
        yield sorted(conflict, key=context.requirements.index)
        # If none of the set is a suspect, the search for `nearest` fell short.
        resolved = [each for each in suspects if each in conflict] or suspects
        remaining, suspects = without(remaining, resolved[0]), without(suspects, *resolved)


def _irreducible(
    context: Context, requirements: list[Requirement], first: Requirement, nearest: Design
) -> list[Requirement]:
    """Grow a conflict from `first`, and then remove each member that it does not need.

    While the set has a witness, the requirement which that witness breaks most is added. The result
    is empty if no conflict is found.
    """
    chosen = [first]
    while witness := _witness(context, chosen, nearest):
        violations = [context.violation(each, witness, requirements) for each in requirements]
        worst = requirements[int(np.argmax(violations))]
        if not max(violations) or worst in chosen:
            return []
        chosen.append(worst)
    # The last was needed, since the others had a witness.
    for each in chosen[-2::-1]:
        if not _witness(context, without(chosen, each), nearest):
            chosen.remove(each)
    return chosen


def _witness(
    context: Context, requirements: Sequence[Requirement], nearest: Design
) -> Design | None:
    """Return any design that meets the requirements, or None if the search finds none."""
    search = context.search(requirements, None)
    seen = search.task.best_of(*context.evaluator.buildable()) or nearest
    if context.meets(requirements, seen):
        return seen
    optimum = if_feasible(search.globally([seen, nearest]))
    return optimum.design if optimum else None


def relaxations(
    context: Context, conflicts: Sequence[Sequence[Requirement]], nearest: Design
) -> Iterator[Relaxation]:
    """Yield a relaxation of each requirement that can resolve all the conflicts alone.

    Last comes one of all that `nearest` breaks, unless that is a single requirement done before.
    """
    singles = []
    for each in context.requirements:
        is_in_all = conflicts and all(each in conflict for conflict in conflicts)
        if is_in_all and (alone := _relax_alone(context, each, nearest)):
            singles.append(each)
            yield alone
    for moved in dict.fromkeys(
        tuple(_broken(context, nearest, share)) for share in (_DOUBTFUL, _NEGLIGIBLE)
    ):
        if len(moved) == 1 and moved[0] in singles:
            return
        if joint := _relax(context, nearest, moved):
            yield joint
            return


def _relax(context: Context, design: Design, moved: Sequence[Requirement]) -> Relaxation | None:
    """Move those limits to the design's values, and a little further if a search needs that."""
    total = sum(context.violation(each, design, context.requirements) for each in moved)
    for share, hours in _ALLOWANCES:
        changes = {each: _eased(context, each, design, share, hours) for each in moved}
        changed = [changes.get(each, each) for each in context.requirements]
        requirements: list[Requirement] = [each for each in changed if each]
        # A run with these limits begins with this very search, so it will find a design too.
        optimum = context.search(requirements, context.goal).globally(
            [context.start], until_feasible=True
        )
        if optimum and (fresh := context.confirmed(requirements, optimum.design)):
            return Relaxation(changes, requirements, fresh, total)
    return None


def optimised(context: Context, relaxation: Relaxation) -> Relaxation:
    """Replace the relaxation's design with the best one under its limits."""
    optimum = context.search(relaxation.requirements, context.goal).globally([relaxation.design])
    fresh = optimum and context.confirmed(relaxation.requirements, optimum.design)
    return relaxation._replace(design=fresh) if fresh else relaxation


def _relax_alone(context: Context, requirement: Requirement, nearest: Design) -> Relaxation | None:
    """Find the least change of this one requirement that resolves everything, if any does."""
    others = without(context.requirements, requirement)
    witness = _witness(context, others, nearest)
    if witness is None or not isinstance(requirement, Limit):
        return witness and _relax(context, witness, [requirement])
    optima: list[LocalOptimum | None] = []
    for sign, end, side in zip((-1, 1), requirement.interval, ("<=", ">="), strict=True):
        if np.isfinite(end):
            # An equality is approached from each side in turn.
            beyond = Limit(0, "", requirement.form, side, requirement.limit)
            kept = [*others, beyond] if requirement.relation == "==" else others
            search = context.search(kept, sign * requirement.form.weights)
            optima.append(if_feasible(search.globally([witness, nearest])))
    designs = [witness, *(optimum.design for optimum in optima if optimum)]
    if context.meets(others, nearest):
        designs.append(nearest)
    best = min(
        designs, key=lambda design: context.violation(requirement, design, context.requirements)
    )
    return _relax(context, best, [requirement])


def _eased(
    context: Context, requirement: Requirement, design: Design, share: float, hours: float
) -> Limit | None:
    """Return the limit that a design meets with some room, rounded outward to a few figures.

    The room is a `share` of the limit's size, and some `hours` of overheating. A choice of window
    cannot be eased, and gives None.
    """
    if not isinstance(requirement, Limit):
        return None
    value = float(requirement.form.weights @ design.quantities)
    if is_discrete(context, requirement):
        return requirement.moved_to(value)
    size = context.space.size_of(requirement.form, requirement.limit)
    an_hour = change_per_hour(requirement)
    is_whole_hours = len(requirement.form.terms) == 1 and an_hour
    room = hours * an_hour + (0 if is_whole_hours else share * size)
    is_raised = "<" in requirement.relation or (
        requirement.relation == "==" and value > requirement.limit
    )
    decimals = _SIGNIFICANT_FIGURES - 1 - math.floor(math.log10(max(abs(value), size / 10)))
    if round(value, decimals) == value and not hours:
        # A round value is that of a bound or of another limit, which needs no room.
        return requirement.moved_to(value)
    outward = math.ceil if is_raised else math.floor
    units = outward((value + (room if is_raised else -room)) * 10.0**decimals)
    return requirement.moved_to(float(f"{units}e{-decimals}"))
