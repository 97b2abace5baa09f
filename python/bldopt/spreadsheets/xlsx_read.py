"""Reads the cells of a workbook, and refuses one that is damaged or over the stated limits."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, cast
from xml.etree import ElementTree

import defusedxml.ElementTree
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import (
    DIMENSION_TAG,
    FORMULA_TAG,
    INLINE_STRING,
    ROW_TAG,
    WorkSheetParser,
)
from openpyxl.xml.constants import SHEET_MAIN_NS

from bldopt.errors import InputError, within_file
from bldopt.inputs.names import quoted
from bldopt.spreadsheets.grid import Cell, Row, Sheet, Unreadable

MAX_UNPACKED_BYTES = 100 << 20
MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384

_MAX_MERGED_CELLS = 1_000_000
_MERGED_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"
_TEXT_TAG = f"{{{SHEET_MAIN_NS}}}t"
# A workbook holds a control character as an escape such as `_x000D_`.
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")
_UNCALCULATED = Unreadable(
    "holds a formula with no stored result; open the workbook in a spreadsheet and save it"
)
_DATE = Unreadable(
    "holds a date or a time, which a spreadsheet makes of entries such as 1-2 or 1.5; "
    "format the column as text and type it again"
)


def read_workbook(data: bytes, source: str) -> list[Sheet]:
    """Return the sheets of a workbook. `source` is what a message calls the file.

    This takes the steps of openpyxl's `load_workbook` one by one. That function would read some
    sheets twice, pad rows to whatever size a sheet claims, and pass over one that has no contents.
    """
    with within_file(source), _as_input_error():
        if not data.startswith(b"PK"):
            raise InputError("is not an .xlsx workbook")
        reader: Any = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        check_unpacked_size(reader.archive)
        _check_kind(reader.archive)
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        found = [
            (sheet, relation)
            for sheet, relation in reader.parser.find_sheets()
            if "chartsheet" not in relation.Type
        ]
        if not found:
            raise InputError("has no sheet that can be read; save it as a plain .xlsx workbook")
        if len({relation.target for _, relation in found}) < len(found):
            raise InputError("is damaged: two sheets share their contents")
        index = reader.archive.read(reader.parser.workbook_part_name)
    # Libraries that cannot calculate store 0 for each formula, and ask for a calculation.
    is_calculated = not re.search(rb'fullCalcOnLoad="(1|true)"', index)
    return [
        Sheet(
            sheet.name,
            f"{source}: sheet {quoted(sheet.name)}",
            partial(_parse, reader, relation.target, is_calculated),
        )
        for sheet, relation in found
    ]


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that unpacks to too much. `zipfile` never reads past the stated sizes."""
    size = sum(part.file_size for part in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to {size / 2**20:,.0f} MiB; "
            f"the limit is {MAX_UNPACKED_BYTES >> 20} MiB"
        )


def _check_kind(archive: zipfile.ZipFile) -> None:
    parts = archive.namelist()
    if "content.xml" in parts or "xl/workbook.bin" in parts:
        kind = "an OpenDocument file" if "content.xml" in parts else "a binary workbook"
        raise InputError(f"is {kind}; save it as .xlsx")
    if "[Content_Types].xml" not in parts:
        raise InputError("is a zip archive but not a workbook; unpack it and name the folder")


@contextmanager
def _as_input_error() -> Iterator[None]:
    """Blame the file for any exception, since openpyxl has none of its own for a damaged one."""
    try:
        # Its warnings are about features that it would not write back.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = error.__cause__ or error
        raise InputError(
            f"is a zip archive or a workbook, but is damaged ({cause!s:.200})"
        ) from error


class _Parser(WorkSheetParser):
    """Reads cells as openpyxl does, but sees a formula and its stored result in one pass."""

    is_calculated = True

    def parse_cell(self, element: Any) -> Any:
        inline = element.find(INLINE_STRING)
        plain_text = None if inline is None or len(inline) != 1 else inline.findtext(_TEXT_TAG)
        if plain_text is not None:
            # This is several times faster than openpyxl's way, which allows for rich text.
            element.remove(inline)
        cell: dict[str, Any] = super().parse_cell(element)
        value = cell["value"] if plain_text is None else plain_text
        # A formula whose result is an empty text has no value either, but it has the type `str`.
        has_no_result = value is None and cell["data_type"] != "str"
        has_stand_in = value == 0 and not self.is_calculated
        if (has_no_result or has_stand_in) and element.find(FORMULA_TAG) is not None:
            value = _UNCALCULATED
        elif cell["data_type"] == "e":
            value = Unreadable(f"holds the error {value}")
        elif isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            value = _DATE
        elif isinstance(value, str):
            value = (
                _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if value.strip() else None
            )
        return cell["column"] - 1, value


def _parse(reader: Any, path: str, is_calculated: bool) -> tuple[list[Row], None]:
    book = reader.wb
    formats = book.epoch, book._date_formats, book._timedelta_formats
    parser: Any = _Parser(cast(Any, None), reader.shared_strings, True, *formats)
    parser.is_calculated = is_calculated
    rows, merged = [], []
    with _as_input_error():
        for element in _elements(reader.archive.read(path)):
            if element.tag == ROW_TAG:
                number, found = parser.parse_row(element)
                element.clear()
                cells: dict[int, Cell] = {
                    column: cell for column, cell in found if cell is not None
                }
                _check_extent(number, max(cells, default=0) + 1)
                if cells:
                    rows.append(Row(number, cells))
            elif element.tag == _MERGED_TAG:
                merged.append(element.attrib["ref"])
            elif element.tag == DIMENSION_TAG and element.get("ref"):
                *_, columns, last_row = range_boundaries(element.attrib["ref"])
                _check_extent(last_row or 0, columns or 0)
        _fill_merged(rows, merged)
    return rows, None


def _elements(xml: bytes) -> Iterator[ElementTree.Element]:
    """Yield each element as it ends, and refuse XML that declares entities."""
    # Entities can be declared only ahead of the root, so the slow, guarded parser stops there.
    next(defusedxml.ElementTree.iterparse(io.BytesIO(xml), events=("start",)))
    return (element for _, element in ElementTree.iterparse(io.BytesIO(xml)))


def _check_extent(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"claims {rows:,} rows and {columns:,} columns; "
            f"the limits are {MAX_ROWS:,} and {MAX_COLUMNS:,}"
        )


def _fill_merged(rows: list[Row], ranges: list[str]) -> None:
    """Copy the value of a cell that is merged down several rows into each of them."""
    numbers = [row.number for row in rows]
    filled = 0
    for cells in ranges:
        left, top, _, bottom = (bound or 0 for bound in range_boundaries(cells))
        spanned = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        filled += len(spanned)
        if filled > _MAX_MERGED_CELLS:
            raise InputError(f"has more merged cells than the limit of {_MAX_MERGED_CELLS:,}")
        if spanned and spanned[0].number == top and left - 1 in spanned[0].cells:
            for row in spanned[1:]:
                row.cells[left - 1] = spanned[0].cells[left - 1]
