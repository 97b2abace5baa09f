"""A copy of a SAF workbook with a model's sections in it, and nothing else changed."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from bldopt import _core
from bldopt.errors import InputError, within
from bldopt.frame.saf import spec
from bldopt.frame.saf.book import Item, Objects
from bldopt.frame.saf.members import Member, unused
from bldopt.frame.saf.profiles import Value, has_shape, profile
from bldopt.frame.saf.read import Import, is_saf, read_saf
from bldopt.frame.saf.unsupported import ALL
from bldopt.tables import units, xlsx_patch
from bldopt.tables.grid import listed, quoted
from bldopt.tables.xlsx_read import read_workbook

_OTHER_TABLES = ("materials", "nodes", "supports", "load_cases", "nodal_loads", "member_loads")
_MEMBER_KEYS = ("start", "end", "type", "material", "roll", "release_start", "release_end")


def write_back(
    model: _core.FrameModel, document: Mapping[str, Any], contents: bytes, source: str
) -> tuple[bytes, list[str]]:
    """The new workbook, and warnings."""
    sheets = read_workbook(contents, source)
    if not is_saf(sheets):
        raise InputError(f"{source}: is not a SAF workbook")
    original = read_saf(sheets, source, [ALL])
    details = model.section_details()
    chosen = {
        name: details[at] for name, at in zip(model.member_ids(), model.design(), strict=True)
    }
    members = list(original.structure.members.values())
    with within(source):
        _check_members(members, chosen)
    users: dict[str, dict[str, list[Member]]] = {}
    for member in members:
        by_choice = users.setdefault(member.item.text("Cross section"), {})
        by_choice.setdefault(chosen[member.pieces[0]]["id"], []).append(member)

    editor = _Editor(original, document["units"])
    for name, by_choice in users.items():
        editor.assign(name, [(chosen[some[0].pieces[0]], some) for some in by_choice.values()])
    warnings = []
    if editor.shapeless:
        warnings.append(f"written with properties but no shape: {listed(editor.shapeless)}")
    if changed := _other_changes(document, original.document):
        warnings.append(f"only sections are written to SAF, not the changes to {listed(changed)}")
    with within(source):
        return xlsx_patch.patched(contents, editor.changes), warnings


class _Editor:
    def __init__(self, original: Import, model_units: Mapping[str, str]) -> None:
        self.book = original.book
        self.table = self.book.table(spec.SECTIONS)
        self.rows = self.book.by_name(spec.SECTIONS)
        self.as_read = {each["id"]: each for each in original.model().section_details()}
        self.length_factor = units.factor(model_units["length"], self.book.units["length"])
        self.names = set(self.rows)
        self.next_row = self.table.sheet.rows[-1].number + 1
        self.new_columns: dict[str, int] = {}
        self.changes: dict[str, xlsx_patch.Changes] = {}
        self.shapeless: list[str] = []
        # Ribs and tapers are not analysed, so they keep the sections they have.
        others = (item for sheet in (spec.RIBS, spec.TAPERS) for item in self.book.items(sheet))
        texts = (str(cell) for item in others for cell in item.row.cells.values())
        self.held = {name.strip() for text in texts for name in re.split("[;,]", text)}

    def assign(self, name: str, choices: list[tuple["_core.SectionDetails", list[Member]]]) -> None:
        """The first new section takes over the row, unless something still needs it as it is."""
        row = self.rows[name]
        changed = [choice for choice in choices if not self._is_as_read(choice[0], name)]
        is_free = len(changed) == len(choices) and name not in self.held
        for section, members in changed:
            cells = self._cells(section)
            if is_free:
                self._set(self.table, row.row.number, cells)
                is_free = False
                continue
            new_name = unused(f"{name} {section['id']}", self.names)
            self.names.add(new_name)
            cells |= {"Name": new_name, "Material": row.text("Material")}
            self._set(self.table, self.next_row, cells)
            self.next_row += 1
            for member in members:
                self._set(member.item.table, member.item.row.number, {"Cross section": new_name})

    def _cells(self, section: "_core.SectionDetails") -> dict[str, Value]:
        if section["id"] in self.rows and self._is_as_read(section, section["id"]):
            return self._copy(self.rows[section["id"]])
        if not has_shape(section):
            self.shapeless.append(section["id"])
        return profile(section, self._to_saf)

    def _copy(self, row: Item) -> dict[str, Value]:
        cells: dict[str, Value] = {}
        for column in list(spec.COLUMNS[spec.SECTIONS])[2:]:
            index = self.table.index(column)
            cell = None if index is None else row.row.cells.get(index)
            cells[column] = cell if isinstance(cell, str | int | float) else None
        return cells

    def _to_saf(self, column: str) -> Fraction:
        quantity = spec.COLUMNS[spec.SECTIONS][column]
        power = int(quantity.metric[1]) if quantity and quantity is not spec.DETAIL else 1
        return self.length_factor**power / self.table.factor(column)

    def _is_as_read(self, section: "_core.SectionDetails", name: str) -> bool:
        old = self.as_read.get(name)
        if not old or self.length_factor != 1 or old["cold_formed"] != section["cold_formed"]:
            return False
        before, after = (each["properties"] | each["dimensions"] for each in (old, section))
        return before.keys() == after.keys() and all(
            math.isclose(before[key], after[key], rel_tol=1e-12) for key in before
        )

    def _set(self, table: Objects, row: int, cells: Mapping[str, Value]) -> None:
        changes = self.changes.setdefault(table.sheet.name, {})
        for column, value in cells.items():
            index = table.index(column)
            if index is None and (value is not None or column in self.new_columns):
                first_free = max(table.top.cells) + 1 + len(self.new_columns)
                index = self.new_columns.setdefault(column, first_free)
                changes[table.top.number, index] = spec.heading(
                    spec.SECTIONS, column, self.book.is_imperial
                )
            if index is not None:
                changes[row, index] = value


def _check_members(members: list[Member], chosen: Mapping[str, "_core.SectionDetails"]) -> None:
    pieces = [piece for member in members for piece in member.pieces]
    if missing := [piece for piece in pieces if piece not in chosen]:
        raise InputError(f"is not this model's workbook: the model has no member {listed(missing)}")
    if extra := sorted(chosen.keys() - set(pieces)):
        raise InputError(f"is not this model's workbook: it has no member {listed(extra)}")
    for member in members:
        if len(sections := {chosen[piece]["id"] for piece in member.pieces}) > 1:
            raise InputError(
                f"member {quoted(member.item.name)} takes one section, but its pieces have "
                f"{listed(sorted(sections))}; put them in one linked group"
            )


def _other_changes(document: Mapping[str, Any], original: Mapping[str, Any]) -> list[str]:
    def members(of: Mapping[str, Any]) -> dict[str, list[Any]]:
        return {each["id"]: [each.get(key) for key in _MEMBER_KEYS] for each in of["members"]}

    tables = (*_OTHER_TABLES, "combinations")
    changed = [key for key in tables if document.get(key, []) != original.get(key, [])]
    return changed + (["members"] if members(document) != members(original) else [])
