"""Dataclass fields that carry their own checks.

A method's options and the tables of a study are dataclasses made of these fields. Each field holds
a reader, `read(given, what)`, which returns the checked value or raises an `InputError` whose
message starts with `what`. The `as_` functions are the same readers, for a value on its own.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bldopt.base.arrays import as_numbers, as_whole_number
from bldopt.errors import InputError
from bldopt.inputs.names import find_name


def option(default: Any, read: Callable[[Any, str], Any]) -> Any:
    """Declare a field that `read` checks. It must return a value that JSON can hold."""
    if isinstance(default, dict):
        return dataclasses.field(default_factory=default.copy, metadata={"read": read})
    return dataclasses.field(default=default, metadata={"read": read})


def number(
    default: float | None,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    below: float = math.inf,
    most: float = math.inf,
) -> Any:
    """Declare a field that holds a finite number, within the limits of `as_number`."""
    return option(default, partial(as_number, above=above, least=least, below=below, most=most))


def as_number(
    given: Any,
    what: str,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    below: float = math.inf,
    most: float = math.inf,
) -> float:
    """Check a finite number. It may equal `least` or `most`, but not `above` or `below`."""
    value = as_numbers(given, what)
    if value.ndim or not (above < value < below and least <= value <= most):
        limits = {"above": above, "at least": least, "below": below, "at most": most}
        words = [f" {word} {limit:g}" for word, limit in limits.items() if math.isfinite(limit)]
        raise InputError(f"{what}: expected a finite number{' and'.join(words)}, not {given!r}")
    return float(value)


def whole_number(default: int | None, *, least: float = -math.inf, most: float = math.inf) -> Any:
    """Declare a field that holds a whole number from `least` to `most`."""

    def read(given: Any, what: str) -> int:
        value = as_whole_number(given, what, least)
        if value > most:
            raise InputError(f"{what}: expected a whole number of at most {most:,}, not {given!r}")
        return value

    return option(default, read)


def one_of(default: str, *others: str) -> Any:
    """Declare a field that holds one of a few keywords."""
    return option(default, partial(as_one_of, names=(default, *others)))


def as_one_of(given: Any, what: str, names: Sequence[str]) -> str:
    """Return the keyword that `given` spells, as `names` spells it."""
    name = find_name(given, names)
    if name is None:
        raise InputError(f"{what}: expected one of {', '.join(names)}, not {given!r}")
    return name


def as_text(given: Any, what: str) -> str:
    if not isinstance(given, str):
        raise InputError(f"{what}: expected text in quotes, not {given!r:.80}")
    return given
