"""Writes JSON in parts, for results that are too large to hold twice.

A document here is a mapping in which a large dict may be replaced by an iterator of its keys and
values. Those are then made one at a time, as they are written.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any


def gathered(document: Mapping[str, Any]) -> dict[str, Any]:
    """Return the document as plain data, with each iterator made into a dict."""
    return {
        key: dict(value) if isinstance(value, Iterator) else value
        for key, value in document.items()
    }


def json_parts(document: Mapping[str, Any]) -> Iterator[str]:
    """Yield the document as one line of JSON, holding one of an iterator's pairs at a time."""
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
