"""Reads the objective and the requirements of an office's problem, and writes them as text."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from bldopt.base.arrays import Mask, Vector
from bldopt.errors import InputError, within
from bldopt.inputs.names import advice, find_in_any_case, find_name
from bldopt.thermal.office.linear_terms import (
    CONSTANT,
    NAMES,
    WINDOW_NAMES,
    Terms,
    combine,
    names_in,
    parse,
    scaled,
)

_MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "=="}
# A strict limit is moved inwards by this share of its size, so that the limit itself is refused.
_STRICTNESS = 1e-13
_EQUAL_OR_UNEQUAL = re.compile(r"(==|!=|(?<![<>])=|≠)")
_QUOTES = "\"'\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}“”"
_LONGEST_SHOWN = 200


@dataclass(frozen=True)
class Form:
    """A weighted sum of variables and measures."""

    terms: tuple[tuple[str, float], ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.terms)

    @property
    def weights(self) -> Vector:
        """The weight of each of `NAMES`, which is 0 for those that the sum lacks."""
        terms = dict(self.terms)
        return np.array([terms.get(name, 0.0) for name in NAMES])

    def __str__(self) -> str:
        words = []
        for name, weight in self.terms:
            factor = "" if abs(weight) == 1 else f"{as_typed(abs(weight))} * "
            words.append(f"{'-' if weight < 0 else '+'} {factor}{name}")
        return " ".join(words).removeprefix("+ ")


@dataclass(frozen=True)
class Objective:
    """A weighted sum to minimise or maximise, plus a constant."""

    form: Form
    sign: int
    """1 to minimise, -1 to maximise."""
    constant: float = 0.0

    def value(self, quantities: Vector) -> float:
        """Evaluate the objective, given the value of each of `NAMES`."""
        return float(self.form.weights @ quantities + self.constant)

    def __str__(self) -> str:
        added = f" {'-' if self.constant < 0 else '+'} {as_typed(abs(self.constant))}"
        return f"{self.form}{added if self.constant else ''}"


@dataclass(frozen=True)
class Limit:
    """A limit on a weighted sum. A chain such as `0.2 <= aspect_ratio <= 1` makes two of them."""

    number: int
    """The requirement's position in the problem, counted from 1."""
    text: str
    """The requirement as it was typed."""
    form: Form
    relation: str
    limit: float

    @property
    def interval(self) -> tuple[float, float]:
        """The least and the greatest value allowed."""
        inset = _STRICTNESS * max(abs(self.limit), 1) if self.relation in ("<", ">") else 0
        lower = -np.inf if "<" in self.relation else self.limit + inset
        return lower, np.inf if ">" in self.relation else self.limit - inset

    def moved_to(self, limit: float) -> "Limit":
        """Return the same requirement with another limit, which is itself allowed."""
        relation = self.relation[0] + "="
        return replace(self, relation=relation, limit=limit)

    def __str__(self) -> str:
        return f"{self.form} {self.relation} {as_typed(self.limit)}"


@dataclass(frozen=True)
class WindowChoice:
    """Requires that a facade's window is, or is not, a named one or that of the other facade."""

    number: int
    text: str
    facade: int
    """1 or 2."""
    is_equal: bool
    window: str | None
    """The window's name, or None for the window of the other facade."""

    def admits(self, windows: Sequence[str]) -> Mask:
        """Tell which pairs of windows are allowed: facade 1's by row, and facade 2's by column."""
        first, second = np.indices((len(windows), len(windows)))
        own, other = (first, second) if self.facade == 1 else (second, first)
        if self.window is not None:
            with _within_requirement(self.number, self.text):
                other = np.full_like(own, find_window(self.window, windows))
        admitted: Mask = (own == other) == self.is_equal
        return admitted

    def __str__(self) -> str:
        other = f"window{3 - self.facade}" if self.window is None else self.window
        return f"window{self.facade} {'==' if self.is_equal else '!='} {other}"


Requirement = Limit | WindowChoice


def find_window(given: str, windows: Sequence[str]) -> int:
    """Return the position of the window that a user named."""
    window = find_in_any_case(given, windows)
    if window is None:
        raise InputError(f'unknown window "{given}"; {advice(given, windows)}')
    return windows.index(window)


def as_typed(number: float) -> str:
    """Return the shortest text that reads back as the same number, with long ones grouped."""
    if float(number).is_integer() and abs(number) < 1e15:
        return f"{int(number):_}" if abs(number) >= 1e5 else str(int(number))
    return repr(float(number))


def read_objective(text: str, sign: int) -> Objective:
    """Read the value of `minimize`, for a `sign` of 1, or that of `maximize`, for -1."""
    key = "minimize" if sign > 0 else "maximize"
    with within(f"{key} = {_quoted(text)}", key):
        (terms, *_), relations = parse(text)
        if relations:
            raise InputError('is a comparison; those belong in "requirements"')
        if not names_in(terms):
            raise InputError('depends on no measure or variable; name one, such as "C_con"')
    return Objective(_form(terms), sign, float(terms.get(CONSTANT, 0)))


def read_requirement(number: int, text: str) -> list[Requirement]:
    """Read the requirement with this number, counted from 1. A chain gives one for each link."""
    with _within_requirement(number, text):
        return list(_window_choices(number, text) or _limits(number, text))


def _window_choices(number: int, text: str) -> list[WindowChoice]:
    """Read a requirement such as `window1 == triple`, or return nothing if it is of another kind.

    A window's name may hold any character, so this is not parsed as a formula.
    """
    parts = [part.strip() for part in _EQUAL_OR_UNEQUAL.split(text, maxsplit=2)]
    sides, relations = parts[::2], parts[1::2]
    choices = []
    for (left, right), relation in zip(pairwise(sides), relations, strict=True):
        left_facade, right_facade = _facade_named(left), _facade_named(right)
        facade = left_facade or right_facade
        if facade is None:
            return []
        if left_facade == right_facade:
            raise InputError(f"compares window{facade} with itself")
        other_side = right if left_facade else left
        window = None if left_facade and right_facade else other_side.strip(_QUOTES)
        choices.append(WindowChoice(number, text, facade, relation in ("==", "="), window))
    return choices


def _facade_named(side: str) -> int | None:
    """Return 1 for `window1`, 2 for `window2`, and None for any other text."""
    name = find_name(side, WINDOW_NAMES)
    return WINDOW_NAMES.index(name) + 1 if name else None


def _limits(number: int, text: str) -> list[Limit]:
    sides, relations = parse(text)
    if not relations:
        raise InputError('has no limit; add one with <=, >= or ==, as in "OH1 <= 100"')
    if {"<", ">"} <= {relation[0] for relation in relations}:
        raise InputError('mixes < and >; write a range like "0.2 <= aspect_ratio <= 1"')
    limits = []
    for (left, right), relation in zip(pairwise(sides), relations, strict=True):
        terms = combine(left, right, -1)
        names = names_in(terms)
        if not names:
            raise InputError("depends on no measure or variable")
        # `5 >= a + b` is turned round, so that it is written back as `a + b <= 5`.
        divisor = Fraction(1 if names_in(left) else -1)
        if len(names) == 1:
            # A lone name also loses its factor, so that its limit is in its own unit.
            divisor = terms[names[0]]
        terms = scaled(terms, 1 / divisor)
        relation = _MIRRORED[relation] if divisor < 0 else relation
        limits.append(Limit(number, text, _form(terms), relation, float(-terms.get(CONSTANT, 0))))
    return limits


def _form(terms: Terms) -> Form:
    return Form(tuple((name, float(terms[name])) for name in names_in(terms)))


def _within_requirement(number: int, text: str) -> AbstractContextManager[None]:
    return within(f"requirement {number}, {_quoted(text)}", "requirements", number - 1)


def _quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= _LONGEST_SHOWN else f'"{text[:_LONGEST_SHOWN]}..."'
