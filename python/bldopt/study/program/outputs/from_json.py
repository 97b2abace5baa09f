"""Outputs in JSON: one document, or one to a line among other text."""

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
from bldopt.study.program.outputs.numbers import whole_number
from bldopt.study.program.outputs.query import JsonPath, Query
from bldopt.study.program.outputs.source import BLOCK_CHARACTERS, Source

MAX_DOCUMENT_CHARACTERS = 1 << 30

_BYTES_A_CHARACTER = 8
"""About what a parsed document of short numbers takes, beside its text."""
_REMEDY = "write a document to a line, or a table"
_DOCUMENT_START = re.compile(r'\s*(\{\s*"|\[\s*[\[{]|[\[{]\s*$)')
_LOGGED_START = re.compile(r'(?<= )\{"')
_NOT_SPACE = re.compile(r"\S")
_REPEATED = object()


def read_path(given: Any) -> JsonPath:
    """Of `zones[0].heating`, or of a list of keys, which may then hold dots."""
    if isinstance(given, str):
        steps = re.findall(r"\[(-?[0-9]{1,9})\]|([^.\[\]]+)", given.removeprefix("$"))
        return tuple(int(index) if index else key for index, key in steps)
    if isinstance(given, list) and all(type(step) in (str, int) for step in given):
        return tuple(given)
    raise InputError(f'expected a path such as "zones[0].heating", not {given!r:.80}')


def at_path(source: Source, query: Query) -> list[Found]:
    path, finds = query.json or (), Finds()
    missing = InputError("holds no JSON" if source.head.strip() else "is empty")
    empty = InputError(f"{_name(path)} is an empty list")
    for line, document in _documents(source):
        try:
            value = _follow(document, path)
        except _MissingError as error:
            missing = missing if isinstance(missing, WrongKeyError) else error.args[0]
            continue
        for index, item in enumerate(value) if isinstance(value, list) else [(None, value)]:
            steps = path if index is None else (*path, index)
            try:
                found = Found.one(line, _number(item, query.comma))
            except InputError as error:
                found = Found.one(line, 0.0).failing(error)
            found.name = _name(steps, f"line {line}: " if line > 1 else "")
            finds.add(found)
        missing = empty
    if not (values := finds.all()):
        raise missing
    return values


class _MissingError(Exception):
    """One document lacks the path. Its argument is raised if all the others do too."""


def _documents(source: Source) -> Iterator[tuple[int, Any]]:
    """Each with its line. A document is parsed whole, and the text between two is passed over."""
    decoder = json.JSONDecoder(object_pairs_hook=_table, parse_int=float)
    blocks, text, offset, line = source.blocks(), "", 0, 1
    # The file may also be one list, or one number.
    is_first = True
    while True:
        if offset == len(text):
            text, offset = next(blocks, ""), 0
            if not text:
                return
        end = text.find("\n", offset) + 1 or len(text)
        is_document = _DOCUMENT_START.match(text, offset, end)
        # A log may put a time or a level before a document.
        logged = None if is_document else _LOGGED_START.search(text, offset, end)
        if is_document or logged or (is_first and text[offset:end].strip()):
            start = (logged or _NOT_SPACE.search(text, offset)).start()  # type: ignore[union-attr]
            try:
                document, end = decoder.raw_decode(text, start)
                if is_document or logged or not text[end:].strip():
                    yield line, document
            except RecursionError:
                raise InputError("is not JSON: it is nested too deeply") from None
            except json.JSONDecodeError as error:
                # It may go on in the next blocks. Doubling the text keeps the time linear.
                if error.pos >= len(text.rstrip()) and (more := _more(blocks, len(text) - offset)):
                    text, offset = text[offset:] + more, 0
                    continue
                # A document cut short is an error: it may be the one that counts.
                if is_document or logged:
                    where = line + text.count("\n", offset, error.pos)
                    raise InputError(f"is not JSON: line {where}: {error.msg}") from None
            is_first = False
        line, offset = line + text.count("\n", offset, end), end


def _more(blocks: Iterator[str], held: int) -> str:
    if held > MAX_DOCUMENT_CHARACTERS:
        raise InputError(f"has a document over the limit of 1 GiB; {_REMEDY}")
    more = "".join(islice(blocks, 1 + held // BLOCK_CHARACTERS))
    require_memory(_BYTES_A_CHARACTER * (held + len(more)), "its document", _REMEDY)
    return more


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        table[key] = _REPEATED if table.get(key, value) not in (value,) else value
    return table


def _follow(value: Any, path: JsonPath) -> Any:
    for depth, step in enumerate(path):
        place = _name(path[:depth])
        if isinstance(value, dict):
            if str(step) not in value:
                problem = f"{place} has no key {quoted(step)}"
                messages = {key: it for key, it in value.items() if it and isinstance(it, str)}
                if tells_of_failure(said := json.dumps(messages)):
                    raise _MissingError(InputError(f"{problem}; it says {said:.200}"))
                raise _MissingError(not_offered(problem, str(step), value))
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


def _number(value: Any, comma: str | None) -> float:
    number = whole_number(value, comma) if isinstance(value, str) else value
    if not isinstance(number, bool | float) or not math.isfinite(number):
        kinds: dict[type, str] = {dict: "a table", list: "a list"}
        raise InputError(f"is {kinds.get(type(value)) or json.dumps(value)[:80]}, not a number")
    return float(number)


def _name(path: JsonPath, place: str = "") -> str:
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return place + (quoted(steps.removeprefix(".")) if path else "the document")
