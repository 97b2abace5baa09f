"""Judges and formats the ratio of a demand to its limit."""

import math

from bldopt._core import FEASIBLE_RATIO


def is_failing(ratio: float) -> bool:
    """Tell whether a ratio is above 1 by more than round-off."""
    return ratio > FEASIBLE_RATIO


def format_ratio(ratio: float) -> str:
    """Format a ratio to three decimals. One that fails is never rounded down to 1.000."""
    if math.isinf(ratio):
        return "∞"
    return f"{max(ratio, 1.001) if is_failing(ratio) else ratio:,.3f}"
