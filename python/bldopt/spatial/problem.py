"""Holds a layout problem, which is made from keywords or a file. The core reads and checks it."""

import json
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from bldopt import _core, examples
from bldopt.base.files import FilePath, read_bytes
from bldopt.base.timing import phase
from bldopt.errors import InputError, ModelWarning
from bldopt.inputs.documents import as_json
from bldopt.inputs.line_numbers import find_line
from bldopt.weather.year import locate_weather

MAX_FILE_BYTES = 32 << 20


class Problem:
    """A layout problem: a grid of cells, the spaces to fit into it, and what to minimise.

    An example is `Problem(grid="3x3x2", spaces=5, objectives=["surface"])`. A problem never
    changes.

    Args:
        **keys: Any keys of a problem file. Their names state their units.

    Raises:
        InputError: If a key is unknown or faulty, or no layout can meet the bounds.
    """

    def __init__(self, **keys: Any) -> None:
        self._read([as_json(keys, "problem")], None)

    def _read(self, documents: list[bytes], source: str | None) -> None:
        self._native = _core.LayoutProblem(documents)
        self._source = source
        self._document: dict[str, Any] = json.loads(self._native.to_json())

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Problem":
        """Make a problem from the keys of a problem file.

        Args:
            data: The keys, with a nested dictionary for each table.

        Returns:
            The checked problem.
        """
        return _restore([as_json(data, "problem")], None)

    def with_changes(self, **keys: Any) -> "Problem":
        """Return a copy with some keys changed.

        Args:
            **keys: The new values. Of a table such as `energy`, the keys that are not given
                stay. A value of None changes nothing.
        """
        return _restore([as_json(each, "problem") for each in (self.to_dict(), keys)], None)

    def to_dict(self) -> dict[str, Any]:
        """Return the keys that were given, from which `from_dict` makes the same problem."""
        document: dict[str, Any] = json.loads(self._native.to_json())
        return document if self.weather is None else document | {"weather": self.weather}

    @property
    def title(self) -> str:
        """The problem's title, which is empty if it has none."""
        return str(self._document.get("title", ""))

    @property
    def weather(self) -> str | None:
        """The weather that the problem names, as `read_weather` takes it, or None."""
        named = self._document.get("weather")
        return None if named is None else locate_weather(named, self._source)

    @property
    def grid(self) -> tuple[int, ...]:
        """The numbers of cells in width, depth and height."""
        return tuple(self._native.grid())

    @property
    def space_ids(self) -> tuple[str, ...]:
        """The id of each space: that of its room, or else its number."""
        return tuple(self._native.ids())

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives, of which each is minimised."""
        return tuple(self._native.objectives())

    @property
    def volume_m3(self) -> float:
        """The volume of all the spaces together, in cubic metres."""
        return self._native.volume_m3()

    @property
    def warnings(self) -> list[str]:
        """What was doubtful in the problem's file."""
        return self._native.warnings()

    def __reduce__(self) -> tuple[Callable[..., "Problem"], tuple[list[bytes], str | None]]:
        return _restore, ([self._native.to_json().encode()], self._source)

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.space_ids)} spaces on {self._document['grid']} cells, "
            f"{self.volume_m3:g} m3, least {' and '.join(self.objectives)}>"
        )


def load_problem(source: FilePath, **keys: Any) -> Problem:
    """Read a layout problem from a file.

    Args:
        source: A TOML or JSON file, or `example:NAME` for one that comes with bldopt.
        **keys: Keys that replace those of the file.

    Returns:
        The checked problem.

    Raises:
        InputError: If the file cannot be read or used. The message names the line.
    """
    return read_problem(read_bytes(examples.resolve(source), MAX_FILE_BYTES), source, keys)


@phase("reading")
def read_problem(contents: bytes, source: FilePath, keys: Mapping[str, Any]) -> Problem:
    """Do as `load_problem` does, for the `contents` of a file that has already been read."""
    try:
        problem = _restore([contents, as_json(keys, "problem")], str(examples.resolve(source)))
    except InputError as error:
        line = _line_of(error, contents, keys)
        raise error.on_line(line).within_file(source) from None
    for warning in problem.warnings:
        warnings.warn(f"{source}: {warning}", ModelWarning, stacklevel=3)
    return problem


def _line_of(error: InputError, contents: bytes, overrides: Mapping[str, Any]) -> int | None:
    """Find the line of the file that an error is about, unless its message needs none."""
    match error.path:
        case ("rooms", _, *_):
            return None  # The message names the room.
        case (key, *_) if key in overrides:
            return None  # The faulty value is the caller's, and not the file's.
    return find_line(error.path, contents)


def _restore(documents: list[bytes], source: str | None) -> Problem:
    """Make a problem from documents, each of which replaces keys of the ones before it."""
    problem = Problem.__new__(Problem)
    problem._read(documents, source)
    return problem
