"""Optimise over any simulator, and assess which method suits it. See docs/run.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bldopt.study.assessment.problems import standard_problem
    from bldopt.study.assessment.properties import Properties
    from bldopt.study.assessment.result import Assessment
    from bldopt.study.assessment.run import assess, classify
    from bldopt.study.reading import from_dict, load
    from bldopt.study.result import Result, Trial
    from bldopt.study.run import optimize
    from bldopt.study.simulator import SimulationError
    from bldopt.study.study import Study

__all__ = [
    "Assessment",
    "Properties",
    "Result",
    "SimulationError",
    "Study",
    "Trial",
    "assess",
    "classify",
    "from_dict",
    "load",
    "optimize",
    "standard_problem",
]

# Loaded on first use: a worker needs no optimiser, and so need not wait for SciPy.
_HOMES = {
    "Assessment": "assessment.result",
    "Properties": "assessment.properties",
    "Result": "result",
    "SimulationError": "simulator",
    "Study": "study",
    "Trial": "result",
    "assess": "assessment.run",
    "classify": "assessment.run",
    "from_dict": "reading",
    "load": "reading",
    "optimize": "run",
    "standard_problem": "assessment.problems",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
