"""Reads a document's tables of keys, in which case, underscores and hyphens do not count."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, TypeVar, get_args

from bldopt.errors import InputError
from bldopt.inputs.documents import require_version, unquoted
from bldopt.inputs.names import advice, fold_name

_Record = TypeVar("_Record")


def check_header(given: Any, kind: str, version: int) -> None:
    """Comes before the check of keys: another kind or a newer version has keys we do not know."""
    keys = given.items() if isinstance(given, dict) else ()
    document = {fold_name(key.strip()): value for key, value in keys}
    found = document.get("kind", kind)
    if str(found).strip().lower() != kind:
        raise InputError(f'"kind" is "{found!s:.80}", but a study of kind "{kind}" is needed')
    require_version(document.get("version", version), version)


def spelled(given: Any, keys: Collection[str], top_keys: Collection[str] = ()) -> dict[str, Any]:
    """A table with its keys as we spell them. `top_keys` belong above the first heading."""
    if not isinstance(given, dict):
        raise InputError(f"expected a table of keys, not {given!r:.80}")
    known = {fold_name(key): key for key in keys}
    table: dict[str, Any] = {}
    for typed, value in given.items():
        name = fold_name(typed.strip())
        key = known.get(name)
        if key is None and typed in top_keys:
            raise misplaced(typed)
        if key is None:
            raise InputError(f'unknown key "{typed:.80}"; {advice(typed, keys)}')
        if key in table:
            raise InputError(f'"{key}" is given twice')
        if value is not None:
            table[key] = value
    return table


def misplaced(key: str) -> InputError:
    return InputError(f'"{key}" stands under a [heading]; move it above the first one')


def record(
    kind: type[_Record],
    given: Any,
    defaults: Mapping[str, Any],
    top_keys: Collection[str] = (),
    optional: Collection[str] = (),
) -> _Record:
    """Of a dataclass whose fields carry their checks. One whose default is None is required."""
    fields = {each.name: each for each in dataclasses.fields(kind)}  # type: ignore[arg-type]
    values = {**defaults, **spelled(given, tuple(fields), top_keys)}
    for name, each in fields.items():
        if isinstance(values.get(name), bool):
            raise InputError(f'"{name}": cannot be true or false')
        if name in values:
            is_number = not {int, float}.isdisjoint([each.type, *get_args(each.type)])
            value = unquoted(values[name]) if is_number else values[name]
            values[name] = each.metadata["read"](value, f'"{name}"')
        elif each.default is None and name not in optional:
            raise InputError(f"needs the key {name}")
    return kind(**values)


def read_text(given: Any, what: str) -> str:
    if not isinstance(given, str):
        raise InputError(f"{what}: expected text in quotes, not {given!r:.80}")
    return given
