"""Numbers as programs print them. Each is read whole, or not at all."""

import math
import re

from bldopt._core import printed_number
from bldopt.errors import InputError
from bldopt.inputs.names import quoted

COMMAS = ("decimal", "thousands", "separator")

# Fortran drops the letter from an exponent of three digits.
_EXPONENT = r"(?:[EeDdQq][+-]?[0-9]+|(?<=[0-9.,])[+-][0-9]{3}(?![0-9.]))?"
_PLAIN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_DIGITS = {
    None: _PLAIN,
    "separator": _PLAIN,
    "decimal": r"(?:[1-9][0-9]{0,2}(?:[. ][0-9]{3})+(?![0-9])|[0-9]+)(?:,[0-9]+)?",
    "thousands": rf"(?:[1-9][0-9]{{0,2}}(?:[, ][0-9]{{3}})+(?![0-9])(?:\.[0-9]*)?|{_PLAIN})",
}
_NUMBERS = {comma: re.compile(rf"[+-]?{digits}{_EXPONENT}") for comma, digits in _DIGITS.items()}
NO_VALUE = re.compile(r"[+-]?(\*{2,}|nan|inf(inity)?|1\.#[a-z]+|\u221e)(?![a-z])", re.IGNORECASE)
_GOES_ON = re.compile(
    r"""[.:/'_\u00a0\u202f\u2009\u2019][0-9]  # a date, a time, a version or grouped thousands
    | [-\u2013](?![0-9]*\.[0-9]|[^\W\d])  # a date, a range, or a minus sign at the end
    | [EeDd](?:[+-]?\s*$|[+-]|\ [+-]?[0-9]) | \ [Ee][+-]?[0-9]  # an exponent, cut or set apart
    | \ ?(?:[x\u00d7*\u00b7\u22c5]\ ?10|\^|\*\*) | [\u00b2\u00b3\u00b9\u2070-\u207b]  # a power
    | \ [0-9]+/[0-9]+(?![0-9/]) | \ ?[\u00bc-\u00be]  # a fraction
    | (?:k|M|bn|\ (?:thousand|million|billion)s?)(?![\w\u00b0\u03a9])  # a multiple
    | \ ?(?:d|h|min)\ ?[0-9]+\ ?(?:h|m|min|s)\b | h[0-9] | m[0-9.]+s  # a duration
    | [A-Za-z]+[0-9]{2} | (?:st|nd|rd|th)\b  # a code, or an ordinal
    | [xX][0-9A-Fa-f] | [+-][0-9.Ee+-]+[ij]\b | [ij]\b  # hexadecimal, or complex
    """,
    re.VERBOSE,
)
# It could be one number, or two.
_UNCLEAR = re.compile(
    r"[+-]?(?:[0-9]+,[0-9]|[1-9][0-9]{0,2}(?: [0-9]{3}(?![0-9])|\.[0-9]{3},[0-9]++(?!\.)))[0-9.,]*"
)
_LAST_DIGIT = re.compile(
    r"(?:[.,]([0-9]*))?(?:[EeDdQq]([+-]?[0-9]{1,3})|(?<=[0-9.])([+-][0-9]{3}))?$"
)
_LONGEST = 400


def leading_number(typed: str, comma: str | None) -> tuple[float, str, str] | None:
    """The number that the text starts with, how it is printed, and what follows; or None."""
    text = typed[:_LONGEST].replace("\N{MINUS SIGN}", "-")
    _require_finite(text)
    if not (match := _NUMBERS[comma].match(text)):
        return None
    if comma is None and (unclear := _UNCLEAR.match(text)):
        raise _ambiguous(unclear[0])
    printed, rest = match[0], text[match.end() :]
    has_more_groups = re.match(",[0-9]", rest) and (
        comma == "decimal" or (comma == "thousands" and "." not in printed)
    )
    is_whole = not (_GOES_ON.match(rest) or has_more_groups or len(printed) == _LONGEST)
    if not is_whole or (value := whole_number(printed, comma)) is None:
        raise InputError(f"found {quoted(text.strip())}, which is not one number")
    return value, printed, rest


def whole_number(text: str, comma: str | None) -> float | None:
    """The number that is all of the text, in which `1,5` can only be one and a half; or None."""
    _require_finite(text := text.strip())
    if not (found := printed_number(text)):
        return None
    value, marks = found
    if not math.isfinite(value):
        raise InputError(f"found {quoted(text)}, which is too large")
    return value / divisor(text, marks, comma)


def divisor(text: str, marks: str, comma: str | None) -> int:
    """The scanner gives `1.250` and `1,250` as 1250. This is 1000 if the mark is decimal."""
    if marks == "point or thousands":
        return 1 if comma == "decimal" else 1000
    if marks == "comma or thousands":
        if comma not in ("decimal", "thousands"):
            raise _ambiguous(text)
        return 1000 if comma == "decimal" else 1
    if comma and marks != "none" and (marks == "point") == (comma == "decimal"):
        mark = "comma" if comma == "decimal" else "point"
        raise InputError(f"{quoted(text)} is not a number as the others are, with a decimal {mark}")
    return 1


def last_digit(text: str) -> float:
    """What one step of a printed number's last digit is worth."""
    decimals, exponent, bare_exponent = (
        match.groups() if (match := _LAST_DIGIT.search(text)) else ()
    )
    return float(f"1e{int(exponent or bare_exponent or 0) - len(decimals or '')}")


def _ambiguous(text: str) -> InputError:
    return InputError(
        f"{quoted(text)} is ambiguous; say how numbers are written, with comma = "
        + " or ".join(map(quoted, COMMAS))
    )


def _require_finite(text: str) -> None:
    if NO_VALUE.match(text):
        word = text.split()[0]
        cause = "a number too wide for its field" if "**" in word else "not a finite number"
        raise InputError(f"found {quoted(word)}, which is {cause}")
