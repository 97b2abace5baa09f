"""A layout problem, from keywords or a file. The core reads and checks it."""

import json
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from bldopt import _core, examples
from bldopt.base.files import FilePath, read_bytes
from bldopt.base.timing import phase
from bldopt.errors import InputError, ModelWarning
from bldopt.inputs.documents import as_json
from bldopt.inputs.line_numbers import line_of
from bldopt.weather.year import locate_weather

MAX_FILE_BYTES = 32 << 20


class Problem:
    """`Problem(grid="3x3x2", spaces=5, objectives=["surface"])`: any keys of a problem file."""

    def __init__(self, **keys: Any) -> None:
        self._read([as_json(keys, "problem")], None)

    def _read(self, documents: list[bytes], source: str | None) -> None:
        self._native = _core.LayoutProblem(documents)
        self._source = source
        self._document: dict[str, Any] = json.loads(self._native.to_json())

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Problem":
        """From the keys of a problem file."""
        return _restore([as_json(data, "problem")], None)

    def with_changes(self, **keys: Any) -> "Problem":
        """A copy with these keys changed. Of a table such as `energy`, the other keys stay."""
        return _restore([as_json(each, "problem") for each in (self.to_dict(), keys)], None)

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given: `from_dict` makes the same problem of them."""
        document: dict[str, Any] = json.loads(self._native.to_json())
        return document if self.weather is None else document | {"weather": self.weather}

    @property
    def title(self) -> str:
        return str(self._document.get("title", ""))

    @property
    def weather(self) -> str | None:
        """The weather that it names, as `read_weather` takes it."""
        named = self._document.get("weather")
        return None if named is None else locate_weather(named, self._source)

    @property
    def grid(self) -> tuple[int, ...]:
        """The cells in width, depth and height."""
        return tuple(self._native.grid())

    @property
    def space_ids(self) -> tuple[str, ...]:
        """One for each space."""
        return tuple(self._native.ids())

    @property
    def objectives(self) -> tuple[str, ...]:
        return tuple(self._native.objectives())

    @property
    def volume_m3(self) -> float:
        return self._native.volume_m3()

    @property
    def warnings(self) -> list[str]:
        return self._native.warnings()

    def __reduce__(self) -> tuple[Callable[..., "Problem"], tuple[list[bytes], str | None]]:
        return _restore, ([self._native.to_json().encode()], self._source)

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.space_ids)} spaces on {self._document['grid']} cells, "
            f"{self.volume_m3:g} m3, least {' and '.join(self.objectives)}>"
        )


def load_problem(source: FilePath, **keys: Any) -> Problem:
    """Read a problem file, or the shipped one that `example:NAME` names. `keys` replace its own."""
    return read_problem(read_bytes(examples.resolve(source), MAX_FILE_BYTES), source, keys)


@phase("reading")
def read_problem(contents: bytes, source: FilePath, keys: Mapping[str, Any]) -> Problem:
    try:
        problem = _restore([contents, as_json(keys, "problem")], str(examples.resolve(source)))
    except InputError as error:
        message = str(error)
        first_key = re.match(r'"(\w+)"', message)
        is_located = message.startswith("line ") or (first_key and first_key[1] in keys)
        line = None if is_located else line_of(message, contents)
        raise InputError(f"{source}: {f'line {line}: ' if line else ''}{message}") from None
    for warning in problem.warnings:
        warnings.warn(f"{source}: {warning}", ModelWarning, stacklevel=3)
    return problem


def _restore(documents: list[bytes], source: str | None) -> Problem:
    problem = Problem.__new__(Problem)
    problem._read(documents, source)
    return problem
