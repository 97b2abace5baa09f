"""Predicts, from one design's local model, which other windows deserve a descent.

The two facades are separate zones, so 2n evaluations predict all n² pairs. The multipliers price
each pair's change, which bounds what the continuous variables can make of it. The most promising
pairs are then put through the model's quadratic program.
"""

import numpy as np

from bldopt.base.arrays import Mask, Matrix
from bldopt.thermal.office.search import derivatives, steps
from bldopt.thermal.office.search.designs import Design, Evaluator, Pair, as_pair
from bldopt.thermal.office.search.newton import Box, Descent, LocalOptimum
from bldopt.thermal.office.search.steps import QuadraticProgram
from bldopt.thermal.office.search.task import Rank, Task

_MAX_PAIRS = 10_000
_MAX_PREDICTIONS = 200
# The plain violation gets this weight too, since a constraint that is met now has no multiplier.
_SHORTFALL_WEIGHT = 0.1
_NEGLIGIBLE_VIOLATION = 1e-8


def shortlist(
    evaluator: Evaluator, task: Task, optimum: LocalOptimum, box: Box, length: int
) -> list[tuple[Rank, Pair]]:
    """Return up to `length` other pairs, each with its predicted rank, the best first."""
    design, others = optimum.design, task.allowed_pairs.copy()
    others[design.windows] = False
    if not others.any():
        return []
    first = _changes_by_window(evaluator, design, 0, others.any(axis=1))
    second = _changes_by_window(evaluator, design, 1, others.any(axis=0))
    pairs = np.argwhere(others)
    if len(pairs) > _MAX_PAIRS:
        weights = task.lagrangian(optimum.multipliers, optimum.is_restoring)
        costs = ((first @ weights)[:, None] + second @ weights + task.window_penalties)[others]
        pairs = pairs[np.argsort(costs)[:_MAX_PAIRS]]
    quantities = design.quantities + (first[pairs[:, 0]] + second[pairs[:, 1]])
    objectives, margins = quantities @ task.objective, task.margins(quantities)
    penalties = task.window_penalties[pairs[:, 0], pairs[:, 1]]
    program = _quadratic_program(evaluator, task, optimum, box)
    if optimum.rank.violation:
        estimates = penalties + np.maximum(-margins @ optimum.multipliers, 0)
        estimates += _SHORTFALL_WEIGHT * task.shortfalls(margins).sum(axis=1)
    else:
        estimates = objectives - margins @ optimum.multipliers

    listed: list[tuple[Rank, Pair]] = []
    for index in np.argsort(estimates)[:_MAX_PREDICTIONS]:
        is_full = len(listed) == length and not optimum.rank.violation
        if is_full and listed[-1][0] < (0, estimates[index]):
            # The estimates are optimistic, so no later pair can enter the list.
            break
        if program is None:
            violation, change = task.shortfalls(margins[index]).sum(), 0.0
        else:
            violation, change = _predict(task, program._replace(margins=margins[index]))
        rank = Rank(violation + penalties[index], objectives[index] + change)
        listed = sorted([*listed, (rank, as_pair(pairs[index]))])[:length]
    return listed


def _changes_by_window(
    evaluator: Evaluator, design: Design, facade: int, is_wanted: Mask
) -> Matrix:
    """Return a row for each window: how the quantities change if it is put on this facade."""
    changes = np.zeros((is_wanted.size, design.quantities.size))
    windows = np.flatnonzero(is_wanted & (np.arange(is_wanted.size) != design.windows[facade]))
    if windows.size:
        pairs = np.tile(design.windows, (windows.size, 1))
        pairs[:, facade] = windows
        values = evaluator.evaluate(np.tile(design.variables, (windows.size, 1)), pairs)
        changes[windows] = np.nan_to_num(values - design.quantities)
    return changes


def _quadratic_program(
    evaluator: Evaluator, task: Task, optimum: LocalOptimum, box: Box
) -> QuadraticProgram | None:
    if optimum.model.curvature is None or not box.free.any():
        return None
    plane = derivatives.level_plane(optimum.design)
    if task.margin_per_hour.any():
        plane = derivatives.fit_plane(evaluator, optimum.design, box.free, width=2)
    return Descent(task, optimum, box, plane).quadratic_program()


def _predict(task: Task, program: QuadraticProgram) -> tuple[float, float]:
    """Return the violation that one step would leave, and its change in the objective."""
    step = steps.regular_step(program, task.target_margins)
    change = step.predicted_change if step else 0.0
    step = step or steps.restoring_step(program, task.target_margins)
    margins = program.margins + (program.jacobian @ step.move if step else 0)
    violation = float(task.shortfalls(margins).sum())
    return violation if violation > _NEGLIGIBLE_VIOLATION else 0.0, change
