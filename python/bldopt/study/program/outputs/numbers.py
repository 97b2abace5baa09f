"""Reads numbers as programs print them. Each is read in full or refused, and never in part.

The native `printed_number` gives a number's value, and says what its marks show:

| marks | examples |
|---|---|
| `none` | `1250`, `1 250` |
| `point` | `1.25`, `1,250.5`, `1,250,000` |
| `comma` | `1,25` |
| `grouped comma` | `1.250,5`, `1.250.000` |
| `point or thousands` | `1.250`, whose value is given as 1250 |
| `comma or thousands` | `1,250`, whose value is given as 1250 |

The argument `comma` is the output's key of that name, or None if the study does not give it.
"""

import math
import re

from bldopt._core import printed_number
from bldopt.errors import InputError
from bldopt.inputs.names import quoted

COMMAS = ("decimal", "thousands", "separator")

# Fortran drops the letter from an exponent of three digits.
_EXPONENT = r"(?:[EeDdQq][+-]?[0-9]+|(?<=[0-9.,])[+-][0-9]{3}(?![0-9.]))?"
_PLAIN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
# These are the digits before any exponent, for each value of `comma`.
_DIGITS = {
    None: _PLAIN,
    "separator": _PLAIN,
    "decimal": r"(?:[1-9][0-9]{0,2}(?:[. ][0-9]{3})+(?![0-9])|[0-9]+)(?:,[0-9]+)?",
    "thousands": rf"(?:[1-9][0-9]{{0,2}}(?:[, ][0-9]{{3}})+(?![0-9])(?:\.[0-9]*)?|{_PLAIN})",
}
_NUMBERS = {comma: re.compile(rf"[+-]?{digits}{_EXPONENT}") for comma, digits in _DIGITS.items()}
# Programs print these for a number that is not finite, or that is too wide for its field.
NO_VALUE = re.compile(r"[+-]?(\*{2,}|nan|inf(inity)?|1\.#[a-z]+|\u221e)(?![a-z])", re.IGNORECASE)
# If one of these follows a number, then the number is only the start of something else.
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
# These could be one number or two: `1,5`, `1 234` and `1.234,5`.
_UNCLEAR = re.compile(
    r"[+-]?(?:[0-9]+,[0-9]|[1-9][0-9]{0,2}(?: [0-9]{3}(?![0-9])|\.[0-9]{3},[0-9]++(?!\.)))[0-9.,]*"
)
# The groups are a number's decimals, its exponent, and an exponent that has lost its letter.
_LAST_DIGIT = re.compile(
    r"(?:[.,]([0-9]*))?(?:[EeDdQq]([+-]?[0-9]{1,3})|(?<=[0-9.])([+-][0-9]{3}))?$"
)
_LONGEST = 400


def leading_number(typed: str, comma: str | None) -> tuple[float, str, str] | None:
    """Return the number that a text starts with, how it is printed, and the rest; or else None."""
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
    goes_on = _GOES_ON.match(rest) or has_more_groups or len(printed) == _LONGEST
    if goes_on or (value := entire_number(printed, comma)) is None:
        raise InputError(f"found {quoted(text.strip())}, which is not one number")
    return value, printed, rest


def entire_number(text: str, comma: str | None) -> float | None:
    """Return the number that is all of a text, or None. Here `1,5` can only be one and a half."""
    _require_finite(text := text.strip())
    if not (found := printed_number(text)):
        return None
    value, marks = found
    if not math.isfinite(value):
        raise InputError(f"found {quoted(text)}, which is too large")
    return value / divisor(text, marks, comma)


def divisor(text: str, marks: str, comma: str | None) -> int:
    """Return what to divide the value from `printed_number` by: 1000 if `1,250` is 1.25, else 1.

    Raises:
        InputError: If the marks are ambiguous, or if they contradict `comma`.
    """
    if marks == "point or thousands":
        return 1 if comma == "decimal" else 1000
    if marks == "comma or thousands":
        if comma not in ("decimal", "thousands"):
            raise _ambiguous(text)
        return 1000 if comma == "decimal" else 1
    mark = "comma" if comma == "decimal" else "point"
    own_mark = "point" if marks == "point" else "comma"
    if comma and marks != "none" and own_mark != mark:
        raise InputError(f"{quoted(text)} is not a number as the others are, with a decimal {mark}")
    return 1


def last_digit_step(text: str) -> float:
    """Return what one step of a printed number's last digit is worth, such as 0.01 for `2.50`."""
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
