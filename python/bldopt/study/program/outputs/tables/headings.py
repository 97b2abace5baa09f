"""Finds what separates a table's cells, and which of its columns is meant."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from bldopt._core import PrintedLines, printed_number
from bldopt.errors import InputError
from bldopt.inputs.names import listed, quoted
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source
from bldopt.study.program.outputs.tables.lines import WHOLE_LINE, Lines, Row

# The comma is tried last, since a file with another separator may have decimal commas.
_MARKS = "\t;|,"
_LINES_TO_SNIFF = 200
_LINES_TO_OFFER_FROM = 2000
_LONGEST_HEADING = 1000
# EnergyPlus's headings end in two pairs of brackets: the unit and the frequency.
_MOST_BRACKETS = 2
_UNIT_AT_END = re.compile(r"\s*(?:\[[^\[\]]*\]|\([^()]*\))$")
# In `1,5 2,5` and in `Hall    1,250`, the commas are in numbers.
_COMMA_IN_NUMBER = re.compile(r",\d+\s+-?\d+,\d|[^\s,]\s{2,}-?\d+,\d")
# A row with spaces for its separator is cut so as to give the number of cells that is asked for.
# Asking for none cuts it only at wide gaps, and asking for more than it has cuts it at every space.
_WIDE_GAPS, _ANY_SPACE = 0, 1 << 30


class Heading(NamedTuple):
    """A table's row of headings, and the wanted column in it."""

    row: Row
    separator: str
    position: int
    """The wanted column, counted from 0."""
    fault: str | None = None
    """Why the choice of column is unclear. It is raised only if this table is used."""


def heading_at(lines: Lines, wanted: str, separator: str | None) -> Heading | None:
    """Return the next row as a table's headings, or None if no cell of it is the wanted one."""
    for mark, row in _readings(lines, separator):
        places = _matching_columns(row.cells, wanted)
        if len(places) == 1:
            return Heading(row, mark, places[0])
        if places:
            fault = (
                f"is ambiguous: on line {row.line}, columns {places[0] + 1} and {places[1] + 1} "
                f"both match {quoted(wanted)}; give the column's number, or its whole heading: "
                + listed(row.cells[index] for index in places)
            )
            return Heading(row, mark, places[0], fault)
    return None


def searchable_part(heading: str) -> bytes:
    """Return a part of a heading that a file's bytes hold, however they spell the heading.

    It is the longest run of ASCII without a space or a quotation mark, in lower case.
    """
    parts: list[bytes] = re.findall(rb"[!#-~]+", heading.encode(errors="replace").lower())
    return max(parts, key=len, default=b"")


def offered_headings(source: Source) -> list[str]:
    """Return the headings at a file's start, for a message: the text above each run of numbers."""
    lines = Lines(Source(source.head.encode()))
    names: list[str] = []
    above: list[list[str]] = []
    while lines.has_more() and lines.line < _LINES_TO_OFFER_FROM:
        cells = next(_readings(lines, None))[1].cells
        if any(map(printed_number, cells)):
            fitting = [each for each in above if len(each) >= len(cells) - 1]
            names += sorted(fitting, key=len)[-1] if fitting else []
            above = []
        elif any(cells):
            above = [*above[-1:], cells]
        lines.step_over(lines.peek(WHOLE_LINE))
    return names


def sniff(source: Source, position: int, query: Query) -> tuple[str, int]:
    """Guess the separator and the width of the table at a file's end, without its headings."""
    lines = [line for line in source.tail.split("\n") if line.strip()][-_LINES_TO_SNIFF:]
    if query.row is not None:
        label = str(query.row).strip().casefold()
        lines = [line for line in lines if label in line.casefold()] or lines
    # Of separators that fit equally well, the first wins. So a comma that the study says is in
    # numbers comes after the space.
    marks = _MARKS.replace(",", " ,") if query.comma in ("decimal", "thousands") else f"{_MARKS} "
    fits = {mark: _fit(lines, mark, position) for mark in query.separator or marks}
    most_rows = max(fit.row_count for fit in fits.values())
    ranks = {
        mark: (_is_evident(mark, fit, lines), 2 * fit.row_count > most_rows, fit.has_headings)
        for mark, fit in fits.items()
    }
    separator = max(fits, key=ranks.__getitem__)
    best = fits[separator]
    is_tied = separator == "," and ranks.get(" ") == ranks[","] and fits[" "].cells != best.cells
    if is_tied and any("," in cell for cell in fits[" "].cells):
        raise InputError(
            f"is ambiguous: the comma in {quoted(lines[-1])} could part two cells, or be in a "
            'number. Add separator = "," or separator = " "'
        )
    if not most_rows:
        last_line = lines[-1] if lines else ""
        separator = next((mark for mark in fits if mark in last_line), query.separator or " ")
    return separator, best.width


class _Fit(NamedTuple):
    """How well a separator turns lines into rows of one width, with numbers in the column."""

    row_count: int = 0
    has_headings: bool = False
    width: int = 0
    cells: tuple[str, ...] = ()
    """The column's numbers."""


def _is_evident(mark: str, fit: _Fit, lines: list[str]) -> bool:
    """Tell whether a mark that fits the file's last lines could hardly be anything but a separator.

    Tabs, semicolons and bars are in no number or name. Commas may be, but not in the headings.
    """
    is_telling = fit.has_headings if mark == "," else mark != " "
    return is_telling and fit.row_count > 0 and any(mark in line for line in lines[-2:])


def _fit(lines: list[str], mark: str, position: int) -> _Fit:
    if mark == "," and any(map(_COMMA_IN_NUMBER.search, lines)):
        return _Fit()
    rows = _cut_at_spaces(lines) if mark == " " else _cut(lines, mark, _ANY_SPACE)
    filled = [row for row in rows if position < len(row) and printed_number(row[position])]
    if not filled:
        return _Fit()
    # Of widths that are equally common, the one nearest the end of the file wins.
    ((width, count),) = Counter(map(len, reversed(filled))).most_common(1)
    if width == 1 and mark != " ":
        return _Fit()
    start = next(index for index, row in enumerate(rows) if row in filled and len(row) == width)
    # A row of units may stand between the headings and the numbers.
    above = rows[max(start - 2, 0) : start]
    has_headings = width > 1 and any(
        len(row) == width and not any(map(printed_number, row)) for row in above
    )
    return _Fit(count, has_headings, width, tuple(row[position] for row in filled))


def _cut(lines: list[str], mark: str, cell_count: int) -> list[list[str]]:
    return [PrintedLines(line).row(0, mark, cell_count)[0] for line in lines]


def _cut_at_spaces(lines: list[str]) -> list[list[str]]:
    """Cut at every space, unless the columns are set so well apart that a label may hold one."""
    wide = _cut(lines, " ", _WIDE_GAPS)
    is_aligned = len({len(row) for row in wide if any(map(printed_number, row))}) == 1
    has_two_numbers = any(re.search(r"\d [-+]?\d", cell) for row in wide for cell in row)
    if is_aligned and len(wide[-1]) > 1 and not has_two_numbers:
        return wide
    return _cut(lines, " ", _ANY_SPACE)


def _readings(lines: Lines, separator: str | None) -> Iterator[tuple[str, Row]]:
    """Yield each separator that the next row may have, with its cells, the likeliest first."""
    for mark in (separator or _MARKS).replace(" ", ""):
        if len((row := lines.peek(mark)).cells) > 1 or separator:
            yield mark, row
    if separator not in (None, " "):
        return
    wide, narrow = (
        _without_comment_mark(lines.peek(" ", cells)) for cells in (_WIDE_GAPS, _ANY_SPACE)
    )
    if len(wide.cells) > 1:
        yield " ", wide
    if not separator:
        yield WHOLE_LINE, lines.peek(WHOLE_LINE)
    # A unit in brackets belongs to the word before it.
    cells: list[str] = []
    for cell in narrow.cells:
        if cells and cell[:1] in "[(" and cell[-1:] in "])":
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    yield " ", narrow._replace(cells=cells)


def _without_comment_mark(row: Row) -> Row:
    is_marked = row.cells[:1] in (["#"], ["%"], ["!"])
    return row._replace(cells=row.cells[1:]) if is_marked else row


def _matching_columns(cells: list[str], wanted: str) -> list[int]:
    """Find a heading as it is typed, or else in any case, or else without the units at its end."""
    name = " ".join(wanted.casefold().split())
    folded = [" ".join(cell.casefold().replace('""', '"').split()) for cell in cells]
    candidates = {index: cell.lstrip("# ") for index, cell in enumerate(folded) if name in cell}
    places = [index for index in candidates if cells[index] == wanted.strip()]
    places = places or [index for index in candidates if folded[index] == name]
    for _ in range(_MOST_BRACKETS + 1):
        places = places or [index for index, cell in candidates.items() if cell == name]
        candidates = {
            index: _UNIT_AT_END.sub("", cell[:_LONGEST_HEADING])
            for index, cell in candidates.items()
        }
    return places
