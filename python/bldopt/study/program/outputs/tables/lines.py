"""Steps through a file's rows: one at a time, or many at once where they look alike."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from bldopt._core import PrintedLines, printed_number
from bldopt.study.program.outputs.found import KEPT_APART_AT_END, Found
from bldopt.study.program.outputs.labels import LABEL_CELLS
from bldopt.study.program.outputs.source import Source

WHOLE_LINE = "\n"
"""The separator of a table with one column."""

_TITLE_BYTES = 2000


class Row(NamedTuple):
    """One row of a file. A cell in quotation marks may spread it over several lines."""

    line: int
    cells: list[str]
    size_bytes: int
    line_count: int


class _Block:
    """Some whole lines of a file. Offsets into them count bytes of UTF-8."""

    def __init__(self, text: str, first_line: int) -> None:
        self.text, self.native = text, PrintedLines(text)
        self.first_line, self.end_line = first_line, first_line + self.native.line_ends()

    @cached_property
    def utf8(self) -> bytes:
        return self.text.encode()

    @cached_property
    def lower_case(self) -> bytes:
        return self.utf8.lower()


class Lines:
    """A position in a file, which only moves forwards. `line` is that of the next row."""

    def __init__(self, source: Source) -> None:
        self._blocks, self._block = source.blocks(), _Block("", 1)
        self._offset, self.line = 0, 1

    def has_more(self) -> bool:
        """Tell whether a row follows, and load the next block if that is needed to reach it."""
        while self._offset == len(self._block.native):
            if (text := next(self._blocks, None)) is None:
                return False
            self._block, self._offset = _Block(text, self.line), 0
        return True

    def peek(self, separator: str, cell_count: int = 0) -> Row:
        """Return the next row. If spaces separate it, it is cut into `cell_count` if it can be."""
        return Row(self.line, *self._block.native.row(self._offset, separator, cell_count))

    def step_over(self, row: Row) -> None:
        self._offset += row.size_bytes
        self.line += row.line_count

    def is_unfinished(self, row: Row) -> bool:
        """Tell whether the row that was last looked at ends the file, with no line end."""
        return row.line + row.line_count > self._block.end_line

    def skip_to(self, text: bytes) -> bool:
        """Go to the next row whose lower case holds `text`, and return whether there is one."""
        while self.has_more():
            data = self._block.lower_case
            found = data.find(text, self._offset)
            start = len(data) if found < 0 else self._row_start(found)
            self.line += data.count(b"\n", self._offset, start)
            self._offset = start
            if found >= 0:
                return True
        return False

    def title(self) -> str:
        """Return the last line before this one that is neither blank nor a rule."""
        text = self._block.utf8[max(self._offset - _TITLE_BYTES, 0) : self._offset]
        lines = [line.strip(' \t,;|"#=-*:') for line in text.decode(errors="replace").split("\n")]
        return next(filter(None, reversed(lines)), "")

    def scan(
        self,
        separator: str,
        cell_count: int,
        position: int,
        labels: list[str],
        date_bytes: int,
        most_rows: int,
    ) -> Iterator[tuple[list[str], list[str], Found]]:
        """Take many rows in native code, up to the first one that needs a closer look.

        Args:
            separator: The mark between cells.
            cell_count: The number of cells in a usual row.
            position: The wanted column, counted from 0.
            labels: Labels in lower case, whose rows must not be grouped with others.
            date_bytes: If it is not 0, only rows that share this many first bytes are taken.
            most_rows: The most rows to take.

        Yields:
            For each group of rows that look alike: the cells of its first and its last row, and
            the summary of its values.
        """
        native, offset, line = self._block.native, self._offset, self.line
        # The block may be the file's last, whose last rows must be looked at one by one.
        most_rows = max(min(most_rows, self._block.end_line - line - KEPT_APART_AT_END), 0)
        groups, size_bytes, line_count = native.scan(
            offset, separator, cell_count, position, LABEL_CELLS, labels, date_bytes, most_rows
        )
        self.step_over(Row(line, [], size_bytes, line_count))
        for (first_offset, first_line), (last_offset, last_line), count, parts, low, high in groups:
            first = native.row(offset + first_offset, separator, cell_count)[0]
            last = native.row(offset + last_offset, separator, cell_count)[0]
            values = _value_at(first, position), _value_at(last, position), low, high
            yield first, last, Found(line + first_line, line + last_line, *values, parts, count)

    def _row_start(self, offset: int) -> int:
        """Return the offset at which the row that holds `offset` starts."""
        data = self._block.lower_case
        start = max(data.rfind(b"\n", self._offset, offset) + 1, self._offset)
        # A heading in quotation marks may have begun on the line before.
        if start > self._offset and data.count(b'"', start, data.find(b"\n", start)) % 2:
            earlier = max(data.rfind(b"\n", self._offset, start - 1) + 1, self._offset)
            return earlier if data.count(b'"', earlier, start) % 2 else start
        return start


def _value_at(cells: list[str], position: int) -> float:
    number = printed_number(cells[position]) if position < len(cells) else None
    return number[0] if number else 0.0
