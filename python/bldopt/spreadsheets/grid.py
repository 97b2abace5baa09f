"""The sheets that the readers give and the tables that the writers take, whatever the file."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from bldopt.errors import within
from bldopt.inputs.names import quoted

MAX_CELL_CHARACTERS = 32_767
"""The most characters that a spreadsheet's cell holds."""
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet may take a text that starts with one of these for a formula."""

_LONGEST_HEADING = 80
# The groups are a name, and then a unit in square brackets or one in round brackets.
_BRACKETED = re.compile(r"([^\[(]*(?:\([^()]*\))??)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value. It is an error only where a value is needed."""

    cause: str


Cell = str | float | Unreadable


class Row(NamedTuple):
    """One row of a sheet."""

    number: int
    """The row's number, counted from 1, as a spreadsheet or an editor shows it."""
    cells: dict[int, Cell]
    """The cells that are not blank, by their column, counted from 0."""
    width: int = 0
    """The number of fields on a line of CSV. It is 0 in a workbook."""


class Sheet:
    """A sheet of a workbook or a CSV file, which is parsed when it is first needed.

    `place` is what a message calls the sheet, and `parse` returns its `rows` and its `delimiter`.
    """

    def __init__(
        self, name: str, place: str, parse: Callable[[], tuple[list[Row], str | None]]
    ) -> None:
        self.name = name
        self.place = place
        self._parse = parse

    @cached_property
    def _parsed(self) -> tuple[list[Row], str | None]:
        with within(self.place):
            return self._parse()

    @property
    def rows(self) -> list[Row]:
        """The rows that are not blank."""
        return self._parsed[0]

    @property
    def delimiter(self) -> str | None:
        """The mark between the cells of a CSV file, or None in a workbook."""
        return self._parsed[1]

    def at(self, row: int, column: int | None = None, heading: str | None = None) -> str:
        """Name a row or a cell for a message. `row` counts from 1, and `column` from 0."""
        if column is None:
            return f"{self.place}, row {row}"
        if self.delimiter:
            return f"{self.place}, row {row}, column {quoted(heading) if heading else column + 1}"
        cell = f"{self.place}, cell {column_letters(column)}{row}"
        return f"{cell} ({heading})" if heading else cell


@dataclass
class Table:
    """A sheet to write. Text stays text, and None is a blank."""

    name: str
    headings: Sequence[str] | None
    rows: Sequence[Sequence[str | float | None]]
    number_formats: Mapping[int, str] = field(default_factory=dict)
    """A workbook's format for each column. With `@`, what is typed there later stays text."""


def column_letters(column: int) -> str:
    """Return a spreadsheet's name for a column that is counted from 0, such as `AA` for 26."""
    rest, letter = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def split_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading such as `x [mm]` or `x (mm)` into its name and its unit, if it has one."""
    match = _BRACKETED.fullmatch(heading.strip()) if len(heading) <= _LONGEST_HEADING else None
    if not match:
        return heading, None
    return match[1].strip(), (match[2] or match[3] or "").strip() or None
