"""The office of Pedersen's thesis, and design decisions for it under requirements."""

from bldopt.thermal.office.model import MEASURES, SETTING_KEYS, VARIABLES, Office
from bldopt.thermal.office.problem import Problem, load_problem
from bldopt.thermal.office.result import Decision
from bldopt.thermal.office.run import decide

__all__ = [
    "MEASURES",
    "SETTING_KEYS",
    "VARIABLES",
    "Decision",
    "Office",
    "Problem",
    "decide",
    "load_problem",
]
