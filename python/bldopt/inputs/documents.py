"""Loads our own documents, which are TOML or JSON, and converts between them and plain data."""

import json
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from bldopt import _core
from bldopt.base.files import FilePath, read_bytes
from bldopt.errors import InputError, ModelWarning, within_file
from bldopt.inputs.line_numbers import placed

_MAX_BYTES = 8 << 20


class Document(NamedTuple):
    """The data of a document, and where it came from. Only `data` is set for a dictionary."""

    data: Any
    source: str | None = None
    """What the user called the file, which may be `example:NAME`."""
    path: Path | None = None
    contents: bytes = b""
    warnings: tuple[str, ...] = ()
    """A warning if the file's encoding was guessed."""

    @classmethod
    def from_file(cls, source: FilePath, path: Path) -> Self:
        """Parse the file at `path`, which the user called `source`."""
        contents = read_bytes(path, _MAX_BYTES)
        with within_file(source):
            data, warning = parse_document(contents)
        return cls(data, str(source), path, contents, (warning,) if warning else ())

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], noun: str) -> Self:
        """Copy a dictionary as a file would give it. `noun` is what an error calls it."""
        return cls(json.loads(as_json(data, noun)))


class _HasWarnings(Protocol):
    @property
    def warnings(self) -> Sequence[str]: ...


_Loaded = TypeVar("_Loaded", bound=_HasWarnings)


def load_document(document: Document, read: Callable[[Document], _Loaded]) -> _Loaded:
    """Check a document with `read`, and give each of the result's warnings as a `ModelWarning`.

    An error from `read` gains the name of the file, and the line that its path leads to.
    """
    try:
        loaded = read(document)
    except InputError as error:
        raise placed(error, document.source, document.contents) from None
    prefix = f"{document.source}: " if document.source else ""
    for warning in loaded.warnings:
        warnings.warn(prefix + warning, ModelWarning, stacklevel=3)
    return loaded


def parse_document(contents: bytes) -> tuple[Any, str | None]:
    """Parse TOML or JSON. Return the data, and a warning if the encoding was guessed."""
    text, warning = _core.toml_to_json(contents)
    return json.loads(text, object_pairs_hook=_without_duplicates), warning


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a key that is given twice, of which Python would silently keep the last value."""
    table = dict(pairs)
    if len(table) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'duplicate key "{key:.80}"')
    return table


def as_json(data: Mapping[str, Any], noun: str) -> bytes:
    """Encode data that may hold NumPy's numbers and arrays. `noun` is what an error calls it."""
    try:
        return json.dumps(data, default=_as_plain_data).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the {noun} is not plain data: {error}") from error


def _as_plain_data(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds a {type(value).__name__}")


def require_version(version: object, newest: int) -> None:
    """Refuse a document of any format version but `newest`, which is the only one so far."""
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"format version {version} is newer than this bldopt reads ({newest}); upgrade bldopt"
        )
    if str(version).strip() not in (f"{newest}", f"{newest}.0"):
        raise InputError(f"there is no format version {version!r:.80}; this bldopt reads {newest}")
