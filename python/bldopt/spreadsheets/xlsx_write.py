"""Writes a new workbook, with numbers to the last bit and text that never becomes a formula."""

import io
import re
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.spreadsheets.grid import FORMULA_STARTS, MAX_CELL_CHARACTERS, Table, column_letters
from bldopt.spreadsheets.xlsx_read import MAX_ROWS, check_unpacked_size

# These widths of columns are in characters.
_NARROWEST, _WIDEST, _WIDEST_NUMBER, _PADDING = 8, 60, 12, 3
_ROWS_TO_MEASURE = 500
_TEXT_FORMAT = "@"
# These must be escaped: what XML cannot hold, and an underscore that would pass for an escape.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def to_bytes(tables: Sequence[Table]) -> bytes:
    """Write each table as a sheet. Refuse a workbook that would be too large to read back."""
    for table in tables:
        _check_fits(table)
    book = Workbook(write_only=True)
    book.properties.creator = "bldopt"
    out = io.BytesIO()
    try:
        for table in tables:
            _write(book.create_sheet(table.name), table)
        book.save(out)
    except OSError as error:
        _abandon(book)
        raise InputError(
            f"cannot be written: {error.strerror} (in {tempfile.gettempdir()})"
        ) from None
    check_unpacked_size(zipfile.ZipFile(out))
    return out.getvalue()


def _abandon(book: Any) -> None:
    """Close the sheets' temporary files, which would each print a traceback when collected."""
    for sheet in book.worksheets:
        writer = sheet._writer
        for stream in (sheet._rows, writer.xf if writer else None):
            with suppress(Exception):
                if stream:
                    stream.close()


def escaped(text: str) -> str:
    """Write a text's control characters as workbooks hold them, such as `_x000D_`."""
    return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _check_fits(table: Table) -> None:
    if len(table.rows) >= MAX_ROWS:
        raise InputError(f"{quoted(table.name)} has more rows than a sheet holds ({MAX_ROWS:,})")
    for row in (table.headings or (), *table.rows):
        for value in row:
            if isinstance(value, str) and len(escaped(value)) > MAX_CELL_CHARACTERS:
                raise InputError(
                    f"{quoted(value)} is longer than a cell holds ({MAX_CELL_CHARACTERS:,})"
                )


def _write(sheet: Any, table: Table) -> None:
    sample = [table.headings or (), *table.rows[:_ROWS_TO_MEASURE]]
    for column in range(max(map(len, sample))):
        dimension = sheet.column_dimensions[column_letters(column)]
        longest = max(_width(row[column]) for row in sample if column < len(row))
        dimension.width = min(max(longest + _PADDING, _NARROWEST), _WIDEST)
        if column in table.number_formats:
            dimension.number_format = table.number_formats[column]
    if table.headings:
        sheet.freeze_panes = "B2"
        sheet.append(
            _heading(sheet, heading, table.number_formats.get(column))
            for column, heading in enumerate(table.headings)
        )
    for row in table.rows:
        sheet.append(
            None if value is None else _cell(sheet, value, table.number_formats.get(column))
            for column, value in enumerate(row)
        )


def _width(value: str | float | None) -> int:
    return len(value) if isinstance(value, str) else min(len(str(value)), _WIDEST_NUMBER)


def _heading(sheet: Any, heading: str, column_format: str | None) -> Any:
    cell = _cell(sheet, heading, _TEXT_FORMAT)
    cell.font = Font(name="Calibri", size=11, bold=True)
    cell.fill = PatternFill("solid", fgColor="DDE6F0")
    cell.alignment = Alignment(horizontal="left" if column_format == _TEXT_FORMAT else "right")
    return cell


def _cell(sheet: Any, value: str | float, number_format: str | None) -> Any:
    if isinstance(value, bool):
        return WriteOnlyCell(sheet, value)
    cell: Any
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, escaped(value))
        cell.data_type = "s"
        if value.startswith(FORMULA_STARTS):
            cell.quotePrefix = True
    else:
        # openpyxl would round a float to 16 digits.
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
    if number_format and (number_format != _TEXT_FORMAT or isinstance(value, str)):
        cell.number_format = number_format
    return cell
