"""Reduces the formulas of an office's problem to linear terms with exact coefficients.

`bldopt.inputs.formulas` parses them. The coefficients are fractions, so that `floors / 10 <= 0.3`
admits three floors, which it would not in floating point.
"""

import re
from collections.abc import Sequence
from fractions import Fraction

from bldopt.errors import InputError
from bldopt.inputs import formulas
from bldopt.inputs.formulas import Dialect, Fault, GrammarError
from bldopt.inputs.names import advice, did_you_mean, find_name, fold_name
from bldopt.thermal.office.model import MEASURES, VARIABLES

NAMES = (*VARIABLES, *MEASURES)
"""All that a formula may name."""
WINDOW_NAMES = ("window1", "window2")
MAX_LENGTH = 2000
MAX_NESTING = 50
LARGEST_NUMBER = Fraction(10**30)

Terms = dict[str, Fraction]
"""The coefficient of each name. The constant has the key `CONSTANT`, and zeros are left out."""
CONSTANT = ""

# Readers of the thesis may type its symbols, and anyone may add a unit. Both get a special hint.
_THESIS_SYMBOLS = {"n": "floors", "rho": "aspect_ratio", "qbe": "BE", "uroof": "U_r"}
_UNITS = {"h", "hours", "kwh", "mwh", "w", "kw", "m", "mm", "cm", "k", "dkr", "dkk", "kr", "eur"}
_EXPONENT_OF_FOUR_DIGITS = re.compile(r"[eE][-+]?0*[1-9][0-9]{3}")


def parse(text: str) -> tuple[list[Terms], list[str]]:
    """Return the sides of a chain of comparisons, and the relations between them.

    A formula that compares nothing has one side.
    """
    try:
        sides, relations = formulas.parse(text, _DIALECT)
    except GrammarError as error:
        raise InputError(_explain(error)) from None
    return [formulas.fold(side, _of_leaf, _of_operation) for side in sides], relations


def combine(first: Terms, second: Terms, factor: Fraction | int) -> Terms:
    """Return `first + factor * second`."""
    sums = {name: first.get(name, 0) + factor * second.get(name, 0) for name in first | second}
    terms = {name: Fraction(value) for name, value in sums.items() if value}
    if not all(1 / LARGEST_NUMBER <= abs(value) <= LARGEST_NUMBER for value in terms.values()):
        raise InputError("holds a number outside the range from 1e-30 to 1e30")
    return terms


def scaled(terms: Terms, factor: Fraction | int) -> Terms:
    return combine({}, terms, factor)


def names_in(terms: Terms) -> list[str]:
    return [name for name in terms if name != CONSTANT]


def _of_leaf(leaf: float | Fraction | str) -> Terms:
    return {leaf: Fraction(1)} if isinstance(leaf, str) else scaled({CONSTANT: Fraction(leaf)}, 1)


def _of_operation(operator: str, operands: Sequence[Terms]) -> Terms:
    if operator == "^":
        raise InputError("holds a power; it must be linear, and a large number is written like 1e7")
    if operator == "*":
        return _multiply(*operands)
    if operator == "/":
        return _divide(*operands)
    first = operands[0] if len(operands) == 2 else {}
    return combine(first, operands[-1], 1 if operator == "+" else -1)


def _multiply(first: Terms, second: Terms) -> Terms:
    if names_in(first) and names_in(second):
        raise InputError(
            f"multiplies {names_in(first)[0]} by {names_in(second)[0]}; it must be linear, so "
            'multiply names by numbers only, as in "C_con + 20 * C_op"'
        )
    terms, number = (first, second) if names_in(first) else (second, first)
    return scaled(terms, number.get(CONSTANT, 0))


def _divide(terms: Terms, divisor: Terms) -> Terms:
    if names_in(divisor):
        raise InputError(
            f"divides by {names_in(divisor)[0]}; it must be linear, so multiply both sides by it, "
            'as in "C_op <= 0.01 * C_con"'
        )
    if not divisor:
        raise InputError("divides by zero")
    return scaled(terms, 1 / divisor[CONSTANT])


def _read_number(typed: str) -> Fraction:
    text = formulas.number_text(typed)
    # `Fraction` works out the power of ten in full, which for a huge exponent would take hours.
    if text is None or _EXPONENT_OF_FOUR_DIGITS.search(text):
        raise InputError(f'"{typed}" is not a number; write it like 0.25, 1e7 or 10_000_000')
    return Fraction(text) / 100 if typed.endswith("%") else Fraction(text)


def _read_name(typed: str) -> str:
    if name := find_name(typed, NAMES):
        return name
    folded = fold_name(typed)
    if folded in WINDOW_NAMES:
        raise InputError(f'{folded} is not a number; name a window, as in "{folded} == triple"')
    if folded in _THESIS_SYMBOLS:
        hint = did_you_mean(_THESIS_SYMBOLS[folded])
    elif numbered := find_name(typed + "1", NAMES):
        hint = did_you_mean(*(name for name in NAMES if name[:-1] == numbered[:-1]))
    elif folded in _UNITS:
        hint = "write numbers in full and without units, as in 0.2 or 7_500_000"
    else:
        hint = advice(typed, (*NAMES, *WINDOW_NAMES))
    raise InputError(f'unknown name "{typed}"; {hint}')


_DIALECT = Dialect(
    MAX_LENGTH,
    MAX_NESTING,
    has_marks=False,
    check_call=None,
    read_number=_read_number,
    read_name=_read_name,
)


def _explain(error: GrammarError) -> str:
    token = error.token
    if error.fault is Fault.TOO_DEEP:
        return f"has parentheses more than {MAX_NESTING} deep"
    if error.fault is Fault.UNCLOSED:
        return 'a "(" is never closed'
    if error.fault is Fault.NO_OPERAND:
        found = f'"{token}" stands' if token else "it ends"
        return f"{found} where a number or a name should be"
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
