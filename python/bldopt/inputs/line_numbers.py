"""The line of a document that an error is about.

A parsed document has no positions. But a message starts with the trail of keys that leads to the
fault, and that trail can be followed through the text, which is known to be valid TOML or JSON.
"""

import json
import re
from collections.abc import Iterator
from itertools import pairwise

from bldopt.errors import InputError

_TOKEN = re.compile(
    r"#[^\r\n]*"
    r'|"""(?:[^"\\]++|\\.|"(?!""))*+"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:[^"\\]++|\\.)*+"'
    r"|'[^']*'"
    r"|[\w-]+|\S",
    re.DOTALL,
)
_STEP = re.compile(
    r'(?P<list>requirement|constraint) (?P<number>[0-9]+)|window "(?P<id>[^"]*)": '
    r'|(?:unknown key )?"(?P<key>[^"]*)"(?:: )?|(?P<bare>minimize|maximize|pareto)\b'
)
LINE_END = re.compile(r"\r\n?|\n")

_Tokens = Iterator[tuple[re.Match[str], re.Match[str]]]
"""Each token with the one after it."""


def placed(error: InputError, source: str | None, contents: bytes) -> InputError:
    """With the file and the line, where they are known."""
    line = line_of(str(error), contents)
    return InputError(
        ": ".join(filter(None, [source, f"line {line}" if line else None, str(error)]))
    )


def line_of(message: str, contents: bytes) -> int | None:
    """None if the message names nothing that the file holds."""
    text = contents.decode(json.detect_encoding(contents), "replace")
    tokens = pairwise(each for each in _TOKEN.finditer(text + "\n.") if each[0][0] != "#")
    offset, read = None, 0
    while step := _STEP.match(message, read):
        if step["number"]:
            found = _key(step["list"] + "s", tokens) and _item(int(step["number"]), tokens)
        elif step["id"]:
            found = next((each.end() for each, _ in tokens if _word(each) == step["id"]), None)
        else:
            found = _key(step["key"] or step["bare"] or "", tokens)
        if not found:
            break
        offset, read = found, step.end()
    return offset and line_at(text, offset)


def line_at(text: str, offset: int) -> int:
    """From 1, with any line ends."""
    return len(LINE_END.findall(text, 0, offset)) + 1


def _plain(name: str) -> str:
    return name.strip().casefold().replace("_", "")


def _word(token: re.Match[str]) -> str:
    return token[0].strip("\"'")


def _key(name: str, tokens: _Tokens) -> int | None:
    spellings = {_plain(name), _plain(name).replace("imize", "imise")}
    for token, following in tokens:
        if following[0] in ("=", ":", ".", "]") and _plain(_word(token)) in spellings:
            return token.end()
    return None


def _item(number: int, tokens: _Tokens) -> int | None:
    """Of the list, or of the text of many lines, that follows a key."""
    _, opening = next(tokens)
    if opening[0] != "[":
        lines = list(re.finditer(r"[^\s\"'][^\r\n]*", opening[0]))
        return opening.start() + lines[min(number, len(lines)) - 1].start()
    # The items before a faulty one are all text, so they hold no comma of their own.
    for token, following in tokens:
        number -= token[0] in ("[", ",")
        if not number:
            return following.start()
    return None
