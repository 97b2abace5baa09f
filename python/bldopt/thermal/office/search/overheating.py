"""Runs a descent that copes with the overheating hours, which rise in steps of a whole hour.

Planes through wide differences stand in for the hours, and lead to the right region. The planes'
limits are then moved in and out, until the design stands at the very edge of the last step that
meets the true limits.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bldopt.base.arrays import Vector, largest
from bldopt.thermal.office.search import derivatives
from bldopt.thermal.office.search.designs import OVERHEATING, VARIABLE_COUNT, Evaluator
from bldopt.thermal.office.search.newton import Box, Descent, LocalOptimum
from bldopt.thermal.office.search.task import Rank, Task

# A descent ends when a step gains less than one of these shares of the objective's size. A plane
# that is being followed is soon replaced, and is itself wrong by more than its tolerance.
_SMOOTH_TOLERANCE = 1e-10
_EDGE_TOLERANCE = 1e-7 / 10
_PLANE_TOLERANCE = 3e-4
# A plane may misjudge the hours by about this many.
_PLANE_ERROR_H = 3
_MAX_PLANES = 12
_EDGE_ROUNDS = 7
# The bisection may take these rounds more, to end on the feasible side.
_EXTRA_ROUNDS = 6
_SETTLING_STEPS = 20
_NEGLIGIBLE_VIOLATION = 1e-4
# These are the farthest that each phase may move a variable, in logarithms.
_PLANE_REACH = 0.8
_EDGE_REACH = 0.5
_SETTLING_REACH = 0.1
# The planes have converged once a descent moves less than this.
_CONVERGED_MOVE = 0.04
# Two optima within these logarithms are one. The objective is flattest along the insulation.
_SAME_OPTIMUM = np.array([0.04, 0, 0.04, 0.04, 0.35, 0.1, 0.35])


def descend(
    evaluator: Evaluator,
    task: Task,
    start: LocalOptimum,
    box: Box,
    cutoff: Rank,
    known: Sequence[LocalOptimum],
) -> LocalOptimum:
    """Return the best design near the start, which must have slopes along the free variables.

    It ends early if it will not beat the cutoff, or on coming to a `known` optimum.
    """
    on_hours = task.margin_per_hour > 0
    margins = task.margins(start.design.quantities)[on_hours]
    is_clear = (margins > _PLANE_ERROR_H * task.margin_per_hour[on_hours]).all()
    if (is_clear and not task.objective[OVERHEATING].any()) or not box.free.any():
        # Overheating does not seem to matter here, so a plain descent is tried first.
        plane = derivatives.level_plane(start.design)
        plain = Descent(task, start, box, plane).run(evaluator, _SMOOTH_TOLERANCE, cutoff)
        missed = task.shortfalls(task.margins(plain.design.quantities))[on_hours]
        if not missed.any() or not box.free.any() or cutoff.beats(_forgiving(missed, plain.rank)):
            return plain
    best, last = _follow_planes(evaluator, task, start, box, cutoff, known)
    if same := _known_optimum(last, known):
        return min(same, best, key=lambda optimum: optimum.rank)
    if _is_hopeless(task, last, cutoff):
        return best
    at_edge = seek_edge(evaluator, task, last, box, width=1.0, rounds=_EDGE_ROUNDS)
    return min(best, at_edge, key=lambda optimum: optimum.rank)


def seek_edge(
    evaluator: Evaluator, task: Task, start: LocalOptimum, box: Box, width: float, rounds: int
) -> LocalOptimum:
    """Find by bisection how far to back off each limit on overheating, so that it is just met.

    `width` scales the differences that the plane is fitted to.
    """
    best = optimum = start
    on_hours = task.margin_per_hour > 0
    if not on_hours.any():
        return best
    plane = derivatives.fit_plane(evaluator, start.design, box.free, width)
    box = _box_around(start, box, np.full(VARIABLE_COUNT, _EDGE_REACH))
    back_offs, last_directions = np.zeros((2, on_hours.size))
    strides = task.margin_per_hour.copy()
    has_turned = np.zeros(on_hours.size, bool)
    for count in range(rounds + _EXTRA_ROUNDS):
        optimum = Descent(task, optimum, box, plane, back_offs).run(evaluator, _EDGE_TOLERANCE)
        best = optimum if optimum.rank <= best.rank else best
        # A limit that is missed is tightened, and one that binds and is met is eased.
        is_missed = task.shortfalls(task.margins(optimum.design.quantities)) > 0
        directions = np.select([~on_hours, is_missed, optimum.multipliers > 0], [0, 1, -1], 0)
        has_finished = count >= rounds and (task.is_elastic or not best.rank.violation)
        is_infeasible = optimum.is_restoring and count >= 2 and not task.is_elastic
        if has_finished or is_infeasible or not directions.any() or _is_enough(task, best):
            break
        # A stride doubles until the edge has been crossed, and halves from then on.
        has_turned |= directions * last_directions < 0
        is_stuck = is_missed & (count >= rounds)
        strides *= np.select(
            [has_turned & ~is_stuck, directions * last_directions > 0], [0.5, 2], 1
        )
        back_offs, last_directions = back_offs + directions * strides, directions
    return best


def settle(evaluator: Evaluator, task: Task, start: LocalOptimum, box: Box) -> LocalOptimum:
    """Use up the last fraction of an hour, by the true slopes on the design's own step."""
    box = _box_around(start, box, np.full(VARIABLE_COUNT, _SETTLING_REACH))
    descent = Descent(task, start, box, plane=None)
    descent.radius = _CONVERGED_MOVE
    end = descent.run(evaluator, _EDGE_TOLERANCE, iterations=_SETTLING_STEPS)
    # The planes' multipliers stay, since they tell what a whole hour costs.
    return replace(start, model=end.model, rank=end.rank) if end.rank < start.rank else start


def _follow_planes(
    evaluator: Evaluator,
    task: Task,
    start: LocalOptimum,
    box: Box,
    cutoff: Rank,
    known: Sequence[LocalOptimum],
) -> tuple[LocalOptimum, LocalOptimum]:
    """Fit a plane and descend on it, again and again. Return the best end and the last."""
    path, last_move = [start], np.zeros(VARIABLE_COUNT)
    reach = np.full(VARIABLE_COUNT, _PLANE_REACH)
    for _ in range(_MAX_PLANES):
        here = path[-1]
        plane = derivatives.fit_plane(evaluator, here.design, box.free)
        if not plane.slopes.any(axis=1).all():
            # A zone's hours are level here, so wider differences look for their slope.
            plane = derivatives.fit_plane(evaluator, here.design, box.free, width=4)
        descent = Descent(task, here, _box_around(here, box, reach), plane)
        end = descent.run(evaluator, _PLANE_TOLERANCE)
        path.append(end)
        move = derivatives.step_between(here.design, end.design)
        if largest(move) < _CONVERGED_MOVE or _is_enough(task, end) or _known_optimum(end, known):
            break
        is_cut_short = largest(move / reach) > 0.99
        if not is_cut_short and _is_hopeless(task, end, cutoff):
            break
        # A variable that turns back may go only half as far next time.
        reach = np.where(move * last_move < 0, np.maximum(np.abs(move) / 2, reach / 8), reach)
        last_move = move
    return min(reversed(path), key=lambda optimum: optimum.rank), path[-1]


def _is_enough(task: Task, optimum: LocalOptimum) -> bool:
    """Tell whether the design is feasible, and the task asks for no more than that."""
    return not (optimum.rank.violation or task.objective.any())


def _is_hopeless(task: Task, optimum: LocalOptimum, cutoff: Rank) -> bool:
    """Tell whether the design would miss the cutoff even if the plane erred against it."""
    if optimum.is_restoring:
        hope = _PLANE_ERROR_H * task.margin_per_hour.sum()
        return bool(optimum.rank.violation - hope > cutoff.violation)
    if cutoff.violation:
        return False
    margins = task.margins(optimum.design.quantities)
    hope = optimum.multipliers @ (np.maximum(margins, 0) + _PLANE_ERROR_H * task.margin_per_hour)
    return bool(optimum.rank.objective - hope > cutoff.objective)


def _known_optimum(optimum: LocalOptimum, known: Sequence[LocalOptimum]) -> LocalOptimum | None:
    for other in known:
        apart = np.abs(derivatives.step_between(other.design, optimum.design))
        is_alike = optimum.design.windows == other.design.windows
        is_alike &= optimum.is_restoring == other.is_restoring
        if is_alike and (apart <= _SAME_OPTIMUM).all():
            return other
    return None


def _box_around(optimum: LocalOptimum, box: Box, reach: Vector) -> Box:
    lower, upper = derivatives.moved(optimum.design.variables, np.array([-reach, reach]))
    return Box(np.maximum(box.lower, lower), np.minimum(box.upper, upper))


def _forgiving(missed: Vector, rank: Rank) -> Rank:
    """Return the rank if overheating did not count. No design nearby can do better."""
    violation = rank.violation - missed.sum()
    return Rank(violation if violation > _NEGLIGIBLE_VIOLATION else 0.0, rank.objective)
