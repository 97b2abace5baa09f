"""Finds the line of a document that an error is about.

A parsed document has no positions. But an error's `path` lists the keys, ids and positions that
lead to the fault, and that path can be followed through the text, which is known to be valid TOML
or JSON. Each step is looked for after the one before it, so the text is not parsed again.
"""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from bldopt.errors import InputError, Step
from bldopt.inputs.names import fold_name

LINE_END = re.compile(r"\r\n?|\n")

# A token is a comment, one of the four kinds of string, a bare word, or any other character.
_TOKEN = re.compile(
    r"#[^\r\n]*"
    r'|"""(?:[^"\\]++|\\.|"(?!""))*+"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:[^"\\]++|\\.)*+"'
    r"|'[^']*'"
    r"|[\w-]+|\S",
    re.DOTALL,
)
_LINE_OF_TEXT = re.compile(r"[^\s\"'][^\r\n]*")
_AFTER_A_KEY = ("=", ":", ".", "]")
_DEPTH_CHANGE = {"[": 1, "{": 1, "]": -1, "}": -1}


def placed(error: InputError, source: str | None, contents: bytes) -> InputError:
    """Add the file to an error, and the line that its path leads to in the file's `contents`."""
    return error.on_line(find_line(error.path, contents)).within_file(source or None)


def find_line(path: Iterable[Step], contents: bytes) -> int | None:
    """Follow a path through a document as far as it goes, and return that line, counted from 1.

    The result is None if the path is empty, or if the document lacks even its first step.
    """
    text = contents.decode(json.detect_encoding(contents), "replace")
    offset, key = 0, ""
    for step in path:
        # A record is searched only up to the next one, which may well have a key that it lacks.
        if isinstance(step, int):
            found, end = (_find_item(text, offset, key, each) for each in (step, step + 1))
            key = ""
        elif key and _opens_list(text, offset):
            found = _find_record(text, offset, step)
            end = None if found is None else _find_key(text, found, "id")
            key = ""
        else:
            found, end, key = _find_key(text, offset, step), None, step
        if found is None:
            break
        offset, text = found, text[:end]
    return line_at(text, offset) if offset else None


def line_at(text: str, offset: int) -> int:
    """Return the line that holds an offset, counted from 1. The text may have any line ends."""
    return len(LINE_END.findall(text, 0, offset)) + 1


def _tokens(text: str, offset: int) -> Iterator[re.Match[str]]:
    return (token for token in _TOKEN.finditer(text, offset) if not token[0].startswith("#"))


def _next_two(text: str, offset: int) -> list[str]:
    return [token[0] for token in islice(_tokens(text, offset), 2)]


def _opens_list(text: str, offset: int) -> bool:
    """Tell whether the key that ends at `offset` holds a list, in brackets or as `[[key]]`."""
    return _next_two(text, offset) in (["=", "["], [":", "["], ["]", "]"])


def _unquoted(token: str) -> str:
    return token.strip("\"'")


def _keys_named(text: str, offset: int, key: str) -> Iterator[int]:
    """Yield the end of each key after `offset` that is a spelling of `key`."""
    for token, following in pairwise(_tokens(text, offset)):
        if following[0] in _AFTER_A_KEY and fold_name(_unquoted(token[0])) == fold_name(key):
            yield token.end()


def _find_key(text: str, offset: int, key: str) -> int | None:
    return next(_keys_named(text, offset, key), None)


def _find_record(text: str, offset: int, record_id: str) -> int | None:
    """Find the next `id` key that has this value."""
    ends = _keys_named(text, offset, "id")
    return next((end for end in ends if _unquoted(_next_two(text, end)[-1]) == record_id), None)


def _find_item(text: str, offset: int, key: str, position: int) -> int | None:
    """Find an item of the value of the `key` that ends at `offset`."""
    if not key:
        return None
    if _next_two(text, offset) == ["]", "]"]:
        later = _keys_named(text, offset, key)
        headings = (end for end in later if _next_two(text, end) == ["]", "]"])
        return next(islice(headings, position - 1, None), None) if position else offset
    tokens = _tokens(text, offset)
    mark, value = next(tokens), next(tokens, None)
    if mark[0] not in ("=", ":") or value is None:
        return None
    if value[0] == "[":
        return _find_in_brackets(tokens, position)
    # A text of several lines stands for a list with an item on each line.
    lines = [line.start() for line in _LINE_OF_TEXT.finditer(value[0])]
    return value.start() + lines[min(position, len(lines) - 1)] if lines else None


def _find_in_brackets(tokens: Iterator[re.Match[str]], position: int) -> int | None:
    """Find the start of an item, from the tokens that follow a list's opening bracket."""
    depth = commas = 0
    for token in tokens:
        if commas == position:
            return token.start()
        depth += _DEPTH_CHANGE.get(token[0], 0)
        if depth < 0:
            break
        if depth == 0 and token[0] == ",":
            commas += 1
    return None
