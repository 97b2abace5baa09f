"""Where a simulation's results are in its files. See docs/study-format.md."""

from dataclasses import dataclass
from typing import Any

from bldopt.errors import InputError, within
from bldopt.keys import read_text, spelled
from bldopt.optimize.arrays import as_whole_number
from bldopt.optimize.options import as_one_of, plain_name
from bldopt.study.outputs import from_csv, from_json, from_text
from bldopt.study.outputs.found import TAKES, Found, taken
from bldopt.study.outputs.numbers import COMMAS
from bldopt.study.places import STDOUT, inner_path

_WAYS = ("after", "json", "column")
_KEYS = ("file", *_WAYS, "first_character_at", "row", "take", "comma")
_BELONGS_TO = {"first_character_at": "after", "row": "column"}


@dataclass(frozen=True)
class Output:
    name: str
    file: str = STDOUT
    after: str | None = None
    first_character_at: int | None = None
    json: from_json.Path | None = None
    column: str | int | None = None
    row: str | int | None = None
    take: str = "only"
    comma: str | None = None

    def read(self, text: str) -> float:
        return taken(self._find(text), self.take)

    def _find(self, text: str) -> list[Found]:
        if self.after is not None:
            given = self.after, self.first_character_at, self.comma, self.take
            return from_text.after_delimiter(text, *given)
        if self.json is not None:
            return from_json.at_path(text, self.json, self.comma)
        if self.column is not None:
            return from_csv.in_column(text, self.column, self.row, self.comma, self.take)
        return from_text.bare_numbers(text, self.comma)


def read_output(name: str, given: Any) -> Output:
    if not isinstance(given, dict):
        raise InputError(
            'expected a table, such as { file = "out.txt", after = "Energy =" }, '
            f"not {given!r:.80}"
        )
    renamed = {"after" if plain_name(key) == "delimiter" else key: it for key, it in given.items()}
    keys = spelled(renamed, _KEYS)
    if len(ways := [way for way in _WAYS if way in keys]) > 1 or len(renamed) < len(given):
        raise InputError(f"is ambiguous: give only one of {', '.join(_WAYS)}")
    for key, way in _BELONGS_TO.items():
        if key in keys and way not in ways:
            raise InputError(f'"{key}": goes with "{way}"')
    for key, value in keys.items():
        keys[key] = _read_key(key, value)
    return Output(name, **keys)


def _read_key(key: str, given: Any) -> Any:
    what = f'"{key}"'
    if key in ("take", "comma"):
        return as_one_of(given, what, TAKES if key == "take" else COMMAS)
    if key == "json":
        with within(what):
            return from_json.read_path(given)
    if key == "first_character_at" or (key in ("column", "row") and not isinstance(given, str)):
        return as_whole_number(given, what, 1)
    if not read_text(given, what).strip():
        raise InputError(f"{what}: is empty")
    with within(what):
        return inner_path(given) if key == "file" else given
