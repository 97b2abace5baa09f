"""Mechanisms are refused by name; directions that nothing acts in need no support."""

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, ModelWarning, frame
from tests.support.models import (
    FIXED,
    PINNED,
    SECTION,
    E,
    L,
    analyze,
    assert_close,
    beam,
    model,
    on_node,
)

TRUSS = {"type": "truss"}
HINGED = {"release_start": ["ry", "rz"], "release_end": ["ry", "rz"]}
LOOSE = {"release_start": ["rx", "ry", "rz"], "release_end": ["rx", "ry", "rz"]}
SKEW = np.linalg.qr([[1, 2, 3], [-4, 5, 1], [2, 2, -7]])[0]


def triangle(kind, rotation, **load):
    """A 3-4-5 roof truss carrying 60 kN at its apex, in any plane."""
    points = np.array([(0, 0, 0), (8, 0, 0), (4, 0, 3), (4, 0, 0)]) @ rotation.T
    members = [(*ends, kind) for ends in [(0, 2), (2, 1), (0, 3), (3, 1), (2, 3)]]
    force = dict(zip(["fx", "fy", "fz"], rotation @ [0, load.pop("across", 0), -60], strict=True))
    return model(points, members, {0: PINNED, 1: PINNED}, nodal_loads=[on_node(2, **force, **load)])


@pytest.mark.parametrize("kind", [TRUSS, HINGED, LOOSE], ids=["truss", "hinged", "loose"])
@pytest.mark.parametrize("rotation", [np.eye(3), SKEW], ids=["upright", "skew"])
class TestPlaneTruss:
    def test_needs_no_support_across_its_plane_or_at_its_hinges(self, kind, rotation):
        result = analyze(triangle(kind, rotation))
        assert_close(result.end_forces[0, :, 6], [-50, -50, 0, 0, 0])
        sag = 2 * 50**2 * 5 / (60 * E * SECTION["A"])
        assert_close(result.displacements[0, 2], [*rotation @ [0, 0, -sag], 0, 0, 0])

    def test_cannot_be_loaded_across_its_plane(self, kind, rotation):
        with pytest.raises(InputError, match=r'mechanism: load case "c" moves node "n2" in u[xyz]'):
            analyze(triangle(kind, rotation, across=0.01))

    @pytest.mark.parametrize("moment", ["mx", "my", "mz"])
    def test_cannot_take_a_moment_at_a_joint(self, kind, rotation, moment):
        with pytest.raises(
            InputError, match=r'mechanism: load case "c" moves node "n\d" in r[xyz]'
        ):
            analyze(triangle(kind, rotation, **{moment: 0.01}))


def test_a_space_truss_of_hinged_beams_gives_the_truss_forces():
    data = frame.load("example:truss25").with_sections(["A=1"] * 25).to_dict()
    expected = analyze(data)
    del data["groups"], data["limits"]
    data["sections"] = [{"id": "A=1", "A": 1, "Iy": 2, "Iz": 3, "J": 4}]
    for member in data["members"]:
        member |= HINGED | {"type": "beam", "group": None}
    assert_close(analyze(data).end_forces, expected.end_forces)


def test_an_inclined_beam_on_ball_joints_carries_load_but_no_torque():
    load = {"case": "c", "member": "m0", "axes": "local"}
    data = model(
        [(0, 0, 0), (2, 4, 4)], [(0, 1)], {0: PINNED, 1: PINNED}, member_loads=[load | {"wz": 2}]
    )
    turn = analyze(data).displacements[0, 0, 3:]
    assert np.linalg.norm(turn) == approx(2 * L**3 / (24 * E * SECTION["Iy"]))
    with pytest.raises(InputError, match=r"mechanism.*node .* in r"):
        analyze(data | {"member_loads": [load | {"at": 1, "mx": 1}]})


@pytest.mark.parametrize("rotation", [np.eye(3), SKEW], ids=["upright", "skew"])
def test_a_pinned_beam_with_a_hinge_is_a_mechanism_even_unloaded(rotation):
    points = np.array([(0, 0, 0), (3.1, 0, 0), (7.3, 0, 0)]) @ rotation.T
    data = model(points, [(0, 1, {"release_end": ["ry", "rz"]}), (1, 2)], {0: PINNED, 2: PINNED})
    with pytest.raises(InputError, match=r'mechanism: node "n1" can move in u[xyz]'):
        analyze(data)


def test_a_square_without_a_diagonal_sways():
    points = [(0, 0, 0), (0, 0, 3), (4, 0, 3), (4, 0, 0)]
    data = model(points, [(0, 1, TRUSS), (1, 2, TRUSS), (2, 3, TRUSS)], {0: PINNED, 3: PINNED})
    with pytest.raises(InputError, match=r'node "n[12]" can move in ux'):
        analyze(data)


@pytest.mark.parametrize("kept", [[], [0], [0, 2], [1, 3], [0, 3]])
def test_round_off_does_not_hide_a_roof_with_too_few_supports(kept):
    data = frame.load("example:roof1955").to_dict()
    data["supports"] = [data["supports"][index] for index in kept]
    with pytest.raises(InputError, match=r'mechanism: node ".+" can move in u[xyz]'):
        analyze(data)


def test_a_very_slender_cantilever_is_no_mechanism():
    count = 500
    data = model(
        [(L * node / count, 0, 0) for node in range(count + 1)],
        [(node, node + 1) for node in range(count)],
        {0: FIXED},
        nodal_loads=[on_node(count, fz=1)],
    )
    assert analyze(data).displacements[0, -1, 2] == approx(L**3 / (3 * E * SECTION["Iy"]), rel=1e-4)


def linked_cantilever(stiffening):
    data = model(
        [(0, 0, 0), (3, 0, 0), (L, 0, 0)], [(0, 1), (1, 2, {"material": "rigid"})], {0: FIXED}
    )
    data["materials"].append(data["materials"][0] | {"id": "rigid", "E": E * stiffening})
    return data | {"nodal_loads": [on_node(2, fx=1)]}


def test_a_stiff_link_is_solved():
    assert analyze(linked_cantilever(1e7)).displacements[0, 2, 0] == approx(3 / (E * SECTION["A"]))


def test_stiffness_lost_in_round_off_is_refused():
    with pytest.raises(InputError, match=r'almost a mechanism: what holds node "n[12]"'):
        analyze(linked_cantilever(1e15))


def test_nodes_at_one_position_are_reported():
    data = model([(0, 0, 0), (0, 0, 0), (L, 0, 0)], [(1, 2)], {0: FIXED})
    with (
        pytest.warns(ModelWarning) as caught,
        pytest.raises(InputError, match="mechanism"),
    ):
        analyze(data)
    assert 'same position are not joined: "n0" and "n1"' in str(caught[0].message)


def test_a_load_on_a_node_without_members_is_refused():
    data = beam(FIXED, None, nodal_loads=[on_node(2, fz=1)])
    data["nodes"].append({"id": "n2", "x": 9, "y": 9, "z": 9})
    with (
        pytest.warns(ModelWarning, match="no member"),
        pytest.raises(InputError, match='"n2" in uz'),
    ):
        analyze(data)
