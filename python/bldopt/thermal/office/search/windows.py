"""Which other windows deserve a descent, judged from one design's model.

The two facades are separate zones, so 2n evaluations foretell all n² pairs. Each pair's change is
priced by the multipliers, which bounds what the continuous variables can make of it, and the most
hopeful pairs are then put through the model's quadratic program.
"""

import numpy as np

from bldopt.base.arrays import Mask, Matrix
from bldopt.thermal.office.search import derivatives, steps
from bldopt.thermal.office.search.designs import Design, Evaluator, Pair
from bldopt.thermal.office.search.newton import Box, Descent, Leaf
from bldopt.thermal.office.search.steps import Quadratic
from bldopt.thermal.office.search.task import Rank, Task

_MAX_PAIRS = 10_000
_MAX_FORECASTS = 200


def shortlist(
    evaluator: Evaluator, task: Task, leaf: Leaf, box: Box, length: int
) -> list[tuple[Rank, Pair]]:
    """Other pairs with the rank foretold for each, the best first."""
    design, others = leaf.design, task.pairs.copy()
    others[design.windows] = False
    if not others.any():
        return []
    first, second = (
        _swaps(evaluator, design, facade, others.any(axis=1 - facade)) for facade in (0, 1)
    )
    pairs = np.argwhere(others)
    if len(pairs) > _MAX_PAIRS:
        weights = (not leaf.restores) * task.objective - leaf.multipliers @ task.rows
        worth = ((first @ weights)[:, None] + second @ weights + task.window_penalties)[others]
        pairs = pairs[np.argsort(worth)[:_MAX_PAIRS]]
    changes = first[pairs[:, 0]] + second[pairs[:, 1]]
    objectives = (design.quantities + changes) @ task.objective
    margins = task.margins(design.quantities + changes)
    penalties = task.window_penalties[pairs[:, 0], pairs[:, 1]]
    model = _quadratic(evaluator, task, leaf, box)
    if leaf.rank.violation:
        hopes = penalties + np.maximum(-margins @ leaf.multipliers, 0)
        hopes += 0.1 * task.shortfalls(margins).sum(axis=1)
    else:
        hopes = objectives - margins @ leaf.multipliers

    listed: list[tuple[Rank, Pair]] = []
    for index in np.argsort(hopes)[:_MAX_FORECASTS]:
        is_full = len(listed) == length and not leaf.rank.violation
        if is_full and listed[-1][0] < (0, hopes[index]):
            break
        if model is None:
            violation, change = task.shortfalls(margins[index]).sum(), 0.0
        else:
            violation, change = _forecast(task, model._replace(margins=margins[index]))
        rank = Rank(violation + penalties[index], objectives[index] + change)
        listed = sorted([*listed, (rank, (int(pairs[index, 0]), int(pairs[index, 1])))])[:length]
    return listed


def _swaps(evaluator: Evaluator, design: Design, facade: int, is_wanted: Mask) -> Matrix:
    """What each window would change on one facade."""
    changes = np.zeros((is_wanted.size, design.quantities.size))
    windows = np.flatnonzero(is_wanted & (np.arange(is_wanted.size) != design.windows[facade]))
    if windows.size:
        pairs = np.tile(design.windows, (windows.size, 1))
        pairs[:, facade] = windows
        values = evaluator.many(np.tile(design.variables, (windows.size, 1)), pairs)
        changes[windows] = np.nan_to_num(values - design.quantities)
    return changes


def _quadratic(evaluator: Evaluator, task: Task, leaf: Leaf, box: Box) -> Quadratic | None:
    if leaf.model.curvature is None or not box.free.any():
        return None
    plane = derivatives.level_plane(leaf.design)
    if task.hours.any():
        plane = derivatives.fit_plane(evaluator, leaf.design, box.free, width=2)
    return Descent(task, leaf, box, plane, 0 * task.hours).quadratic()


def _forecast(task: Task, model: Quadratic) -> tuple[float, float]:
    """The violation that is left, and the change in the objective."""
    step = steps.regular_step(model, task.aims)
    change = step.change if step else 0.0
    step = step or steps.restoring_step(model, task.aims)
    margins = model.margins + (model.rows @ step.move if step else 0)
    violation = float(task.shortfalls(margins).sum())
    return violation if violation > 1e-8 else 0.0, change
