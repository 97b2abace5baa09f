"""Seeded random frames: a textbook solver, equilibrium, and changes that must change nothing."""

import copy

import numpy as np
import pytest

from tests.support import textbook
from tests.support.models import (
    DENSITY,
    FIXED,
    FORCES,
    PINNED,
    TANGLED,
    analyze,
    assert_close,
    is_own_span,
    local_axes,
    positions,
    random_frame,
    span,
    vector,
)  # fmt: skip

pytestmark = TANGLED
INTENSITY = ["wx", "wy", "wz"]
END_INTENSITY = ["wx_end", "wy_end", "wz_end"]
TRIPLES = [FORCES[:3], FORCES[3:], INTENSITY, END_INTENSITY]


@pytest.fixture(params=range(12))
def seed(request):
    return request.param


def transform(record, matrix):
    for keys in TRIPLES:
        if keys[0] in record:
            record |= zip(keys, matrix @ vector(record, keys), strict=True)


def assert_same_checks(result, expected, members=slice(None)):
    assert_close(result.stress_ratios, expected.stress_ratios[members])
    assert_close(result.deflection_ratios, expected.deflection_ratios[members])
    assert result.mass == pytest.approx(expected.mass)


def test_agrees_with_a_textbook_solver(seed):
    data = random_frame(seed, irregular=False)
    displacements, end_forces = textbook.solve(data)
    result = analyze(data)
    assert_close(result.displacements, displacements)
    assert_close(result.end_forces, end_forces)


def test_reactions_balance_the_loads(seed):
    data = random_frame(seed)
    result, at = analyze(data), positions(data)
    totals = {case["id"]: np.zeros(6) for case in data["load_cases"]}

    def add(case, point, force, moment=0):
        totals[case] += np.concatenate([force, np.cross(point, force) + moment])

    for load in data["nodal_loads"]:
        add(load["case"], at[load["node"]], *vector(load, FORCES).reshape(2, 3))
    for member, area in zip(data["members"], result.areas, strict=True):
        start, length = at[member["start"]], np.linalg.norm(span(data, member))
        axes = local_axes(data, member)
        weight = 1.3 * DENSITY * area * length * 9.80665e-3
        add("c", start + axes[0] * length / 2, np.array([0, 0, -weight]))
        for load in (each for each in data["member_loads"] if each["member"] == member["id"]):
            to_global = axes if load["axes"] == "local" else np.eye(3)
            if "at" in load:
                pair = vector(load, FORCES).reshape(2, 3) @ to_global
                add(load["case"], start + axes[0] * load["at"], *pair)
                continue
            low, high = load.get("from", 0), load.get("to", length)
            ends = INTENSITY, END_INTENSITY if "wx_end" in load else INTENSITY
            for keys, share in zip(ends, (1 / 3, 2 / 3), strict=True):  # two triangles
                force = vector(load, keys) @ to_global * (high - low) / 2
                add(load["case"], start + axes[0] * (low + share * (high - low)), force)

    for reactions, total in zip(result.reactions, totals.values(), strict=True):
        moments = np.cross(list(at.values()), reactions[:, :3]) + reactions[:, 3:]
        assert_close(np.concatenate([reactions[:, :3].sum(0), moments.sum(0)]), -total)


def test_rotation(seed):
    data = random_frame(seed)
    data["load_cases"][0]["self_weight"] = 0
    data["supports"][1]["fix"] = PINNED
    rotation, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))
    rotation *= np.linalg.det(rotation)
    turned = copy.deepcopy(data)
    for node in turned["nodes"]:
        node |= zip("xyz", rotation @ vector(node, "xyz") + [100, -20, 7], strict=True)
    for member in turned["members"]:
        wanted_y = rotation @ local_axes(data, member)[1]
        _, y, z = local_axes(turned, member | {"roll": 0})
        member["roll"] = np.degrees(np.arctan2(wanted_y @ z, wanted_y @ y))
    for load in turned["nodal_loads"] + turned["member_loads"]:
        if load.get("axes") != "local":
            transform(load, rotation)

    expected, result = analyze(data), analyze(turned)
    both = np.kron(np.eye(2), rotation)
    assert_close(result.displacements, expected.displacements @ both.T)
    assert_close(result.reactions, expected.reactions @ both.T)
    assert_close(result.end_forces, expected.end_forces)
    assert_close(result.stress_ratios, expected.stress_ratios)
    # Which members are columns, and so what carries what, depends on which way is up.
    same = [
        is_own_span(result, at) and is_own_span(expected, at) for at in range(len(data["members"]))
    ]
    assert_close(result.deflection_ratios[same], expected.deflection_ratios[same])


def test_renumbering(seed):
    data, rng = random_frame(seed), np.random.default_rng(seed)
    orders = {
        key: rng.permutation(len(rows)) for key, rows in data.items() if isinstance(rows, list)
    }
    shuffled = data | {key: [data[key][row] for row in order] for key, order in orders.items()}

    expected, result = analyze(data), analyze(shuffled)
    cases, nodes, members = orders["load_cases"], orders["nodes"], orders["members"]
    assert_close(result.displacements, expected.displacements[cases][:, nodes])
    assert_close(result.end_forces, expected.end_forces[cases][:, members])
    assert_same_checks(result, expected, members)
    assert result.displacement_ratio == pytest.approx(expected.displacement_ratio)


def test_member_reversal(seed):
    data = random_frame(seed)
    flipped = copy.deepcopy(data)
    for member, original in zip(flipped["members"], data["members"], strict=True):
        member |= {"start": original["end"], "end": original["start"], "roll": -original["roll"]}
        member["release_start"] = original.get("release_end", [])
        member["release_end"] = original.get("release_start", [])
        length = np.linalg.norm(span(data, original))
        for load in (each for each in flipped["member_loads"] if each["member"] == member["id"]):
            if load["axes"] == "local":
                transform(load, local_axes(flipped, member) @ local_axes(data, original).T)
            if "at" in load:
                load["at"] = length - load["at"]
            elif "from" in load:
                load["from"], load["to"] = length - load["to"], length - load["from"]
                for start, end in zip(INTENSITY, END_INTENSITY, strict=True):
                    load[start], load[end] = load[end], load[start]

    expected, result = analyze(data), analyze(flipped)
    assert_close(result.displacements, expected.displacements)
    assert_close(result.reactions, expected.reactions)
    assert_same_checks(result, expected)


@pytest.mark.parametrize(
    ("names", "per_si"),
    [
        (("mm", "N", "t"), (1e3, 1e3, 1e-3)),
        (("cm", "MN", "kg"), (100, 1e-3, 1)),
        (("in", "kip", "lb"), (1 / 0.0254, 1 / 4.4482216152605, 1 / 0.45359237)),
        (("ft", "lbf", "lb"), (1 / 0.3048, 1000 / 4.4482216152605, 1 / 0.45359237)),
    ],
)
def test_change_of_units(seed, names, per_si):
    length, force, mass = per_si
    factors = {
        "x y z d t at from to max": length,
        "A Asy Asz": length**2,
        "Wy Wz": length**3,
        "Iy Iz J": length**4,
        "E tension compression": force / length**2,
        "density": mass / length**3,
        "fx fy fz": force,
        "mx my mz": force * length,
        "wx wy wz wx_end wy_end wz_end ux uy uz": force / length,
    }
    factors = {key: factor for keys, factor in factors.items() for key in keys.split()}

    def convert(value, key=None):
        if isinstance(value, dict) and key != "factors":
            return {name: convert(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [convert(item) for item in value]
        return value * factors[key] if key in factors else value

    data = random_frame(seed)
    units = dict(zip(["length", "force", "mass"], names, strict=True))
    expected, result = analyze(data), analyze(convert(data) | {"units": units})
    assert_close(result.displacements / np.repeat([length, 1], 3), expected.displacements)
    assert_close(result.reactions / np.repeat([force, force * length], 3), expected.reactions)
    assert_close(result.utilisation, expected.utilisation)
    assert result.displacement_ratio == pytest.approx(expected.displacement_ratio)
    assert result.mass == pytest.approx(expected.mass * mass)


def test_forces_along_a_member_meet_its_end_forces(seed):
    data = random_frame(seed)
    result = analyze(data)
    for index, member in enumerate(data["members"]):
        if "type" not in member:
            forces = result.along(member["id"], case="c").forces
            assert_close([*-forces[0], *forces[-1]], result.end_forces[0, index])


@pytest.mark.filterwarnings("ignore:nodes on the axis")
def test_a_point_load_equals_a_load_on_a_node_there(seed):
    data, rng = random_frame(seed, irregular=False), np.random.default_rng(seed)
    data["supports"][1]["fix"] = FIXED
    member, share = data["members"][2], rng.uniform(0.2, 0.8)
    forces = dict(zip(FORCES, rng.uniform(-9, 9, 6), strict=True))
    split = copy.deepcopy(data)
    place = positions(data)[member["start"]] + share * span(data, member)
    split["nodes"].append({"id": "cut"} | dict(zip("xyz", place, strict=True)))
    split["members"][2]["end"] = "cut"
    split["members"].append(member | {"id": "rest", "start": "cut"})
    split["member_loads"].append(data["member_loads"][2] | {"member": "rest"})
    split["nodal_loads"].append({"case": "d", "node": "cut"} | forces)
    at = share * np.linalg.norm(span(data, member))
    data["member_loads"].append({"case": "d", "member": "m2", "at": at} | forces)

    result, expected = analyze(data), analyze(split)
    moved = expected.displacements[1]
    assert_close(result.displacements[1], moved[:-1])
    from_chord = moved[-1, :3] - (1 - share) * moved[2, :3] - share * moved[3, :3]
    diagram = result.along("m2", case="d", positions=[at])
    assert_close(diagram.deflections[0], local_axes(data, member)[1:] @ from_chord)
    assert_close(diagram.forces[0], -expected.end_forces[1, -1, :6])
