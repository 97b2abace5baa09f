"""What a search of an output file finds, and how several finds become one number."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bldopt.errors import InputError, within

_TOTALS: dict[str, Callable[[list[float]], float]] = {
    "sum": math.fsum,
    "mean": lambda values: math.fsum(values) / len(values),
    "min": min,
    "max": max,
}
TAKES = ("only", "first", "last", *_TOTALS)


class Found(NamedTuple):
    place: Callable[[], str]
    """Worked out only for a message."""
    read: Callable[[], float]
    """Called only if the value is needed, so that a bad one elsewhere does no harm."""


def taken(finds: Sequence[Found], take: str) -> float:
    chosen = {"first": finds[:1], "last": finds[-1:]}.get(take, finds)
    values = [_read(found) for found in chosen]
    if take in _TOTALS:
        try:
            return _TOTALS[take](values)
        except OverflowError:
            raise InputError(f"the {take} is too large") from None
    for found, value in zip(chosen, values, strict=True):
        if value != values[0]:
            raise InputError(
                f"is ambiguous: {chosen[0].place()} has {values[0]:g}, but {found.place()} has "
                f'{value:g}. Narrow the search, or add take = "last" '
                f"(or first, {', '.join(_TOTALS)})"
            )
    return values[0]


def _read(found: Found) -> float:
    try:
        return found.read()
    except InputError:
        with within(found.place()):
            raise
