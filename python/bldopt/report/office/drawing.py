"""Prepares the drawing of an office: its plan and its two facades, all to one scale."""

from bldopt.report.page import Json
from bldopt.thermal import Decision

_WIDTH_PX, _MOST_HEIGHT_PX = 1000, 520
# Three views side by side, with the gaps between them, are this many lengths of the building wide.
_LENGTHS_ABREAST = 3.3
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
# Each layer of insulation has a variable for its thickness, and a measure for its U-value.
_LAYERS = {
    "Ground": ("ground_insulation_m", "U_g"),
    "Walls": ("wall_insulation_m", "U_wall"),
    "Roof": ("roof_insulation_m", "U_r"),
}


def drawing(decision: Decision) -> Json:
    """Return the geometry, the facades, the insulation and the scale, in pixels a metre."""
    geometry, variables = decision.details["geometry"], decision.variables
    length, width, height = (geometry[key] for key in ("length_m", "width_m", "height_m"))
    # A long building has its views one above another, and a compact one side by side.
    stacked = min(_WIDTH_PX / length, _MOST_HEIGHT_PX / (width + 2 * height))
    abreast = min(_WIDTH_PX / _LENGTHS_ABREAST / length, _MOST_HEIGHT_PX / max(width, height))
    scale = max(stacked, abreast)
    facades = [
        {
            "number": side,
            "faces": _COMPASS[round(zone["azimuth_deg"] / 45) % len(_COMPASS)],
            "window": variables[f"window{side}"],
            "fraction": variables[f"window_fraction{side}"],
            "window_height_m": geometry[f"window_height{side}_m"],
        }
        for side, zone in enumerate(decision.details["zones"], 1)
    ]
    layers = [
        {"name": name, "thickness_m": variables[variable], "u": decision.measures[measure]}
        for name, (variable, measure) in _LAYERS.items()
    ]
    return dict(geometry) | {
        "scale": scale,
        "is_stacked": stacked > abreast,
        "facades": facades,
        "layers": layers,
    }
