"""Workbooks and CSV folders made without bldopt's writers."""

import csv
import zipfile

import openpyxl


def save_workbook(path, sheets):
    """`sheets` holds rows by name. A row that is a dict goes under headings made of the keys."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid(rows):
            sheet.append(row)
    book.save(path)
    return path


def save_folder(path, sheets, encoding="utf-8", **dialect):
    path.mkdir(exist_ok=True)
    for name, rows in sheets.items():
        with (path / f"{name}.csv").open("w", newline="", encoding=encoding) as file:
            csv.writer(file, **dialect).writerows(grid(rows))
    return path


def grid(rows):
    if not rows or not isinstance(rows[0], dict):
        return rows
    headings = list(dict.fromkeys(key for row in rows for key in row))
    return [headings, *([row.get(key) for key in headings] for row in rows)]


def cells_of(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def edited(path, sheet, heading, value):
    """Changes a cell of the first record, and saves the workbook as a spreadsheet would."""
    book = openpyxl.load_workbook(path)
    headings = [cell.value.split(" [")[0] for cell in book[sheet][1]]
    book[sheet].cell(2, headings.index(heading) + 1).value = value
    book.save(path)
    return path


def without_sheet(path, name):
    book = openpyxl.load_workbook(path)
    if name in book:
        del book[name]
    book.save(copy := path.with_stem(f"{path.stem} without {name}"))
    return copy


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edit_part(path, part, old, new):
    parts = parts_of(path)
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
