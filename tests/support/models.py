"""Small models for the tests, as plain data in m, kN and kg."""

import copy

import numpy as np
import pytest

from bldopt import frame

DIRECTIONS = ["ux", "uy", "uz", "rx", "ry", "rz"]
FORCES = ["fx", "fy", "fz", "mx", "my", "mz"]
FIXED = DIRECTIONS
PINNED = ["ux", "uy", "uz"]
E, NU, DENSITY = 210e6, 0.3, 7850
G = E / (2 * (1 + NU))
SECTION = {
    "id": "s", "A": 0.01, "Iy": 2e-4, "Iz": 5e-5, "J": 1e-5,
    "Wy": 1e-3, "Wz": 4e-4, "Asy": 0.006, "Asz": 0.003,
}  # fmt: skip
L = 6.0
# Random frames have members that overlap and loads across their truss members, on purpose.
TANGLED = pytest.mark.filterwarnings("ignore:members overlap", "ignore:truss members have loads")


def model(points, members, supports, **tables):
    """Build a model. Nodes are numbered from 0, and a member is (start, end[, more keys])."""
    return copy.deepcopy(
        {
            "kind": "frame",
            "version": 1,
            "units": {"length": "m", "force": "kN", "mass": "kg"},
            "materials": [{"id": "steel", "E": E, "nu": NU, "density": DENSITY, "fy": 355e3}],
            "sections": [SECTION],
            "nodes": [
                {"id": f"n{index}", "x": x, "y": y, "z": z}
                for index, (x, y, z) in enumerate(points)
            ],
            "supports": [{"node": f"n{node}", "fix": fix} for node, fix in supports.items()],
            "members": [
                {"id": f"m{index}", "start": f"n{start}", "end": f"n{end}"}
                | {"material": "steel", "section": "s"}
                | dict(*extra)
                for index, (start, end, *extra) in enumerate(members)
            ],
            "load_cases": [{"id": "c"}],
        }
        | tables
    )


def beam(start, end, *loads, member=(), **tables):
    """One member along X, held at its ends as given, under member loads."""
    supports = {node: fix for node, fix in enumerate([start, end]) if fix}
    member_loads = [{"case": "c", "member": "m0"} | load for load in loads]
    return model(
        [(0, 0, 0), (L, 0, 0)], [(0, 1, member)], supports, member_loads=member_loads, **tables
    )


def on_node(node, **forces):
    return {"case": "c", "node": f"n{node}", **forces}


def analyze(data):
    return frame.Solver(frame.Model.from_dict(data)).analyze()


def is_own_span(analysis, index):
    """Whether a member's deflection is measured from its own chord."""
    spans = analysis.lengths(analysis.model.member_ids[index])
    return all(
        it.length == pytest.approx(analysis.model.lengths[index]) and "free" not in it.held_by
        for mode, it in spans.items()
        if mode.startswith("span")
    )


def positions(data):
    return {node["id"]: np.array([node[axis] for axis in "xyz"], float) for node in data["nodes"]}


def span(data, member):
    at = positions(data)
    return at[member["end"]] - at[member["start"]]


def local_axes(data, member):
    """Return a member's axes x, y and z as rows, by the rule in the manual."""
    x = span(data, member) / np.linalg.norm(span(data, member))
    if np.hypot(*x[:2]) < 1e-9:
        z = np.cross(x, [0, 1, 0])
    else:
        z = np.array([0, 0, 1]) - x[2] * x
        z /= np.linalg.norm(z)
    y, roll = np.cross(z, x), np.radians(member.get("roll", 0))
    return np.array([x, y * np.cos(roll) + z * np.sin(roll), z * np.cos(roll) - y * np.sin(roll)])


def vector(record, keys):
    return np.array([record.get(key, 0) for key in keys], float)


def assert_close(actual, expected, share=1e-9):
    """Compare within a share of the largest expected value, since symmetry makes some zero."""
    expected = np.asarray(expected, float)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=share * abs(expected).max())


RELEASES = [
    ([], []), (["ry"], []), ([], ["rz"]), (["ry", "rz"], ["ry", "rz", "rx"]), (["ux"], ["ry"]),
    (["uy"], []), (["ry"], ["uz"]), (["uy", "rz"], ["ux"]), (["rx"], ["uz", "ry"]),
]  # fmt: skip


def random_frame(seed, irregular=True):
    """A rigid chain with released beams and truss members across it, and every kind of load."""
    rng = np.random.default_rng(seed)
    count, cases = 7, ["c", "d", "e"]
    points = rng.uniform(-5, 5, (count, 3))
    points[1] = points[0] + [0, 0, rng.choice([-3, 4])]
    members = [(node, node + 1, {}) for node in range(count - 1)]
    for index in rng.permutation(len(RELEASES)):
        start, end = RELEASES[index]
        members.append(
            (*rng.choice(count, 2, replace=False), {"release_start": start, "release_end": end})
        )
    members += [(*rng.choice(count, 2, replace=False), {"type": "truss"}) for _ in range(3)]
    for _, _, extra in members:
        extra |= {"roll": rng.uniform(-180, 180), "section": rng.choice(["s", "tube"])}

    def random_values(keys):
        return dict(zip(keys, rng.uniform(-10, 10, len(keys)), strict=True))

    data = model(
        points,
        members,
        {0: FIXED, count - 1: ["uz", "rx"]},
        shear_deformation=seed % 2 == 1,
        sections=[SECTION, {"id": "tube", "shape": "chs", "d": 0.3, "t": 0.01}],
        load_cases=[{"id": "c", "self_weight": 1.3}, {"id": "d"}, {"id": "e"}],
        nodal_loads=[
            on_node(node, **random_values(FORCES)) | {"case": rng.choice(cases)}
            for node in range(count)
        ],
        member_loads=[],
        combinations=[
            {
                "id": f"k{index}",
                "limit_state": "sls" if index % 3 == 0 else "uls",
                "factors": random_values(rng.choice(cases, rng.integers(1, 4), replace=False)),
            }
            for index in range(31)
        ],
        limits={
            "code": "stress",
            "tension": 300e3,
            "compression": 200e3,
            "member_deflection": 300,
            "displacements": [{"nodes": "all", "directions": PINNED, "max": 0.1}],
        },
    )
    data["supports"].append({"node": "n3", "springs": dict.fromkeys(PINNED, 4e3)})
    for member in data["members"]:
        first, second = np.sort(rng.uniform(0, np.linalg.norm(span(data, member)), 2))
        loads = [random_values(["wx", "wy", "wz"])]
        if irregular:
            loads += [
                {"at": first} | random_values(FORCES[:3] if "type" in member else FORCES),
                {"from": first / 2, "to": second}
                | random_values(["wx", "wy", "wz", "wx_end", "wy_end", "wz_end"]),
            ]
        for load in loads:
            place = {"case": rng.choice(cases), "member": member["id"]}
            data["member_loads"].append(place | load | {"axes": rng.choice(["global", "local"])})
    return frame.Model.from_dict(data).to_dict()
