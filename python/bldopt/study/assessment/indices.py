"""The paper's four indices of a method's runs, and their grades."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

VALID_GAP = 1e-3
"""A run is valid if its g is at most this."""

# The paper grades by eye. These limits are read off its tables.
_GOOD_DISTANCE, _FAIR_GAP = 0.01, 0.01
_GOOD_SPEED, _FAIR_SPEED = 0.2, 0.4
_GOOD_COVERAGE, _FAIR_COVERAGE = 0.125, 0.11


class Validity(NamedTuple):
    d: float
    """The distance from the optimum, with each variable in units of its range."""
    g: float
    """The objective's excess over the optimum's, as a share of that."""


def validity(
    x: ArrayLike,
    f: float,
    best_x: ArrayLike,
    best_f: float,
    ranges: ArrayLike,
    least_unit: float = 0,
) -> Validity:
    """Angles are not wrapped. `least_unit` stands in for an optimum too near zero to divide by."""
    distance = np.linalg.norm(np.subtract(x, best_x) / np.asarray(ranges))
    return Validity(float(distance), (f - best_f) / (max(abs(best_f), least_unit) or 1.0))


def coverage(points: ArrayLike, ranges: ArrayLike) -> list[float]:
    """For each variable, the standard deviation of the designs tried, over its range."""
    return list((np.std(np.asarray(points), axis=0) / np.asarray(ranges)).tolist())


def stability(gaps: Sequence[float | None]) -> float:
    """The largest share of repeated runs whose g agree. None stands for no feasible design."""
    found = [gap for gap in gaps if gap is not None]
    agreeing = (sum(gap <= other <= gap + VALID_GAP for other in found) for gap in found)
    return max(agreeing, default=0) / len(gaps)


def grade_stability(share: float) -> str:
    return _grade(share == 1, share >= 0.5)


def grade_validity(index: Validity | None) -> str:
    if index is None:
        return "P"
    return _grade(index.g <= VALID_GAP and index.d <= _GOOD_DISTANCE, index.g <= _FAIR_GAP)


def grade_speed(simulations: int, budget: int) -> str:
    return _grade(simulations <= _GOOD_SPEED * budget, simulations <= _FAIR_SPEED * budget)


def grade_coverage(deviations: Sequence[float]) -> str:
    mean = float(np.prod(np.power(deviations, 1 / len(deviations))))
    return _grade(mean >= _GOOD_COVERAGE, mean >= _FAIR_COVERAGE)


def _grade(is_good: bool, is_fair: bool) -> str:
    return "G" if is_good else "F" if is_fair else "P"
