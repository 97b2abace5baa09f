"""Reads and writes a model as a folder of CSV files. The folder may hold other files too."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bldopt import _core
from bldopt.base.files import FilePath, check_writable, write_folder
from bldopt.errors import InputError
from bldopt.frame.formats.tables import layout
from bldopt.frame.formats.tables.read import is_settings, read_model, table_named
from bldopt.frame.formats.tables.records import heading_row
from bldopt.frame.formats.tables.settings import holds_settings
from bldopt.frame.formats.tables.write import tables_of
from bldopt.inputs.names import listed
from bldopt.spreadsheets import csv_files
from bldopt.spreadsheets.grid import Sheet

_OTHER_TABLE_SUFFIXES = (".txt", ".xlsx", ".xls", ".ods")
_NODES_OF_A_BOOK = re.compile(r"(?i)(.+[-_] *)nodes?")


def read_folder(folder: Path) -> tuple[_core.FrameModel, list[str]]:
    """Read the model in a folder. Also return warnings about its files."""
    encoding_warnings: list[str] = []
    sheets = _sheets(folder, encoding_warnings)
    present = {table_named(sheet.name) for sheet in sheets}
    for path in folder.iterdir():
        table = table_named(path.name.partition(".")[0])
        if table and table not in present and path.suffix.lower() in _OTHER_TABLE_SUFFIXES:
            raise InputError(f"{path}: would not be read; save it as {table.name}.csv")
    model, warnings = read_model(sheets, str(folder))
    return model, encoding_warnings + warnings


def _sheets(folder: Path, warnings: list[str]) -> list[Sheet]:
    """Read a folder's CSV files as sheets.

    A spreadsheet that exports every sheet puts the book's name first, as in `book-nodes.csv`. That
    prefix is taken off.
    """
    sheets = csv_files.read_folder(folder, layout.vocabulary(), warnings)
    if any(table_named(sheet.name) is table_named("nodes") for sheet in sheets):
        return sheets
    # The sheet of nodes gives the book's name away, since every model has one.
    books = [found[1] for sheet in sheets if (found := _NODES_OF_A_BOOK.fullmatch(sheet.name))]
    if len(books) > 1:
        names = listed(book.rstrip("-_ ") for book in books)
        raise InputError(f"{folder}: holds the sheets of {names}; give each model its own folder")
    if books:
        for sheet in sheets:
            sheet.name = sheet.name.removeprefix(books[0])
    return sheets


def write_model(document: Mapping[str, Any], folder: FilePath) -> None:
    """Write a document's tables into a folder, in place of those of any model that it holds."""
    superseded = replaceable_files(folder)
    files = {f"{table.name}.csv": csv_files.to_bytes(table) for table in tables_of(document)}
    for name, contents in files.items():
        if len(contents) > csv_files.MAX_FILE_BYTES:
            limit = csv_files.MAX_FILE_BYTES >> 20
            raise InputError(f"{folder}: {name} would pass the limit of {limit} MiB; use JSON")
    write_folder(folder, files, superseded)


def replaceable_files(path: FilePath) -> list[str]:
    """List the files of the model that a folder holds, which a new model would replace.

    The folder is refused if it cannot be written, or if a file that only shares a table's name
    would be lost.
    """
    folder = Path(path)
    if not folder.is_dir():
        check_writable(path)
        if folder.exists():
            raise InputError(f"{path}: is a file; CSV tables need a folder")
        return []
    check_writable(folder / "model.csv")
    sheets = _sheets(folder, [])
    sheets = [sheet for sheet in sheets if is_settings(sheet) or table_named(sheet.name)]
    has_model = any(is_settings(sheet) and holds_settings(sheet) for sheet in sheets)
    for sheet in sheets:
        table = table_named(sheet.name)
        is_ours = (
            heading_row(sheet, table)[1] >= {*table.required} if table else holds_settings(sheet)
        )
        if not has_model or (sheet.rows and not is_ours):
            raise InputError(
                f"{sheet.place}: has the name of a table but is no part of a model, "
                "and would be lost; choose another folder"
            )
    return [Path(sheet.place).name for sheet in sheets]
