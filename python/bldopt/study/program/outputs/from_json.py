"""Reads an output from JSON: from one document, or from many that stand among a log's lines."""

import json
import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from bldopt.base.memory import require_memory
from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.study.program.outputs.found import Finds, Found, WrongKeyError, not_offered
from bldopt.study.program.outputs.labels import tells_of_failure
from bldopt.study.program.outputs.numbers import entire_number
from bldopt.study.program.outputs.query import JsonPath, Query
from bldopt.study.program.outputs.source import BLOCK_CHARACTERS, Source

MAX_DOCUMENT_CHARACTERS = 1 << 30

# A parsed document of short numbers takes about this much memory, besides its text.
_BYTES_PER_CHARACTER = 8
_REMEDY = "write a document to a line, or a table"
# A line that starts so is JSON, while one such as `[info] started` is not.
_DOCUMENT_START = re.compile(r'\s*(\{\s*"|\[\s*[\[{]|[\[{]\s*$)')
# A log may put a time or a level before a document.
_LOGGED_START = re.compile(r'(?<= )\{"')
_NOT_SPACE = re.compile(r"\S")
# This stands for the value of a key that a table has twice, with different values.
_REPEATED = object()


def read_path(given: Any) -> JsonPath:
    """Read a path such as `zones[0].heating`, or a list of keys, which may then hold dots."""
    if isinstance(given, str):
        steps = re.findall(r"\[(-?[0-9]{1,9})\]|([^.\[\]]+)", given.removeprefix("$"))
        return tuple(int(index) if index else key for index, key in steps)
    if isinstance(given, list) and all(type(step) in (str, int) for step in given):
        return tuple(given)
    raise InputError(f'expected a path such as "zones[0].heating", not {given!r:.80}')


def at_path(source: Source, query: Query) -> list[Found]:
    """Find the number, or the list of numbers, at the output's path in each document."""
    path, finds = query.json or (), Finds()
    if_none_found = InputError("holds no JSON" if source.head.strip() else "is empty")
    if_all_empty = InputError(f"{_name(path)} is an empty list")
    for line, document in _documents(source):
        try:
            value = _follow(document, path)
        except _MissingError as error:
            if not isinstance(if_none_found, WrongKeyError):
                if_none_found = error.cause
            continue
        if isinstance(value, list):
            for index, item in enumerate(value):
                finds.add(_as_found(item, line, (*path, index), query.comma))
        else:
            finds.add(_as_found(value, line, path, query.comma))
        if_none_found = if_all_empty
    if not (values := finds.all()):
        raise if_none_found
    return values


def _as_found(value: Any, line: int, path: JsonPath, comma: str | None) -> Found:
    try:
        found = Found.one(line, _number(value, comma))
    except InputError as error:
        found = Found.one(line, 0.0).with_fault(error)
    found.place_name = f"line {line}: {_name(path)}" if line > 1 else _name(path)
    return found


class _MissingError(Exception):
    """One document lacks the path. The `cause` is raised if all the others lack it too."""

    def __init__(self, cause: InputError) -> None:
        super().__init__(cause)
        self.cause = cause


def _documents(source: Source) -> Iterator[tuple[int, Any]]:
    """Yield each document with its line. It is parsed whole, and other text is passed over."""
    decoder = json.JSONDecoder(object_pairs_hook=_table, parse_int=float)
    blocks, text, offset, line = source.blocks(), "", 0, 1
    is_first = True
    while True:
        if offset == len(text):
            text, offset = next(blocks, ""), 0
            if not text:
                return
        end = text.find("\n", offset) + 1 or len(text)
        is_document = _DOCUMENT_START.match(text, offset, end)
        logged = None if is_document else _LOGGED_START.search(text, offset, end)
        is_surely_json = is_document or logged
        # The first text is tried in any case, since the file may be one list or one number.
        if is_surely_json or (is_first and text[offset:end].strip()):
            start = (logged or _NOT_SPACE.search(text, offset)).start()  # type: ignore[union-attr]
            try:
                document, end = decoder.raw_decode(text, start)
                if is_surely_json or not text[end:].strip():
                    yield line, document
            except RecursionError:
                raise InputError("is not JSON: it is nested too deeply") from None
            except json.JSONDecodeError as error:
                # The document may go on in the next blocks.
                if error.pos >= len(text.rstrip()) and (more := _more(blocks, len(text) - offset)):
                    text, offset = text[offset:] + more, 0
                    continue
                # A broken document is an error, since it may be the one that counts.
                if is_surely_json:
                    where = line + text.count("\n", offset, error.pos)
                    raise InputError(f"is not JSON: line {where}: {error.msg}") from None
            is_first = False
        line, offset = line + text.count("\n", offset, end), end


def _more(blocks: Iterator[str], held: int) -> str:
    """Read about as many characters as are `held`. That doubling keeps the time linear."""
    if held > MAX_DOCUMENT_CHARACTERS:
        raise InputError(f"has a document over the limit of 1 GiB; {_REMEDY}")
    more = "".join(islice(blocks, 1 + held // BLOCK_CHARACTERS))
    require_memory(_BYTES_PER_CHARACTER * (held + len(more)), "its document", _REMEDY)
    return more


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        # Unlike `!=`, `not in` takes NaN to equal itself.
        table[key] = _REPEATED if table.get(key, value) not in (value,) else value
    return table


def _follow(value: Any, path: JsonPath) -> Any:
    """Return the value at the end of a path, or raise `_MissingError`."""
    for depth, step in enumerate(path):
        place = _name(path[:depth])
        if isinstance(value, dict):
            if str(step) not in value:
                raise _MissingError(_no_such_key(place, str(step), value))
            value = value[str(step)]
        elif isinstance(value, list) and re.fullmatch(r"-?[0-9]{1,9}", str(step)):
            if not -len(value) <= int(step) < len(value):
                raise _MissingError(
                    InputError(f"{place} has {len(value)} items, and so no [{step}]")
                )
            value = value[int(step)]
        else:
            kind = "a list" if isinstance(value, list) else "one value"
            raise _MissingError(InputError(f"{place} is {kind}, and has no key {quoted(step)}"))
        if value is _REPEATED:
            raise InputError(f"is ambiguous: {place} has the key {quoted(step)} twice")
    return value


def _no_such_key(place: str, key: str, table: dict[str, Any]) -> InputError:
    """Blame the simulation if the table's texts tell of a failure, or else the study's key."""
    problem = f"{place} has no key {quoted(key)}"
    said = json.dumps({key: text for key, text in table.items() if text and isinstance(text, str)})
    if tells_of_failure(said):
        return InputError(f"{problem}; it says {said:.200}")
    return not_offered(problem, key, table)


def _number(value: Any, comma: str | None) -> float:
    number = entire_number(value, comma) if isinstance(value, str) else value
    if not isinstance(number, bool | float) or not math.isfinite(number):
        kinds: dict[type, str] = {dict: "a table", list: "a list"}
        raise InputError(f"is {kinds.get(type(value)) or json.dumps(value)[:80]}, not a number")
    return float(number)


def _name(path: JsonPath) -> str:
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return quoted(steps.removeprefix(".")) if path else "the document"
