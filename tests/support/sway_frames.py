"""Random sway frames, and a judge of their sized designs that uses none of our stability analysis.

The judge leans the nodes as the code asks, and has another solver find the second-order forces.
Each member is then taken out of the frame, and checked by itself for those forces.
"""

import itertools

import numpy as np

from bldopt import frame
from tests.support.models import DENSITY, FIXED, NU, PINNED, E, local_axes
from tests.support.steel_models import members


def stocky(family):
    """List a family's stocky sections. Thinner ones turn class 4 at the least change of force."""
    entries = frame.catalogue.select(family)
    return [each.name for each in entries if each.dimensions["h"] <= 32 * each.dimensions["t"]]


def random_sway_frame(seed, code):
    """Build a plane frame for an even seed, and a 3D one for an odd. It states no lengths."""
    rng = np.random.default_rng(seed)
    is_plane = seed % 2 == 0
    bays = rng.integers(1, 4), 0 if is_plane else rng.integers(1, 3), rng.integers(1, 4 + is_plane)
    spacings = rng.uniform(5, 9, bays[0]), rng.uniform(4, 7, bays[1]), rng.uniform(3, 6, bays[2])
    grid = [np.concatenate([[0], each.cumsum()]) for each in spacings]
    places = list(itertools.product(*(range(count + 1) for count in bays)))
    base = FIXED if rng.random() < 0.4 else [*PINNED, "rz", *["rx"] * is_plane]
    has_leaning_columns = is_plane and bays[0] > 1 and rng.random() < 0.5
    floor_kn_m, point_kn, wind_kn = rng.uniform(8, 35), rng.uniform(0, 300), rng.uniform(0, 12)
    columns = [["UC"], ["HEB"], stocky("SHS")][rng.integers(3)]
    # Corotational I beams would tip over in 3D, where the judge has no floor to hold them.
    beams = ["IPE"] if is_plane else stocky("SHS")
    data = {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": [{"id": "steel", "E": E, "nu": NU, "density": DENSITY, "grade": "S355"}],
        "load_cases": [{"id": "G", "self_weight": 1}, {"id": "Q"}, {"id": "WX"}, {"id": "WY"}],
        "limits": {"code": code},
    } | {key: [] for key in ("nodes", "supports", "members", "nodal_loads", "member_loads")}
    winds = [{"WX": 1.5}, {"WX": -1.5, "WY": 1.5}] if is_plane else [{"WX": 1.5}, {"WY": 1.5}]
    data["combinations"] = [
        {"id": f"ULS{index}", "limit_state": "uls", "factors": {"G": 1.35} | factors}
        for index, factors in enumerate([{"Q": 1.5}, *({"Q": 1.05} | wind for wind in winds)])
    ]

    def name(place):
        return "{}.{}.{}".format(*place)

    groups = {}
    for place in places:
        node = name(place)
        data["nodes"].append({"id": node} | {a: grid[i][place[i]] for i, a in enumerate("xyz")})
        if place[2] == 0:
            data["supports"].append({"node": node, "fix": base})
            continue
        if is_plane:
            data["supports"].append({"node": node, "fix": ["uy", "rx", "rz"]})
        data["nodal_loads"] += [
            {"case": "Q", "node": node, "fz": -point_kn * rng.uniform(0.3, 1)},
            {"case": "WX", "node": node, "fx": wind_kn * (place[0] == 0)},
            {"case": "WY", "node": node, "fy": wind_kn * (place[1] == 0) * (not is_plane)},
        ]
        for axis in (axis for axis in range(3) if place[axis] > 0):
            start = name(np.subtract(place, np.eye(3, dtype=int)[axis]))
            is_outer = axis == 2 and place[0] in (0, bays[0])
            group = f"{'xyz'[axis]}{place[2]}{'outer' * is_outer}"
            member = {"id": f"{start}-{node}", "start": start, "end": node, "group": group}
            groups[group] = {"candidates": columns if axis == 2 else beams}
            if axis < 2:
                groups[group] |= {"ltb_restrained": True, "buckling_restrained_z": is_plane}
                data["member_loads"].append(
                    {"case": "G", "member": member["id"], "wz": -floor_kn_m}
                )
            if has_leaning_columns and axis == 0 and place[0] == bays[0] and base == FIXED:
                member |= {"release_start": ["ry"], "release_end": ["ry"]}
            data["members"].append(member | {"material": "steel"})
    return data | {"groups": [{"id": key} | keys for key, keys in groups.items()]}


def leans(data):
    """Yield the sways of EN 1993-1-1 5.3.2(3), counting every column, or BS 5950-1's 0.5%."""
    counts = [len({node[axis] for node in data["nodes"]}) for axis in "xy"]
    height = max(node["z"] for node in data["nodes"])
    for (axis, count), sign in itertools.product(zip("xy", counts, strict=True), (1, -1)):
        angle = 1 / 200
        if data["limits"]["code"] == "EN1993":
            angle *= np.clip(2 / np.sqrt(height), 2 / 3, 1) * np.sqrt(0.5 * (1 + 1 / count))
        if count > 1:
            yield axis, sign * angle


def worst_ratio(data, sections, solve):
    """The largest ratio of a design, or infinity if it does not stand.

    `solve(data, factors)` gives each member's positions and its forces there, or raises
    ArithmeticError.
    """
    entries = {name: frame.catalogue.find(name).properties for name in sections.values()}
    plumb = data | {
        "sections": [{"id": name} | entry for name, entry in entries.items()],
        "members": [member | {"section": sections[member["id"]]} for member in data["members"]],
    }
    groups = {group["id"]: group for group in data["groups"]}
    specifications = []
    for (axis, angle), combination in itertools.product(leans(data), data["combinations"]):
        leaned = _leaned(plumb, axis, angle)
        try:
            diagrams = solve(leaned, combination["factors"])
        except ArithmeticError:
            return np.inf
        for member, (positions, forces) in zip(plumb["members"], diagrams, strict=True):
            given = {k: v for k, v in groups[member["group"]].items() if "restrained" in k}
            specifications += _isolated(member["section"], given, positions, forces)
    isolated = members(data["limits"]["code"], *specifications)
    isolated["analysis"] = {"order": "first", "imperfections": False}
    analysis = frame.Solver(frame.Model.from_dict(isolated)).analyze()
    is_slice = np.array(["buckling_restrained_y" in each for each in specifications])
    worst = analysis.stress_ratios[~is_slice].max()
    for index in np.flatnonzero(is_slice & (analysis.stress_ratios > worst)):
        ratios = analysis.member_check(str(index)).ratios.items()
        worst = max(worst, *(ratio for clause, ratio in ratios if "buckling" not in clause))
    return worst


def _leaned(data, axis, angle):
    """Lean the frame by an angle. Columns are rolled back to face as they did when plumb."""
    leaned = data | {"nodes": [n | {axis: n[axis] + angle * n["z"]} for n in data["nodes"]]}
    rolled = []
    for member in data["members"]:
        facing, (_, y, z) = local_axes(data, member)[1], local_axes(leaned, member)
        rolled.append(member | {"roll": np.degrees(np.arctan2(facing @ z, facing @ y))})
    return leaned | {"members": rolled}


def _isolated(section, restraints, positions, forces):
    """Check a member alone: as a whole for buckling, and slice by slice for its cross-section."""
    length, pushes, moments = positions[-1], -forces[:, 0], forces[:, 4:] * [-1, 1]
    # The line load is what the shear falls by, and it gives the span moment without the bowing.
    line = dict(zip(("wy", "wz"), (forces[0, 1:3] - forces[-1, 1:3]) / length, strict=True))
    line["wx"] = (forces[0, 0] - forces[-1, 0]) / length
    held = dict.fromkeys(["buckling_restrained_y", "buckling_restrained_z", "ltb_restrained"], True)
    last = len(positions) - 1
    stretches = [(0, last, restraints), *((at, at + 1, held) for at in range(last))]
    return [
        {"section": section, "length": positions[end] - positions[start], "loads": [line]}
        | {"N": pushes[end], "My": moments[[start, end], 0], "Mz": moments[[start, end], 1]}
        | {"T": forces[end, 3]}
        | keys
        for start, end, keys in stretches
    ]
