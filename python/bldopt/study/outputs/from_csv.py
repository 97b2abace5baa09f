"""Outputs in a column of a table whose cells are parted by commas, semicolons, tabs or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from bldopt.errors import InputError
from bldopt.study.outputs.found import Found
from bldopt.study.outputs.numbers import whole_number
from bldopt.tables.grid import advice, quoted, split_unit

# Commas come after the marks that are used where they are decimal.
_DELIMITERS = "\t;|, "
_ROWS_TO_SNIFF = 50
_DECIMAL_COMMA = re.compile(r"[+-]?(0,[0-9]+|[0-9.]*[0-9],([0-9]{1,2}|[0-9]{4,}))")


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Column(NamedTuple):
    position: int
    rows: list[_Row]
    delimiter: str
    heading_count: int | None = None


def in_column(
    text: str, column: str | int, row: str | int | None, comma: str | None, take: str
) -> list[Found]:
    """`row` is a label, or counts the rows of values from 1. A number `column` counts from 1."""
    if not text.strip():
        raise InputError("is empty")
    found = _by_position(text, column) if isinstance(column, int) else _by_heading(text, column)
    index = found.position
    if comma is None and found.delimiter != "," and _DECIMAL_COMMA.search(text):
        cells = (cell for each in found.rows for cell in each.cells)
        comma = "decimal" if any(map(_DECIMAL_COMMA.fullmatch, cells)) else None
    rows = _labelled(found, row) if isinstance(row, str) else _of_values(found, row, comma)
    # EnergyPlus leaves a cell blank where a value is reported less often than its neighbours.
    rows = [each for each in rows if any(each.cells[index : index + 1])]
    if not rows:
        raise InputError(f"has no value in column {quoted(column)}")
    for each in rows if take in ("sum", "mean", "min", "max") and len(rows) > 1 else ():
        if {"total", "totals", "sum"} & _labels(each, index):
            raise InputError(f'is ambiguous: line {each.line} is a total; pick it with "row"')
    return [
        Found(partial("line {}".format, each.line), partial(_number, each, found, comma))
        for each in rows
    ]


def _labelled(column: _Column, label: str) -> list[_Row]:
    index = column.position
    if rows := [row for row in column.rows if label.strip().casefold() in _labels(row, index)]:
        return rows
    labels = {cell: None for row in column.rows for cell in row.cells if cell[:1].isalpha()}
    hint = f"; {advice(label, list(labels))}" if labels else ""
    raise InputError(f"has no row labelled {quoted(label)}{hint}")


def _of_values(column: _Column, number: int | None, comma: str | None) -> list[_Row]:
    rows = column.rows
    # Under the headings there may be units; where no heading was sought, any text.
    most = len(rows) if column.heading_count is None else min(len(rows) - 1, 1)
    rows = rows[next((at for at in range(most) if _has_number(rows[at].cells, comma)), most) :]
    if number is not None and number > len(rows):
        raise InputError(f"has {len(rows)} rows of values, and so no row {number}")
    return rows if number is None else [rows[number - 1]]


def _rows(text: str, delimiter: str) -> Iterator[_Row]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(
        (line.strip().lstrip("# ") for line in lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield _Row(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: is not a table: {error}") from None


def _by_position(text: str, column: int) -> _Column:
    last = text.rstrip("\r\n ").rpartition("\n")[2].strip(" ")
    delimiter = next((each for each in _DELIMITERS if each in last), " ")
    return _Column(column - 1, list(_rows(text, delimiter)), delimiter)


def _by_heading(text: str, heading: str) -> _Column:
    wanted = heading.strip()
    marks = [each for each in _DELIMITERS[:-1] if each in text]
    # A heading alone on its line is more likely a title, unless the table has one column.
    for delimiter, least_cells in [*((each, 2) for each in marks), (";", 1), (" ", 2)]:
        rows = _rows(text, delimiter)
        for line, cells in rows:
            places = _places(cells, wanted) if len(cells) >= least_cells else []
            if len(places) > 1:
                raise InputError(
                    f"is ambiguous: on line {line}, columns {places[0] + 1} and {places[1] + 1} "
                    f"both match {quoted(heading)}; give the whole heading, or the column's number"
                )
            if places:
                return _Column(places[0], list(rows), delimiter, len(cells))
    tops = (row.cells for each in marks or " " for row in islice(_rows(text, each), _ROWS_TO_SNIFF))
    headings = max((cells for cells in tops if not _has_number(cells, None)), key=len, default=[])
    hint = f"; {advice(wanted, headings)}" if headings else ""
    raise InputError(f"has no column headed {quoted(heading)}{hint}")


def _places(cells: list[str], wanted: str) -> list[int]:
    """As typed; else in any letter case; else without the heading's unit."""
    folded = [cell.casefold() for cell in cells]
    if not any(wanted.casefold() in cell for cell in folded):
        return []
    bare = [split_unit(cell.lstrip("# "))[0] for cell in folded]
    for spellings, name in (
        (cells, wanted),
        (folded, wanted.casefold()),
        (bare, wanted.casefold()),
    ):
        if places := [at for at, cell in enumerate(spellings) if cell == name]:
            return places
    return []


def _labels(row: _Row, index: int) -> set[str]:
    return {cell.casefold() for at, cell in enumerate(row.cells) if at != index}


def _has_number(cells: list[str], comma: str | None) -> bool:
    try:
        return any(whole_number(cell, comma) is not None for cell in cells)
    except InputError:
        return True


def _number(row: _Row, column: _Column, comma: str | None) -> float:
    count, cell = column.heading_count, row.cells[column.position]
    # Between spaces, a missing cell moves the others.
    if count and (any(row.cells[count:]) or (column.delimiter == " " and len(row.cells) < count)):
        raise InputError(f"has {len(row.cells)} cells under {count} headings")
    if (number := whole_number(cell, comma)) is None:
        raise InputError(f"{quoted(cell)} is not a number")
    return number
