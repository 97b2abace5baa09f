"""What the readers of our documents share."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from bldopt import _core, examples
from bldopt.errors import InputError, within
from bldopt.files import FilePath, read_bytes

_MAX_BYTES = 8 << 20


def read_document(source: FilePath) -> tuple[Any, bytes, str | None]:
    """Of TOML, JSON or `example:NAME`: the data, the file's bytes, and any warning."""
    contents = read_bytes(examples.resolve(source), _MAX_BYTES)
    with within(source):
        text, notice = _core.toml_to_json(contents)
    return json.loads(text), contents, notice


def as_json(data: Mapping[str, Any], noun: str) -> bytes:
    """NumPy numbers and arrays are welcome. `noun` is what an error calls the data."""
    try:
        return json.dumps(data, default=_plain).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the {noun} is not plain data: {error}") from error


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
