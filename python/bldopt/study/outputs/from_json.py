"""Outputs in JSON: one document, or one to a line among other text."""

import json
import math
import re
from contextlib import suppress
from functools import partial
from typing import Any

from bldopt.errors import InputError
from bldopt.study.outputs.found import Found
from bldopt.study.outputs.numbers import whole_number
from bldopt.tables.grid import advice, quoted

Path = tuple[str | int, ...]
_REPEATED = object()


def read_path(given: Any) -> Path:
    """Of `zones[0].heating`, or of a list of keys, which may then hold dots."""
    if isinstance(given, str):
        steps = re.findall(r"\[(-?[0-9]{1,9})\]|([^.\[\]]+)", given.removeprefix("$"))
        return tuple(int(index) if index else key for index, key in steps)
    if isinstance(given, list) and all(type(step) in (str, int) for step in given):
        return tuple(given)
    raise InputError(f'expected a path such as "zones[0].heating", not {given!r:.80}')


def at_path(text: str, path: Path, comma: str | None) -> list[Found]:
    finds: list[Found] = []
    missing = InputError("holds no JSON")
    for place, document in _documents(text):
        try:
            value = _follow(document, path)
        except _MissingError as error:
            missing = error
            continue
        items = enumerate(value) if isinstance(value, list) else [(None, value)]
        for index, item in items:
            steps = path if index is None else (*path, index)
            finds.append(Found(partial(_name, steps, place), partial(_number, item, comma)))
        missing = InputError(f"{_name(path)} is an empty list")
    if not finds:
        raise missing
    return finds


class _MissingError(InputError):
    pass


def _documents(text: str) -> list[tuple[str, Any]]:
    try:
        return [("", _parse(text))]
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
    documents = []
    for number, line in enumerate(text.splitlines(), 1):
        # A line cut short is an error: it may be the one that counts.
        if line.startswith('{"'):
            try:
                documents.append((f"line {number}: ", _parse(line)))
            except (ValueError, RecursionError):
                documents = []
                break
    if not documents and (start := re.search(r"^\{", text, re.MULTILINE)) and start.start():
        with suppress(ValueError, RecursionError):
            return [("", _parse(text[start.start() :]))]
    if not documents:
        raise InputError(f"is not JSON: {cause}" if text.strip() else "is empty")
    return documents


def _parse(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_table, parse_int=float)


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        table[key] = _REPEATED if table.get(key, value) not in (value,) else value
    return table


def _follow(value: Any, path: Path) -> Any:
    for depth, step in enumerate(path):
        place = _name(path[:depth])
        if isinstance(value, dict):
            if str(step) not in value:
                hint = advice(str(step), list(value)) if value else "it is empty"
                raise _MissingError(f"{place} has no key {quoted(step)}; {hint}")
            value = value[str(step)]
        elif isinstance(value, list) and re.fullmatch(r"-?[0-9]{1,9}", str(step)):
            if not -len(value) <= int(step) < len(value):
                raise _MissingError(f"{place} has {len(value)} items, and so no [{step}]")
            value = value[int(step)]
        else:
            kind = "a list" if isinstance(value, list) else "one value"
            raise _MissingError(f"{place} is {kind}, and has no key {quoted(step)}")
        if value is _REPEATED:
            raise InputError(f"is ambiguous: {place} has the key {quoted(step)} twice")
    return value


def _number(value: Any, comma: str | None) -> float:
    number = whole_number(value, comma) if isinstance(value, str) else value
    if not isinstance(number, bool | float) or not math.isfinite(number):
        kinds: dict[type, str] = {dict: "a table", list: "a list"}
        raise InputError(f"is {kinds.get(type(value)) or json.dumps(value)[:80]}, not a number")
    return float(number)


def _name(path: Path, place: str = "") -> str:
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return place + (quoted(steps.removeprefix(".")) if path else "the document")
