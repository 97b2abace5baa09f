"""Describes the paper's one-zone office to our thermal engine.

The paper leaves much of it open. docs/guides/assess.md lists what we assumed.
"""

from collections.abc import Mapping
from typing import Any

FLOOR_M2 = 400.0
BASE_DESIGN = {
    "conductivity_w_mk": 0.16,
    "orientation_deg": 0.0,
    "height_m": 4.0,
    "length_m": 20.0,
    "window_length_m": 20.0,
    "cooling_c": None,
}
"""What the problems may vary. A `cooling_c` replaces the cooling schedule at all hours."""

_WINDOW_HEIGHT_M = 2.0
_PEOPLE, _PERSON_W, _FRESH_AIR_M3_H = 40, 120.0, 30.0
_LIGHTS_W_M2, _EQUIPMENT_W_M2 = 9.0, 15.0

# Each entry is the hour at which a value ends, and the value. The last one also holds at weekends.
_WEEKDAYS: dict[str, dict[int, float]] = {
    "people": {6: 0, 7: 0.1, 8: 0.5, 11: 0.95, 13: 0.8, 17: 0.95, 19: 0.3, 24: 0},
    "equipment": {6: 0, 7: 0.1, 8: 0.5, 11: 0.95, 13: 0.5, 17: 0.95, 19: 0.3, 24: 0},
    "fresh air": {6: 0, 19: 1, 24: 0},
    "heating": {5: 5, 6: 12, 7: 18, 18: 20, 19: 18, 20: 12, 24: 5},
    "cooling": {6: 37, 7: 28, 18: 26, 24: 37},
}
_HOURLY = {
    name: [day[min(end for end in day if end > hour)] for hour in range(24)]
    for name, day in _WEEKDAYS.items()
}


def electricity_kwh(hours: int) -> float:
    """Return the energy of the lights and the equipment, in a year that starts on a Monday."""
    weekdays = sum(day % 7 < 5 for day in range(hours // 24))
    lights_wh_m2 = _LIGHTS_W_M2 * sum(_HOURLY["people"])
    equipment_wh_m2 = _EQUIPMENT_W_M2 * sum(_HOURLY["equipment"])
    return weekdays * (lights_wh_m2 + equipment_wh_m2) * FLOOR_M2 / 1000


def standard_building(changes: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Return the office as a building file's contents, with `changes` made to `BASE_DESIGN`."""
    design: dict[str, Any] = {**BASE_DESIGN, **(changes or {})}
    length_m, height_m = design["length_m"], design["height_m"]
    depth_m = FLOOR_M2 / length_m
    widths_m = {"south": length_m, "west": depth_m, "north": length_m, "east": depth_m}
    walls = [
        {"id": side, "construction": "wall", "facing": side, "width_m": width, "height_m": height_m}
        for side, width in widths_m.items()
    ]
    footprint = {"width_m": length_m, "height_m": depth_m}
    window = {"width_m": design["window_length_m"], "height_m": _WINDOW_HEIGHT_M}
    pane = {"thickness_m": 0.003, "solar_transmittance": 0.834, "solar_reflectance": 0.075}
    return {
        "kind": "building",
        "version": 1,
        "title": "The standard building",
        "weather": "synthetic:nanjing",
        "rotation_deg": design["orientation_deg"],
        # Two steps are within 0.2% of twelve, and take two thirds of the time of the default four.
        "simulation": {"steps_per_hour": 2},
        "ground": {"temperature_c": 18},
        "zones": [_zone(height_m, design["cooling_c"])],
        "surfaces": [
            *walls,
            {"id": "roof", "construction": "roof", "facing": "up", **footprint},
            {"id": "floor", "construction": "floor", "facing": "down", "outside": "ground"}
            | footprint,
        ],
        "windows": [{"id": "window", "surface": "south", "glazing": "single", **window}],
        "glazings": [{"id": "single", "panes": [pane]}],
        "constructions": [
            {"id": "wall", "layers": [_layer(design["conductivity_w_mk"], 1000)]},
            {"id": "roof", "layers": [_layer(0.1, 1000)]},
            {"id": "floor", "layers": [{"resistance_m2k_w": 1.0}, _layer(1.4, 2100)]},
        ],
        "schedules": [
            {"id": name, "default": day[-1], "periods": [{"days": "weekdays", "hourly": day}]}
            for name, day in _HOURLY.items()
        ],
    }


def _zone(height_m: float, cooling_c: float | None) -> dict[str, Any]:
    gains = (
        (_PEOPLE * _PERSON_W, 0.3, "people"),
        (_LIGHTS_W_M2 * FLOOR_M2, 0.6, "people"),
        (_EQUIPMENT_W_M2 * FLOOR_M2, 0.3, "equipment"),
    )
    return {
        "id": "office",
        "volume_m3": FLOOR_M2 * height_m,
        "heating_c": "heating",
        "cooling_c": "cooling" if cooling_c is None else cooling_c,
        "gains": [
            {"power_w": power_w, "radiant_fraction": radiant, "schedule": schedule}
            for power_w, radiant, schedule in gains
        ],
        "infiltration": {"flow_m3_s": _PEOPLE * _FRESH_AIR_M3_H / 3600, "schedule": "fresh air"},
    }


def _layer(conductivity_w_mk: float, density_kg_m3: float) -> dict[str, float]:
    return {
        "thickness_m": 0.1,
        "conductivity_w_mk": conductivity_w_mk,
        "density_kg_m3": density_kg_m3,
        "specific_heat_j_kgk": 1000,
    }
