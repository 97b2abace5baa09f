"""Settles what only a whole column shows: how its numbers are written, and which are missing."""

import re
from dataclasses import replace

from bldopt.errors import InputError
from bldopt.study.program.outputs.found import COMBINING, Found, without_missing
from bldopt.study.program.outputs.numbers import divisor
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.tables.column import BLANK, SHORT
from bldopt.study.program.outputs.tables.table import Table

_NINES = re.compile(r"-9{3,}([.,](0*|9*))?")


def settled(table: Table, query: Query) -> list[Found]:
    """Return a table's values with their decimal marks settled and `missing` applied."""
    finds = _in_one_format(table, query.comma)
    if query.take in COMBINING and query.totals != "none":
        finds = _with_nines_missing(finds)
    if query.missing:
        return without_missing(finds, query.missing)
    if query.take != "only" or query.row is not None:
        return finds
    # A column may hold one value for the whole run. A short row after it may be a cut one.
    last = max((found.last_line for found in finds if not found.fault), default=0)
    return [
        found
        for found in finds
        if found.fault != BLANK and (found.fault != SHORT or found.line > last)
    ]


def _in_one_format(table: Table, stated_comma: str | None) -> list[Found]:
    """Read `1.250` and `1,250` as the study says, or else as the column's other numbers show."""
    finds, marks = list(table.column.finds), table.column.marks
    comma = stated_comma or _comma_shown_by(marks)
    # Beside `2,5` or `750`, a German program may have meant `1.250` for thousands.
    has_hundreds = any(found.marks == "none" and 100 <= abs(found.first) < 1000 for found in finds)
    is_point_unclear = comma is None and (
        not marks.isdisjoint(("comma", "comma or thousands"))
        or (has_hundreds and table.heading.separator != ",")
    )
    for index, found in enumerate(finds):
        if is_point_unclear and found.marks == "point or thousands":
            # With these marks, `divisor` refuses the number as ambiguous.
            found = replace(found, marks="comma or thousands")
        try:
            by = 1 if found.fault else divisor(found.text, found.marks, comma)
            finds[index] = found if by == 1 else found.divided(by)
        except InputError as error:
            finds[index] = found.with_fault(error)
    return finds


def _comma_shown_by(marks: set[str]) -> str | None:
    """Return the value of the key `comma` that a column's marks imply, if they imply one."""
    if "point" in marks:
        return "thousands"
    if "grouped comma" in marks or ("comma" in marks and "point or thousands" not in marks):
        return "decimal"
    return None


def _with_nines_missing(finds: list[Found]) -> list[Found]:
    """Take -999 and the like for missing values, unless another value is a tenth as low or more."""
    are_nines = [bool(_NINES.fullmatch(found.text)) and found.low == found.high for found in finds]
    others = (found.low for found, is_nines in zip(finds, are_nines, strict=True) if not is_nines)
    lowest = min(others, default=float("-inf"))
    return [
        found.with_fault(f"{found.text} seems to mark a missing value", is_missing=True)
        if is_nines and not found.fault and lowest > found.low / 10
        else found
        for found, is_nines in zip(finds, are_nines, strict=True)
    ]
