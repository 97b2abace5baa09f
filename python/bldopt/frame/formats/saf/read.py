"""Reads a SAF workbook into the document of a frame model."""

from collections.abc import Collection, Iterable
from typing import Any

from bldopt import _core
from bldopt.errors import InputError
from bldopt.frame.formats.saf import materials, own_sheet, restraints, spec
from bldopt.frame.formats.saf.book import Book, Item
from bldopt.frame.formats.saf.combinations import combinations
from bldopt.frame.formats.saf.loads import Loads
from bldopt.frame.formats.saf.members import Member, Structure, unused_name
from bldopt.frame.formats.saf.own_sheet import OwnSheet
from bldopt.frame.formats.saf.sections import Section, Sections
from bldopt.frame.formats.saf.unsupported import Findings
from bldopt.frame.formats.tables import layout
from bldopt.frame.formats.tables.read import validated
from bldopt.frame.formats.tables.values import Places
from bldopt.inputs.names import closest, fold_name
from bldopt.spreadsheets.grid import Sheet
from bldopt.spreadsheets.numbers import with_settled_numbers

Record = dict[str, Any]

# An unknown sheet with a Name and one of these headings probably holds parts of the model.
_OBJECT_HEADINGS = {"loadcase", "member", "node", "nodes", "referencenode", "referencemember", "ux"}
_LOAD_TABLES = ("nodal_loads", "member_loads")


def is_saf(sheets: Iterable[Sheet]) -> bool:
    """Tell whether any of the sheets has the name of one of SAF's."""
    return any(fold_name(sheet.name) in map(fold_name, spec.COLUMNS) for sheet in sheets)


def read_saf(
    sheets: list[Sheet], source: str, ignore: Collection[str], *, with_own_sheet: bool = True
) -> "Import":
    """Import a workbook, or refuse it if it holds an unsupported feature that is not ignored.

    Without our own sheet, the model is the one that other programs see.
    """

    def read(book: Book) -> Import:
        try:
            return Import(book, source, OwnSheet.of(book) if with_own_sheet else None)
        except InputError as error:
            # What is unsupported is often why the rest makes no sense, so it is named too.
            try:
                book.findings.refuse_if_any("the file")
            except InputError as refusal:
                raise error.reworded(cause=f"{error.cause}. Also, {refusal}") from None
            raise

    done = with_settled_numbers(lambda numbers: read(Book(sheets, numbers(None), Findings(ignore))))
    done.book.findings.refuse_if_any(source)
    return done


class Import:
    """The document that a workbook stands for, and the row behind each record."""

    def __init__(self, book: Book, source: str, own: OwnSheet | None) -> None:
        self.book, self.source, self.own = book, source, own
        title = {"title": name} if (name := book.setting("Name")) else {}
        tables = [table.name for table in layout.tables() if len(table.path) == 1]
        self.document: Record = {**title, "units": book.units} | {key: [] for key in tables}
        self._places: Places = {(key,): [] for key in tables}
        self._check_sheets()
        self.structure = Structure(book)
        if not self.structure.members:
            raise InputError(f"has no 1D members, on a sheet {spec.MEMBERS}").within_file(source)
        for item in book.items(spec.SUPPORTS):
            self._add("supports", item, restraints.support(item, self.structure))
        for item in book.items(spec.HINGES):
            restraints.add_hinge(item, self.structure)
        joined = {node for each in self.structure.members.values() for node in each.nodes}
        if own and own.is_ours:
            joined = set(self.structure.positions)
        self._add_from_own_sheet(own_sheet.OWN_TABLES)
        self._add_members()
        self._add_nodes(joined | {support["node"] for support in self.document["supports"]})
        self._add_loads(joined)
        if own:
            self._add_from_own_sheet(
                table for table in own_sheet.SAF_TABLES if table in own.replaced
            )
            self.document |= {key: own.values.get(key) for key in own_sheet.SETTINGS}
        self.document = {key: value for key, value in self.document.items() if value}

    def model(self) -> _core.FrameModel:
        """Have the core check the document. An error names the row that it comes from."""
        return validated(self.document, self._places, self.source)

    def _add(self, table: str, item: Item, record: Record) -> None:
        self.document[table].append(record)
        self._places[table,].append(item.place)

    def _add_from_own_sheet(self, tables: Iterable[str]) -> None:
        if self.own:
            for table in tables:
                self._places[table,] = [place for place, _ in self.own.records[table]]
                self.document[table] = [record for _, record in self.own.records[table]]

    def _check_sheets(self) -> None:
        """Record the sheets whose objects bldopt cannot analyse, or does not know."""
        book = self.book
        for name, feature in spec.UNSUPPORTED_SHEETS.items():
            for item in book.items(name):
                book.findings.unsupported(feature, f"{name} {item.name}")
        known = [*spec.COLUMNS, *spec.UNSUPPORTED_SHEETS, *spec.PASSIVE_SHEETS]
        for name, sheet in book.sheets.items():
            if name in map(fold_name, (*known, spec.OWN_SHEET)) or name.startswith(("result", "#")):
                continue
            if len(sheet.rows) < 2:
                continue
            headings = book.table(sheet.name).columns.keys()
            if (
                name.startswith(("structural", "relconnects"))
                or closest(name, known, cutoff=0.85)
                or ("name" in headings and headings & _OBJECT_HEADINGS)
            ):
                book.findings.unsupported("unknown-objects", sheet.name)
            else:
                book.findings.note("sheets that are not SAF's are not read", sheet.name)
        for key in ("Ignored objects", "Ignored groups"):
            if names := book.setting(key):
                book.findings.note("the file's writer says that it may have left out", names)

    def _add_sections(self) -> dict[str, Record]:
        """Add the sections in use, with their materials and groups.

        The result holds the keys that a member takes from each cross-section, by its name.
        """
        section_items = self.book.by_name(spec.SECTIONS)
        users: dict[Item, list[Member]] = {}
        for member in self.structure.members.values():
            users.setdefault(member.item.find("Cross section", section_items), []).append(member)
        material_items, sections = self.book.by_name(spec.MATERIALS), Sections(self.book)
        material_ids: dict[Item, str] = {}
        shared: dict[str, Record] = {}
        for item in filter(users.__contains__, section_items.values()):
            if len({*item.names("Material")}) > 1:
                self.book.findings.obstacle("sections of several materials", item.name)
            material = own_sheet.material_of(item, material_items)
            if self.own and (keys := self.own.keys_for(item, material)):
                shared[item.name] = keys
                if self.own.is_ours:
                    continue
            # Another program's rows are read even if our sheet has them, for what they may need.
            record = materials.material(material)
            section = sections.read(item, users[item], materials.is_cold_formed(material))
            if item.name in shared:
                continue
            if material not in material_ids:
                material_ids[material] = self._add_named("materials", material, record)
            section_id = self._add_named("sections", item, section.record)
            shared[item.name] = {"material": material_ids[material], "section": section_id}
            if materials.type_of(material) == "steel" and not self.own:
                self._add_group(item, section, section_items)
                shared[item.name]["group"] = item.name
        return shared

    def _add_named(self, table: str, item: Item, record: Record) -> str:
        """Add a material or a section, and return its id.

        A row that was edited must not take the id of a record that our own sheet keeps.
        """
        name = item.name
        if self.own:
            if record in self.document[table]:
                return name
            name = unused_name(
                name, self.own.ids(table) | {each["id"] for each in self.document[table]}
            )
        self._add(table, item, record | {"id": name})
        return name

    def _add_members(self) -> None:
        by_section = self._add_sections()
        own_keys = self.own.members if self.own else {}
        is_replaced = self.own is not None and "members" in self.own.replaced
        for member in self.structure.members.values():
            shared = by_section[member.item.text("Cross section")]
            for piece in self.structure.split(member):
                base = {"id": piece["id"]} if is_replaced else piece
                self._add("members", member.item, base | shared | own_keys.get(piece["id"], {}))

    def _add_group(self, item: Item, section: Section, taken: Collection[str]) -> None:
        """Add a sizing group for one cross-section, with the families that could replace it."""
        # A section may itself be called "IPE".
        candidates = [f"{name}*" if name in taken else name for name in section.families]
        if not section.is_standard:
            candidates.insert(0, item.name)
            families = " or ".join(section.families)
            self.book.findings.note(
                f"sections not in the catalogue, which sizing may replace by {families}", item.name
            )
        self._add("groups", item, {"id": item.name, "candidates": candidates})

    def _add_nodes(self, used: Collection[str]) -> None:
        names = [name for name in self.structure.positions if name in used]
        for name in names:
            position = dict(zip("xyz", self.structure.positions[name], strict=True))
            self._add("nodes", self.structure.node_items[name], {"id": name} | position)
        self.structure.note_unjoined(names)

    def _add_loads(self, joined_nodes: Collection[str]) -> None:
        book = self.book
        cases = book.by_name(spec.LOAD_CASES)
        for name, item in cases.items():
            is_self_weight = fold_name(item.text("Load type", "")) == "selfweight"
            self._add(
                "load_cases", item, {"id": name} | ({"self_weight": 1} if is_self_weight else {})
            )
        loads = Loads(self.structure, cases, joined_nodes)
        for sheet, prefix in ((spec.POINT_FORCES, "f"), (spec.POINT_MOMENTS, "m")):
            for item in book.items(sheet):
                for load in loads.point(item, prefix):
                    self._add("nodal_loads" if "node" in load else "member_loads", item, load)
        for item in book.items(spec.LINE_LOADS):
            for load in loads.line(item):
                self._add("member_loads", item, load)
        for item, combination in combinations(book, cases):
            self._add("combinations", item, combination)
        loaded = {load["case"] for key in _LOAD_TABLES for load in self.document[key]}
        for case in self.document["load_cases"]:
            if case["id"] not in loaded and "self_weight" not in case:
                book.findings.note("load cases that hold no load", case["id"])
        if not cases:
            self.document["load_cases"] = [{"id": "self weight", "self_weight": 1}]
            book.findings.note("there is no load case, so one of self weight is added")
        if not self.document["combinations"]:
            book.findings.note(
                "there is no combination: each load case is checked alone and unfactored, "
                "which is no design check"
            )
