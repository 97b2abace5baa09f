"""Surface area, compliance and energy. Settings are the keys of [structure] and [energy]."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bldopt import _core
from bldopt.base.arrays import Matrix
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.inputs.arguments import thread_count
from bldopt.inputs.documents import as_json
from bldopt.spatial.design import Design, native_of
from bldopt.thermal import Building
from bldopt.weather.year import Weather, as_weather

UNITS = {"surface": "m2", "compliance": "N m", "energy": "kWh"}
Settings = Mapping[str, Any]


class Compliance(NamedTuple):
    """Strain energies, and the size of the model."""

    total_n_m: float
    gravity_n_m: float
    winds_n_m: list[float]
    """From the north first, then clockwise."""
    panels: int
    nodes: int


class Structure:
    """Walls and slabs under load. It reuses a mesh and its symbolic factor for designs that differ
    only in their dimensions. Threads may share one."""

    def __init__(self, **settings: Any) -> None:
        self._settings = settings
        self._native = _core.Structure(_as_text(settings))

    def analyze(self, design: Design) -> Compliance:
        return Compliance(*self._native.analyze(native_of(design)))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Structure, **self._settings), ()


def surface_area(design: Design) -> float:
    """Of the outer walls and the roofs, in m2."""
    return native_of(design).surface_area_m2()


def compliance(design: Design, **settings: Any) -> float:
    """The strain energy of all load cases together, in N m. By default under the paper's loads."""
    return Structure(**settings).analyze(design).total_n_m


def energy(design: Design, weather: Weather | FilePath, **settings: Any) -> float:
    """A year's heating plus cooling, in kWh."""
    return float(evaluate([design], "energy", weather=weather, energy=settings, threads=1)[0, 0])


def to_building(design: Design, **settings: Any) -> Building:
    """The building that `energy` simulates, with a zone for each space."""
    return Building(
        _core.EnergyModel(_as_text(settings)).building(native_of(design), design.space_ids)
    )


@phase("evaluations")
def evaluate(
    designs: Iterable[Design],
    objectives: str | Iterable[str],
    *,
    weather: Weather | FilePath | None = None,
    structure: Settings | None = None,
    energy: Settings | None = None,
    threads: int | None = None,
) -> Matrix:
    """A row for each design and a column for each objective, computed side by side."""
    names = [objectives] if isinstance(objectives, str) else list(objectives)
    natives = [native_of(design) for design in designs]
    year = None if weather is None else as_weather(weather)
    rows = evaluator(names, year, structure, energy, threads).evaluate(natives)
    return np.array(rows).reshape(len(natives), len(names))


def evaluator(
    objectives: Iterable[str],
    weather: Weather | None,
    structure: Settings | None,
    energy: Settings | None,
    threads: int | None,
) -> _core.LayoutEvaluator:
    return _core.LayoutEvaluator(
        list(objectives),
        _as_text(structure or {}),
        _as_text(energy or {}),
        None if weather is None else weather._native,
        thread_count(threads),
    )


def _as_text(settings: Settings) -> str:
    return as_json(settings, "settings").decode()
