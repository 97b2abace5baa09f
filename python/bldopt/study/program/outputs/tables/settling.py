"""What only a whole column can settle: how its numbers are written, and which are missing."""

import re
from dataclasses import replace

from bldopt.errors import InputError
from bldopt.study.program.outputs.found import COMBINING, Found
from bldopt.study.program.outputs.numbers import divisor
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.tables.column import BLANK, SHORT
from bldopt.study.program.outputs.tables.table import Table

MISSING = ("skip", "zero")

_NINES = re.compile(r"-9{3,}([.,](0*|9*))?")


def settled(table: Table, query: Query) -> list[Found]:
    finds = _in_one_format(table, query.comma)
    if query.take in COMBINING and query.totals != "none":
        finds = _with_nines_missing(finds)
    if query.missing:
        return without_missing(finds, query.missing)
    if query.take != "only" or query.row is not None:
        return finds
    # A column may hold one value for the whole run. A short row after it may be a cut one.
    last = max((found.last_line for found in finds if not found.fault), default=0)
    return [it for it in finds if it.fault != BLANK and (it.fault != SHORT or it.line > last)]


def without_missing(finds: list[Found], missing: str) -> list[Found]:
    if missing == "skip":
        return [found for found in finds if not found.is_missing]
    return [found.as_zero() if found.is_missing else found for found in finds]


def _in_one_format(table: Table, stated_comma: str | None) -> list[Found]:
    finds, marks = table.column.finds(), table.column.marks
    comma = stated_comma or _comma_shown_by(marks)
    # Beside `2,5` or `750`, a German program may have meant `1.250` for thousands.
    has_hundreds = any(it.marks == "none" and 100 <= abs(it.first) < 1000 for it in finds)
    is_point_unclear = comma is None and (
        not marks.isdisjoint(("comma", "comma or thousands"))
        or (has_hundreds and table.heading.separator != ",")
    )
    for at, found in enumerate(finds):
        if is_point_unclear and found.marks == "point or thousands":
            found = replace(found, marks="comma or thousands")
        try:
            by = 1 if found.fault else divisor(found.text, found.marks, comma)
            finds[at] = found if by == 1 else found.divided(by)
        except InputError as error:
            finds[at] = found.failing(error)
    return finds


def _comma_shown_by(marks: set[str]) -> str | None:
    if "point" in marks:
        return "thousands"
    if "grouped comma" in marks or ("comma" in marks and "point or thousands" not in marks):
        return "decimal"
    return None


def _with_nines_missing(finds: list[Found]) -> list[Found]:
    """-999 and the like mark a missing value, unless the column has other values near them."""
    are_nines = [bool(_NINES.fullmatch(it.text)) and it.low == it.high for it in finds]
    others = (it.low for it, is_nines in zip(finds, are_nines, strict=True) if not is_nines)
    lowest = min(others, default=float("-inf"))
    return [
        found.failing(f"{found.text} seems to mark a missing value", is_missing=True)
        if is_nines and not found.fault and lowest > found.low / 10
        else found
        for found, is_nines in zip(finds, are_nines, strict=True)
    ]
