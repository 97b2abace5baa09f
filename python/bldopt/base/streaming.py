"""Results too large to hold twice. A value that is an iterator of pairs stands for a dict."""

import json
from collections.abc import Iterator, Mapping
from typing import Any


def gathered(document: Mapping[str, Any]) -> dict[str, Any]:
    """The document as plain data."""
    return {
        key: dict(value) if isinstance(value, Iterator) else value
        for key, value in document.items()
    }


def json_parts(document: Mapping[str, Any]) -> Iterator[str]:
    """The document as one line of JSON, with only one of an iterator's pairs held at a time."""
    yield from _object_parts(iter(document.items()))
    yield "\n"


def _object_parts(pairs: Iterator[tuple[str, Any]]) -> Iterator[str]:
    yield "{"
    for position, (key, value) in enumerate(pairs):
        yield f"{', ' if position else ''}{json.dumps(key)}: "
        if isinstance(value, Iterator):
            yield from _object_parts(value)
        else:
            yield json.dumps(value, allow_nan=False)
    yield "}"
