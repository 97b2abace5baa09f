"""Computes and grades the paper's four indices: stability, validity, speed and coverage.

A grade is "G" for good, "F" for fair or "P" for poor. The *gap*, g in the paper, is how far a
design's objective is above the optimum's, as a share of the optimum's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

VALID_GAP = 1e-3
"""A run is valid if its gap is at most this."""

# The paper grades by eye. These limits are read off its tables.
_GOOD_DISTANCE, _FAIR_GAP = 0.01, 0.01
_GOOD_SPEED, _FAIR_SPEED = 0.2, 0.4  # shares of the budget
_GOOD_COVERAGE, _FAIR_COVERAGE = 0.125, 0.11
_FAIR_STABILITY = 0.5


class Validity(NamedTuple):
    """How near a design is to the optimum, under the paper's two symbols."""

    d: float
    """The distance from the optimum, with each variable in units of its range."""
    g: float
    """The objective's excess over the optimum's, as a share of the optimum's."""


def validity(
    x: ArrayLike,
    f: float,
    best_x: ArrayLike,
    best_f: float,
    ranges: ArrayLike,
    least_unit: float = 0,
) -> Validity:
    """Compare the design `x`, whose objective is `f`, with the optimum.

    As in the paper, angles are not wrapped. The gap is divided by `least_unit` if the optimum's
    objective is nearer to zero than that.
    """
    distance = np.linalg.norm(np.subtract(x, best_x) / np.asarray(ranges))
    return Validity(float(distance), (f - best_f) / (max(abs(best_f), least_unit) or 1.0))


def coverage(points: ArrayLike, ranges: ArrayLike) -> list[float]:
    """Return each variable's standard deviation over the designs tried, divided by its range."""
    return list((np.std(np.asarray(points), axis=0) / np.asarray(ranges)).tolist())


def stability(gaps: Sequence[float | None]) -> float:
    """Return the largest share of repeated runs whose gaps agree.

    A run that found no feasible design has the gap None, and agrees with no other.
    """
    found = [gap for gap in gaps if gap is not None]
    agreeing = (sum(gap <= other <= gap + VALID_GAP for other in found) for gap in found)
    return max(agreeing, default=0) / len(gaps)


def grade_stability(share: float) -> str:
    return _grade(share == 1, share >= _FAIR_STABILITY)


def grade_validity(index: Validity | None) -> str:
    if index is None:
        return "P"
    return _grade(index.g <= VALID_GAP and index.d <= _GOOD_DISTANCE, index.g <= _FAIR_GAP)


def grade_speed(simulations: int, budget: int) -> str:
    return _grade(simulations <= _GOOD_SPEED * budget, simulations <= _FAIR_SPEED * budget)


def grade_coverage(deviations: Sequence[float]) -> str:
    geometric_mean = float(np.prod(np.power(deviations, 1 / len(deviations))))
    return _grade(geometric_mean >= _GOOD_COVERAGE, geometric_mean >= _FAIR_COVERAGE)


def _grade(is_good: bool, is_fair: bool) -> str:
    if is_good:
        return "G"
    return "F" if is_fair else "P"
