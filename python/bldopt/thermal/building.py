"""A building: an immutable value, read and validated by the core."""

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
    """Make one with `load` or `Building.from_dict`."""

    def __init__(self, native: _core.Building, source: str | None = None) -> None:
        if not isinstance(native, _core.Building):
            raise TypeError("use thermal.load or Building.from_dict")
        self._native = native
        self._source = source

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Building":
        """Read a building laid out as in its file. NumPy numbers and arrays are welcome."""
        return _warned(Building(_core.Building.from_bytes(as_json(data, "building"), None)))

    def to_dict(self) -> dict[str, Any]:
        """A copy of its file's contents, to change and give to `from_dict`."""
        data: dict[str, Any] = json.loads(self._native.to_json())
        if self.weather is not None:
            data["weather"] = self.weather
        return data

    @property
    def title(self) -> str:
        return self._native.title()

    @property
    def weather(self) -> str | None:
        """The weather that its file names, as `read_weather` takes it."""
        named = self._native.weather()
        return None if named is None else locate_weather(named, self._source)

    @property
    def warnings(self) -> list[str]:
        """What is legal in it but probably not meant."""
        return self._native.warnings()

    @cached_property
    def _ids(self) -> list[tuple[str, ...]]:
        return [tuple(ids) for ids in self._native.ids()]

    @property
    def zone_ids(self) -> tuple[str, ...]:
        return self._ids[0]

    @property
    def surface_ids(self) -> tuple[str, ...]:
        return self._ids[1]

    @property
    def window_ids(self) -> tuple[str, ...]:
        return self._ids[2]

    def __reduce__(self) -> tuple[Callable[..., "Building"], tuple[str, str | None]]:
        return _restore, (self._native.to_json(), self._source)

    def __repr__(self) -> str:
        zones, surfaces, windows = map(len, self._ids)
        return f"<Building {self.title!r}: {zones=}, {surfaces=}, {windows=}>"


@phase("reading")
def load(source: FilePath) -> Building:
    """Read a building file, or the shipped one that `example:NAME` names."""
    path = examples.resolve(source)
    return _warned(Building(_core.Building.load(path), str(path)))


def _warned(building: Building) -> Building:
    for warning in building.warnings:
        warnings.warn(warning, ModelWarning, stacklevel=3)
    return building


def _restore(text: str, source: str | None) -> Building:
    return Building(_core.Building.from_bytes(text.encode(), source), source)
