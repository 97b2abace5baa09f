"""A study's variables, and the inputs worked out from them."""

import math
import re
from dataclasses import dataclass
from typing import Any

from bldopt.errors import InputError, within
from bldopt.inputs.documents import unquoted
from bldopt.inputs.fields import as_one_of
from bldopt.inputs.formulas import Formula, read_formula
from bldopt.inputs.keys import read_text, spelled
from bldopt.inputs.names import fold_name

MAX_VALUES = 10_000
Value = float | str

_KEYS = ("type", "min", "max", "values", "start", "step", "format")
_OTHER_KEYS = {"ini": "start", "initial": "start", "lower": "min", "upper": "max"}
_TYPES = ("continuous", "integer", "list")
_FORMAT = re.compile(r"[<>]?[+ ]?0?[0-9]{0,2}(\.[0-9]{1,2}[eEfFgG]|[eEfFgGd])")
_LARGEST = 1e30
_LARGEST_WHOLE = 2**53


@dataclass(frozen=True)
class Variable:
    """The optimiser sees a number: the value itself, or a text's place in the list, from 0."""

    name: str
    type: str
    """`continuous`, `integer` or `list`."""
    lower: float
    upper: float
    values: tuple[Value, ...] = ()
    start: float | None = None
    step: float | None = None
    format: str = ""

    @property
    def is_free(self) -> bool:
        return self.lower < self.upper

    @property
    def is_text(self) -> bool:
        return any(isinstance(value, str) for value in self.values)

    @property
    def choices(self) -> list[float]:
        """The numbers that stand for a list's values, in rising order."""
        numbers = range(len(self.values)) if self.is_text else self.values
        return sorted(map(float, numbers))

    @property
    def middle(self) -> float:
        if self.values:
            return self.choices[(len(self.values) - 1) // 2]
        middle = self.lower / 2 + self.upper / 2
        return round(middle) if self.type == "integer" else middle

    def value(self, number: float) -> Value:
        """As the simulator gets it."""
        if self.is_text:
            return self.values[round(number)]
        if self.values:
            return self.values[self.values.index(number)]
        if self.type == "integer":
            return round(number)
        return float(min(max(rounded(float(number), self.format), self.lower), self.upper))

    def to_dict(self) -> dict[str, Any]:
        extent = {"values": self.values} if self.values else {"min": self.lower, "max": self.upper}
        start = None if self.start is None else self.value(self.start)
        return {"name": self.name, "type": self.type, **extent, "start": start, "step": self.step}


@dataclass(frozen=True)
class Derived:
    name: str
    formula: Formula
    format: str = ""


def written(value: Value, spec: str) -> str:
    """With no format, the shortest text that reads back as the same number."""
    if isinstance(value, str) or not spec:
        return str(value)
    return format(round(value) if spec.endswith("d") else value, spec)


def rounded(number: float, spec: str) -> float:
    """With no format, to 15 digits, so that 0.1 + 0.2 is 0.3."""
    if not spec:
        return number if isinstance(number, int) else float(f"{number:.15g}") + 0.0
    return round(number) if spec.endswith("d") else float(written(number, spec)) + 0.0


def read_variable(name: str, given: Any) -> Variable:
    if not isinstance(given, dict):
        raise InputError(
            "expected a table, such as { min = 0, max = 1 } or { values = [1, 2, 5] }, "
            f"not {given!r:.80}"
        )
    renamed = {_OTHER_KEYS.get(fold_name(key), key): value for key, value in given.items()}
    if len(renamed) < len(given):
        raise InputError("has one key twice, under two of its names")
    keys = spelled(renamed, _KEYS)
    kind = as_one_of(
        keys.get("type", "list" if "values" in keys else "continuous"), '"type"', _TYPES
    )
    spec = _read_format(keys.get("format", ""))
    if "values" in keys or kind == "list":
        return _listed(name, keys, spec)
    if not {"min", "max"} <= keys.keys():
        raise InputError("needs both min and max, or else values")
    numbers = {key: _number(keys[key], key, kind) for key in keys.keys() - {"type", "format"}}
    lower, upper, start, step = (numbers.get(key) for key in ("min", "max", "start", "step"))
    assert lower is not None
    assert upper is not None
    if lower > upper:
        raise InputError(f'"min": is {lower:g}, which is above max, {upper:g}')
    if start is not None and not lower <= start <= upper:
        raise InputError(f'"start": is {start:g}, which is not from {lower:g} to {upper:g}')
    if step is not None and (step <= 0 or (kind == "integer" and step != 1)):
        hint = "1 for an integer; list its values instead" if kind == "integer" else "above 0"
        raise InputError(f'"step": is {step:g}, but must be {hint}')
    for bound in (lower, upper):
        if spec and not lower <= rounded(bound, spec) <= upper:
            raise InputError(
                f'"format": writes {bound:g} as {written(bound, spec).strip()}, which is outside '
                "the bounds; give it more digits"
            )
    if kind == "integer" and spec[-1:] in ("e", "E", "g", "G"):
        raise InputError('"format": could round an integer; use one such as "5d" or "8.1f"')
    return Variable(name, kind, lower, upper, (), start, step, spec)


def read_derived(name: str, given: Any) -> Derived:
    keys = spelled(given, ("formula", "format")) if isinstance(given, dict) else {"formula": given}
    text = keys.get("formula")
    if isinstance(text, int | float) and not isinstance(text, bool):
        text = repr(text)
    if not isinstance(text, str):
        raise InputError(f'expected a formula in quotes, such as "400 / length", not {text!r:.80}')
    return Derived(name, read_formula(text), _read_format(keys.get("format", "")))


def _listed(name: str, keys: dict[str, Any], spec: str) -> Variable:
    for key in sorted(keys.keys() & {"min", "max", "step"}):
        raise InputError(f'"{key}": does not go with a list of values')
    given = keys.get("values")
    if not isinstance(given, list) or not 0 < len(given) <= MAX_VALUES:
        raise InputError(
            f'"values": expected a list of 1 to {MAX_VALUES:,} numbers or texts, not {given!r:.80}'
        )
    values = tuple(_value(each, "values") for each in given)
    seen: set[Value] = set()
    for value in values:
        if value in seen:
            raise InputError(f'"values": holds {value!r:.80} twice')
        if spec and not isinstance(value, str) and rounded(value, spec) != value:
            raise InputError(f'"format": writes {value} as {written(value, spec).strip()}')
        seen.add(value)
    is_text = any(isinstance(value, str) for value in values)
    numbers = [float(each) for each in (range(len(values)) if is_text else values)]
    start = None
    if "start" in keys:
        first = _value(keys["start"], "start")
        if first not in seen:
            first = next((each for each in values if unquoted(each) == unquoted(first)), first)
        if first not in seen:
            raise InputError(f'"start": is {first!r:.80}, which is not one of the values')
        start = numbers[values.index(first)]
    return Variable(name, "list", min(numbers), max(numbers), values, start, None, spec)


def _value(given: Any, key: str) -> Value:
    if isinstance(given, bool):
        return str(given).lower()
    return given if isinstance(given, str) else _number(given, key, "list")


def _number(given: Any, key: str, kind: str) -> float:
    given = unquoted(given)
    with within(f'"{key}"'):
        if isinstance(given, bool) or not isinstance(given, int | float):
            raise InputError(f"expected a number, not {given!r:.80}")
        most = _LARGEST_WHOLE if kind == "integer" else _LARGEST
        if not (abs(given) <= most and math.isfinite(given)):
            raise InputError(f"is beyond the limit of {most:g}")
        if kind == "integer" and given != round(given):
            raise InputError(f"is {given:g}, but the variable is an integer")
    return given


def _read_format(given: Any) -> str:
    spec = read_text(given, '"format"').removeprefix("%")
    if spec and not _FORMAT.fullmatch(spec):
        raise InputError(
            f'"format": expected one such as ".3f", "10.2e" or "4d", not {given!r:.80}'
        )
    return spec
