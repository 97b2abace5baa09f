"""What the readers give and the writers take, whatever the file."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from bldopt.errors import within
from bldopt.inputs.names import quoted

MAX_CELL_CHARACTERS = 32_767
"""The most that a spreadsheet's cell holds."""
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_LONGEST_HEADING = 80
_BRACKETED = re.compile(r"([^\[(]*(?:\([^()]*\))??)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value. It is an error only where a value is needed."""

    cause: str


Cell = str | float | Unreadable


class Row(NamedTuple):
    number: int
    """From 1, as a spreadsheet or an editor shows it."""
    cells: dict[int, Cell]
    """Those that are not blank, by column from 0."""
    width: int = 0
    """The number of fields on a line of CSV."""


class Sheet:
    """A sheet of a workbook or a CSV file, parsed when first needed."""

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
        """Those that are not blank."""
        return self._parsed[0]

    @property
    def delimiter(self) -> str | None:
        """None in a workbook."""
        return self._parsed[1]

    def at(self, row: int, column: int | None = None, heading: str | None = None) -> str:
        """A place for a message."""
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
    """By column, for a workbook. `@` keeps what is typed there later as text."""


def column_letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def split_unit(heading: str) -> tuple[str, str | None]:
    """`x [mm]` and `x (mm)` give `x` and `mm`."""
    match = _BRACKETED.fullmatch(heading.strip()) if len(heading) <= _LONGEST_HEADING else None
    if not match:
        return heading, None
    return match[1].strip(), (match[2] or match[3] or "").strip() or None
