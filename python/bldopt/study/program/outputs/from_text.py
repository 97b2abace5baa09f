"""Outputs in plain text: the number that follows a name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.study.program.outputs.found import Finds, Found, not_offered
from bldopt.study.program.outputs.labels import is_comment, means_no_value, tells_of_failure
from bldopt.study.program.outputs.numbers import leading_number, whole_number
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source

_REACH = 500
_HEADING = "heading"
# Chinese and Japanese put no space between words, so their letters end any name.
_LETTER = r"[^\W\u2e80-\ud7ff]"
_JOINED_BEFORE = re.compile(rf"{_LETTER}[.\-]?$")
_JOINED_AFTER = re.compile(rf"[.\-]?{_LETTER}")
# Fortran fills a field so that its minus sign touches the name before it.
_NEGATIVE = re.compile(r"-[0-9]+\.[0-9]")
_GAP = re.compile(r"[ \t\u00a0=:\uff1a\"']*")
_MORE_OF_THE_NAME = re.compile(
    r"(?: [^\W\d][^=:,;\t]{0,80}?| -?[0-9][\w.]*(?: [^\W\d]\w*)?? *(?=[=:] )) *[=:]\s*[-+]?\.?[0-9]"
)
_WORDS_BEFORE = re.compile(r"(?:[\w()\[\]/%-]+ )+$")
_ENDS_IN_A_VALUE = re.compile(r"[=:] *[-+]?\.?[0-9][\w.+-]*(?: \S+)? $")
_UNIT = re.compile(r" ?([kMGTm]?)(Wh?|J|N|Pa|g|m|s|Btu)\b")
_NAMED_NUMBER = re.compile(
    r"(?m)(?:^|[,;] )[ \t]*([^\W\d][^=:,;\n]{0,60}?(?: ?[=:]|,|(?= ))) *[-+]?\.?[0-9]"
)


def after_delimiter(source: Source, query: Query) -> list[Found]:
    """A name that is all there hides the longer names that it is a part of."""
    delimiter = str(query.after)
    whole, numbered, longer = Finds(), Finds(), Finds()
    units: dict[str, tuple[str, int]] = {}
    for line, before, after in _matches(source, delimiter, query.first_character_at):
        lead = _lead(before, delimiter) if query.first_character_at is None else ""
        if found := _read(line, lead, after, query, units if not lead else {}):
            (whole if not lead else numbered if lead[-1].isdigit() else longer).add(found)
    kinds = [each.all() for each in (whole, numbered, longer)]
    # A heading may hold the same words.
    values = [[found for found in kind if found.marks != _HEADING] for kind in kinds]
    if any(values):
        kinds = [
            kind if own and query.take != "only" else own
            for kind, own in zip(kinds, values, strict=True)
        ]
    finds, others, longest = kinds
    if finds and others and len({found.first for found in finds + others}) > 1:
        raise InputError(
            f"is ambiguous: {finds[0].place} has {quoted(delimiter)} alone, and {others[0].place} "
            f"after {quoted(others[0].label[0])}; give more of the name, or first_character_at"
        )
    finds = finds or sorted(others + longest, key=lambda found: found.line)
    if not finds:
        raise _absent(source, query)
    return finds


def _matches(source: Source, delimiter: str, column: int | None) -> Iterator[tuple[int, str, str]]:
    """The line of each place where the delimiter is no part of a word, and the text round it."""
    starts_in_word, ends_in_word = (re.match(_LETTER, delimiter[at]) for at in (0, -1))
    line = 1
    for block in source.blocks():
        counted = 0
        for match in re.finditer(re.escape(delimiter.replace("\r\n", "\n")), block):
            start, end = match.span()
            before = block[max(start - max(_REACH, column or 0), 0) : start].rpartition("\n")[2]
            after = block[end : end + _REACH].partition("\n")[0]
            if (
                (column is None or len(before) == column - 1)
                and not (starts_in_word and _JOINED_BEFORE.search(before[-2:]))
                and not (delimiter[0].isdigit() and before.endswith((".", "-")))
                and not (ends_in_word and _JOINED_AFTER.match(after) and not _NEGATIVE.match(after))
            ):
                line, counted = line + block.count("\n", counted, start), start
                yield line, before, after
        line += block.count("\n", counted)


def _lead(before: str, delimiter: str) -> str:
    """The words that stand before the delimiter in the same name."""
    before = before[-80:] + delimiter[: len(delimiter) - len(delimiter.lstrip(" "))]
    # A number that starts a line is an id, and in the middle of one it is a value.
    is_id = delimiter[0].isdigit() and before.strip() and not before[-1].isspace()
    if is_id or is_comment(before.lstrip()) or re.search(r"[^\W\d][:/]$", before):
        return before.strip()
    if not before.endswith(" ") or _ENDS_IN_A_VALUE.search(before):
        return ""
    lead = _WORDS_BEFORE.search(before)
    # The delimiter may be on the line again, with its value.
    if not lead or delimiter.strip() in lead[0] or not re.search(r"\w $", lead[0]):
        return ""
    return lead[0].strip()


def _read(
    line: int, lead: str, after: str, query: Query, units: dict[str, tuple[str, int]]
) -> Found | None:
    """None where the delimiter is the start of a longer name."""
    delimiter, comma = str(query.after), query.comma
    rest = after[gap.end() :] if (gap := _GAP.match(after)) else after
    passed = after[: len(after) - len(rest)]
    name_may_go_on = delimiter.rstrip()[-1].isalnum() and not set(passed) & set("=:")
    is_failure = bool(rest) and means_no_value(rest) and (rest[0].isalnum() or len(rest) < 3)
    is_longer = _MORE_OF_THE_NAME.match(" " * delimiter.endswith(" ") + after)
    if name_may_go_on and is_longer and not is_failure:
        return None
    found = Found.one(line, 0.0, "", (lead,) if lead else ())
    try:
        cell, is_closed, _ = (
            rest.partition(passed[-1]) if passed.endswith(('"', "'")) else ("",) * 3
        )
        if is_closed and (value := whole_number(cell, comma)) is not None:
            return Found.one(line, value, cell, found.label)
        is_listed = comma is None and delimiter.rstrip().endswith(",")
        if number := leading_number(rest, "separator" if is_listed else comma):
            if query.take not in ("first", "last"):
                _require_one_unit(number[2], line, units)
            return Found.one(line, *number[:2], found.label)
    except InputError as error:
        return found.failing(error)
    is_heading = (name_may_go_on or not rest.strip()) and not is_failure
    what = quoted(rest.strip()) if rest.strip() else "the end of the line"
    found = found.failing(f"{quoted(delimiter)} is followed by {what}, not by a number")
    return replace(found, marks=_HEADING) if is_heading else found


def _require_one_unit(rest: str, line: int, units: dict[str, tuple[str, int]]) -> None:
    if unit := _UNIT.match(rest):
        prefix, first_line = units.setdefault(unit[2], (unit[1], line))
        if prefix != unit[1]:
            raise InputError(f"is in {unit[0].strip()}, but line {first_line} in {prefix}{unit[2]}")


def _absent(source: Source, query: Query) -> InputError:
    delimiter, column = str(query.after), query.first_character_at
    text = source.head if source.tail is source.head else f"{source.head}\n{source.tail}"
    problem = f"does not hold {quoted(delimiter)}"
    if column:
        problem += f" at character {column} of a line"
    elif delimiter in text:
        problem += " as a whole name before a number"
    elif delimiter.lower() in text.lower():
        problem += "; its letter case differs"
    if tells_of_failure(text):
        return InputError(problem)
    names = (match[1].strip() for match in islice(_NAMED_NUMBER.finditer(text), 1000))
    return not_offered(problem, delimiter, (name for name in names if not means_no_value(name)))
