"""Finished evaluations, in the user's units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, excess, largest


def _no_rows() -> Vector:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The objective and every constraint at one point, or why they could not be had."""

    x: Vector
    fun: float = np.nan
    constraints: Vector = field(default_factory=_no_rows, repr=False)
    """Every row's value, in the order given; then the `ineq` and `eq` that `fun` returned."""
    lower: Vector = field(default_factory=_no_rows, repr=False)
    upper: Vector = field(default_factory=_no_rows, repr=False)
    gradients: Matrix | None = field(default=None, repr=False)
    """The objective's, then each constraint's. NaN where unknown."""
    outputs: Mapping[str, Any] = field(default_factory=dict, repr=False)
    error: str | None = None
    seconds: float = 0.0

    @property
    def failed(self) -> bool:
        return self.error is not None

    @property
    def maxcv(self) -> float:
        """The largest constraint violation."""
        gaps = excess(self.constraints, self.lower, self.upper)
        return np.nan if self.failed else float(largest(gaps))


class History(tuple[Evaluation, ...]):
    """Evaluations in the order they were asked for, with their columns as arrays."""

    @property
    def x(self) -> Matrix:
        return np.array([item.x for item in self]) if self else np.empty((0, 0))

    @property
    def fun(self) -> Vector:
        return np.array([item.fun for item in self])

    @property
    def maxcv(self) -> Vector:
        return np.array([item.maxcv for item in self])

    @property
    def failed(self) -> Mask:
        return np.array([item.failed for item in self], dtype=bool)

    def __repr__(self) -> str:
        return f"<{len(self)} evaluations, {self.failed.sum()} failed>"
