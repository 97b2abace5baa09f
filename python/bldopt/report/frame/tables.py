"""Builds the tables of a frame's report: the member schedule and the masses."""

from collections.abc import Sequence

from bldopt.frame import Analysis, Units
from bldopt.frame.ratios import format_ratio
from bldopt.frame.schedule import ScheduleRow
from bldopt.report.frame.ratings import BANDS, band_of
from bldopt.report.page import Json, column


def schedule(rows: Sequence[ScheduleRow], analysis: Analysis) -> Json:
    """Return the table of members, with their buckling lengths where they have any."""
    units = analysis.model.units
    lengths, member_masses = [row.length for row in rows], [row.mass for row in rows]
    columns = {
        "member": column("Member", [row.member for row in rows]),
        "group": column("Group", [row.group or "" for row in rows]),
        "section": column("Section", [row.section for row in rows]),
        "material": column("Material", [row.material for row in rows]),
        "length": column(f"Length, {units.length}", _aligned(lengths), lengths),
        "mass": column(f"Mass, {units.mass}", _aligned(member_masses), member_masses),
        "utilisation": _utilisation("Utilisation", rows),
        "governing": column("Governed by", [row.governing for row in rows]),
    }
    buckling_lengths = [analysis.lengths(row.member) for row in rows]
    for mode, name in ("y", "Lcr y"), ("z", "Lcr z"), ("ltb", "Lcr LT"):
        longest = [
            max((held.length for key, held in by_mode.items() if key.startswith(mode)), default=0)
            for by_mode in buckling_lengths
        ]
        if any(longest):
            texts = [f"{length:.4g}" if length else "" for length in longest]
            columns[mode] = column(f"{name}, {units.length}", texts, longest)
    return {"columns": columns, "sortBy": "utilisation"}


def masses(rows: Sequence[ScheduleRow], units: Units) -> Json:
    """Return the table of masses by group or, if no member has a group, by section."""
    by_group = any(row.group is not None for row in rows)
    parts: dict[str | None, list[ScheduleRow]] = {}
    for row in rows:
        parts.setdefault(row.group if by_group else row.section, []).append(row)
    totals = [sum(row.mass for row in part) for part in parts.values()]
    counts, whole = [len(part) for part in parts.values()], sum(totals) or 1
    names = ["(no group)" if name is None else name for name in parts]
    worst = [max(part, key=lambda row: row.utilisation) for part in parts.values()]
    columns = {
        "name": column("Group" if by_group else "Section", names),
        "members": column("Members", [f"{count:,}" for count in counts], counts),
        "sections": column("Sections", [_sections(part) for part in parts.values()]),
        "mass": column(f"Mass, {units.mass}", _aligned(totals), totals, {"full": max(totals)}),
        "share": column("Share", [f"{total / whole:.1%}" for total in totals], totals),
        "utilisation": _utilisation("Largest utilisation", worst),
    }
    if not by_group:
        del columns["sections"]
    return {"columns": columns, "sortBy": "mass", "by": "group" if by_group else "section"}


def format_mass(mass: float) -> str:
    """Show a mass as the tables do."""
    return _aligned([mass])[0]


def _aligned(numbers: Sequence[float]) -> list[str]:
    """Show numbers with equal decimals: at least one, and five figures of the largest."""
    decimals = max(5 - len(f"{max(numbers):.0f}"), 1)
    return [f"{number:,.{decimals}f}" for number in numbers]


def _utilisation(title: str, rows: Sequence[ScheduleRow]) -> Json:
    bands = [band_of(row) for row in rows]
    ratios = [row.utilisation for row in rows]
    texts = [format_ratio(ratio) if band else "" for ratio, band in zip(ratios, bands, strict=True)]
    return column(title, texts, ratios, {"full": 1, "colours": [BANDS[b].colour for b in bands]})


def _sections(rows: Sequence[ScheduleRow]) -> str:
    """Name the sections of some members, or the lightest and the heaviest of many."""
    by_weight = sorted(rows, key=lambda row: row.mass / row.length)
    names = list(dict.fromkeys(row.section for row in by_weight))
    return " and ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]} ({len(names)})"
