"""Loads a building, which the core reads and checks."""

import json
import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from bldopt import _core, examples
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import ModelWarning
from bldopt.inputs.documents import as_json
from bldopt.weather.year import locate_weather


class Building:
    """A checked building, ready to simulate. Make one with `load` or `Building.from_dict`.

    It cannot be changed. To try a variant, edit the result of `to_dict` and make a new one.
    """

    def __init__(self, native: _core.Building, source: str | None = None) -> None:
        if not isinstance(native, _core.Building):
            raise TypeError("use thermal.load or Building.from_dict")
        self._native = native
        self._source = source

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Building":
        """Make a building from a dictionary.

        Args:
            data: The keys of a building file. NumPy numbers and arrays are accepted.

        Returns:
            The checked building.

        Raises:
            InputError: If a key is unknown, missing or out of range.
        """
        return _issue_warnings(Building(_core.Building.from_bytes(as_json(data, "building"), None)))

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the building file's contents, to change and give to `from_dict`."""
        data: dict[str, Any] = json.loads(self._native.to_json())
        if self.weather is not None:
            data["weather"] = self.weather
        return data

    @property
    def title(self) -> str:
        """The file's title, or an empty string if it has none."""
        return self._native.title()

    @property
    def weather(self) -> str | None:
        """The weather that the file names, in the form that `read_weather` takes, or None."""
        named = self._native.weather()
        return None if named is None else locate_weather(named, self._source)

    @property
    def warnings(self) -> list[str]:
        """What is legal in the file but probably not meant."""
        return self._native.warnings()

    @cached_property
    def _ids(self) -> list[tuple[str, ...]]:
        return [tuple(ids) for ids in self._native.ids()]

    @property
    def zone_ids(self) -> tuple[str, ...]:
        """The zones' ids, in the order of the columns of hourly results."""
        return self._ids[0]

    @property
    def surface_ids(self) -> tuple[str, ...]:
        """The ids of the walls, roofs and floors, in the file's order."""
        return self._ids[1]

    @property
    def window_ids(self) -> tuple[str, ...]:
        """The windows' ids, in the file's order."""
        return self._ids[2]

    def __reduce__(self) -> tuple[Callable[..., "Building"], tuple[str, str | None]]:
        return _restore, (self._native.to_json(), self._source)

    def __repr__(self) -> str:
        zones, surfaces, windows = map(len, self._ids)
        return f"<Building {self.title!r}: {zones=}, {surfaces=}, {windows=}>"


@phase("reading")
def load(source: FilePath) -> Building:
    """Read a building file.

    Args:
        source: The path of a TOML or JSON file, or `example:NAME` for one that comes with bldopt.

    Returns:
        The checked building. Each of its `warnings` is also issued as a `ModelWarning`.

    Raises:
        InputError: If the file cannot be read, or is not a valid building.
    """
    path = examples.resolve(source)
    return _issue_warnings(Building(_core.Building.load(path), str(path)))


def _issue_warnings(building: Building) -> Building:
    for warning in building.warnings:
        warnings.warn(warning, ModelWarning, stacklevel=3)
    return building


def _restore(text: str, source: str | None) -> Building:
    return Building(_core.Building.from_bytes(text.encode(), source), source)
