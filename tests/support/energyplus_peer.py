"""Writes a one-zone BESTEST room with south windows, such as case 600, as EnergyPlus's input.

The model uses EnergyPlus's default algorithms at six steps an hour, and reports only the two loads.
"""

import csv
import re
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

Point = tuple[float, float, float]
_WIDTH_M, _DEPTH_M, _HEIGHT_M = 8.0, 6.0, 2.7
_CORNERS = [(0.0, 0.0), (_WIDTH_M, 0.0), (_WIDTH_M, _DEPTH_M), (0.0, _DEPTH_M)]
_LOADS = [f"Zone Air System Sensible {name} Energy" for name in ("Heating", "Cooling")]
_JOULES_PER_KWH = 3.6e6


class PeerYear(NamedTuple):
    engine: str
    """Its name and version as it reports them. Its package's version can differ."""
    heating_kwh: float
    cooling_kwh: float


def shipped_weather(place: str) -> Path:
    """Return the TMY3 file of a city in the USA that comes with EnergyPlus's package."""
    return next(Path(str(files("pyenergyplus"))).rglob(f"USA_*_{place}*.epw"))


def write_model(building: dict[str, Any], folder: Path) -> Path:
    """Write a building, as `Building.to_dict` gives it, into `folder`. Return the file's path."""
    objects, path = _room(building) + _fabric(building), folder / "in.idf"
    path.write_text("".join(f"{','.join(map(str, it))};\n" for it in objects))
    return path


def read_year(folder: Path) -> PeerYear:
    """Read the loads from the folder that EnergyPlus wrote its results to."""
    with (folder / "eplusout.csv").open() as file:
        (row,) = csv.DictReader(file)
    joules = [float(value) for load in _LOADS for key, value in row.items() if load in key]
    log = (folder / "eplusout.err").read_text()
    version = re.findall(r"EnergyPlus, Version ([\d.]+)", log)[0]
    return PeerYear(f"EnergyPlus {version}", *(value / _JOULES_PER_KWH for value in joules))


def _flat(points: list[Point]) -> list[float]:
    return [4, *(coordinate for point in points for coordinate in point)]


def _upright(
    start: tuple[float, float], end: tuple[float, float], z: tuple[float, float]
) -> list[float]:
    return _flat([(*start, z[1]), (*start, z[0]), (*end, z[0]), (*end, z[1])])


def _room(building: dict[str, Any]) -> list[list[Any]]:
    (zone,) = building["zones"]
    (gain,) = zone["gains"]
    in_open = ["room", "", "Outdoors", "", "SunExposed", "WindExposed", ""]
    sheltered = ["room", "", "Outdoors", "", "NoSun", "NoWind", ""]
    surface, changes = "BuildingSurface:Detailed", zone["infiltration"]["air_changes_per_h"]
    objects: list[list[Any]] = [
        ["Building", "case", 0, "Country", "", "", "FullInteriorAndExterior"],
        ["SimulationControl", "No", "No", "No", "No", "Yes"],
        ["Timestep", 6],
        ["RunPeriod", "year", 1, 1, "", 12, 31, "", "", "No", "No", "No", "No", "No"],
        ["GlobalGeometryRules", "UpperLeftCorner", "Counterclockwise", "World"],
        ["Zone", "room"],
        [surface, "roof", "Roof", "roof", *in_open, *_flat([(*it, _HEIGHT_M) for it in _CORNERS])],
        [
            surface,
            "floor",
            "Floor",
            "floor",
            *sheltered,
            *_flat([(*it, 0) for it in _CORNERS[::-1]]),
        ],
        ["Schedule:Constant", "on", "", 1],
        ["Schedule:Constant", "both", "", 4],
        ["Schedule:Constant", "heating", "", zone["heating_c"]],
        ["Schedule:Constant", "cooling", "", zone["cooling_c"]],
        [
            "ZoneInfiltration:DesignFlowRate",
            "leaks",
            "room",
            "on",
            "AirChanges/Hour",
            "",
            "",
            "",
            changes,
        ],
        [
            "OtherEquipment",
            "gain",
            "None",
            "room",
            "on",
            "EquipmentLevel",
            gain["power_w"],
            "",
            "",
            0,
            gain["radiant_fraction"],
        ],
        [
            "ZoneControl:Thermostat",
            "control",
            "room",
            "both",
            "ThermostatSetpoint:DualSetpoint",
            "band",
        ],
        ["ThermostatSetpoint:DualSetpoint", "band", "heating", "cooling"],
        ["ZoneHVAC:EquipmentConnections", "room", "list", "supply", "", "air", "return"],
        ["ZoneHVAC:EquipmentList", "list", "", "ZoneHVAC:IdealLoadsAirSystem", "plant", 1, 1],
        ["ZoneHVAC:IdealLoadsAirSystem", "plant", "", "supply"],
        ["OutputControl:Files", "Yes", *["No"] * 29],
        *(["Output:Variable", "*", load, "RunPeriod"] for load in _LOADS),
    ]
    for side, start in enumerate(_CORNERS):
        outline = _upright(start, _CORNERS[(side + 1) % 4], (0, _HEIGHT_M))
        objects.append([surface, f"wall{side}", "Wall", "wall", *in_open, *outline])
    for left in (0.5, 4.5):
        outline = _upright((left, 0), (left + 3, 0), (0.2, 2.2))
        window = [f"window{left}", "Window", "glazing", "wall0", "", "", "", 1]
        objects.append(["FenestrationSurface:Detailed", *window, *outline])
    return objects


def _fabric(building: dict[str, Any]) -> list[list[Any]]:
    materials = {material["id"]: material for material in building["materials"]}
    objects: list[list[Any]] = []
    for construction in building["constructions"]:
        names = [f"{construction['id']}{index}" for index in range(len(construction["layers"]))]
        objects.append(["Construction", construction["id"], *names])
        for name, layer in zip(names, construction["layers"], strict=True):
            if "material" in layer:
                keys = ("conductivity_w_mk", "density_kg_m3", "specific_heat_j_kgk")
                own = [layer["thickness_m"], *(materials[layer["material"]][key] for key in keys)]
                objects.append(["Material", name, "Rough", *own, 0.9, 0.6, 0.6])
            else:
                objects.append(
                    ["Material:NoMass", name, "Rough", layer["resistance_m2k_w"], 0.9, 0.6, 0.6]
                )
    (glazing,) = building["glazings"]
    pane, (gap,) = glazing["panes"][0], glazing["gaps"]
    optics = [pane["solar_transmittance"], *pane["solar_reflectance"] * 2] * 2
    thermal = [0, *pane["emissivity"] * 2, 1.0]
    return [
        *objects,
        [
            "WindowMaterial:Glazing",
            "pane",
            "SpectralAverage",
            "",
            pane["thickness_m"],
            *optics,
            *thermal,
        ],
        ["WindowMaterial:Gas", "gap", gap["gas"], gap["width_m"]],
        ["Construction", "glazing", "pane", "gap", "pane"],
    ]
