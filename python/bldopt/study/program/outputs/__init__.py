"""Where a simulation's results are in its files. See docs/reference/outputs.md."""

import re
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from bldopt.base.arrays import as_whole_number
from bldopt.errors import InputError, within
from bldopt.inputs.fields import as_one_of, as_text
from bldopt.inputs.keys import about, read_table
from bldopt.inputs.names import fold_name, quoted
from bldopt.inputs.numbers import unquoted
from bldopt.study.program.outputs import from_json, from_text, tables
from bldopt.study.program.outputs.energyplus import reports, series
from bldopt.study.program.outputs.energyplus.calendar import FREQUENCIES, frequency_named
from bldopt.study.program.outputs.found import COMBINING, TAKES, Found, WrongKeyError, taken
from bldopt.study.program.outputs.numbers import COMMAS
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source
from bldopt.study.program.outputs.totals import TOTALS, without_totals
from bldopt.study.program.paths import inner_path

__all__ = ["Output", "Source", "WrongKeyError", "read_output"]

_WAYS = ("after", "json", "column", "meter", "variable")
_KEYS = tuple(each.name for each in fields(Query) if each.name != "name")
_OTHER_NAMES = {"delimiter": "after", "for": "key"}
_GOES_WITH = {
    "first_character_at": ("after",),
    **dict.fromkeys(("row", "table", "separator", "report"), ("column",)),
    **dict.fromkeys(("key", "period"), ("variable", "meter", "column")),
    "frequency": ("variable", "meter"),
    "missing": ("column", None),
    "totals": ("column", "after", None),
}
_CHOICES = {"take": TAKES, "comma": COMMAS, "missing": tables.MISSING, "totals": TOTALS}


class Output(Query):
    def read(self, given: Source | str) -> float:
        source = Source(given.encode(errors="replace")) if isinstance(given, str) else given
        if self.meter is not None or self.variable is not None:
            return taken(series.in_series(source, self), self.take)
        if self.json is not None:
            return taken(from_json.at_path(source, self), self.take)
        # This is GenOpt's way into an .eso file, whose dictionary has a line with the same start.
        number = re.fullmatch(r"([0-9]{1,9}),", self.after or "")
        if number and self.take != "last" and series.is_series_file(source):
            return taken(series.by_ids(source, [int(number[1])], "all"), self.take)
        finds = self._find(source)
        if finds and (self.take in COMBINING or self.totals):
            finds = without_totals(finds, self.totals, self.take)
        if not finds:
            raise InputError("has no value, but for those that are left out")
        return taken(finds, self.take)

    def _find(self, source: Source) -> Sequence[Found]:
        if self.after is not None:
            return from_text.after_delimiter(source, self)
        is_by_name = isinstance(self.column, str) and not isinstance(self.row, int)
        if self.report or self.key or (is_by_name and reports.is_report_file(source)):
            return reports.in_report(source, self)
        return tables.in_column(source, self)


def read_output(name: str, given: Any) -> Output:
    if not isinstance(given, dict):
        raise InputError(
            'expected a table, such as { file = "out.txt", after = "Energy =" }, '
            f"not {given!r:.80}"
        )
    renamed = {_OTHER_NAMES.get(fold_name(key), key): it for key, it in given.items()}
    keys = read_table(renamed, _KEYS)
    if len(ways := [way for way in _WAYS if way in keys]) > 1 or len(renamed) < len(given):
        raise InputError(f"is ambiguous: give only one of {', '.join(_WAYS)}")
    for key, partners in _GOES_WITH.items():
        if key in keys and next(iter(ways), None) not in partners:
            partner_names = " or ".join(quoted(way) for way in partners if way)
            raise InputError(f"goes with {partner_names}").within_key(key)
    if "meter" in keys:
        keys.setdefault("take", "sum")
    for key in keys:
        with about(key):
            keys[key] = _read_key(key, keys[key])
    return Output(name, **keys)


def _read_key(key: str, given: Any) -> Any:
    what = f'"{key}"'
    if key == "totals" and isinstance(given, list):
        return tuple(as_text(each, what).strip() for each in given)
    if key in _CHOICES:
        return as_one_of(given, what, _CHOICES[key])
    if key == "frequency":
        return frequency_named(as_text(given, what)) or as_one_of(given, what, FREQUENCIES)
    if key == "json":
        with within(what):
            return from_json.read_path(given)
    is_counted = key in ("column", "row", "table") and not isinstance(given, str)
    if key == "first_character_at" or is_counted:
        return as_whole_number(unquoted(given), what, 1)
    if key == "separator":
        if not re.fullmatch(r"[\t -!#-/:-@\[-`{-~]", as_text(given, what)):
            raise InputError(f'{what}: expected one mark, such as ";", "\\t" or " "')
        return given
    if not as_text(given, what).strip():
        raise InputError(f"{what}: is empty")
    with within(what):
        return inner_path(given) if key == "file" else given
