"""Decides which of the lines under a table's headings are its rows, and where the table ends."""

import re
import sys
from collections.abc import Callable
from typing import Self

from bldopt._core import printed_number
from bldopt.study.program.outputs.energyplus.calendar import Calendar
from bldopt.study.program.outputs.found import KEPT_APART
from bldopt.study.program.outputs.labels import (
    LABEL_CELLS,
    SUMMARY_WORDS,
    is_comment,
    is_message,
    is_unit,
    means_no_value,
    series_of,
    words,
)
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.tables.column import Column
from bldopt.study.program.outputs.tables.headings import Heading
from bldopt.study.program.outputs.tables.lines import WHOLE_LINE, Lines, Row

# A rule is a line of dashes, or of the characters that draw boxes.
_RULE = re.compile(r"[-=_+:~|`\s\u2500-\u257f]{3,}")


class Table:
    """One table of a file, which reads its rows into its `column`.

    A table without headings is given blank ones, which state its width. If `heading` has no cells
    at all, the table has no fixed width, and every line is a row of it.
    """

    def __init__(self, heading: Heading, query: Query, title: str = "") -> None:
        self.heading, self.title, self._query = heading, title, query
        self.line, self._width = heading.row.line, len(heading.row.cells)
        self.column = Column(heading, query.row)
        # A row's number counts from the top of the file, through the design days.
        has_periods = self.column.is_dated and not isinstance(query.row, int)
        self.calendar = Calendar() if has_periods else None
        self.goes_on = False
        """Whether the rows after its end may be another table under the same headings."""
        self._first: list[str] = []
        """The cells of its first row."""
        self._last: list[str] = []
        """The cells of its last row so far."""
        self._stray: Row | None = None
        """A line of text since that row. What follows shows if it is a cut row or a title."""
        self._is_stray_apart = False
        """Whether a blank line came before the stray one."""
        self._has_gap = False
        """Whether there was a blank line since the last row."""
        self._is_double_spaced = False
        """Whether there was a blank line before every row so far."""
        self._has_units = False

    def continuation(self, lines: Lines) -> Self:
        """Return an empty table with the same headings, which starts at the next row."""
        heading = self.heading._replace(row=self.heading.row._replace(line=lines.line))
        return type(self)(heading, self._query, lines.title())

    def read(self, lines: Lines, is_heading: Callable[[], object]) -> None:
        """Take rows up to the table's end. `is_heading` tells if the next row heads a new one."""
        while lines.has_more():
            row = lines.peek(self.heading.separator, self._width)
            if not self._take(row, lines, is_heading):
                break
            lines.step_over(row)
            is_regular = not (self._has_gap or self._stray)
            if is_regular and self.column.row_count >= KEPT_APART and lines.has_more():
                self._scan(lines)
        if self._stray and self._ends_with_a_cut_row(self._stray.cells[0], lines):
            self.column.add_cut(self._stray)

    @property
    def _is_apart(self) -> bool:
        """Whether a blank line sets the next row off from those before it."""
        return bool(self._last) and self._has_gap and not self._is_double_spaced

    def _continues_series(self, label: str) -> bool:
        """Tell whether a label is of the same series as the last row's, as the months are."""
        return bool(label and self._last) and series_of(label) == series_of(self._last[0])

    def _take(self, row: Row, lines: Lines, is_heading: Callable[[], object]) -> bool:
        """Take or pass over a row, and return True. Return False if the table ends before it."""
        cells = row.cells
        # A table of one column has `""` for a blank cell.
        is_blank_cell = self.heading.separator == WHOLE_LINE and row.size_bytes == len('""\n')
        if not any(cells) and not (is_blank_cell and self._width):
            self._has_gap = True
            return True
        if not self._width:
            return is_comment(cells[0]) or self._add(row, lines)
        has_value = printed_number(self.column.cell(cells)) is not None
        if (not has_value or cells == self.heading.row.cells) and is_heading():
            return False
        if is_comment(cells[0]) or _RULE.fullmatch("".join(cells)) or self._take_units(cells):
            return True
        if self.calendar:
            self.goes_on = not self.calendar.goes_on_to(cells[0])
            return not self.goes_on and self._add(row, lines)
        # Another table may have the same first heading, and numbers for its others.
        is_new_label = self.heading.position and self._last and cells[0] not in ("", self._last[0])
        if is_new_label and cells[0] == self.heading.row.cells[0]:
            self.goes_on = has_value
            return False
        if not any(map(printed_number, cells)):
            return self._take_text(row, lines)
        if self._is_apart and self._starts_another_table(cells):
            self.goes_on = not self._stray or len(cells) == len(self._last)
            return False
        return self._add(row, lines)

    def _take_units(self, cells: list[str]) -> bool:
        """Tell whether this is a row of units under the headings, or their second line."""
        cell, position = self.column.cell(cells), self.heading.position
        if self._last or self._has_units or any(map(printed_number, cells)):
            return False
        self._has_units = is_unit(cell) and not means_no_value(cell)
        if means_no_value(cell):
            others = [each for each in cells[1:] if not means_no_value(each)]
            return cell in ("", "-", "[-]", "%") and any(map(is_unit, [*others, cell.strip("-")]))
        return self._has_units or (position > 0 and not any(cells[:position]))

    def _take_text(self, row: Row, lines: Lines) -> bool:
        """Do as `_take` does, for a row without any number.

        It may be a row that lacks its values, the headings of another table, a title or a message.
        """
        cells, cell = row.cells, self.column.cell(row.cells)
        filled = [each for each in cells if each]
        is_as_wide = len(cells) in (self._width, len(self._last))
        is_in_series = self._continues_series(cells[0]) and not (self._stray and self._is_apart)
        lacks_value = means_no_value(cell) and (cell or not self._is_apart)
        if is_as_wide and (is_in_series or lacks_value):
            return self._add(row, lines)
        has_cell = is_as_wide and bool(cell)
        is_remark = any(map(is_message, filled[:1])) and not (has_cell and cells[1:])
        is_marked_off = self._is_apart or self._stray or self._query.table is not None
        could_be_headings = (has_cell or filled[1:]) and not means_no_value(filled[-1])
        if self._last and is_marked_off and could_be_headings and not (is_in_series or is_remark):
            return False
        if has_cell and not (is_remark and self._last):
            if self._last and not self._query.missing:
                self.column.doubtful_line = self.column.doubtful_line or row.line
            return self._add(row, lines)
        if self._stray is None or is_in_series:
            self._stray, self._is_stray_apart = row, self._is_apart
        return True

    def _starts_another_table(self, cells: list[str]) -> bool:
        """Tell whether a row of numbers after a blank line is the first of another table."""
        if words(cells[:LABEL_CELLS]) & SUMMARY_WORDS:
            return False
        starts_again = self.heading.position > 0 and self._first[0] == cells[0] != self._last[0]
        return starts_again or self._stray is not None or not self._continues_series(cells[0])

    def _ends_with_a_cut_row(self, label: str, lines: Lines) -> bool:
        """Tell whether a stray line at the end, which starts with `label`, was meant as a row."""
        if not self._last or is_message(label):
            return False
        last = self._last[0]
        is_alike = label[:1].isdigit() == last[:1].isdigit() and label.count(" ") <= last.count(" ")
        ends_the_file = not self._is_stray_apart and not lines.has_more()
        return self._continues_series(label) or (is_alike and ends_the_file)

    def _add(self, row: Row, lines: Lines) -> bool:
        """Hand a row to the column. Always return True, so that `_take` can end with this call."""
        if self._stray:
            # Text above the first row may be a title, unless it looks like a label.
            label = self._stray.cells[0]
            if self._last or " " not in label or series_of(label) == series_of(row.cells[0]):
                self.column.add_cut(self._stray)
        if self._width == 1 and self._is_apart:
            # In a table of one column, a blank line is a blank cell.
            self.column.add_row(Row(row.line - 1, [""], 0, 1), is_unfinished=False)
        self.column.add_row(row, lines.is_unfinished(row))
        self._is_double_spaced = self._has_gap and (self._is_double_spaced or not self._last)
        self._first, self._last = self._first or row.cells, row.cells
        self._stray, self._has_gap = None, False
        return True

    def _scan(self, lines: Lines) -> None:
        """Take the next rows all at once, as far as they look like the last."""
        row, totals = self._query.row, self._query.totals
        named = [row, *(totals if isinstance(totals, tuple) else ())]
        labels = [each.strip().lower() for each in named if isinstance(each, str)]
        # A row that is wanted by its number must be taken on its own.
        ahead = row - self.column.row_count if isinstance(row, int) else 0
        most_rows = ahead - 1 if ahead > 0 else sys.maxsize
        date_bytes = 0
        if self.calendar:
            date_bytes = self.calendar.same_day_bytes(lines.peek(self.heading.separator).cells[0])
            if not date_bytes:
                return
        layout = self.heading.separator, len(self._last), self.heading.position
        last_line = 0
        for first, last, found in lines.scan(*layout, labels, date_bytes, most_rows):
            self.column.add_rows(first, found)
            if found.last_line > last_line:
                last_line, self._last = found.last_line, last
