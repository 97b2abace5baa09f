"""Holds the values that are found in an output file, and combines them into one number."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from bldopt.errors import InputError
from bldopt.inputs.names import closest, did_you_mean, listed
from bldopt.study.program.outputs.labels import series_of

COMBINING = ("sum", "mean", "min", "max")
TAKES = ("only", "first", "last", *COMBINING)
"""The values of an output's key `take`. `only` is the default, and needs all values to be equal."""
MISSING = ("skip", "zero")
"""The values of an output's key `missing`."""

# This many values at the start of a file, and a few at its end, are kept one by one. Those between
# them are joined, so that a file of any length fits in memory.
KEPT_APART = 1000
KEPT_APART_AT_END = 4

_MOST_OFFERED = 20


class WrongKeyError(InputError):
    """The study names what the file does not have, or has twice. No other design will do better."""


def not_offered(problem: str, typed: str, offered: Iterable[str]) -> InputError:
    """Return the error for a name that a file lacks, with the names that the file does offer.

    If it offers none, the simulation has failed, so the error is no `WrongKeyError`.
    """
    names = [name for name in dict.fromkeys(offered) if name]
    if not names:
        return InputError(problem)
    containing = [name for name in names if typed.strip().casefold() in name.casefold()]
    near = closest(typed, containing) or closest(typed, names)
    hint = f"{did_you_mean(near)} It" if near else "it"
    return WrongKeyError(f"{problem}; {hint} offers {listed(containing + names, _MOST_OFFERED)}")


@dataclass(slots=True)
class Found:
    """One value, a summary of many that look alike, or the reason why a place has no value."""

    line: int
    last_line: int
    first: float
    last: float
    low: float
    high: float
    sum_parts: tuple[float, ...]
    """Numbers whose exact sum is that of the values."""
    count: int = 1
    text: str = ""
    """The first value, as it is printed."""
    label: tuple[str, ...] = ()
    """The other cells at the start of its row, or the words before its name."""
    marks: str = "none"
    """What its points and commas show, as `outputs.numbers` describes."""
    cell_count: int = 0
    """The number of cells in its row."""
    fault: str | None = None
    """Why there is no value. It is raised only if the answer needs this value."""
    is_missing: bool = False
    """Whether the fault is one that the key `missing` settles."""
    is_heading: bool = False
    """Whether the fault is only that a name stands with no number, as it would in a heading."""
    place_name: str | None = None
    """What a message calls the place, if not by its line."""

    @classmethod
    def one(cls, line: int, value: float, text: str = "", label: tuple[str, ...] = ()) -> Self:
        return cls(line, line, value, value, value, value, (value,), 1, text, label)

    @property
    def place(self) -> str:
        return self.place_name or f"line {self.line}"

    def with_fault(self, fault: object, is_missing: bool = False) -> Self:
        return replace(self, fault=str(fault), is_missing=is_missing)

    def as_zero(self) -> Self:
        return replace(self, first=0, last=0, low=0, high=0, sum_parts=(), fault=None)

    def divided(self, by: int) -> Self:
        return replace(
            self,
            first=self.first / by,
            last=self.last / by,
            low=self.low / by,
            high=self.high / by,
            sum_parts=(total([self]) / by,),
        )

    def join(self, other: "Found") -> None:
        """Add the values of another to this one's."""
        if other.last_line >= self.last_line:
            self.last_line, self.last = other.last_line, other.last
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        rounded = total([self, other])
        self.sum_parts = rounded, math.fsum([*self.sum_parts, *other.sum_parts, -rounded])
        self.count += other.count


class Finds:
    """Holds any number of found values in little memory, by joining those that look alike."""

    def __init__(self) -> None:
        self._start: list[Found] = []
        self._joined: dict[object, Found] = {}
        self._end: list[Found] = []

    def add(self, found: Found) -> None:
        if len(self._start) < KEPT_APART:
            self._start.append(found)
            return
        self._end.append(found)
        if len(self._end) > KEPT_APART_AT_END:
            self._join(self._end.pop(0))

    def all(self) -> list[Found]:
        """Return what is held, in the order of the first lines."""
        return [*self._start, *self._joined.values(), *self._end]

    def _join(self, found: Found) -> None:
        """Join a value to the others that no later check could tell it from."""
        may_be_missing = found.text.startswith("-999")
        faults = bool(found.fault), found.is_missing, found.is_heading, may_be_missing
        kind = found.marks, found.cell_count, faults
        key: object = kind, tuple(map(series_of, found.label))
        if key not in self._joined and len(self._joined) >= KEPT_APART:
            # There are too many different labels to keep them all apart.
            key = kind
        if key in self._joined:
            self._joined[key].join(found)
        else:
            self._joined[key] = found


def total(finds: Iterable[Found]) -> float:
    """Add up the values, rounding only once."""
    try:
        result = math.fsum(part for found in finds for part in found.sum_parts)
    except (OverflowError, ValueError):
        result = math.inf
    if not math.isfinite(result):
        raise InputError("the sum is too large")
    return result


def without_missing(finds: list[Found], missing: str) -> list[Found]:
    """Leave out the missing values or count them as zero, as the key `missing` says."""
    if missing == "skip":
        return [found for found in finds if not found.is_missing]
    return [found.as_zero() if found.is_missing else found for found in finds]


def combine(finds: Sequence[Found], take: str) -> float:
    """Make one number of the values, as `take` says. Raise the first fault that it depends on."""
    if take == "first":
        finds = finds[:1]
    elif take == "last":
        finds = [max(reversed(finds), key=lambda found: found.last_line)]
    for found in finds:
        if found.fault:
            hint = '. To pass over such rows, add missing = "skip"' if found.is_missing else ""
            raise InputError(f"{found.place}: {found.fault}{hint}")
    match take:
        case "first":
            return finds[0].first
        case "last":
            return finds[0].last
        case "sum":
            return total(finds)
        case "mean":
            return total(finds) / sum(found.count for found in finds)
        case "min":
            return min(found.low for found in finds)
        case "max":
            return max(found.high for found in finds)
    return _only_value(finds)


def _only_value(finds: Sequence[Found]) -> float:
    value = finds[0].first
    for found in finds:
        other = found.high if found.low == value else found.low
        if other != value:
            place = found.place if found.count == 1 else f"a line from {found.line} on"
            raise InputError(
                f"is ambiguous: {finds[0].place} has {value:.12g}, but {place} has {other:.12g}. "
                f'Narrow the search, or add take = "last" (or first, {", ".join(COMBINING)})'
            )
    return value
