"""Sorts members into bands of utilisation, each with its colour."""

import math
from bisect import bisect_left
from typing import NamedTuple

from bldopt._core import FEASIBLE_RATIO
from bldopt.frame.schedule import ScheduleRow


class Band(NamedTuple):
    """One entry of the legend. Members in a band that `fails` are drawn thicker."""

    label: str
    colour: str
    fails: bool = False


BANDS = (
    Band("not checked", "#7d8794"),
    Band("up to 0.25", "#a3bfdc"),
    Band("0.25 to 0.5", "#3f7fc4"),
    Band("0.5 to 0.75", "#1a9e8c"),
    Band("0.75 to 0.9", "#9bbb2f"),
    Band("0.9 to 1", "#f0a202"),
    Band("over the limit", "#d7191c", fails=True),
    Band("cannot be checked", "#a0189b", fails=True),
)
_NOT_CHECKED, _LOWEST, _CANNOT_BE_CHECKED = 0, 1, len(BANDS) - 1
_UPPER_ENDS = (0.25, 0.5, 0.75, 0.9, FEASIBLE_RATIO)


def band_of(row: ScheduleRow) -> int:
    """Return the position in `BANDS` of a member's band."""
    if row.governing == "not checked":
        return _NOT_CHECKED
    if math.isinf(row.utilisation):
        return _CANNOT_BE_CHECKED
    return _LOWEST + bisect_left(_UPPER_ENDS, row.utilisation)
