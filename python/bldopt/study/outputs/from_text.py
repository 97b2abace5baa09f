"""Outputs in plain text: the number after a delimiter, or lines that are each a number."""

import re
from functools import partial

from bldopt.errors import InputError
from bldopt.lines import LINE_END, line_at
from bldopt.study.outputs.found import Found
from bldopt.study.outputs.numbers import leading_number, whole_number
from bldopt.tables.grid import quoted


def after_delimiter(
    text: str, delimiter: str, first_character_at: int | None, comma: str | None, take: str
) -> list[Found]:
    if comma is None and delimiter.rstrip().endswith(","):
        comma = "separator"
    # The rest is only looked at, since a line may hold the delimiter again.
    pattern = re.escape(delimiter) + r"(?=[ \t=:\"']*+([^\r\n]{0,500}))"
    matches = [
        match
        for match in re.finditer(pattern, text)
        if first_character_at is None or _is_in_column(text, match.start(), first_character_at)
    ]
    if not matches:
        where = f" at character {first_character_at} of a line" if first_character_at else ""
        hint = (
            "; its letter case differs" if not where and delimiter.lower() in text.lower() else ""
        )
        raise InputError(f"does not hold {quoted(delimiter)}{where}{hint}")
    if take == "only":
        # A heading may hold the same words.
        matches = [match for match in matches if _is_value(match[1], comma)] or matches
    return [
        Found(partial(_line, text, match.start()), partial(_after, delimiter, match[1], comma))
        for match in matches
    ]


def bare_numbers(text: str, comma: str | None) -> list[Found]:
    lines = list(re.finditer(r"\S[^\r\n]*", text))
    if not lines:
        raise InputError("is empty")
    return [
        Found(partial(_line, text, line.start()), partial(_alone, line[0], comma)) for line in lines
    ]


def _is_in_column(text: str, offset: int, column: int) -> bool:
    start = offset - column + 1
    is_line_start = start == 0 or (start > 0 and text[start - 1] in "\r\n")
    return is_line_start and not LINE_END.search(text, start, offset)


def _is_value(rest: str, comma: str | None) -> bool:
    try:
        return leading_number(rest, comma) is not None
    except InputError:
        return True


def _after(delimiter: str, rest: str, comma: str | None) -> float:
    if (number := leading_number(rest, comma)) is None:
        what = quoted(rest.strip()) if rest.strip() else "the end of the line"
        raise InputError(f"{quoted(delimiter)} is followed by {what}, not by a number")
    return number


def _alone(line: str, comma: str | None) -> float:
    if (number := whole_number(line, comma)) is None:
        raise InputError(
            f"{quoted(line.strip())} is not a number; say where one is, with after, json or column"
        )
    return number


def _line(text: str, offset: int) -> str:
    return f"line {line_at(text, offset)}"
