"""Linear expressions and comparisons as people type them. Nothing is ever executed."""

import re
from fractions import Fraction
from typing import NamedTuple

from bldopt.errors import InputError
from bldopt.inputs.names import advice, did_you_mean, fold_name
from bldopt.thermal.office.model import MEASURES, VARIABLES

NAMES = (*VARIABLES, *MEASURES)
MAX_LENGTH = 2000
MAX_NESTING = 50
LARGEST_NUMBER = Fraction(10**30)

# Exact, so that "floors / 10 <= 0.3" admits three floors. The constant's key is "".
Terms = dict[str, Fraction]

_RELATIONS = {"<=": "<=", "=<": "<=", "≤": "<=", "⩽": "<=", "<": "<", "==": "==", "=": "=="}
_RELATIONS |= {">=": ">=", "=>": ">=", "≥": ">=", "⩾": ">=", ">": ">"}
_OPERATORS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}·⋅÷", "--***/")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]{1,3}(?:\s[0-9]{3})+(?![0-9])|[0-9]|\.[0-9])(?:[0-9_.]|,[0-9])*"
    r"(?:[eE][-+]?[0-9]+)?(?:\s*%)?)|(?P<name>[^\W\d]\w*)|[<>=!]=|=[<>]|\*\*|\S"
)
_THESIS_SYMBOLS = {"n": "floors", "rho": "aspect_ratio", "qbe": "BE", "uroof": "U_r"}
_UNITS = {"h", "hours", "kwh", "mwh", "w", "kw", "m", "mm", "cm", "k", "dkr", "dkk", "kr", "eur"}


class _Token(NamedTuple):
    kind: str | None
    text: str


_BY_PLAIN_NAME = {fold_name(name): name for name in NAMES}


def parse(text: str) -> tuple[list[Terms], list[str]]:
    """The sides of a chain of comparisons, and the relations between them."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_LENGTH:,} characters")
    reader = _Reader(text)
    sides, relations = [reader.sum(0)], []
    while reader.next.text in _RELATIONS:
        relations.append(_RELATIONS[reader.take().text])
        sides.append(reader.sum(0))
    if reader.next.text:
        raise InputError(_misplaced(reader.next.text))
    return sides, relations


def combine(first: Terms, second: Terms, factor: Fraction | int) -> Terms:
    """first + factor * second"""
    sums = {name: first.get(name, 0) + factor * second.get(name, 0) for name in first | second}
    terms = {name: Fraction(value) for name, value in sums.items() if value}
    if not all(1 / LARGEST_NUMBER <= abs(value) <= LARGEST_NUMBER for value in terms.values()):
        raise InputError("holds a number outside the range from 1e-30 to 1e30")
    return terms


def names_in(terms: Terms) -> list[str]:
    return [name for name in terms if name]


class _Reader:
    def __init__(self, text: str) -> None:
        matches = _TOKEN.finditer(text.translate(_OPERATORS))
        self._tokens = (_Token(match.lastgroup, match.group()) for match in matches)
        self.next = _Token(None, "")
        self.take()

    def take(self) -> _Token:
        taken, self.next = self.next, next(self._tokens, _Token(None, ""))
        return taken

    def sum(self, depth: int) -> Terms:
        terms = self._product(depth)
        while self.next.text in ("+", "-"):
            terms = combine(terms, self._product(depth), 1)
        return terms

    def _product(self, depth: int) -> Terms:
        terms = self._factor(depth)
        while self.next.text in ("*", "/", "(") or self.next.kind == "name":
            if self.next.text.casefold() in ("and", "or"):
                raise InputError(_misplaced(self.next.text))
            operator = self.take().text if self.next.text in ("*", "/") else "*"
            other = self._factor(depth)
            terms = _divide(terms, other) if operator == "/" else _multiply(terms, other)
        return terms

    def _factor(self, depth: int) -> Terms:
        sign = 1
        while self.next.text in ("+", "-"):
            sign *= -1 if self.take().text == "-" else 1
        token = self.take()
        if token.kind == "number":
            return combine({}, {"": _number(token.text)}, sign)
        if token.kind == "name":
            return {_name(token.text): Fraction(sign)}
        if token.text != "(":
            found = f'"{token.text}" stands' if token.text else "it ends"
            raise InputError(f"{found} where a number or a name should be")
        if depth == MAX_NESTING:
            raise InputError(f"has parentheses more than {MAX_NESTING} deep")
        terms = self.sum(depth + 1)
        if (closing := self.take().text) != ")":
            is_open = not closing or closing in _RELATIONS
            raise InputError('a "(" is never closed' if is_open else _misplaced(closing))
        return combine({}, terms, sign)


def _multiply(first: Terms, second: Terms) -> Terms:
    if names_in(first) and names_in(second):
        raise InputError(
            f"multiplies {names_in(first)[0]} by {names_in(second)[0]}; it must be linear, so "
            'multiply names by numbers only, as in "C_con + 20 * C_op"'
        )
    terms, number = (first, second) if names_in(first) else (second, first)
    return combine({}, terms, number.get("", 0))


def _divide(terms: Terms, divisor: Terms) -> Terms:
    if names_in(divisor):
        raise InputError(
            f"divides by {names_in(divisor)[0]}; it must be linear, so multiply both sides by it, "
            'as in "C_op <= 0.01 * C_con"'
        )
    if not divisor:
        raise InputError("divides by zero")
    return combine({}, terms, 1 / divisor[""])


def _name(given: str) -> str:
    key = fold_name(given)
    if key in _BY_PLAIN_NAME:
        return _BY_PLAIN_NAME[key]
    if key in ("window1", "window2"):
        raise InputError(f'{key} is not a number; name a window, as in "{key} == triple"')
    if key in _THESIS_SYMBOLS:
        hint = did_you_mean(_THESIS_SYMBOLS[key])
    elif key + "1" in _BY_PLAIN_NAME:
        stem = _BY_PLAIN_NAME[key + "1"][:-1]
        hint = did_you_mean(*(name for name in NAMES if name[:-1] == stem))
    elif key in _UNITS:
        hint = "write numbers in full and without units, as in 0.2 or 7_500_000"
    else:
        hint = advice(given, (*NAMES, "window1", "window2"))
    raise InputError(f'unknown name "{given}"; {hint}')


def _number(given: str) -> Fraction:
    text = re.sub(r"[\s_%]", "", given)
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise InputError(f'"{given}" may mean {whole} or {decimal}; write one of those')
    is_grouped = re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", text)
    text = text.replace(",", "" if is_grouped else ".")
    # The exponent is bounded before a power of ten is made of it.
    if not re.fullmatch(r"[0-9]*\.?[0-9]*([eE][-+]?0*[0-9]{1,3})?", text):
        raise InputError(f'"{given}" is not a number; write it like 0.25, 1e7 or 10_000_000')
    return Fraction(text) / (100 if given.endswith("%") else 1)


def _misplaced(token: str) -> str:
    if token in ("^", "**"):
        return "holds a power; it must be linear, and a large number is written like 1e7"
    if token in ("!=", "≠"):
        return f'"{token}" is for windows only; use <=, >= or =='
    if token.casefold() == "or":
        return '"or" is not supported, since every requirement must hold; run each case apart'
    if token.casefold() in ("and", ",", ";", "&"):
        return f'"{token}" joins two requirements; give each as its own item of the list'
    if token == ")":
        return 'a ")" has no "("'
    if token[-1].isdigit():
        return f'"{token}" follows with no operator; put +, -, *, /, <=, >= or == before it'
    return f'"{token}" is not understood; use numbers, names, + - * / ( ) and <=, >= or =='
