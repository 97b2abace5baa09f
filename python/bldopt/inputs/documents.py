"""What the readers of our documents share."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from bldopt import _core, examples
from bldopt.base.files import FilePath, read_bytes
from bldopt.errors import InputError, within

_MAX_BYTES = 8 << 20
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def read_document(source: FilePath) -> tuple[Any, bytes, str | None]:
    """Of TOML, JSON or `example:NAME`: the data, the file's bytes, and any warning."""
    contents = read_bytes(examples.resolve(source), _MAX_BYTES)
    with within(source):
        data, notice = parse_document(contents)
    return data, contents, notice


def parse_document(contents: bytes) -> tuple[Any, str | None]:
    """Of TOML or JSON: the data, and any warning about its encoding."""
    text, notice = _core.toml_to_json(contents)
    return json.loads(text, object_pairs_hook=_without_duplicates), notice


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Python would silently keep the last of two values for one key."""
    table = dict(pairs)
    if len(table) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'duplicate key "{key:.80}"')
    return table


def as_json(data: Mapping[str, Any], noun: str) -> bytes:
    """NumPy numbers and arrays are welcome. `noun` is what an error calls the data."""
    try:
        return json.dumps(data, default=_plain).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the {noun} is not plain data: {error}") from error


def unquoted(given: Any) -> Any:
    """A number in quotes, or a list of them, as the core reads it. All else is left as it is."""
    if isinstance(given, list):
        return [unquoted(item) for item in given]
    text = given.strip() if isinstance(given, str) else ""
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else given


def require_version(version: object, newest: int) -> None:
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"format version {version} is newer than this bldopt reads ({newest}); upgrade bldopt"
        )
    if str(version).strip() not in (f"{newest}", f"{newest}.0"):
        raise InputError(f"there is no format version {version!r:.80}; this bldopt reads {newest}")


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds a {type(value).__name__}")
