"""Finds how a table's cells are parted, and which of its columns is meant."""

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

# Commas come after the marks that are used where they are decimal.
_MARKS = "\t;|,"
_LINES_TO_SNIFF = 200
_UNIT_AT_END = re.compile(r"\s*(?:\[[^\[\]]*\]|\([^()]*\))$")
_ANY_SPACE = 1 << 30
"""No row has so many cells, so one that is asked for them is cut at every space."""


class Heading(NamedTuple):
    row: Row
    separator: str
    position: int
    fault: str | None = None


def heading_at(lines: Lines, wanted: str, separator: str | None) -> Heading | None:
    """The next row as a table's headings, if one of its cells is the wanted one."""
    for mark, row in _readings(lines, separator):
        if places := _places(row.cells, wanted):
            fault = places[1:] and (
                f"is ambiguous: on line {row.line}, columns {places[0] + 1} and {places[1] + 1} "
                f"both match {quoted(wanted)}; give the column's number, or its whole heading: "
                + listed(row.cells[at] for at in places)
            )
            return Heading(row, mark, places[0], fault or None)
    return None


def searchable_part(heading: str) -> bytes:
    """A part that any spelling of the heading holds, once its ASCII letters are in lower case."""
    parts: list[bytes] = re.findall(rb"[!#-~]+", heading.encode(errors="replace").lower())
    return max(parts, key=len, default=b"")


def offered_headings(source: Source) -> list[str]:
    """The cells of each row of text that has numbers under it, at the file's start."""
    lines = Lines(Source(source.head.encode()))
    names: list[str] = []
    above: list[list[str]] = []
    while lines.has_more() and lines.line < 10 * _LINES_TO_SNIFF:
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
    """The separator and the width of the table at the file's end, where no heading shows them."""
    lines = [line for line in source.tail.split("\n") if line.strip()][-_LINES_TO_SNIFF:]
    if query.row is not None:
        lines = [it for it in lines if str(query.row).strip().casefold() in it.casefold()] or lines
    marks = _MARKS.replace(",", " ,") if query.comma in ("decimal", "thousands") else f"{_MARKS} "
    fits = {mark: _fit(lines, mark, position) for mark in query.separator or marks}
    most = max(fit.row_count for fit in fits.values())
    ranks = {
        mark: (_is_plain(mark, fit, lines), 2 * fit.row_count > most, fit.has_headings)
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
    if not most:
        separator = next(
            (mark for mark in fits if mark in "".join(lines[-1:])), query.separator or " "
        )
    return separator, best.width


class _Fit(NamedTuple):
    row_count: int = 0
    has_headings: bool = False
    width: int = 0
    cells: tuple[str, ...] = ()
    """The column's numbers."""


def _is_plain(mark: str, fit: _Fit, lines: list[str]) -> bool:
    """Tabs, semicolons and bars are in no number or name. Commas may be, but not in headings."""
    is_telling = fit.has_headings if mark == "," else mark != " "
    return is_telling and fit.row_count > 0 and any(mark in line for line in lines[-2:])


def _fit(lines: list[str], mark: str, position: int) -> _Fit:
    """How well a separator turns the lines into rows of one width, with numbers in the column."""
    rows = [PrintedLines(line).row(0, mark, _ANY_SPACE)[0] for line in lines]
    # In `1,5 2,5` and in `Hall    1,250` the commas are in numbers.
    if mark == "," and any(re.search(r",\d+\s+-?\d+,\d|[^\s,]\s{2,}-?\d+,\d", it) for it in lines):
        return _Fit()
    if mark == " ":
        # Where the columns are set well apart, a label may hold a space.
        wide = [PrintedLines(line).row(0, mark, 0)[0] for line in lines]
        is_aligned = len({len(row) for row in wide if any(map(printed_number, row))}) == 1
        has_two_numbers = any(re.search(r"\d [-+]?\d", cell) for row in wide for cell in row)
        rows = wide if is_aligned and len(wide[-1]) > 1 and not has_two_numbers else rows
    filled = [row for row in rows if any(map(printed_number, row[position:][:1]))]
    for width, count in Counter(map(len, reversed(filled))).most_common(1):
        start = next(at for at, row in enumerate(rows) if row in filled and len(row) == width)
        above = rows[max(start - 2, 0) : start]
        has_headings = any(
            len(it) == width > 1 and not any(map(printed_number, it)) for it in above
        )
        if width > 1 or mark == " ":
            return _Fit(count, has_headings, width, tuple(row[position] for row in filled))
    return _Fit()


def _readings(lines: Lines, separator: str | None) -> Iterator[tuple[str, Row]]:
    """The ways in which the next row may be cut, the likeliest first."""
    for mark in (separator or _MARKS).replace(" ", ""):
        if len((row := lines.peek(mark)).cells) > 1 or separator:
            yield mark, row
    if separator not in (None, " "):
        return
    wide, narrow = (_without_comment_mark(lines.peek(" ", cells)) for cells in (0, _ANY_SPACE))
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


def _places(cells: list[str], wanted: str) -> list[int]:
    """As typed; else in any letter case; else without the units in brackets at its end."""
    name = " ".join(wanted.casefold().split())
    folded = [" ".join(cell.casefold().replace('""', '"').split()) for cell in cells]
    holders = {at: cell.lstrip("# ") for at, cell in enumerate(folded) if name in cell}
    places = [at for at in holders if cells[at] == wanted.strip()]
    places = places or [at for at in holders if folded[at] == name]
    # EnergyPlus's headings end in two: the unit and the frequency.
    for _ in range(3):
        places = places or [at for at, cell in holders.items() if cell == name]
        holders = {at: _UNIT_AT_END.sub("", cell[:1000]) for at, cell in holders.items()}
    return places
