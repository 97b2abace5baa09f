"""Changes some cells of a workbook, or adds a sheet, and keeps all else as it is.

Loading and saving with openpyxl would round numbers to 16 digits, and drop formulas' results and
whatever else it does not know. So this edits the XML itself. A workbook is a zip archive of XML
files, which are called its parts. Here `parts` holds them by path, and `index` is the path of the
part that lists the sheets. A part finds the others through its list of relations.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

from defusedxml import minidom
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.xml.constants import WORKSHEET_TYPE

from bldopt.errors import InputError
from bldopt.inputs.names import fold_name, quoted
from bldopt.spreadsheets.grid import Table, column_letters
from bldopt.spreadsheets.xlsx_write import escaped

Changes = dict[tuple[int, int], str | float | None]
"""The new values, by row counted from 1 and column counted from 0. None empties a cell."""


def patched(contents: bytes, changes: Mapping[str, Changes]) -> bytes:
    """Return a workbook with some cells changed. `changes` are by the name of their sheet."""
    parts, index = _unpack(contents)
    for name, path in _sheet_paths(parts, index).items():
        if cells := changes.get(name):
            _patch_sheet(parts, path, cells)
    if changes:
        _drop_calculation_order(parts, index)
    return _pack(parts)


def with_sheet(contents: bytes, table: Table) -> bytes:
    """Return a workbook with the table as its last sheet, or in place of one of that name."""
    parts, index = _unpack(contents)
    paths = {fold_name(name): path for name, path in _sheet_paths(parts, index).items()}
    path = paths.get(fold_name(table.name)) or _add_sheet(parts, index, table.name)
    namespace = _parse(parts[index]).documentElement.namespaceURI
    sheet = _parse(f'<worksheet xmlns="{namespace}"><sheetData/></worksheet>'.encode())
    for number, values in enumerate(table.rows, start=1):
        row = _add(sheet.documentElement.firstChild, "row", r=str(number))
        for column, value in enumerate(values):
            _fill(_add(row, "c", r=f"{column_letters(column)}{number}"), value)
    parts[path] = sheet.toxml("utf-8")
    _drop_calculation_order(parts, index)
    return _pack(parts)


def _add_sheet(parts: dict[str, bytes], index: str, name: str) -> str:
    """Enter a new sheet in the three parts that list sheets, and return the path for its part."""
    names = index, _relations_path(index), "[Content_Types].xml"
    book, relations, types = documents = [_parse(parts[each]) for each in names]
    sheets = _all(book, "sheet")
    number = 1 + max(int(each.getAttribute("sheetId")) for each in sheets)
    target = f"worksheets/{fold_name(name)}{number}.xml"
    path = posixpath.join(posixpath.dirname(index), target)
    key = f"{fold_name(name)}{number}"
    # The prefix for relations may be declared on each sheet, so the new one starts as a copy.
    sheet = sheets[0].parentNode.appendChild(sheets[0].cloneNode(False))
    link = _link(sheet)
    for attribute, value in {"name": name, "sheetId": number, "state": "visible"}.items():
        sheet.setAttribute(attribute, str(value))
    link.value = key
    kind = f"{link.namespaceURI}/worksheet"
    _add(relations.documentElement, "Relationship", Id=key, Type=kind, Target=target)
    _add(types.documentElement, "Override", PartName=f"/{path}", ContentType=WORKSHEET_TYPE)
    parts.update({each: xml.toxml("utf-8") for each, xml in zip(names, documents, strict=True)})
    return path


def _link(sheet: Any) -> Any:
    """Return the attribute that names a sheet's relation."""
    return next(each for each in sheet.attributes.values() if each.name.endswith(":id"))


def _sheet_paths(parts: Mapping[str, bytes], index: str) -> dict[str, str]:
    paths = {key: path for key, _, path in _relations(parts, index)}
    sheets = _all(_parse(parts[index]), "sheet")
    return {each.getAttribute("name"): paths.get(_link(each).value, "") for each in sheets}


def _unpack(contents: bytes) -> tuple[dict[str, bytes], str]:
    """Return the `parts` and the `index`."""
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return parts, next(path for _, kind, path in _relations(parts, "") if kind == "officeDocument")


def _pack(parts: Mapping[str, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return out.getvalue()


def _parse(xml: bytes) -> Any:
    """Parse with minidom, which unlike ElementTree keeps the prefixes that Excel refers to."""
    return minidom.parse(io.BytesIO(xml))


def _relations_path(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _relations(parts: Mapping[str, bytes], part: str) -> Iterator[tuple[str, str, str]]:
    """Yield the id, the kind and the path of each part that this one refers to."""
    if listing := parts.get(_relations_path(part)):
        for each in _all(_parse(listing), "Relationship"):
            path = posixpath.join("/", posixpath.dirname(part), each.getAttribute("Target"))
            kind = each.getAttribute("Type").rpartition("/")[2]
            yield each.getAttribute("Id"), kind, posixpath.normpath(path).lstrip("/")


def _all(parent: Any, tag: str) -> list[Any]:
    return list(parent.getElementsByTagNameNS("*", tag))


def _add(parent: Any, tag: str, before: Any = None, **attributes: str) -> Any:
    """Add an element in its parent's namespace, before another or else at the end."""
    name = f"{parent.prefix}:{tag}" if parent.prefix else tag
    element = parent.ownerDocument.createElementNS(parent.namespaceURI, name)
    for key, value in attributes.items():
        element.setAttribute(key, value)
    return parent.insertBefore(element, before)


def _numbered(parent: Any, tag: str) -> dict[int, Any]:
    """Return a sheet's rows or a row's cells by position, counted from 1.

    One without an address follows the one before it. It is given its address here, so that it
    stays in place when another is inserted.
    """
    found, position = {}, 0
    for element in (child for child in parent.childNodes if child.localName == tag):
        address = element.getAttribute("r")
        if letters := re.match("[A-Z]+", address):
            position = column_index_from_string(letters[0])
        else:
            position = int(float(address or position + 1))
        row = "" if tag == "row" else parent.getAttribute("r")
        element.setAttribute("r", f"{column_letters(position - 1)}{row}" if row else str(position))
        found[position] = element
    return found


def _find_or_add(parent: Any, tag: str, known: dict[int, Any], position: int, address: str) -> Any:
    if position not in known:
        following = min((each for each in known if each > position), default=0)
        known[position] = _add(parent, tag, known.get(following), r=address)
    return known[position]


def _patch_sheet(parts: dict[str, bytes], path: str, changes: Changes) -> None:
    sheet = _parse(parts[path])
    data = _all(sheet, "sheetData")[0]
    rows = _numbered(data, "row")
    for (number, column), value in changes.items():
        row = _find_or_add(data, "row", rows, number, str(number))
        # `spans` is an optional hint at a row's extent, which a new cell could make wrong.
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")
        address = f"{column_letters(column)}{number}"
        _fill(_find_or_add(row, "c", _numbered(row, "c"), column + 1, address), value)
    for element in _all(sheet, "dimension") + _all(sheet, "autoFilter"):
        _stretch(element, changes)
    parts[path] = sheet.toxml("utf-8")
    # A new row belongs to a sheet's formatted table, if there is only one that it could belong to.
    tables = [table for _, kind, table in _relations(parts, path) if kind == "table"]
    if len(tables) == 1:
        parts[tables[0]] = _stretched_table(parts[tables[0]], changes)


def _fill(cell: Any, value: str | float | None) -> None:
    """Replace a cell's value or formula, and keep its style."""
    if any(formula.hasAttribute("ref") for formula in _all(cell, "f")):
        address = quoted(cell.getAttribute("r"))
        raise InputError(f"cell {address} holds a formula that others share; put its value there")
    for child in list(cell.childNodes):
        cell.removeChild(child)
    cell.setAttribute("t", "inlineStr" if isinstance(value, str) else "n")
    if isinstance(value, str):
        _add(_add(cell, "is"), "t").appendChild(cell.ownerDocument.createTextNode(escaped(value)))
    elif value is not None:
        _add(cell, "v").appendChild(cell.ownerDocument.createTextNode(repr(value)))


def _stretch(element: Any, changes: Changes) -> tuple[int, range]:
    """Widen a range to take in the changes. Return its top row, and the columns that it gains."""
    left, top, right, bottom = (each or 1 for each in range_boundaries(element.getAttribute("ref")))
    last_row = max(bottom, *(row for row, _ in changes))
    width = max(right, *(column + 1 for _, column in changes))
    first = f"{column_letters(left - 1)}{top}"
    element.setAttribute("ref", f"{first}:{column_letters(width - 1)}{last_row}")
    return top, range(right, width)


def _stretched_table(xml: bytes, changes: Changes) -> bytes:
    """Widen a formatted table to take in the changes, unless a new column would lack a heading."""
    table = _parse(xml)
    top, gained = _stretch(table.documentElement, changes)
    if any((top, column) not in changes for column in gained):
        return xml
    for element in _all(table, "autoFilter"):
        _stretch(element, changes)
    columns = _all(table, "tableColumns")[0]
    for column in gained:
        ids = [int(each.getAttribute("id")) for each in _all(columns, "tableColumn")]
        _add(columns, "tableColumn", id=str(max(ids) + 1), name=str(changes[top, column]))
        columns.setAttribute("count", str(len(ids) + 1))
    stretched: bytes = table.toxml("utf-8")
    return stretched


def _drop_calculation_order(parts: dict[str, bytes], index: str) -> None:
    """Drop the list of formulas, which may be out of date. A spreadsheet rebuilds it."""
    for path in [path for _, kind, path in _relations(parts, index) if kind == "calcChain"]:
        parts.pop(path, None)
        for listing in ("[Content_Types].xml", _relations_path(index)):
            parts[listing] = re.sub(rb"<[^<>]*calcChain[^<>]*/>", b"", parts[listing])
