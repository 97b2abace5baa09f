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
    line: int
    cells: list[str]
    size_bytes: int
    line_count: int


class _Block:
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
    def __init__(self, source: Source) -> None:
        self._blocks, self._block = source.blocks(), _Block("", 1)
        self._offset, self.line = 0, 1

    def has_more(self) -> bool:
        while self._offset == len(self._block.native):
            if (text := next(self._blocks, None)) is None:
                return False
            self._block, self._offset = _Block(text, self.line), 0
        return True

    def peek(self, separator: str, cells: int = 0) -> Row:
        """Between spaces, the row is cut so as to give `cells` cells if it can be."""
        return Row(self.line, *self._block.native.row(self._offset, separator, cells))

    def step_over(self, row: Row) -> None:
        self._offset += row.size_bytes
        self.line += row.line_count

    def is_unfinished(self, row: Row) -> bool:
        """Whether the row that was last looked at ends the file, with no line end."""
        return row.line + row.line_count > self._block.end_line

    def skip_to(self, text: bytes) -> bool:
        """Goes to the next row that holds the text, which is in lower case."""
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
        """The last line before this one that is neither blank nor a rule."""
        text = self._block.utf8[max(self._offset - _TITLE_BYTES, 0) : self._offset]
        lines = (line.strip(' \t,;|"#=-*:') for line in text.decode(errors="replace").split("\n"))
        return next((line for line in list(lines)[::-1] if line), "")

    def scan(
        self, separator: str, cells: int, position: int, labels: list[str], dated: int, most: int
    ) -> Iterator[tuple[list[str], list[str], Found]]:
        """The first and last cells of each group of rows, and what its column adds up to."""
        native, offset, line = self._block.native, self._offset, self.line
        most = max(min(most, self._block.end_line - line - KEPT_APART_AT_END), 0)
        given = separator, cells, position, LABEL_CELLS, labels, dated, most
        groups, size_bytes, line_count = native.scan(offset, *given)
        self.step_over(Row(line, [], size_bytes, line_count))
        for first, last, count, parts, low, high in groups:
            rows = [native.row(offset + at, separator, cells)[0] for at, _ in (first, last)]
            ends = [printed_number("".join(row[position : position + 1])) for row in rows]
            one, other = (end[0] if end else 0.0 for end in ends)
            found = Found(line + first[1], line + last[1], one, other, low, high, parts, count)
            yield rows[0], rows[1], found

    def _row_start(self, offset: int) -> int:
        data = self._block.lower_case
        start = max(data.rfind(b"\n", self._offset, offset) + 1, self._offset)
        # A heading in quotation marks may have begun on the line before.
        if start > self._offset and data.count(b'"', start, data.find(b"\n", start)) % 2:
            earlier = max(data.rfind(b"\n", self._offset, start - 1) + 1, self._offset)
            return earlier if data.count(b'"', earlier, start) % 2 else start
        return start
