"""What the plan and the two facades show. They share one scale, in pixels a metre."""

from bldopt.report.page import Json
from bldopt.thermal import Decision

_WIDTH, _MOST_HEIGHT = 1000, 520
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
_LAYERS = {"Ground": ("ground_insulation_m", "U_g"), "Walls": ("wall_insulation_m", "U_wall")}
_LAYERS |= {"Roof": ("roof_insulation_m", "U_r")}


def drawing(decision: Decision) -> Json:
    geometry, variables = decision.details["geometry"], decision.variables
    length, width, height = (geometry[key] for key in ("length_m", "width_m", "height_m"))
    # A long building has its views one above another, and a compact one side by side.
    stacked = min(_WIDTH / length, _MOST_HEIGHT / (width + 2 * height))
    abreast = min(_WIDTH / 3.3 / length, _MOST_HEIGHT / max(width, height))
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
