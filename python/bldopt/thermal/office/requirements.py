"""Objectives and requirements, read from text and written back as text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from bldopt.base.arrays import Mask, Vector
from bldopt.errors import InputError
from bldopt.inputs.names import advice
from bldopt.thermal.office.linear_terms import NAMES, Terms, combine, names_in, parse

_MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "=="}
_STRICTNESS = 1e-13
_FACADE = r"window_?([12])"
_QUOTES = "\"'\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}“”"


@dataclass(frozen=True)
class Form:
    """A weighted sum of variables and measures."""

    terms: tuple[tuple[str, float], ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.terms)

    @property
    def weights(self) -> Vector:
        """One for each of `NAMES`."""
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
    form: Form
    sign: int
    """1 to minimise, -1 to maximise."""
    constant: float = 0.0

    def value(self, quantities: Vector) -> float:
        return float(self.form.weights @ quantities + self.constant)

    def __str__(self) -> str:
        added = f" {'-' if self.constant < 0 else '+'} {as_typed(abs(self.constant))}"
        return f"{self.form}{added if self.constant else ''}"


@dataclass(frozen=True)
class Limit:
    """One comparison. A chain such as "0.2 <= aspect_ratio <= 1" makes two, with one number."""

    number: int
    text: str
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
        relation = self.relation[0] + "="
        return replace(self, relation=relation, limit=limit)

    def __str__(self) -> str:
        return f"{self.form} {self.relation} {as_typed(self.limit)}"


@dataclass(frozen=True)
class WindowChoice:
    """A facade's window is, or is not, a named one or that of the other facade."""

    number: int
    text: str
    facade: int
    is_equal: bool
    window: str | None
    """None for the other facade's."""

    def admits(self, windows: Sequence[str]) -> Mask:
        """For each pair of windows. Facade 1 has the rows."""
        indices = np.indices((len(windows), len(windows)))
        other = indices[2 - self.facade] if self.window is None else self._index(windows)
        admitted: Mask = (indices[self.facade - 1] == other) == self.is_equal
        return admitted

    def _index(self, windows: Sequence[str]) -> int:
        try:
            return find_window(str(self.window), windows)
        except InputError as error:
            raise InputError(f"{_place(self.number, self.text)}: {error}") from None

    def __str__(self) -> str:
        other = f"window{3 - self.facade}" if self.window is None else self.window
        return f"window{self.facade} {'==' if self.is_equal else '!='} {other}"


Requirement = Limit | WindowChoice


def find_window(given: str, windows: Sequence[str]) -> int:
    if given in windows:
        return windows.index(given)
    alike = [index for index, name in enumerate(windows) if name.casefold() == given.casefold()]
    if len(alike) != 1:
        raise InputError(f'unknown window "{given}"; {advice(given, windows)}')
    return alike[0]


def as_typed(number: float) -> str:
    """The shortest text that reads back as the same number."""
    if float(number).is_integer() and abs(number) < 1e15:
        return f"{int(number):_}" if abs(number) >= 1e5 else str(int(number))
    return repr(float(number))


def read_objective(text: str, sign: int) -> Objective:
    try:
        (terms, *_), relations = parse(text)
        if relations:
            raise InputError('is a comparison; those belong in "requirements"')
        if not names_in(terms):
            raise InputError('depends on no measure or variable; name one, such as "C_con"')
    except InputError as error:
        key = "minimize" if sign > 0 else "maximize"
        raise InputError(f"{key} = {_quoted(text)}: {error}") from None
    return Objective(_form(terms), sign, float(terms.get("", 0)))


def read_requirement(number: int, text: str) -> list[Requirement]:
    try:
        return list(_window_choices(number, text) or _limits(number, text))
    except InputError as error:
        raise InputError(f"{_place(number, text)}: {error}") from None


def _window_choices(number: int, text: str) -> list[WindowChoice]:
    """A window's name may hold any character, so these are not read as expressions."""
    parts = [part.strip() for part in re.split(r"(==|!=|(?<![<>])=|≠)", text, maxsplit=2)]
    choices = []
    for left, relation, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        matches = [re.fullmatch(_FACADE, side, re.IGNORECASE) for side in (left, right)]
        facades = [int(match[1]) for match in matches if match]
        if not facades:
            return []
        if facades in ([1, 1], [2, 2]):
            raise InputError(f"compares window{facades[0]} with itself")
        name = None if len(facades) == 2 else (right if matches[0] else left).strip(_QUOTES)
        choices.append(WindowChoice(number, text, facades[0], relation in ("==", "="), name))
    return choices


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
        # A lone name loses its factor, so that its limit is in its own unit.
        lead = terms[names[0]] if len(names) == 1 else Fraction(1 if names_in(left) else -1)
        terms = combine({}, terms, 1 / lead)
        relation = _MIRRORED[relation] if lead < 0 else relation
        limits.append(Limit(number, text, _form(terms), relation, float(-terms.get("", 0))))
    return limits


def _form(terms: Terms) -> Form:
    return Form(tuple((name, float(terms[name])) for name in names_in(terms)))


def _place(number: int, text: str) -> str:
    return f"requirement {number}, {_quoted(text)}"


def _quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 200 else f'"{text[:200]}..."'
