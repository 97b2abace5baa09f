"""Writes a new SAF workbook, in metric units, from any model that SAF can express."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from bldopt import _core
from bldopt._core import __version__
from bldopt.errors import InputError
from bldopt.frame.formats.saf import geometry, own_sheet, spec
from bldopt.frame.formats.saf.book import UNITS, Book
from bldopt.frame.formats.saf.members import unused_name
from bldopt.frame.formats.saf.profiles import Value, has_shape, profile
from bldopt.frame.formats.saf.rescale import in_units
from bldopt.frame.formats.saf.unsupported import Findings
from bldopt.inputs.names import listed
from bldopt.spreadsheets import units
from bldopt.spreadsheets.grid import Row, Sheet, Table
from bldopt.spreadsheets.numbers import Numbers

Record = Mapping[str, Any]
Cells = dict[str, Value]

_CATEGORIES = {
    "uls": "ULS (Ultimate Limit State)",
    "sls": "SLS (Serviceability Limit State)",
    None: "Not defined",
}
_WRITTEN_KEYS = {
    "members": "id start end type material section group roll release_start release_end",
    "materials": "id E nu density fy grade type",
}
_LOAD_GROUP = "LG1"
_ABSOLUTE: Cells = {"Origin": "From start", "Coordinate definition": "Absolute"}
# A material with no type is written as steel if its density and modulus lie in these ranges.
_STEEL_KG_M3, _STEEL_MPA = (7500, 8100), (190e3, 220e3)


def export(model: _core.FrameModel, document: Record) -> tuple[list[Table], list[str]]:
    """Return the sheets, and warnings that name what they cannot hold."""
    _check_expressible(document)
    document, parted = _with_self_weight_apart(document)
    writer = _Writer(model, document)
    settings = {
        "Name": document.get("title"),
        "Source application": f"bldopt {__version__}",
        "SAF Version": "2.2.0",
        "Global coordinate system": "Z vertical",
        "LCS of cross-section": "ZYX",
        "System of units": "Metric",
        "National code": "EC-Standard-EN",
    }
    tables = [
        Table("Project", None, [["Name", document.get("title")]]),
        Table("Model", None, list(settings.items())),
    ]
    tables += writer.tables()
    book = Book([_as_sheet(table) for table in tables], Numbers(None), Findings(()))
    own = own_sheet.as_table(in_units(document, UNITS["Metric"]), book, writer.row_names, None)
    losses = writer.losses()
    if parted:
        losses.append(
            "SAF's self weight is a load case of its own with a factor of 1, so the combinations "
            f"now add it for {listed(parted)}"
        )
    return [*tables, own], losses


def _check_expressible(document: Record) -> None:
    names = (each["id"] for each in document["nodes"] + document["materials"])
    if found := [name for name in names if ";" in name]:
        raise InputError(
            f"SAF cannot hold a semicolon in the name of a node or a material: {listed(found)}"
        )


def _with_self_weight_apart(document: Record) -> tuple[Record, list[str]]:
    """Give self weight load cases of its own, as SAF needs, and keep the combinations' effect.

    The names of the cases that had to be changed are returned too.
    """
    loads = document.get("nodal_loads", []) + document.get("member_loads", [])
    loaded = {load["case"] for load in loads}
    taken = {case["id"] for case in document["load_cases"]}
    cases: list[Record] = []
    parts: dict[str, dict[str, float]] = {}
    for case in document["load_cases"]:
        name, factor = case["id"], case.get("self_weight", 0)
        if factor and name in loaded:
            taken.add(weight := unused_name(f"{name} self weight", taken))
            cases += [{"id": weight, "self_weight": 1}, {"id": name}]
            parts[name] = {weight: factor, name: 1}
        else:
            cases.append({"id": name, "self_weight": 1} if factor else case)
            parts[name] = {name: factor or 1}
    changed = [name for name, own in parts.items() if own != {name: 1}]
    if not changed:
        return document, []
    alone: list[dict[str, Any]] = [{"id": name, "factors": {name: 1}} for name in parts]
    combinations = []
    for each in document.get("combinations") or alone:
        terms = each["factors"].items()
        factors = {part: by * own for case, by in terms for part, own in parts[case].items()}
        combinations.append(each | {"factors": factors})
    return {**document, "load_cases": cases, "combinations": combinations}, changed


def _as_sheet(table: Table) -> Sheet:
    """Return a table as a reader will see it."""
    lines = [table.headings, *table.rows] if table.headings else table.rows
    rows = [
        Row(number, {index: cell for index, cell in enumerate(line) if cell is not None})
        for number, line in enumerate(lines, start=1)
    ]
    return Sheet(table.name, table.name, lambda: (rows, None))


class _Writer:
    """Builds rows in the model's units, and converts each number as its column asks."""

    def __init__(self, model: _core.FrameModel, document: Record) -> None:
        self.document = document
        self.rows: dict[str, list[Cells]] = {sheet: [] for sheet in spec.COLUMNS}
        self.positions = {n["id"]: (n["x"], n["y"], n["z"]) for n in document["nodes"]}
        details = model.section_details()
        self.sections = [details[section] for section in model.design()]
        self.lengths = dict(zip(model.member_ids(), model.lengths().tolist(), strict=True))
        self.row_names: dict[str, str] = {}
        """The name of each member's cross-section."""
        for material in document["materials"]:
            self._material(material)
        for name, position in self.positions.items():
            self._add(
                spec.NODES, {"Name": name, **dict(zip(spec.COORDINATES, position, strict=True))}
            )
        self._members()
        self._supports()
        self._cases()
        for load in document.get("nodal_loads", []) + document.get("member_loads", []):
            if "node" in load or "at" in load:
                self._point_load(load)
            else:
                self._line_load(load)

    def tables(self) -> Iterator[Table]:
        for sheet, rows in self.rows.items():
            usual = (column for column in spec.COLUMNS[sheet] if "#" not in column)
            columns = list(dict.fromkeys([*usual, *(column for row in rows for column in row)]))
            headings = [spec.heading(sheet, column) for column in columns]
            if rows:
                yield Table(sheet, headings, [[row.get(each) for each in columns] for row in rows])

    def losses(self) -> list[str]:
        """Word what other programs will not see as the model has it."""
        document = self.document
        settings = "groups", "restraints", "limits", "analysis", "shear_deformation"
        lost = [key for key in settings if document.get(key)]
        for table, written in _WRITTEN_KEYS.items():
            keys = {key for record in document[table] for key in record} - {*written.split()}
            lost += [f"{table}.{key}" for key in sorted(keys)]
        if any("Asy" in each or "Asz" in each for each in document.get("sections", [])):
            lost.append("shear areas")
        warnings = [f"SAF has no place for {', '.join(lost)}", own_sheet.NOTICE] if lost else []
        plain = {each["id"]: has_shape(each) for each in self.sections if not each["shape"]}
        if bars := [name for name, is_bar in plain.items() if is_bar]:
            warnings.append(f"sections written as round bars of the same area: {listed(bars)}")
        if shapeless := [name for name, is_bar in plain.items() if not is_bar]:
            warnings.append(
                "sections written with A, Iy, Iz and It but no shape or elastic moduli, which "
                f"another program may refuse: {listed(shapeless)}"
            )
        if len(document["load_cases"]) > 1:
            warnings.append(
                "every load case is written as Permanent; combinations keep their factors"
            )
        return warnings

    def _factor(self, sheet: str, column: str) -> Fraction:
        quantity = spec.COLUMNS[sheet].get(column)
        if quantity is None:
            return Fraction(1)
        return units.factor(quantity.in_model.format_map(self.document["units"]), quantity.metric)

    def _add(self, sheet: str, cells: Cells, prefix: str = "") -> None:
        """Add a row. One with no `Name` is named by the prefix and its number."""
        row: Cells = {"Name": f"{prefix}{len(self.rows[sheet]) + 1}"}
        for column, value in cells.items():
            row[column] = value
            if isinstance(value, int | float):
                row[column] = units.scaled(value, self._factor(sheet, column))
        self.rows[sheet].append(row)

    def _material(self, material: Record) -> None:
        to_mpa = self._factor(spec.MATERIALS, "E modulus")
        density = units.scaled(material["density"], self._factor(spec.MATERIALS, "Unit mass"))
        is_like_steel = (
            _STEEL_KG_M3[0] <= density <= _STEEL_KG_M3[1]
            and _STEEL_MPA[0] <= units.scaled(material["E"], to_mpa) <= _STEEL_MPA[1]
        )
        nu, fy = material.get("nu"), material.get("fy")
        kind = material.get("type", "steel" if is_like_steel or "grade" in material else "other")
        cells = {
            "Name": material["id"],
            "Type": "Steel" if kind == "stainless" else kind.capitalize(),
            "Subtype": "Stainless steel" if kind == "stainless" else None,
            "Quality": material.get("grade", material["id"]),
            "Unit mass": material["density"],
            "E modulus": material["E"],
            "G modulus": None if nu is None else material["E"] / (2 * (1 + nu)),
            "Poisson coefficient": nu,
            "Design properties": fy and f"1|{units.scaled(fy, to_mpa):.15g}",
        }
        self._add(spec.MATERIALS, cells)

    def _members(self) -> None:
        """Add a cross-section for each pair of section and material, as SAF needs, and members."""
        names: dict[tuple[str, str], str] = {}
        taken: set[str] = set()
        for member, section in zip(self.document["members"], self.sections, strict=True):
            own, material = key = section["id"], member["material"]
            if key not in names:
                names[key] = unused_name(f"{own} {material}" if own in taken else own, taken)
                taken.add(names[key])
                cells = profile(section, lambda column: self._factor(spec.SECTIONS, column))
                self.rows[spec.SECTIONS].append({"Name": names[key], "Material": material} | cells)
            self._member(member, names[key])
            self.row_names[member["id"]] = names[key]

    def _member(self, member: Record, section: str) -> None:
        span = geometry.subtract(self.positions[member["end"]], self.positions[member["start"]])
        is_truss = member.get("type") == "truss"
        self.rows[spec.MEMBERS].append(
            {
                "Name": member["id"],
                "Type": "General",
                "Cross section": section,
                "Nodes": f"{member['start']}; {member['end']}",
                "Segments": "Line",
                "Geometrical shape": "Line",
                "LCS": "z by vector",
                "LCS Rotation": member.get("roll", 0),
                **dict(zip(spec.COORDINATES, geometry.unrolled_axes(span)[1], strict=True)),
                "System line": "Centre",
                **{column: 0 for column in spec.COLUMNS[spec.MEMBERS] if "Eccentricity" in column},
                "Layer": member.get("group"),
                "Behaviour in analysis": "Axial force only" if is_truss else "Standard",
            }
        )
        for position, key in (("Begin", "release_start"), ("End", "release_end")):
            if released := member.get(key):
                kinds = ("Free" if each in released else "Rigid" for each in _core.DIRECTIONS)
                hinge = {"Member": member["id"], "Position": position}
                self._add(spec.HINGES, hinge | dict(zip(spec.FREEDOMS, kinds, strict=True)), "H")

    def _supports(self) -> None:
        by_node: dict[str, list[float]] = {}
        for support in self.document.get("supports", []):
            stiffnesses = by_node.setdefault(support["node"], [0.0] * 6)
            for index, direction in enumerate(_core.DIRECTIONS):
                spring = support.get("springs", {}).get(direction, 0)
                stiffnesses[index] += math.inf if direction in support.get("fix", []) else spring
        for node, stiffnesses in by_node.items():
            cells: Cells = {"Type": "Custom", "Boundary condition": "In node", "Node": node}
            for freedom, column, value in zip(
                spec.FREEDOMS, spec.STIFFNESSES, stiffnesses, strict=True
            ):
                cells[freedom] = "Rigid" if value == math.inf else "Flexible" if value else "Free"
                cells[column] = value if cells[freedom] == "Flexible" else None
            self._add(spec.SUPPORTS, cells, "Sn")

    def _cases(self) -> None:
        group: Cells = {"Name": _LOAD_GROUP, "Load group type": "Permanent", "Relation": "Standard"}
        self._add(spec.LOAD_GROUPS, group)
        for case in self.document["load_cases"]:
            kind = "Self weight" if case.get("self_weight") else "Standard"
            cells = {"Action type": "Permanent", "Load group": _LOAD_GROUP, "Load type": kind}
            self._add(spec.LOAD_CASES, {"Name": case["id"], **cells})
        for combination in self.document.get("combinations", []):
            category = _CATEGORIES[combination.get("limit_state")]
            row: Cells = {"Name": combination["id"], "Category": category, "Type": "Linear"}
            for n, (name, factor) in enumerate(combination["factors"].items(), start=1):
                row |= {
                    f"Load factor {n}": factor,
                    f"Multiplier {n}": 1,
                    f"Load case name {n}": name,
                }
            self._add(spec.COMBINATIONS, row)

    def _point_load(self, load: Record) -> None:
        place: Cells = {"Force action": "In node", "Reference node": load.get("node")}
        if "member" in load:
            at = min(load["at"], self.lengths[load["member"]])
            place = {"Force action": "On beam", "Reference member": load["member"], **_ABSOLUTE}
            place |= {"Position x": at, "Repeat (n)": 1}
        for sheet, prefix in ((spec.POINT_FORCES, "f"), (spec.POINT_MOMENTS, "m")):
            for axis in "xyz":
                if value := load.get(prefix + axis):
                    direction = axis.upper() if prefix == "f" else f"M{axis}"
                    cells = _common(load) | place | {"Direction": direction, "Value": value}
                    self._add(sheet, cells, prefix.upper())

    def _line_load(self, load: Record) -> None:
        """Add one row for each axis, since SAF's two vectors must point the same way."""
        length = self.lengths[load["member"]]
        for axis in "xyz":
            first = load.get(f"w{axis}", 0)
            last = load.get(f"w{axis}_end", first)
            cells: Cells = {
                "Force action": "On beam",
                "Distribution": "Uniform" if first == last else "Trapez",
                "Direction": axis.upper(),
                "Value 1": first,
                "Value 2": None if first == last else last,
                "Member": load["member"],
                "Location": "Length",
                "Extent": "Full",
                "Start point": load.get("from", 0),
                "End point": min(load.get("to", length), length),
                **dict.fromkeys(spec.OLD_ECCENTRICITIES, 0),
            }
            if first or last:
                self._add(spec.LINE_LOADS, _common(load) | _ABSOLUTE | cells, "LF")


def _common(load: Record) -> Cells:
    system = load.get("axes", "global").capitalize()
    return {"Type": "Standard", "Load case": load["case"], "Coordinate system": system}
