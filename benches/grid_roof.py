"""A double-layer grid roof of any size, with the example roof's cases, combinations and tubes."""

import itertools
from typing import Any

from bldopt import frame

BAY_M, DEPTH_M, HEIGHT_M = 5.0, 3.0, 10.0
BAYS_PER_COLUMN = 8
FREEDOMS = ["ux", "uy", "uz", "rx", "ry", "rz"]
# Load per square metre of plan, in kN: east, north and up.
PRESSURES = {
    "dead": (0, 0, -0.5),
    "snow": (0, 0, -0.6),
    "snow_west": (0, 0, -0.6),
    "snow_east": (0, 0, -0.6),
    "wind_front": (0, 0.02, 0.5),
    "wind_rear": (0, -0.02, 0.3),
    "wind_west": (0.02, 0, 0.4),
    "wind_east": (-0.02, 0, 0.4),
    "quake_x": (0.05, 0, 0),
    "quake_y": (0, 0.05, 0),
    "quake_z": (0, 0, 0.05),
}


def grid_roof(bays_x: int, bays_y: int) -> dict[str, Any]:
    """Build a double-layer roof of about eight members a bay, on a column every eight bays.

    Each member is a design variable of its own.
    """
    example = frame.load("example:roof1955").to_dict()
    nodes, members, supports, loads = [], [], [], []

    def add_node(name: str, x_bays: float, y_bays: float, z_m: float) -> None:
        nodes.append({"id": name, "x": x_bays * BAY_M, "y": y_bays * BAY_M, "z": z_m})

    def add_member(start: str, end: str, group: str) -> None:
        ends = {"id": str(len(members) + 1), "start": start, "end": end}
        members.append(ends | {"material": "S355", "section": tubes[group][3], "group": group})

    lists = {group["id"]: group["candidates"] for group in example["groups"]}
    tubes = {"chord": lists["web_medium"], "web": lists["web_light"], "column": lists["raker"]}
    for i, j in itertools.product(range(bays_x + 1), range(bays_y + 1)):
        top = f"T{i}_{j}"
        add_node(top, i, j, HEIGHT_M + DEPTH_M)
        for other in [f"T{i - 1}_{j}"] * (i > 0) + [f"T{i}_{j - 1}"] * (j > 0):
            add_member(other, top, "chord")
        for case, pressure in PRESSURES.items():
            if case != ("snow_east" if 2 * i < bays_x else "snow_west"):
                forces = zip(["fx", "fy", "fz"], pressure, strict=True)
                loads.append(
                    {"case": case, "node": top} | {k: p * BAY_M**2 for k, p in forces if p}
                )
    for i, j in itertools.product(range(bays_x), range(bays_y)):
        bottom = f"B{i}_{j}"
        add_node(bottom, i + 0.5, j + 0.5, HEIGHT_M)
        for other in [f"B{i - 1}_{j}"] * (i > 0) + [f"B{i}_{j - 1}"] * (j > 0):
            add_member(other, bottom, "chord")
        for east, north in itertools.product((0, 1), repeat=2):
            add_member(bottom, f"T{i + east}_{j + north}", "web")
        if i % BAYS_PER_COLUMN == j % BAYS_PER_COLUMN == 0:
            add_node(f"G{i}_{j}", i + 0.5, j + 0.5, 0.0)
            add_member(f"G{i}_{j}", bottom, "column")
            supports.append({"node": f"G{i}_{j}", "fix": FREEDOMS})

    sag = {"nodes": "all", "directions": ["uz"], "max": BAYS_PER_COLUMN * BAY_M / 250}
    return example | {
        "title": f"Double-layer grid, {bays_x} by {bays_y} bays",
        "nodes": nodes,
        "members": members,
        "supports": supports,
        "nodal_loads": loads,
        "member_loads": [],
        "groups": [{"id": id_, "linked": False, "candidates": ids} for id_, ids in tubes.items()],
        "limits": example["limits"] | {"displacements": [sag]},
    }
