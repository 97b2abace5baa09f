"""Says which designs a sizing search starts from."""

from typing import NamedTuple

import numpy as np

from bldopt import _core
from bldopt.frame.model import Indices, Model

PAPER_STARTS = (
    "smallest",
    "largest",
    "median",
    "smallest-largest",
    "smallest-median",
    "median-largest",
)
"""The six starts in table 2 of the paper on Fully Constrained Design."""


class StartPlan(NamedTuple):
    """The starts to run in turn, and whether a feasible design makes the rest of them needless."""

    names: tuple[str, ...]
    ends_when_feasible: bool


def plan_starts(model: Model, method: str, start: str) -> StartPlan:
    """Turn the argument `start` into the starts to run."""
    if start == "auto" and method == "auto":
        # The core falls back on the largest candidates by itself.
        return StartPlan(("model",), ends_when_feasible=True)
    if start == "all" or (start == "auto" and model.members_without_section):
        return StartPlan(PAPER_STARTS, ends_when_feasible=False)
    names = ("model", "largest") if start == "auto" else (start,)
    return StartPlan(names, ends_when_feasible=True)


def start_levels(space: "_core.DesignSpace", name: str) -> Indices:
    """Return the levels of one start. A start of two sizes alternates them among the variables."""
    if name == "model":
        return space.model_levels()
    top = space.top_levels()
    uniform = {"smallest": np.zeros_like(top), "median": top // 2, "largest": top}
    first, _, second = name.partition("-")
    levels = uniform[first].copy()
    levels[1::2] = uniform[second or first][1::2]
    return levels
