"""The member schedule: what each member is made of, what it weighs and how hard it works."""

import math
from dataclasses import dataclass
from pathlib import Path

from bldopt.base.files import FilePath, check_writable, write_atomically
from bldopt.base.timing import phase
from bldopt.errors import InputError, within
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Units
from bldopt.spreadsheets.grid import Table

_TEXT, _LENGTH, _MASS, _RATIO = "@", "#,##0.000", "#,##0.0", "0.000"


@dataclass(frozen=True)
class ScheduleRow:
    """One member. Length and mass are in the model's units."""

    member: str
    group: str | None
    section: str
    material: str
    length: float
    mass: float
    utilisation: float
    """0 if no limit applies, and infinite if the code cannot check the member."""
    governing: str
    """The check and the combination behind the utilisation."""


def schedule_rows(analysis: Analysis) -> list[ScheduleRow]:
    """One row for each member, in the model's order."""
    document = analysis.model.to_dict()
    densities = {material["id"]: material["density"] for material in document["materials"]}
    columns = zip(
        document["members"],
        analysis.sections.values(),
        analysis.model.lengths.tolist(),
        analysis.areas.tolist(),
        analysis.utilisation.tolist(),
        analysis.governing,
        strict=True,
    )
    return [
        ScheduleRow(
            member["id"],
            member.get("group"),
            section,
            member["material"],
            length,
            densities[member["material"]] * area * length,
            utilisation,
            governing,
        )
        for member, section, length, area, utilisation, governing in columns
    ]


def check_schedule_path(path: FilePath) -> None:
    """Refuse now what `write_schedule` is bound to refuse."""
    if Path(path).suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"{path}: a schedule is written as .xlsx or .csv")
    check_writable(path)


@phase("writing")
def write_schedule(analysis: Analysis, path: FilePath) -> None:
    """Write the schedule as `.csv`, or as `.xlsx` with totals by section and by group."""
    check_schedule_path(path)
    rows, units = schedule_rows(analysis), analysis.model.units
    members = _member_table(rows, units, analysis.model.combination_ids)
    if Path(path).suffix.lower() == ".csv":
        from bldopt.spreadsheets import csv_files

        contents = csv_files.to_bytes(members)
    else:
        from bldopt.spreadsheets import xlsx_write

        totals = [_total_table(rows, units, key) for key in ("section", "group")]
        with within(str(path)):
            contents = xlsx_write.to_bytes([members, *totals])
    write_atomically(path, contents)


def _member_table(rows: list[ScheduleRow], units: Units, combinations: tuple[str, ...]) -> Table:
    known = set(combinations)
    headings = ["member", "group", "section", "material", *_measures(units), "utilisation"]
    cells = [
        (
            *(row.member, row.group, row.section, row.material, row.length, row.mass),
            _utilisation([row]),
            *_check_and_combination(row.governing, known),
        )
        for row in rows
    ]
    formats = [*[_TEXT] * 4, _LENGTH, _MASS, _RATIO, _TEXT, _TEXT]
    return Table(
        "schedule", [*headings, "governing", "combination"], cells, dict(enumerate(formats))
    )


def _total_table(rows: list[ScheduleRow], units: Units, key: str) -> Table:
    by_name: dict[str | None, list[ScheduleRow]] = {}
    for row in rows:
        by_name.setdefault(getattr(row, key), []).append(row)

    def line(name: str | None, some: list[ScheduleRow]) -> list[str | float | None]:
        length, mass = (
            math.fsum(getattr(row, each) for row in some) for each in ("length", "mass")
        )
        return [name or f"(no {key})", len(some), length, mass, _utilisation(some)]

    heaviest_first = sorted(by_name.items(), key=lambda item: -sum(row.mass for row in item[1]))
    lines = [*(line(*item) for item in heaviest_first), line("Total", rows)]
    headings = [key, "members", *_measures(units), "max utilisation"]
    return Table(f"by {key}", headings, lines, {0: _TEXT, 2: _LENGTH, 3: _MASS, 4: _RATIO})


def _measures(units: Units) -> list[str]:
    return [f"length [{units.length}]", f"mass [{units.mass}]"]


def _utilisation(rows: list[ScheduleRow]) -> str | float | None:
    """A spreadsheet has no infinity, and a member that no limit applies to has no ratio."""
    largest = max((row.utilisation for row in rows if row.governing != "not checked"), default=None)
    return "inf" if largest == math.inf else largest


def _check_and_combination(governing: str, combinations: set[str]) -> tuple[str, str | None]:
    """Either part may itself hold the word that joins them."""
    parts = governing.split(" in ")
    for count in range(1, len(parts)):
        if (combination := " in ".join(parts[count:])) in combinations:
            return " in ".join(parts[:count]), combination
    return governing, None
