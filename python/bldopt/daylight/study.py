"""What a daylight study holds, with each key's default and range. See docs/guides/daylight.md."""

import dataclasses
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from bldopt.errors import InputError, within
from bldopt.inputs.documents import as_json
from bldopt.inputs.fields import number, one_of, option, whole_number
from bldopt.inputs.keys import check_header, read_text, record, spelled

KIND, VERSION = "daylight", 1
MAX_GROUPS = 50
MAX_LOUVRES = 20_000
MAX_SENSORS = 2_000
MAX_VIEWS = 100
NO_LOUVRE = "."
OPEN_DEG = 180.0

_LONGEST_M = 1000.0
_SHORTEST_M = 0.01
# Clear glass reflects the rest at its two faces.
_CLEAREST_GLASS = 0.918


def _length(default: float | None) -> Any:
    return number(default, least=_SHORTEST_M, most=_LONGEST_M)


def _share(default: float) -> Any:
    return number(default, least=0, most=1)


def _read_groups(given: Any, what: str) -> tuple[tuple[str, ...], ...]:
    """Rows of names, top first: each a list or a line of text."""
    rows = (
        [line for line in given.splitlines() if line.strip()] if isinstance(given, str) else given
    )
    if not isinstance(rows, list) or not rows:
        raise InputError(f'{what}: expected rows of names, as in ["a a a", "b b b"]')
    read: list[tuple[str, ...]] = []
    for position, row in enumerate(rows, 1):
        names = re.findall(r"[^\s,;]+", row) if isinstance(row, str) else row
        if not (isinstance(names, list) and names and all(map(_is_name, names))):
            raise InputError(f"{what}: row {position}: expected names, not {row!r:.80}")
        if read and len(names) != len(read[0]):
            raise InputError(
                f"{what}: row {position} has {len(names)} louvres, but row 1 has {len(read[0])}; "
                f"write {NO_LOUVRE} for a gap"
            )
        if position * len(names) > MAX_LOUVRES:
            raise InputError(f"{what}: has more louvres than the limit of {MAX_LOUVRES:,}")
        read.append(tuple(str(name).strip() for name in names))
    return tuple(read)


def _is_name(name: Any) -> bool:
    return type(name) in (str, int) and bool(str(name).strip())


@dataclass(frozen=True)
class Room:
    width_m: float = _length(None)
    depth_m: float = _length(None)
    height_m: float = _length(None)
    facade_azimuth_deg: float = number(180.0, least=-360, most=360)
    wall_reflectance: float = _share(0.5)
    ceiling_reflectance: float = _share(0.8)
    floor_reflectance: float = _share(0.2)
    ground_reflectance: float = _share(0.2)


@dataclass(frozen=True)
class Window:
    sill_m: float = number(1.0, least=0, most=_LONGEST_M)
    head_m: float | None = _length(None)
    transmittance: float = number(0.8, above=0, most=_CLEAREST_GLASS)


@dataclass(frozen=True)
class Louvres:
    groups: tuple[tuple[str, ...], ...] = option(None, _read_groups)
    shape: str = one_of("disk", "slat")
    size: float = number(1.0, least=0.1, most=1.5)
    reflectance: float = _share(0.5)


@dataclass(frozen=True)
class WorkPlane:
    height_m: float = _length(0.8)
    spacing_m: float = _length(1.0)


@dataclass(frozen=True)
class View:
    x_m: float = _length(None)
    y_m: float = _length(None)
    height_m: float = _length(1.2)
    turn_deg: float = number(0.0, least=-360, most=360)


@dataclass(frozen=True)
class Objective:
    alpha: float = _share(0.5)
    useful_min_lux: float = number(100.0, least=0)
    useful_max_lux: float = number(3000.0, above=0)
    intolerable_dgp: float = number(0.45, above=0.184, below=1)
    max_intolerable_share: float = number(0.05, least=0, below=1)
    start_h: int = whole_number(8, least=0, most=23)
    end_h: int = whole_number(18, least=1, most=24)


@dataclass(frozen=True)
class Quality:
    bounces: int = whole_number(None, least=1, most=50)
    rays: int = whole_number(None, least=16, most=2**22)
    sky_divisions: int = whole_number(None, least=1, most=6)


@dataclass(frozen=True)
class Search:
    method: str = one_of("rbf", "gutmann")
    fidelity: str = one_of("both", "high", "low")
    max_evals: int | None = whole_number(None, least=0, most=100_000)
    low_error: float = number(0.1, least=0, most=1)
    seed: int = whole_number(1, least=0, most=2**53)


_OPTIONAL = ("head_m", "max_evals")
_TABLES: dict[str, tuple[type, dict[str, Any]]] = {
    "room": (Room, {}),
    "window": (Window, {}),
    "louvres": (Louvres, {}),
    "work_plane": (WorkPlane, {}),
    "objective": (Objective, {}),
    # Few paths live to bounce often, so fewer bounces would lose light and save little time.
    "low": (Quality, {"bounces": 8, "rays": 1024, "sky_divisions": 1}),
    "high": (Quality, {"bounces": 8, "rays": 16384, "sky_divisions": 2}),
    "search": (Search, {}),
}
_TOP_KEYS = ("kind", "version", "title", "weather", "views", *_TABLES)


@dataclass(frozen=True)
class Study:
    """Make one with `load` or `Study.from_dict`."""

    title: str
    weather: str | None
    """What `read_weather` takes, if the study names any."""
    room: Room
    window: Window
    louvres: Louvres
    work_plane: WorkPlane
    views: tuple[View, ...]
    objective: Objective
    low: Quality
    high: Quality
    search: Search
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """From the keys of a study file."""
        given = json.loads(as_json(data, "study"))
        check_header(given, KIND, VERSION)
        document = spelled(given, _TOP_KEYS)
        tables: dict[str, Any] = {}
        for name, (kind, defaults) in _TABLES.items():
            with within(f'"{name}"'):
                tables[name] = record(kind, document.get(name, {}), defaults, _TOP_KEYS, _OPTIONAL)
        study = cls(
            title=read_text(document.get("title", ""), '"title"'),
            weather=read_text(document.get("weather", ""), '"weather"') or None,
            views=_views(document.get("views"), tables["room"]),
            **tables,
        )
        study._check()
        return study

    def to_dict(self) -> dict[str, Any]:
        """Every key, defaults included: a copy to change and give to `from_dict`."""
        keys = {"kind": KIND, "version": VERSION} | dataclasses.asdict(self)
        del keys["warnings"]
        return dict(json.loads(json.dumps(keys)))

    def with_changes(self, **tables: Mapping[str, Any]) -> Self:
        """As in `study.with_changes(objective={"alpha": 0.7})`. None leaves a key as it is."""
        document = self.to_dict()
        for name, changes in tables.items():
            kept = document.get(name, {})
            if not isinstance(kept, dict) or not isinstance(changes, Mapping):
                raise InputError(f'"{name}": expected the keys of one of {", ".join(_TABLES)}')
            document[name] = kept | {k: v for k, v in changes.items() if v is not None}
        return self.from_dict(document)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """Their names, in the order of reading the facade. Angles come in this order."""
        names = (name for row in self.louvres.groups for name in row)
        return tuple(dict.fromkeys(name for name in names if name != NO_LOUVRE))

    @property
    def head_m(self) -> float:
        return self.window.head_m or self.room.height_m

    @property
    def cell_m(self) -> tuple[float, float]:
        """The width and the height of window that each louvre has."""
        rows = self.louvres.groups
        return self.room.width_m / len(rows[0]), (self.head_m - self.window.sill_m) / len(rows)

    @property
    def grid_shape(self) -> tuple[int, int]:
        """The work plane's sensors, along the facade and into the room."""
        across, deep = (
            max(math.ceil(length_m / self.work_plane.spacing_m - 1e-9), 1)
            for length_m in (self.room.width_m, self.room.depth_m)
        )
        return across, deep

    def _check(self) -> None:
        room, objective = self.room, self.objective
        _require_below('"window": "sill_m"', self.window.sill_m, "the window's head", self.head_m)
        if self.head_m > room.height_m:
            raise InputError(f'"window": "head_m": is above the ceiling at {room.height_m:g} m')
        plane_m = self.work_plane.height_m
        _require_below('"work_plane": "height_m"', plane_m, "the room's height", room.height_m)
        if (count := math.prod(self.grid_shape)) > MAX_SENSORS:
            raise InputError(
                f'"work_plane": "spacing_m": gives {count:,} sensors; the limit is {MAX_SENSORS:,}'
            )
        if not 0 < len(self.groups) <= MAX_GROUPS:
            raise InputError(
                f'"louvres": "groups": has {len(self.groups)} groups; expected 1 to {MAX_GROUPS}'
            )
        least_lux, most_lux = objective.useful_min_lux, objective.useful_max_lux
        _require_below('"objective": "useful_min_lux"', least_lux, "useful_max_lux", most_lux)
        _require_below('"objective": "start_h"', objective.start_h, "end_h", objective.end_h)


def _views(given: Any, room: Room) -> tuple[View, ...]:
    if given is None:
        return (View(room.width_m / 2, room.depth_m / 2, min(1.2, room.height_m / 2)),)
    listed = [given] if isinstance(given, dict) else given
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_VIEWS:
        raise InputError(f'"views": expected 1 to {MAX_VIEWS} tables, each under [[views]]')
    views = []
    for position, keys in enumerate(listed, 1):
        with within(f'"views": view {position}'):
            view = record(View, keys, {}, _TOP_KEYS, _OPTIONAL)
            _require_below("x_m", view.x_m, "the room's width", room.width_m)
            _require_below("y_m", view.y_m, "the room's depth", room.depth_m)
            _require_below("height_m", view.height_m, "the room's height", room.height_m)
        views.append(view)
    return tuple(views)


def _require_below(what: str, value: float, other: str, limit: float) -> None:
    if not value < limit:
        raise InputError(f"{what}: is {value:g}, but must be below {other}, {limit:g}")
