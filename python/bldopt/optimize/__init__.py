"""Optimisation of costly functions. It knows nothing of buildings. See docs/optimize.md."""

from typing import TYPE_CHECKING

from bldopt.lazy import on_first_use

if TYPE_CHECKING:
    from bldopt.optimize import space_mapping
    from bldopt.optimize.history import Evaluation, History
    from bldopt.optimize.journal import read_journal
    from bldopt.optimize.method import Status
    from bldopt.optimize.optimizer import Optimizer
    from bldopt.optimize.rbf.fidelities import minimize_two_fidelities
    from bldopt.optimize.rbf.surrogate import Surrogate
    from bldopt.optimize.registry import METHODS
    from bldopt.optimize.run import minimize

__all__ = [
    "METHODS",
    "Evaluation",
    "History",
    "Optimizer",
    "Status",
    "Surrogate",
    "minimize",
    "minimize_two_fidelities",
    "read_journal",
    "space_mapping",
]

# Loaded on first use, so that a caller of `qp` alone does not wait for SciPy.
_HOMES = {
    "METHODS": "registry",
    "Evaluation": "history",
    "History": "history",
    "Optimizer": "optimizer",
    "Status": "method",
    "Surrogate": "rbf.surrogate",
    "minimize": "run",
    "minimize_two_fidelities": "rbf.fidelities",
    "read_journal": "journal",
    "space_mapping": None,
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, _HOMES)
