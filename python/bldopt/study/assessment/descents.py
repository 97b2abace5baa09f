"""Local searches that settle where a minimum is."""

from collections.abc import Sequence
from dataclasses import replace

from bldopt.base.arrays import Vector
from bldopt.study.evaluator import Evaluator
from bldopt.study.optimizer_setup import optimizer_for
from bldopt.study.search_settings import Search
from bldopt.study.variables import Variable

_EVALS_PER_VARIABLE = 50
# A pattern search then resolves a 5,000th of each range.
_STEPS_A_RANGE, _REDUCTIONS = 40, 7


def descend(evaluator: Evaluator, starts: Sequence[Vector], method: str) -> list[Vector]:
    """Where each search ends. The discrete variables stay as they start."""
    study = evaluator.study
    options = {"number_of_step_reduction": _REDUCTIONS} if method == "hooke-jeeves" else {}
    search = Search(method, _EVALS_PER_VARIABLE * (len(study.variables) + 1), options=options)
    optimizers = [
        optimizer_for(
            replace(study, search=search, variables=tuple(map(_from, study.variables, x)))
        )
        for x in (start.tolist() for start in starts)
    ]
    evaluator.drive(optimizers)
    return [optimizer.result().x for optimizer in optimizers]


def _from(variable: Variable, start: float) -> Variable:
    if variable.type != "continuous":
        return Variable(variable.name, "continuous", start, start, start=start)
    return replace(variable, start=start, step=(variable.upper - variable.lower) / _STEPS_A_RANGE)
