"""A descent that copes with the overheating hours, which rise an hour for each warm morning.

Planes through wide differences lead to the right place. The planes' limits are then moved in and
out until the design stands at the very edge of the last step that meets the true ones.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bldopt.base.arrays import Vector, largest
from bldopt.thermal.office.search import derivatives
from bldopt.thermal.office.search.designs import COUNT, OVERHEATING, Evaluator
from bldopt.thermal.office.search.newton import Box, Descent, Leaf
from bldopt.thermal.office.search.task import Rank, Task

_TOLERANCE = 1e-10
_ROUGH_TOLERANCE = 1e-7
# A plane is soon replaced, and is itself wrong by more than this.
_PLANE_TOLERANCE = 3e-4
_MAX_PLANES = 12
_SETTLED = 0.04
_SETTLING_STEPS = 20
# Ends within these logarithms are one. The optimum is flattest along the insulation.
_SAME_END = np.array([0.04, 0, 0.04, 0.04, 0.35, 0.1, 0.35])


def descend(
    evaluator: Evaluator, task: Task, start: Leaf, box: Box, cutoff: Rank, known: Sequence[Leaf]
) -> Leaf:
    """The best design near the start, which must have slopes along the box's free variables.

    It ends early if it will not beat the cutoff, or on coming to where a `known` descent ended.
    """
    is_rough = task.hours > 0
    margins = task.margins(start.design.quantities)[is_rough]
    is_far = (margins > 3 * task.hours[is_rough]).all() and not task.objective[OVERHEATING].any()
    if is_far or not box.free.any():
        plane = derivatives.level_plane(start.design)
        leaf = Descent(task, start, box, plane, 0 * task.hours).run(evaluator, _TOLERANCE, cutoff)
        missed = task.shortfalls(task.margins(leaf.design.quantities))[is_rough]
        if not missed.any() or not box.free.any() or cutoff.beats(_without(missed, leaf.rank)):
            return leaf
    best, last = _follow_planes(evaluator, task, start, box, cutoff, known)
    if end := _known_end(last, known):
        return min(end, best, key=lambda leaf: leaf.rank)
    if _is_hopeless(task, last, cutoff):
        return best
    return min(best, seek_edge(evaluator, task, last, box, 1.0, 7), key=lambda leaf: leaf.rank)


def seek_edge(
    evaluator: Evaluator, task: Task, start: Leaf, box: Box, width: float, rounds: int
) -> Leaf:
    """Bisects an inset for each row of overheating. `width` scales the plane's differences."""
    best = leaf = start
    if not task.hours.any():
        return best
    plane = derivatives.fit_plane(evaluator, start.design, box.free, width)
    box = _around(start, box, np.full(COUNT, 0.5))
    insets, last_moves, strides = np.zeros((3, task.hours.size))
    strides += task.hours
    has_turned = np.zeros(task.hours.size, bool)
    for count in range(rounds + 6):
        leaf = Descent(task, leaf, box, plane, insets).run(evaluator, _ROUGH_TOLERANCE / 10)
        best = leaf if leaf.rank <= best.rank else best
        is_missed = task.shortfalls(task.margins(leaf.design.quantities)) > 0
        moves = np.where(is_missed, 1, np.where(leaf.multipliers > 0, -1, 0)) * (task.hours > 0)
        is_done = count >= rounds and (task.is_soft or not best.rank.violation)
        is_done |= leaf.restores and count >= 2 and not task.is_soft
        if is_done or not moves.any() or not (best.rank.violation or task.objective.any()):
            break
        has_turned |= moves * last_moves < 0
        is_stuck = is_missed & (count >= rounds)
        strides *= np.where(has_turned & ~is_stuck, 0.5, np.where(moves * last_moves > 0, 2, 1))
        insets, last_moves = insets + moves * strides, moves
    return best


def settle(evaluator: Evaluator, task: Task, start: Leaf, box: Box) -> Leaf:
    """The last fraction of an hour, by the true slopes on the step where the design stands."""
    descent = Descent(task, start, _around(start, box, np.full(COUNT, 0.1)), None, 0 * task.hours)
    descent.radius = _SETTLED
    leaf = descent.run(evaluator, _ROUGH_TOLERANCE / 10, iterations=_SETTLING_STEPS)
    # The planes' multipliers stay, since they tell what a whole hour costs.
    return replace(start, model=leaf.model, rank=leaf.rank) if leaf.rank < start.rank else start


def _follow_planes(
    evaluator: Evaluator, task: Task, start: Leaf, box: Box, cutoff: Rank, known: Sequence[Leaf]
) -> tuple[Leaf, Leaf]:
    """The best leaf and the last. A variable's reach is halved each time it turns back."""
    leaves, last_move, reach = [start], np.zeros(COUNT), np.full(COUNT, 0.8)
    for _ in range(_MAX_PLANES):
        leaf = leaves[-1]
        plane = derivatives.fit_plane(evaluator, leaf.design, box.free)
        if not plane.slopes.any(axis=1).all():
            plane = derivatives.fit_plane(evaluator, leaf.design, box.free, width=4)
        descent = Descent(task, leaf, _around(leaf, box, reach), plane, 0 * task.hours)
        leaves.append(descent.run(evaluator, _PLANE_TOLERANCE))
        move = derivatives.logs(leaves[-1].design.variables) - derivatives.logs(
            leaf.design.variables
        )
        if largest(move) < _SETTLED or not (leaves[-1].rank.violation or task.objective.any()):
            break
        is_held = largest(move / reach) > 0.99
        if _known_end(leaves[-1], known) or (
            not is_held and _is_hopeless(task, leaves[-1], cutoff)
        ):
            break
        reach = np.where(move * last_move < 0, np.maximum(np.abs(move) / 2, reach / 8), reach)
        last_move = move
    return min(reversed(leaves), key=lambda leaf: leaf.rank), leaves[-1]


def _is_hopeless(task: Task, leaf: Leaf, cutoff: Rank) -> bool:
    """Even if three more hours were allowed."""
    if leaf.restores:
        hope = 3 * task.hours.sum()
        return bool(leaf.rank.violation - hope > cutoff.violation)
    if cutoff.violation:
        return False
    margins = task.margins(leaf.design.quantities)
    hope = leaf.multipliers @ (np.maximum(margins, 0) + 3 * task.hours)
    return bool(leaf.rank.objective - hope > cutoff.objective)


def _known_end(leaf: Leaf, known: Sequence[Leaf]) -> Leaf | None:
    for other in known:
        apart = derivatives.logs(leaf.design.variables) - derivatives.logs(other.design.variables)
        is_alike = leaf.design.windows == other.design.windows and leaf.restores == other.restores
        if is_alike and (np.abs(apart) <= _SAME_END).all():
            return other
    return None


def _around(leaf: Leaf, box: Box, reach: Vector) -> Box:
    lower, upper = derivatives.moved(leaf.design.variables, np.array([-reach, reach]))
    return Box(np.maximum(box.lower, lower), np.minimum(box.upper, upper))


def _without(missed: Vector, rank: Rank) -> Rank:
    """The rank if overheating did not count. No design nearby does better."""
    violation = rank.violation - missed.sum()
    return Rank(violation if violation > 1e-4 else 0.0, rank.objective)
