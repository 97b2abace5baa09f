"""Reads the tables of keys in an office's problem, a daylight study and a program study.

Keys are spelt as loosely as `bldopt.inputs.names` allows, and a key whose value is JSON's `null`
counts as left out. Each error has its key in its `path`, from which its line is found.
"""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from bldopt.errors import InputError, Place, Step
from bldopt.inputs.documents import require_version
from bldopt.inputs.names import advice, find_name, fold_name
from bldopt.inputs.numbers import unquoted

_Value = TypeVar("_Value")


def check_header(given: Any, kind: str, version: int, noun: str) -> None:
    """Refuse a document of another kind or version. `noun` is what an error calls the document.

    Call this before `read_table`, which would only complain of such a document's unknown keys.
    """
    pairs = given.items() if isinstance(given, dict) else ()
    table = {fold_name(key): value for key, value in pairs}
    found = table.get("kind", kind)
    if not find_name(found, [kind]):
        raise InputError(
            f'"kind" is "{found!s:.80}", but a {noun} of kind "{kind}" is needed', path=["kind"]
        )
    require_version(table.get("version", version), version)


def read_table(given: Any, keys: Collection[str], top_keys: Collection[str] = ()) -> dict[str, Any]:
    """Return a table with its keys spelt as in `keys`, and refuse any other key.

    `top_keys` belong at the top of the document, and get a message that says so.
    """
    if not isinstance(given, dict):
        raise InputError(f"expected a table of keys, not {given!r:.80}")
    table: dict[str, Any] = {}
    for typed, value in given.items():
        key = find_name(typed, keys)
        if key is None:
            if find_name(typed, top_keys):
                raise misplaced(typed)
            raise InputError(f'unknown key "{typed:.80}"; {advice(typed, keys)}', path=[typed])
        if key in table:
            raise InputError(f'"{key}" is given twice', path=[key])
        if value is not None:
            table[key] = value
    return table


def with_our_keys(
    given: Any, other_keys: Mapping[str, str], example: str, if_twice: str
) -> dict[str, Any]:
    """Rename the keys that another tool calls otherwise, in a table such as `example`.

    `other_keys` are in folded form. `if_twice` is the cause to give for a key under two names.
    """
    if not isinstance(given, dict):
        raise InputError(f"expected a table, such as {example}, not {given!r:.80}")
    renamed = {other_keys.get(fold_name(key), key): value for key, value in given.items()}
    if len(renamed) < len(given):
        raise InputError(if_twice)
    return renamed


def misplaced(key: str) -> InputError:
    """Return the error for a top-level key that TOML has put into the table of a heading above."""
    return InputError(f'"{key}" stands under a [heading]; move it above the first one', path=[key])


def read_fields(kind: type, given: Any, top_keys: Collection[str] = ()) -> dict[str, Any]:
    """Check a table against a dataclass that is made of `bldopt.inputs.fields`.

    The result holds only the keys that are given. A field for a number takes one in quotes too.
    """
    fields = {field.name: field for field in dataclasses.fields(kind)}
    table = read_table(given, fields, top_keys)
    for key, field in fields.items():
        if key in table:
            if {int, float}.intersection([field.type, *get_args(field.type)]):
                table[key] = unquoted(table[key])
            table[key] = read_key(table, key, field.metadata["read"])
    return table


def read_key(
    table: Mapping[str, Any], key: str, read: Callable[[Any, str], _Value], default: Any = None
) -> _Value:
    """Check the value of one key with a reader such as those of `bldopt.inputs.fields`."""
    with about(key):
        return read(table.get(key, default), f'"{key}"')


@contextmanager
def about(*path: Step) -> Iterator[None]:
    """Add steps to the path of an error whose message already names them."""
    try:
        yield
    except InputError as error:
        raise error.reworded([Place(None, path), *error.places]) from None


def split_lines(given: Any) -> Any:
    """Turn a text into the list of its lines that are not blank. Leave anything else as it is."""
    if not isinstance(given, str):
        return given
    return [line for line in given.splitlines() if line.strip()]
