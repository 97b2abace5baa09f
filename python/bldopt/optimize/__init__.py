"""Optimisation of costly functions. It knows nothing of buildings. See docs/optimize.md."""

from bldopt.optimize import space_mapping
from bldopt.optimize.history import Evaluation, History
from bldopt.optimize.journal import read_journal
from bldopt.optimize.method import Status
from bldopt.optimize.optimizer import Optimizer
from bldopt.optimize.registry import METHODS
from bldopt.optimize.run import minimize

__all__ = [
    "METHODS",
    "Evaluation",
    "History",
    "Optimizer",
    "Status",
    "minimize",
    "read_journal",
    "space_mapping",
]
