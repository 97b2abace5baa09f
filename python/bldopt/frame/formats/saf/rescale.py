"""Converts a frame's document to other units."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

from bldopt.frame.formats.tables import layout
from bldopt.frame.formats.tables.layout import LENGTH_OR_ANGLE, Column
from bldopt.spreadsheets import units

Record = dict[str, Any]


def in_units(document: Mapping[str, Any], wanted: Mapping[str, str]) -> Record:
    """Return a copy of the document, with every quantity in the `wanted` units."""
    given, converted = document["units"], copy.deepcopy(dict(document))

    def convert(record: Record, columns: Iterable[Column]) -> None:
        for column in columns:
            value, unit = layout.get(record, column.path), column.unit
            if value is None or unit is None or "{" not in unit:
                continue
            if unit == LENGTH_OR_ANGLE:
                unit = "rad" if record["directions"][0].startswith("r") else "{length}"
            factor = units.factor(unit.format_map(given), unit.format_map(wanted))
            layout.get(record, column.path[:-1])[column.path[-1]] = (
                [units.scaled(each, factor) for each in value]
                if isinstance(value, list)
                else units.scaled(value, factor)
            )

    if given["length"] != wanted["length"] and layout.get(converted, ("limits", "displacements")):
        # One limit may hold for a movement and a rotation, of which only the first is converted.
        converted["limits"]["displacements"] = [
            limit | {"directions": directions}
            for limit in converted["limits"]["displacements"]
            for kind in "ur"
            if (directions := [each for each in limit["directions"] if each.startswith(kind)])
        ]
    if given != wanted:
        convert(converted, layout.settings().columns)
        for table in layout.tables():
            for record in layout.get(converted, table.path) or []:
                convert(record, table.columns)
    return converted | {"units": dict(wanted)}
