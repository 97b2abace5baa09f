"""Numbers as programs print them, Fortran's among them."""

import math
import re

from bldopt.errors import InputError
from bldopt.tables.grid import quoted

COMMAS = ("decimal", "thousands", "separator")

# Fortran drops the letter from an exponent of three digits.
_EXPONENT = r"(?:[EeDdQq][+-]?[0-9]+|(?<=[0-9.,])[+-][0-9]{3}(?![0-9.]))?"
_PLAIN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_DIGITS = {
    None: _PLAIN,
    "separator": _PLAIN,
    "decimal": r"(?:[1-9][0-9]{0,2}(?:[. ][0-9]{3})+(?![0-9])|[0-9]+|(?=,[0-9]))(?:,[0-9]+)?",
    "thousands": rf"(?:[0-9]{{1,3}}(?:[, ][0-9]{{3}})+(?![0-9])(?:\.[0-9]*)?|{_PLAIN})",
}
_NUMBERS = {
    comma: re.compile(rf"(?P<digits>[+-]?{digits})(?P<exponent>{_EXPONENT})")
    for comma, digits in _DIGITS.items()
}
_NO_VALUE = re.compile(r"[+-]?(\*{2,}|nan|inf(inity)?|1\.#[a-z]+)(?![a-z])", re.IGNORECASE)
# Digits that go on after another mark: a date, a time, a version or grouped thousands.
_GOES_ON = re.compile(r"[.:/'_\u00a0\u202f\u2009\u2019][0-9]|[EeDd][+-]?$")
# One number, or two?
_UNCLEAR = re.compile(
    r"[+-]?(?:[0-9]+,[0-9]|[1-9][0-9]{0,2}(?: [0-9]{3}(?![0-9])|\.[0-9]{3},[0-9]++(?!\.)))[0-9.,]*"
)
_SPACES = str.maketrans("\u00a0\u202f\u2009", "   ")
_LONGEST = 400


def leading_number(text: str, comma: str | None) -> float | None:
    """The number that `text` starts with; None if it starts with something else."""
    found = _scan(text, comma)
    return found and found[0]


def whole_number(text: str, comma: str | None) -> float | None:
    """As `leading_number`, if nothing follows. In a cell, `1,5` can only be one and a half."""
    text = text.strip().translate(_SPACES)
    if comma is None and not re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text):
        if re.fullmatch(r"\S?[0-9]+,[0-9]+([EeDd]\S+)?", text):
            comma = "decimal"
        elif re.fullmatch(r"\S?[1-9][0-9]{0,2}([, ][0-9]{3})+(\.[0-9]*)?", text):
            comma = "thousands"
    found = _scan(text, comma)
    return found[0] if found and not found[1] else None


def _scan(typed: str, comma: str | None) -> tuple[float, str] | None:
    text = typed[:_LONGEST].replace("\N{MINUS SIGN}", "-")
    if _NO_VALUE.match(text):
        cause = (
            "a number too wide for its field"
            if "**" in _first_word(text)
            else "not a finite number"
        )
        raise InputError(f"found {_first_word(text)}, which is {cause}")
    match = _NUMBERS[comma].match(text)
    if not match:
        return None
    digits, exponent, rest = match["digits"], match["exponent"], text[match.end() :]
    if digits.lstrip("+-").isdigit() and exponent[:1] in ("+", "-"):
        exponent, rest = "", exponent + rest
    if comma is None and (unclear := _UNCLEAR.match(text)):
        raise InputError(
            f"{quoted(unclear[0])} is ambiguous; say how numbers are written, with comma = "
            + " or ".join(map(quoted, COMMAS))
        )
    if _GOES_ON.match(rest) or len(match[0]) == _LONGEST:
        raise InputError(f"found {_first_word(text)}, which is not one number")
    if comma == "decimal":
        digits = digits.replace(".", "").replace(",", ".")
    value = float(re.sub("[, ]", "", digits) + "e" + (exponent.lstrip("EeDdQq") or "0"))
    if not math.isfinite(value):
        raise InputError(f"found {_first_word(text)}, which is too large")
    return value, rest


def _first_word(text: str) -> str:
    return quoted(text.split()[0])
