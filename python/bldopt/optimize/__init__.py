"""Optimisation of costly functions. It knows nothing of buildings. See docs/guides/optimize.md."""

from typing import TYPE_CHECKING

from bldopt.base.lazy import on_first_use

if TYPE_CHECKING:
    from bldopt.optimize import space_mapping
    from bldopt.optimize.history import Evaluation, History
    from bldopt.optimize.loop.journal import read_journal
    from bldopt.optimize.loop.minimize import minimize
    from bldopt.optimize.loop.optimizer import Optimizer
    from bldopt.optimize.method import Status
    from bldopt.optimize.methods.rbf.fidelities import minimize_two_fidelities
    from bldopt.optimize.methods.rbf.surrogate import Surrogate
    from bldopt.optimize.methods.registry import METHODS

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
    "METHODS": "methods.registry",
    "Evaluation": "history",
    "History": "history",
    "Optimizer": "loop.optimizer",
    "Status": "method",
    "Surrogate": "methods.rbf.surrogate",
    "minimize": "loop.minimize",
    "minimize_two_fidelities": "methods.rbf.fidelities",
    "read_journal": "loop.journal",
    "space_mapping": None,
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, _HOMES)
