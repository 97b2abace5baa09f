"""Reads a daylight study. Each of its tables is a dataclass with every key's default and range.

docs/guides/daylight.md explains the keys.
"""

import dataclasses
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from bldopt import examples
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, within, within_key
from bldopt.inputs.documents import Document, load_document
from bldopt.inputs.fields import as_text, number, one_of, option, whole_number
from bldopt.inputs.keys import check_header, read_fields, read_key, read_table, split_lines
from bldopt.weather.year import locate_weather

KIND, VERSION = "daylight", 1
MAX_GROUPS = 50
MAX_LOUVRES = 20_000
MAX_SENSORS = 2_000
MAX_VIEWS = 100
NO_LOUVRE = "."
"""The name that stands for a gap in the rows of `groups`."""
OPEN_DEG = 180.0

_LONGEST_M = 1000.0
_SHORTEST_M = 0.01
# Clear glass reflects the rest at its two faces.
_CLEAREST_GLASS = 0.918
# The simplified daylight glare probability is 0.184 in the dark.
_LEAST_DGP = 0.184
_SEATED_EYE_M = 1.2
# Rounding must not add a sensor where the spacing divides a length exactly.
_ROUNDING = 1e-9


def _length(default: float | None) -> Any:
    return number(default, least=_SHORTEST_M, most=_LONGEST_M)


def _share(default: float) -> Any:
    return number(default, least=0, most=1)


def _read_groups(given: Any, what: str) -> tuple[tuple[str, ...], ...]:
    """Read the name of each louvre's group, top row first. A row is a list or a line of text."""
    rows = split_lines(given)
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
    """A box with one glazed facade. The width runs along that facade."""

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
    """A band of glass across the whole facade. It reaches the ceiling unless `head_m` is given."""

    sill_m: float = number(1.0, least=0, most=_LONGEST_M)
    head_m: float | None = _length(None)
    transmittance: float = number(0.8, above=0, most=_CLEAREST_GLASS)


@dataclass(frozen=True)
class Louvres:
    """A grid of louvres over the window. Those with the same name turn together."""

    groups: tuple[tuple[str, ...], ...] = option(None, _read_groups)
    shape: str = one_of("disk", "slat")
    size: float = number(1.0, least=0.1, most=1.5)
    reflectance: float = _share(0.5)


@dataclass(frozen=True)
class WorkPlane:
    """The grid of sensors at which daylight is measured."""

    height_m: float = _length(0.8)
    spacing_m: float = _length(1.0)


@dataclass(frozen=True)
class View:
    """An eye at which glare is measured."""

    x_m: float = _length(None)
    y_m: float = _length(None)
    height_m: float = _length(_SEATED_EYE_M)
    turn_deg: float = number(0.0, least=-360, most=360)


@dataclass(frozen=True)
class Objective:
    """How useful daylight is weighed against glare, and in which hours."""

    alpha: float = _share(0.5)
    useful_min_lux: float = number(100.0, least=0)
    useful_max_lux: float = number(3000.0, above=0)
    intolerable_dgp: float = number(0.45, above=_LEAST_DGP, below=1)
    max_intolerable_share: float = number(0.05, least=0, below=1)
    start_h: int = whole_number(8, least=0, most=23)
    end_h: int = whole_number(18, least=1, most=24)


@dataclass(frozen=True)
class Quality:
    """How finely Radiance simulates."""

    bounces: int = whole_number(None, least=1, most=50)
    rays: int = whole_number(None, least=16, most=2**22)
    sky_divisions: int = whole_number(None, least=1, most=6)


@dataclass(frozen=True)
class Search:
    """How the angles are searched for."""

    method: str = one_of("rbf", "gutmann")
    fidelity: str = one_of("both", "high", "low")
    max_evals: int | None = whole_number(None, least=0, most=100_000)
    low_error: float = number(0.1, least=0, most=1)
    seed: int = whole_number(1, least=0, most=2**53)


# Any other key whose default is None must be given.
_OPTIONAL = ("head_m", "max_evals")
# Each table has its class, and the defaults that are not the class's own.
_TABLES: dict[str, tuple[type, dict[str, Any]]] = {
    "room": (Room, {}),
    "window": (Window, {}),
    "louvres": (Louvres, {}),
    "work_plane": (WorkPlane, {}),
    "objective": (Objective, {}),
    # Few rays survive many bounces, so fewer bounces would lose light and save little time.
    "low": (Quality, {"bounces": 8, "rays": 1024, "sky_divisions": 1}),
    "high": (Quality, {"bounces": 8, "rays": 16384, "sky_divisions": 2}),
    "search": (Search, {}),
}
_TOP_KEYS = ("kind", "version", "title", "weather", "views", *_TABLES)


@dataclass(frozen=True)
class Study:
    """A room with louvres, and what is asked of its daylight.

    Make one with `load` or `Study.from_dict`. docs/guides/daylight.md gives each table's keys,
    which are the attributes of the objects below.

    Attributes:
        title: The study's title, or an empty text.
        weather: The weather that the study names, as `read_weather` takes it, or None.
        room: The room's size in metres, the direction of its facade, and its reflectances.
        window: The heights of the sill and the head in metres, and the glass's transmittance.
        louvres: The groups of louvres, and their shape, size and reflectance.
        work_plane: The height and the spacing of the sensors, in metres.
        views: The eyes at which glare is measured.
        objective: The limits of useful daylight and of glare, and the hours that count.
        low: Radiance's settings for a quick simulation.
        high: Radiance's settings for an accurate simulation.
        search: The method and its budget.
        warnings: What was doubtful in the file, such as a guessed encoding.
    """

    title: str
    weather: str | None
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
        """Make a study from the keys of a study file.

        Args:
            data: The keys and their values. NumPy's numbers and arrays are allowed.

        Returns:
            The study, with a default for each key that is left out.

        Raises:
            InputError: If a key is unknown or missing, or if a value is out of its range.
        """
        return load_document(Document.from_dict(data, "study"), cls._read)

    @classmethod
    def _read(cls, document: Document) -> Self:
        check_header(document.data, KIND, VERSION, "study")
        keys = read_table(document.data, _TOP_KEYS)
        tables = {}
        for name, (kind, defaults) in _TABLES.items():
            with within_key(name):
                tables[name] = _read_dataclass(kind, keys.get(name, {}), defaults)
        title = read_key(keys, "title", as_text, default="")
        weather = read_key(keys, "weather", as_text, default="")
        if weather and document.path:
            weather = locate_weather(weather, document.path)
        with within_key("views"):
            views = _read_views(keys.get("views"), tables["room"])
        study = cls(title, weather or None, views=views, warnings=document.warnings, **tables)
        study._check()
        return study

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of every key, defaults included, to change and give to `from_dict`."""
        keys = {"kind": KIND, "version": VERSION} | dataclasses.asdict(self)
        del keys["warnings"]
        return dict(json.loads(json.dumps(keys)))

    def with_changes(self, **tables: Mapping[str, Any]) -> Self:
        """Return a copy with some keys changed, as in `with_changes(objective={"alpha": 0.7})`.

        Args:
            **tables: The new values, by table and then by key. None leaves a key as it is.

        Raises:
            InputError: If a table, a key or a value cannot be used.
        """
        document = self.to_dict()
        for name, changes in tables.items():
            kept = document.get(name, {})
            if not isinstance(kept, dict) or not isinstance(changes, Mapping):
                raise InputError(f'"{name}": expected the keys of one of {", ".join(_TABLES)}')
            document[name] = kept | {k: v for k, v in changes.items() if v is not None}
        return self.from_dict(document)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """The names of the groups, row by row from the top. Angles are given in this order."""
        names = (name for row in self.louvres.groups for name in row)
        return tuple(dict.fromkeys(name for name in names if name != NO_LOUVRE))

    @property
    def head_m(self) -> float:
        """The height of the window's head above the floor, in metres."""
        return self.window.head_m or self.room.height_m

    @property
    def cell_m(self) -> tuple[float, float]:
        """The width and the height of the part of the window that one louvre covers, in metres."""
        rows = self.louvres.groups
        return self.room.width_m / len(rows[0]), (self.head_m - self.window.sill_m) / len(rows)

    @property
    def grid_shape(self) -> tuple[int, int]:
        """The number of the work plane's sensors along the facade, and into the room."""
        across, deep = (
            max(math.ceil(length_m / self.work_plane.spacing_m - _ROUNDING), 1)
            for length_m in (self.room.width_m, self.room.depth_m)
        )
        return across, deep

    def _check(self) -> None:
        """Check the limits that one key puts on another."""
        room, objective = self.room, self.objective
        with within_key("window", "sill_m"):
            _require_below(self.window.sill_m, "the window's head", self.head_m)
        with within_key("window", "head_m"):
            if self.head_m > room.height_m:
                raise InputError(f"is above the ceiling at {room.height_m:g} m")
        with within_key("work_plane", "height_m"):
            _require_below(self.work_plane.height_m, "the room's height", room.height_m)
        with within_key("work_plane", "spacing_m"):
            if (count := math.prod(self.grid_shape)) > MAX_SENSORS:
                raise InputError(f"gives {count:,} sensors; the limit is {MAX_SENSORS:,}")
        with within_key("louvres", "groups"):
            if not 0 < len(self.groups) <= MAX_GROUPS:
                raise InputError(f"has {len(self.groups)} groups; expected 1 to {MAX_GROUPS}")
        with within_key("objective", "useful_min_lux"):
            _require_below(objective.useful_min_lux, "useful_max_lux", objective.useful_max_lux)
        with within_key("objective", "start_h"):
            _require_below(objective.start_h, "end_h", objective.end_h)


@phase("reading")
def load(source: FilePath) -> Study:
    """Read a daylight study.

    Args:
        source: The path of a TOML or JSON file, or `example:NAME`.

    Returns:
        The study. A weather file that it names is looked for beside the study's file.

    Raises:
        InputError: If the file cannot be used. The message names the line and the cause.
    """
    return load_document(Document.from_file(source, examples.resolve(source)), Study._read)


def _read_dataclass(kind: type, given: Any, defaults: Mapping[str, Any]) -> Any:
    fields = {each.name: each for each in dataclasses.fields(kind)}
    table = {**defaults, **read_table(given, fields, _TOP_KEYS)}
    for key, each in fields.items():
        # No key here is a flag, and the readers of numbers would take true for 1.
        if isinstance(table.get(key), bool):
            raise InputError("cannot be true or false").within_key(key)
        if key not in table and each.default is None and key not in _OPTIONAL:
            raise InputError(f"needs the key {key}")
    return kind(**read_fields(kind, table))


def _read_views(given: Any, room: Room) -> tuple[View, ...]:
    """Read the views. The default is one, of someone who sits in the middle of the room."""
    if given is None:
        return (View(room.width_m / 2, room.depth_m / 2, min(_SEATED_EYE_M, room.height_m / 2)),)
    tables = [given] if isinstance(given, dict) else given
    if not isinstance(tables, list) or not 0 < len(tables) <= MAX_VIEWS:
        raise InputError(f"expected 1 to {MAX_VIEWS} tables, each under [[views]]")
    views = []
    for index, table in enumerate(tables):
        with within(f"view {index + 1}", index):
            view = _read_dataclass(View, table, {})
            for key, extent in (("x_m", "width"), ("y_m", "depth"), ("height_m", "height")):
                with within(key, key):
                    limit_m = getattr(room, f"{extent}_m")
                    _require_below(getattr(view, key), f"the room's {extent}", limit_m)
        views.append(view)
    return tuple(views)


def _require_below(value: float, limit_name: str, limit: float) -> None:
    if not value < limit:
        raise InputError(f"is {value:g}, but must be below {limit_name}, {limit:g}")
