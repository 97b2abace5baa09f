"""Computes a layout's objectives: its surface area, its compliance and its energy use.

docs/guides/layout.md lists the settings, which are the keys of `[structure]` and `[energy]`.
"""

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
    """The strain energy of a layout's walls and slabs. Less means a stiffer structure.

    Attributes:
        total_n_m: The strain energy of all load cases together, in N m.
        gravity_n_m: That of the loads on floors and roofs, in N m.
        winds_n_m: That of each wind, in N m: from the north first, and then clockwise.
        panels: The number of walls and slabs in the model.
        nodes: The number of nodes in its mesh.
    """

    total_n_m: float
    gravity_n_m: float
    winds_n_m: list[float]
    panels: int
    nodes: int


class Structure:
    """Analyses the walls and slabs of many designs under the same loads. Threads may share one.

    It reuses a mesh and its symbolic factorisation for designs that differ only in their sizes.

    Args:
        **settings: Keys of a problem's table `[structure]`, such as `mesh` or `thickness_m`.
    """

    def __init__(self, **settings: Any) -> None:
        self._settings = settings
        self._native = _core.Structure(_settings_json(settings))

    def analyze(self, design: Design) -> Compliance:
        """Analyse one design.

        Args:
            design: The layout.

        Returns:
            The strain energy of each load case, and the size of the model.
        """
        return Compliance(*self._native.analyze(native_of(design)))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Structure, **self._settings), ()


def surface_area(design: Design) -> float:
    """Return the area of a design's outer walls and roofs, in m2.

    Args:
        design: The layout.
    """
    return native_of(design).surface_area_m2()


def compliance(design: Design, **settings: Any) -> float:
    """Return the strain energy of a design under all its load cases together, in N m.

    Args:
        design: The layout.
        **settings: Keys of a problem's table `[structure]`, such as `mesh` or `thickness_m`.
    """
    return Structure(**settings).analyze(design).total_n_m


def energy(design: Design, weather: Weather | FilePath, **settings: Any) -> float:
    """Return a design's heating plus its cooling over a year, in kWh.

    Args:
        design: The layout.
        weather: A year of weather, an EPW file or `synthetic:NAME`.
        **settings: Keys of a problem's table `[energy]`, such as `glazing_ratio`.
    """
    return float(evaluate([design], "energy", weather=weather, energy=settings, threads=1)[0, 0])


def to_building(design: Design, **settings: Any) -> Building:
    """Return the building that `energy` simulates, with a zone for each space.

    Args:
        design: The layout.
        **settings: Keys of a problem's table `[energy]`, such as `glazing_ratio`.
    """
    return Building(
        _core.EnergyModel(_settings_json(settings)).building(native_of(design), design.space_ids)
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
    """Compute the objectives of many designs, side by side on threads.

    Args:
        designs: The layouts.
        objectives: One or more of `surface`, `compliance` and `energy`.
        weather: A year of weather, an EPW file or `synthetic:NAME`. `energy` needs one.
        structure: Keys of a problem's table `[structure]`.
        energy: Keys of a problem's table `[energy]`.
        threads: The most threads to use; by default one for each core.

    Returns:
        A row for each design and a column for each objective, in m2, N m or kWh.
    """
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
    """Prepare the core's evaluator, which keeps what many designs can share."""
    return _core.LayoutEvaluator(
        list(objectives),
        _settings_json(structure or {}),
        _settings_json(energy or {}),
        None if weather is None else weather._native,
        thread_count(threads),
    )


def _settings_json(settings: Settings) -> str:
    return as_json(settings, "settings").decode()
