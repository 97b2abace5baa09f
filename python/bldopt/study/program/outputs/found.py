"""What a search of an output file finds, and how several finds become one number."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from bldopt.errors import InputError
from bldopt.inputs.names import closest, quoted
from bldopt.study.program.outputs.labels import series

COMBINING = ("sum", "mean", "min", "max")
TAKES = ("only", "first", "last", *COMBINING)
KEPT_APART = 1000
"""So many finds at the start of a file are looked at one by one, and a few at its end."""
KEPT_APART_AT_END = 4

_MOST_OFFERED = 20


class WrongKeyError(InputError):
    """The study names what the file does not have, or has twice. No other design will do better."""


def not_offered(problem: str, typed: str, offered: Iterable[str]) -> InputError:
    """A file that offers nothing tells of a failed simulation, not of a slip in the study."""
    if not (names := [name for name in dict.fromkeys(offered) if name]):
        return InputError(problem)
    holding = [name for name in names if typed.strip().casefold() in name.casefold()]
    near = closest(typed, holding) or closest(typed, names)
    shown = ", ".join(map(quoted, list(dict.fromkeys(holding + names))[:_MOST_OFFERED]))
    more = f" and {len(names) - _MOST_OFFERED} more" if len(names) > _MOST_OFFERED else ""
    hint = f"did you mean {quoted(near)}? It" if near else "it"
    return WrongKeyError(f"{problem}; {hint} offers {shown}{more}")


@dataclass(slots=True)
class Found:
    """One value, or many that look alike, or the reason why a place has none."""

    line: int
    last_line: int
    first: float
    last: float
    low: float
    high: float
    parts: tuple[float, ...]
    """They add up to the values' sum, with no rounding."""
    count: int = 1
    text: str = ""
    """The first value, as it is printed."""
    label: tuple[str, ...] = ()
    marks: str = "none"
    """What the scanner says of the points and commas, until the column has settled them."""
    cells: int = 0
    fault: str | None = None
    """It is raised only if the value is needed, so that a bad one elsewhere does no harm."""
    is_missing: bool = False
    """The fault is one that `missing` settles."""
    name: str | None = None
    """The place, where that is not a line."""

    @classmethod
    def one(cls, line: int, value: float, text: str = "", label: tuple[str, ...] = ()) -> Self:
        return cls(line, line, value, value, value, value, (value,), 1, text, label)

    @property
    def place(self) -> str:
        return self.name or f"line {self.line}"

    def failing(self, fault: object, is_missing: bool = False) -> Self:
        return replace(self, fault=str(fault), is_missing=is_missing)

    def as_zero(self) -> Self:
        return replace(self, first=0, last=0, low=0, high=0, parts=(), fault=None)

    def divided(self, by: int) -> Self:
        first, last, low, high = (it / by for it in (self.first, self.last, self.low, self.high))
        parts = (total([self]) / by,)
        return replace(self, first=first, last=last, low=low, high=high, parts=parts)

    def join(self, other: "Found") -> None:
        if other.last_line >= self.last_line:
            self.last_line, self.last = other.last_line, other.last
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        rounded = total([self, other])
        self.parts = rounded, math.fsum([*self.parts, *other.parts, -rounded])
        self.count += other.count


class Finds:
    """Holds any number of finds in little memory, by joining those that look alike."""

    def __init__(self, finds: Iterable[Found] = ()) -> None:
        self._start: list[Found] = []
        self._joined: dict[object, Found] = {}
        self._end: list[Found] = []
        for found in finds:
            self.add(found)

    def add(self, found: Found) -> None:
        if len(self._start) < KEPT_APART:
            return self._start.append(found)
        self._end.append(found)
        if len(self._end) > KEPT_APART_AT_END:
            old = self._end.pop(0)
            kind = old.marks, old.cells, not old.fault, old.is_missing, old.text.startswith("-999")
            key = kind, tuple(map(series, old.label))
            is_known = key in self._joined or len(self._joined) < KEPT_APART
            if (known := self._joined.setdefault(key if is_known else kind, old)) is not old:
                known.join(old)

    def all(self) -> list[Found]:
        """In the order of their first lines."""
        return [*self._start, *self._joined.values(), *self._end]


def total(finds: Iterable[Found]) -> float:
    try:
        result = math.fsum(part for found in finds for part in found.parts)
    except (OverflowError, ValueError):
        result = math.inf
    if not math.isfinite(result):
        raise InputError("the sum is too large")
    return result


def needed(finds: Sequence[Found], take: str) -> Sequence[Found]:
    """Those that the answer depends on. It raises the first fault among them."""
    if take == "last":
        finds = [max(reversed(finds), key=lambda found: found.last_line)]
    for found in finds[:1] if take == "first" else finds:
        if found.fault:
            hint = '. To pass over such rows, add missing = "skip"' if found.is_missing else ""
            raise InputError(f"{found.place}: {found.fault}{hint}")
    return finds


def taken(finds: Sequence[Found], take: str) -> float:
    finds = needed(finds, take)
    if take in ("sum", "mean"):
        return total(finds) / (sum(found.count for found in finds) if take == "mean" else 1)
    if take in ("min", "max"):
        return min(it.low for it in finds) if take == "min" else max(it.high for it in finds)
    if take == "last":
        return finds[0].last
    value = finds[0].first
    for found in finds if take == "only" else ():
        if (other := found.high if found.low == value else found.low) != value:
            place = found.place if found.count == 1 else f"a line from {found.line} on"
            raise InputError(
                f"is ambiguous: {finds[0].place} has {value:.12g}, but {place} has {other:.12g}. "
                f'Narrow the search, or add take = "last" (or first, {", ".join(COMBINING)})'
            )
    return value
