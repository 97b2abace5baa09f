"""Our own sheet in a SAF workbook. It keeps what SAF has no place for, and other programs skip it.

Each row is a key and its value as JSON. Digests of the SAF sheets show what was edited since.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bldopt.errors import InputError
from bldopt.frame.formats.saf import spec
from bldopt.frame.formats.saf.book import Book, Item
from bldopt.inputs.names import advice, listed, quoted
from bldopt.spreadsheets.grid import Table

Record = dict[str, Any]

SETTINGS = ("limits", "analysis", "shear_deformation")
OWN_TABLES = ("materials", "sections", "groups", "restraints")
SAF_TABLES = ("nodes", "supports", "load_cases", "nodal_loads", "member_loads", "combinations")
SAF_MEMBER_KEYS = ("start", "end", "type", "roll", "release_start", "release_end")
NOTICE = f"what SAF has no place for is kept in the sheet {spec.KEPT}, which other programs skip"

_VERSION = 1
_ABOUT = (
    "What SAF has no place for, which only bldopt reads. "
    'To use it after the frame has been edited, delete the row "digest".'
)
_CHARACTERS_PER_CELL = 30_000
_FRAME_COLUMNS = {
    spec.NODES: spec.COLUMNS[spec.NODES],
    spec.MEMBERS: (
        *("Name", "Nodes", "Internal nodes", "LCS", "LCS Rotation", "Behaviour in analysis"),
        *spec.COORDINATES,
    ),
    spec.SUPPORTS: spec.COLUMNS[spec.SUPPORTS],
    spec.HINGES: spec.COLUMNS[spec.HINGES],
}
"""Restraints and stated lengths hold whatever the sections and loads, but not on another frame."""
_ONCE = {"about": str, "version": int, "digest": str, "is_ours": bool, "replaces": list}
_ONCE |= {"limits": dict, "analysis": dict, "shear_deformation": bool}
_NAMES_NEEDED = {
    **dict.fromkeys(("restraints", "supports", "nodal_loads", "member_loads"), ()),
    **dict.fromkeys(("materials", "sections", "groups", "members"), ("id",)),
    **dict.fromkeys(("nodes", "load_cases", "combinations"), ("id",)),
    "cross_sections": ("name", "digest", "section", "material"),
}
"""The keys that take a row for each record."""


class Kept:
    def __init__(self, book: Book) -> None:
        sheet = book.sheets[spec.KEPT]
        self.values: Record = {}
        self.records: dict[str, list[tuple[str, Record]]] = {key: [] for key in _NAMES_NEEDED}
        """Each with its place."""
        for row in sheet.rows:
            key, *parts = map(str, row.cells.values())
            self._read_row(sheet.at(row.number), key, "".join(parts))
        if "version" not in self.values:
            raise InputError(f"{sheet.place}: is not as bldopt wrote it; rename or delete it")
        self.is_ours: bool = self.values.get("is_ours", False)
        """Whether bldopt wrote the whole workbook, and not just its sections."""
        self.replaced = [
            key for key in (*SAF_TABLES, "members", "materials") if self._replaces(key)
        ]
        self.members = {record["id"]: record for _, record in self.records["members"]}
        self._rows = {record["name"]: record for _, record in self.records["cross_sections"]}

    @classmethod
    def of(cls, book: Book) -> "Kept | None":
        """None if there is no such sheet, or if it no longer fits the workbook."""
        if spec.KEPT not in book.sheets:
            return None
        kept = cls(book)
        digest = kept.values.get("digest")
        if digest and digest != _workbook_digest(book, bool(kept.replaced)):
            book.findings.unsupported("stale-settings", f"sheet {spec.KEPT}")
            return None
        if kept.replaced:
            book.findings.note(
                f"the sheet {spec.KEPT} holds changes to {listed(kept.replaced)} that the SAF "
                "sheets lack, and these are used"
            )
        return kept

    def ids(self, table: str) -> set[str]:
        """Those of the `sections` or `materials`, which may also be catalogue names."""
        in_use = {record[table.removesuffix("s")] for record in self._rows.values()}
        return in_use | {record["id"] for _, record in self.records[table]}

    def keys_for(self, section: Item, material: Item) -> Record | None:
        """The section and the material of a cross-section's members, unless it was edited."""
        row = self._rows.get(section.name)
        if row and row["digest"] == _row_digest(section, material):
            return {key: row[key] for key in ("section", "material")}
        return None

    def _replaces(self, table: str) -> bool:
        return table in self.values.get("replaces", [])

    def _read_row(self, place: str, key: str, text: str) -> None:
        if key not in _ONCE and key not in _NAMES_NEEDED:
            raise InputError(
                f"{place}: {quoted(key)} is not known; {advice(key, [*_ONCE, *_NAMES_NEEDED])}"
            )
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            raise InputError(f"{place}: the value is not JSON") from None
        names = (value.get(name) for name in _NAMES_NEEDED.get(key, ()))
        is_whole = type(value) is _ONCE.get(key, dict) and all(type(n) is str for n in names)
        if not is_whole or key in self.values:
            raise InputError(f"{place}: is not as bldopt wrote it")
        if key == "version" and value > _VERSION:
            raise InputError(f"{place}: was written by a newer bldopt")
        if key in _ONCE:
            self.values[key] = value
        else:
            self.records[key].append((place, value))


def kept_table(
    document: Mapping[str, Any],
    book: Book,
    row_names: Mapping[str, str],
    changed: Iterable[str] | None,
) -> Table:
    """For a model in the book's units. `row_names` gives each member's cross-section.

    `changed` names the tables that the book lacks changes to. It is None if the book is ours.
    """
    replaced = list(changed or [])
    entries: list[tuple[str, Any]] = [("about", _ABOUT), ("version", _VERSION)]
    entries += [("digest", _workbook_digest(book, bool(replaced))), ("is_ours", changed is None)]
    entries += [("replaces", replaced)] if replaced else []
    entries += [(key, document[key]) for key in SETTINGS if key in document]
    for table in (*OWN_TABLES, *(each for each in SAF_TABLES if each in replaced)):
        entries += [(table, record) for record in document.get(table, [])]
    entries += _member_entries(document["members"], book, row_names, "members" in replaced)
    return Table(spec.KEPT, None, [[key, *_cells(value)] for key, value in entries])


def _member_entries(
    members: list[Record], book: Book, row_names: Mapping[str, str], with_saf_keys: bool
) -> Iterator[tuple[str, Record]]:
    by_row: dict[str, Record] = {}
    for member in members:
        own = {key: member[key] for key in ("section", "material")}
        shared = by_row.setdefault(row_names[member["id"]], own)
        rest = {
            key: value
            for key, value in member.items()
            if shared.get(key) != value and (with_saf_keys or key not in SAF_MEMBER_KEYS)
        }
        if len(rest) > 1:
            yield "members", rest
    sections, materials = map(book.by_name, (spec.SECTIONS, spec.MATERIALS))
    for name, shared in by_row.items():
        digest = _row_digest(sections[name], material_of(sections[name], materials))
        yield "cross_sections", {"name": name, **shared, "digest": digest}


def material_of(section: Item, materials: Mapping[str, Item]) -> Item:
    """The first, if it has several."""
    return section.find("Material", materials, next(iter(section.names("Material")), None))


def _cells(value: Any) -> list[str]:
    text = json.dumps(value)
    if len(text) > _CHARACTERS_PER_CELL:
        # A space at the edge of a cell would be lost.
        text = json.dumps(value, separators=(",", ":")).replace(" ", r"\u0020")
    return [
        text[at : at + _CHARACTERS_PER_CELL] for at in range(0, len(text), _CHARACTERS_PER_CELL)
    ]


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def _row_digest(section: Item, material: Item) -> str:
    columns = spec.COLUMNS[spec.SECTIONS], spec.COLUMNS[spec.MATERIALS]
    return _digest([section.figures(columns[0]), material.figures(columns[1])])


def _workbook_digest(book: Book, is_whole: bool) -> str:
    """Of the frame, or of every sheet that is read. The order of rows and columns is free."""
    figures = [
        sorted(item.figures(item.table.columns if is_whole else columns) for item in items)
        for sheet, columns in (spec.COLUMNS if is_whole else _FRAME_COLUMNS).items()
        if (items := book.items(sheet))
    ]
    return _digest([book.units, book.setting("Global coordinate system"), figures])
