"""Reads an output from plain text, as the number that follows a name.

The study's key `after` gives the name, which GenOpt calls the delimiter. The hard part is to tell
that name from the longer ones that hold it: `Heating` is also in `Water Heating = 5`, in
`Heating peak = 7` and in a heading with no number at all.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.study.program.outputs.found import Finds, Found, not_offered
from bldopt.study.program.outputs.labels import is_comment, means_no_value, tells_of_failure
from bldopt.study.program.outputs.numbers import entire_number, leading_number
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source

# This many characters on each side of a name are looked at, since a line may be very long.
_REACH = 500
_LONGEST_PREFIX = 80
_MOST_OFFERED = 1000

# Chinese and Japanese put no space between words, so their letters do not lengthen a name.
_LETTER = r"[^\W\u2e80-\ud7ff]"
# These find a name that is part of a word, as `Zone` is of `SubZone`, `Zone1` and `Zone-A`.
_JOINED_BEFORE = re.compile(rf"{_LETTER}[.\-]?$")
_JOINED_AFTER = re.compile(rf"[.\-]?{_LETTER}")
# Fortran fills a field so that its minus sign touches the name before it, as in `Energy-12.5`.
_NEGATIVE = re.compile(r"-[0-9]+\.[0-9]")
# These characters may stand between a name and its number. U+FF1A is a full-width colon.
_GAP = re.compile(r"[ \t\u00a0=:\uff1a\"']*")
# What follows is the rest of a longer name, and then that name's own number.
_MORE_OF_THE_NAME = re.compile(
    r"""(?: \ [^\W\d][^=:,;\t]{0,80}?                        # more words: ` peak = 7`
          | \ -?[0-9][\w.]*(?:\ [^\W\d]\w*)??\ *(?=[=:]\ )   # a number and a word: ` 2 east: 7`
        ) \ *[=:]\s*[-+]?\.?[0-9]""",
    re.VERBOSE,
)
# Words with single spaces end the text before a name, as in `Zone 1 (east) `.
_WORDS_BEFORE = re.compile(r"(?:[\w()\[\]/%-]+ )+$")
# The text before a name ends with another name's value and perhaps its unit: `Area = 5 m2 `.
_ENDS_IN_A_VALUE = re.compile(r"[=:] *[-+]?\.?[0-9][\w.+-]*(?: \S+)? $")
# The text before a name ends with its parent, as `Gas:` does in `Gas:Heating`.
_ENDS_IN_A_PARENT = re.compile(r"[^\W\d][:/]$")
_UNIT = re.compile(r" ?(?P<multiple>[kMGTm]?)(?P<base>Wh?|J|N|Pa|g|m|s|Btu)\b")
# This finds any name with a number, to offer in a message.
_NAMED_NUMBER = re.compile(
    r"""(?:^|[,;]\ ) [ \t]*                   # the start of a line, or of an item in it
    (?P<name>[^\W\d][^=:,;\n]{0,60}?          # the name,
      (?:\ ?[=:]|,|(?=\ )))                   # with the mark that ends it
    \ *[-+]?\.?[0-9]                          # the start of a number""",
    re.VERBOSE | re.MULTILINE,
)


class _Units:
    """Refuses values in different multiples of one unit, such as kWh and MWh."""

    def __init__(self) -> None:
        self._first_seen: dict[str, tuple[str, int]] = {}

    def check(self, after_number: str, line: int) -> None:
        if unit := _UNIT.match(after_number):
            multiple, first_line = self._first_seen.setdefault(
                unit["base"], (unit["multiple"], line)
            )
            if multiple != unit["multiple"]:
                raise InputError(
                    f"is in {unit[0].strip()}, but line {first_line} in {multiple}{unit['base']}"
                )


def after_delimiter(source: Source, query: Query) -> list[Found]:
    """Find the numbers after a name. If it stands alone anywhere, longer names do not count."""
    delimiter = str(query.after)
    alone, after_number, after_words = _without_headings(_find_all(source, query), query.take)
    # A number before the name may be a time or a count, so such a line may mean the same name.
    if alone and after_number and len({found.first for found in alone + after_number}) > 1:
        other = after_number[0]
        raise InputError(
            f"is ambiguous: {alone[0].place} has {quoted(delimiter)} alone, and {other.place} "
            f"after {quoted(other.label[0])}; give more of the name, or first_character_at"
        )
    finds = alone or sorted(after_number + after_words, key=lambda found: found.line)
    if not finds:
        raise _absent(source, query)
    return finds


def _find_all(source: Source, query: Query) -> list[list[Found]]:
    """Return the finds where the name stands alone, after a number, and after other words."""
    delimiter, column = str(query.after), query.first_character_at
    alone, after_number, after_words = Finds(), Finds(), Finds()
    units = _Units()
    for line, before, after in _matches(source, delimiter, column):
        prefix = _prefix(before, delimiter) if column is None else ""
        # A longer name is another quantity, whose unit need not agree.
        found = _read_after(line, prefix, after, query, _Units() if prefix else units)
        if found is None:
            continue
        if not prefix:
            alone.add(found)
        elif prefix[-1].isdigit():
            after_number.add(found)
        else:
            after_words.add(found)
    return [alone.all(), after_number.all(), after_words.all()]


def _without_headings(groups: list[list[Found]], take: str) -> list[list[Found]]:
    """Drop the places where the name has no number, unless it has one nowhere.

    With a `take`, they stay in a group that has numbers, since each may be a value that is missing.
    """
    with_values = [[found for found in group if not found.is_heading] for group in groups]
    if not any(with_values):
        return groups
    if take == "only":
        return with_values
    return [group if values else [] for group, values in zip(groups, with_values, strict=True)]


def _matches(source: Source, delimiter: str, column: int | None) -> Iterator[tuple[int, str, str]]:
    """Yield the line of each match that is no part of a word, and the text before and after it."""
    pattern = re.compile(re.escape(delimiter.replace("\r\n", "\n")))
    starts_with_letter = re.match(_LETTER, delimiter[0])
    ends_with_letter = re.match(_LETTER, delimiter[-1])
    reach_before = max(_REACH, column or 0)
    line = 1
    for block in source.blocks():
        counted_to = 0
        for match in pattern.finditer(block):
            start, end = match.span()
            before = block[max(start - reach_before, 0) : start].rpartition("\n")[2]
            after = block[end : end + _REACH].partition("\n")[0]
            if column is not None and len(before) != column - 1:
                continue
            if starts_with_letter and _JOINED_BEFORE.search(before[-2:]):
                continue
            if delimiter[0].isdigit() and before.endswith((".", "-")):
                continue
            if ends_with_letter and _JOINED_AFTER.match(after) and not _NEGATIVE.match(after):
                continue
            line += block.count("\n", counted_to, start)
            counted_to = start
            yield line, before, after
        line += block.count("\n", counted_to)


def _prefix(before: str, delimiter: str) -> str:
    """Return the words before the delimiter that belong to the same name, if there are any."""
    leading_spaces = delimiter[: len(delimiter) - len(delimiter.lstrip(" "))]
    before = before[-_LONGEST_PREFIX:] + leading_spaces
    # A delimiter such as `207,` is an id at the start of a line, but a mere value further on.
    is_in_a_row = delimiter[0].isdigit() and before.strip() and not before[-1].isspace()
    if is_in_a_row or is_comment(before.lstrip()) or _ENDS_IN_A_PARENT.search(before):
        return before.strip()
    if not before.endswith(" ") or _ENDS_IN_A_VALUE.search(before):
        return ""
    words = _WORDS_BEFORE.search(before)
    # Words that hold the delimiter are an earlier match with its value, as in `T 20 T 21`.
    if not words or delimiter.strip() in words[0] or not re.search(r"\w $", words[0]):
        return ""
    return words[0].strip()


def _read_after(line: int, prefix: str, after: str, query: Query, units: _Units) -> Found | None:
    """Read the text after one match. Return None if the match only starts a longer name."""
    delimiter = str(query.after)
    gap = match[0] if (match := _GAP.match(after)) else ""
    rest = after.removeprefix(gap)
    name_may_go_on = delimiter.rstrip()[-1].isalnum() and not set(gap) & set("=:")
    # `failed` or `--` stands in place of a value, but a long rule of dashes does not.
    is_failure = bool(rest) and means_no_value(rest) and (rest[0].isalnum() or len(rest) < 3)
    after_last_word = " " + after if delimiter.endswith(" ") else after
    if name_may_go_on and not is_failure and _MORE_OF_THE_NAME.match(after_last_word):
        return None
    label = (prefix,) if prefix else ()
    try:
        if number := _number_after(gap, rest, line, query, units):
            return Found.one(line, *number, label)
    except InputError as error:
        return Found.one(line, 0.0, "", label).with_fault(error)
    follower = quoted(rest.strip()) if rest.strip() else "the end of the line"
    return replace(
        Found.one(line, 0.0, "", label),
        fault=f"{quoted(delimiter)} is followed by {follower}, not by a number",
        is_heading=(name_may_go_on or not rest.strip()) and not is_failure,
    )


def _number_after(
    gap: str, rest: str, line: int, query: Query, units: _Units
) -> tuple[float, str] | None:
    """Return the number that `rest` starts with and how it is printed, or None if it has none."""
    if gap.endswith(('"', "'")):
        in_quotes, closing, _ = rest.partition(gap[-1])
        if closing and (value := entire_number(in_quotes, query.comma)) is not None:
            return value, in_quotes
    # After a name that ends in a comma, as in a row of CSV, the next comma ends the number.
    is_in_csv = query.comma is None and str(query.after).rstrip().endswith(",")
    number = leading_number(rest, "separator" if is_in_csv else query.comma)
    if number is None:
        return None
    value, printed, after_number = number
    if query.take not in ("first", "last"):
        units.check(after_number, line)
    return value, printed


def _absent(source: Source, query: Query) -> InputError:
    """Return the error for a name that was not found, with the names at the file's two ends."""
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
    names = (match["name"].strip() for match in islice(_NAMED_NUMBER.finditer(text), _MOST_OFFERED))
    return not_offered(problem, delimiter, (name for name in names if not means_no_value(name)))
