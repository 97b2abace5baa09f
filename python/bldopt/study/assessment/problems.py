"""Poses the paper's six problems as studies, simulated by our engine or by EnergyPlus."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from bldopt import examples, thermal
from bldopt._core import __version__
from bldopt.base.files import FilePath
from bldopt.errors import InputError
from bldopt.inputs.documents import Document
from bldopt.study.assessment.standard_building import (
    BASE_DESIGN,
    FLOOR_M2,
    electricity_kwh,
    standard_building,
)
from bldopt.study.formulas import read_formula
from bldopt.study.program.runner import File, Program
from bldopt.study.search_settings import Search
from bldopt.study.simulator import Job, Outcome, digest
from bldopt.study.study import Study
from bldopt.study.variables import Derived, Value, read_variable
from bldopt.weather.epw import as_epw
from bldopt.weather.year import as_weather

BUDGET = 300
DEFAULT_WEATHER = "synthetic:nanjing"

_OBJECTIVE = "energy_kwh_m2"
_CONDUCTIVITY = {"conductivity_w_mk": {"min": 0.02, "max": 0.3, "start": 0.225, "step": 0.008}}
_ORIENTATION = {"min": 0, "max": 360, "step": 8}
_SET_POINT = {"type": "integer", "min": 20, "max": 40, "start": 20}
# The paper's table 1. Each row has a title, the variables, and other changes to the base design.
_PROBLEMS: dict[int, tuple[str, dict[str, Any], dict[str, float]]] = {
    1: ("wall conductivity", _CONDUCTIVITY, {}),
    2: ("orientation", {"orientation_deg": _ORIENTATION | {"start": 120}}, {}),
    3: ("floor height", {"height_m": {"min": 3, "max": 5, "start": 4.5, "step": 0.2}}, {}),
    4: (
        "aspect ratio",
        {"length_m": {"min": 5, "max": 80, "start": 60, "step": 4}},
        {"window_length_m": 5},
    ),
    5: (
        "conductivity and orientation",
        _CONDUCTIVITY | {"orientation_deg": _ORIENTATION | {"start": 148}},
        {},
    ),
    6: ("conductivity and cooling set point", _CONDUCTIVITY | {"cooling_c": _SET_POINT}, {}),
}
NUMBERS = tuple(_PROBLEMS)


def standard_problem(
    number: int, weather: thermal.Weather | FilePath | None = None, *, energyplus: bool = False
) -> Study:
    """Pose one of the six problems of Si and others as a study.

    The objective is an office's yearly energy for heating, cooling, lights and equipment, in
    kWh/m2.

    Args:
        number: Which problem, from 1 to 6.
        weather: A `Weather`, a path or `synthetic:NAME`. The default is `synthetic:nanjing`.
        energyplus: Whether EnergyPlus simulates the office, in place of bldopt's own engine.

    Returns:
        The study, with a budget of 300 simulations.

    Raises:
        InputError: There is no such problem, or the weather cannot be read.
    """
    if isinstance(number, bool) or number not in NUMBERS:
        raise InputError(f"problem: expected a number from 1 to 6, not {number!r:.80}")
    name, variables, changes = _PROBLEMS[number]
    year = as_weather(weather, DEFAULT_WEATHER)
    if energyplus:
        study = _on_energyplus(variables, changes, year)
    else:
        study = Study(
            "",
            tuple(read_variable(*each) for each in variables.items()),
            _BuiltInSimulator(year),
            read_formula(_OBJECTIVE),
            before=tuple(Derived(key, read_formula(str(it))) for key, it in changes.items()),
        )
    return replace(study, title=f"Test {number}: {name}", search=Search(max_evals=BUDGET))


def _on_energyplus(
    variables: dict[str, Any], changes: dict[str, float], weather: thermal.Weather
) -> Study:
    """Adapt the shipped EnergyPlus example, which models the same office, to one problem."""
    path = examples.path("energyplus")
    document = Document.from_file(path, path).data
    formulas = {key: BASE_DESIGN[key] for key in document["variables"]} | document["formulas"]
    if "cooling_c" in variables:
        formulas |= dict.fromkeys(("early_cooling_c", "night_cooling_c"), "cooling_c")
    formulas |= changes
    document["formulas"] = {name: formulas[name] for name in formulas if name not in variables}
    document["variables"] = variables
    command = document["command"]
    command[command.index("--weather") + 1] = "weather.epw"
    study = Study.from_dict(document, path.parent)
    assert isinstance(study.simulator, Program)
    files = {**study.simulator.files, "weather.epw": File(as_epw(weather).encode())}
    return replace(study, simulator=replace(study.simulator, files=files))


@dataclass(frozen=True)
class _BuiltInSimulator:
    """Simulates the standard building on our own thermal engine, as a study's `Simulator`."""

    weather: thermal.Weather

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(BASE_DESIGN)

    @property
    def output_names(self) -> tuple[str, ...]:
        return _OBJECTIVE, "heating_kwh", "cooling_kwh"

    @property
    def fingerprints(self) -> dict[str, str]:
        return {"the engine": __version__, "the weather": digest(as_epw(self.weather))}

    def for_a_run(self) -> Self:
        return self

    def checker(self) -> Callable[[], None]:
        return _needs_only_bldopt

    def __call__(self, job: Job) -> Outcome:
        began = time.perf_counter()
        building = thermal.Building.from_dict(standard_building(job.inputs))
        year = thermal.simulate(building, self.weather, hourly=False)
        loads_kwh = year.heating_kwh, year.cooling_kwh
        energy_kwh_m2 = (sum(loads_kwh) + electricity_kwh(self.weather.hours)) / FLOOR_M2
        outputs = dict(zip(self.output_names, (energy_kwh_m2, *loads_kwh), strict=True))
        return Outcome(outputs, seconds=time.perf_counter() - began)

    def input_files(self, inputs: Mapping[str, Value]) -> dict[str, bytes]:
        return {}

    def stop(self) -> None:
        """Do nothing, since a year takes only milliseconds."""


def _needs_only_bldopt() -> None:
    """Check nothing: a cluster has already made sure that its workers have bldopt."""
