"""Geometry as it comes from CAD: out of plumb, touching but not joined, and drawn twice."""

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, frame
from tests.support.models import FIXED, analyze, assert_close, on_node
from tests.support.pieces import CODES, FORK, ROLLER, chain, lengths, spread, steel, stored

JOIN = {"analysis": {"join_members": True}}


def joined(data):
    with pytest.warns(match="joined|cut at|kept once"):
        return analyze(data | JOIN)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("lean", [(0, 1e-5), (-1e-3, 1e-3), (0, -5e-3)])
def test_round_off_does_not_turn_a_column(code, lean):
    data = stored("nearly_vertical", code)
    data["nodes"][1] |= dict(zip("xy", lean, strict=True))
    assert analyze(data).displacements[0, 1, 0] == approx(12.2e-3, abs=5e-5)


def test_a_lean_that_does_turn_it_is_warned_of():
    data = stored("nearly_vertical")
    data["nodes"][1]["y"] = 0.02
    with pytest.warns(match='out of plumb.*"AB"'):
        analyze(data)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("miss", [0, 4e-4])
def test_a_prop_on_a_girders_axis(code, miss):
    data = stored("node_on_member", code)
    data["nodes"][2]["z"] = -miss
    with pytest.warns(match='not joined to it.*join_members.*"M" on "AB"'):
        assert analyze(data).reactions[0, 3, 2] == 0
    analysis = joined(data)
    assert analysis.reactions[0, 3, 2] == approx(136.3, abs=0.05)
    assert analysis.model.member_ids == ("AB", "AB.2", "GM")
    again = analyze(analysis.model.to_dict())
    assert again.utilisation.tolist() == analysis.utilisation.tolist()


def test_a_cut_member_keeps_its_loads_releases_lengths_and_limits():
    keys = {"release_end": ["ry"], "buckling_factor_y": 0.9}
    loads = [
        {"wz": -3},
        {"wz": -1, "wz_end": -7, "wy": 1, "from": 1, "to": 8},
        {"at": 0, "fz": -2},
        {"at": 3, "my": 5},
        {"at": 9, "fy": 4},
    ]
    data = steel([(0, 0, 0), (9, 0, 0)], [(0, 1, keys)], {0: FIXED, 1: FIXED})
    data["member_loads"] = [each for load in loads for each in spread([0], **load)]
    data["restraints"] = [{"members": "m0", "holds": "top", "at": 4}]
    data["limits"]["deflections"] = [{"members": "m0", "span_over": 300}]
    whole = analyze(data)
    data["nodes"] += [{"id": x, "x": x, "y": 0, "z": 0} for x in (6.5, 3)]
    pieces = joined(data)
    assert_close(pieces.reactions[:, :2], whole.reactions)
    assert lengths(pieces, "m0.2", "y", "ltb_top") == approx([8.1, 5])
    assert pieces.deflection_ratios.max() == approx(whole.deflection_ratios[0], rel=5e-3)


def overlapping(**keys):
    points = [(x, 0, 0) for x in (0, 6, 9, 4)]
    loads = [*spread([0], wz=-5), *spread([1], wz=0, wz_end=-10)]
    return steel(points, [(0, 1), (2, 3, keys)], {0: FIXED, 2: FIXED}, member_loads=loads)


def test_members_that_overlap_are_kept_once_with_the_loads_of_both():
    with pytest.warns(match="on the axis"), pytest.warns(match='overlap.*"m0" and "m1"'):
        analyze(overlapping())
    loads = spread([0], wz=-5, to=6) + spread([0], wz=-10, wz_end=0, **{"from": 4})
    whole = analyze(
        steel([(0, 0, 0), (9, 0, 0)], [(0, 1)], {0: FIXED, 1: FIXED}, member_loads=loads)
    )
    analysis = joined(overlapping())
    assert analysis.mass == approx(whole.mass)
    assert_close(analysis.reactions[:, [0, 2]], whole.reactions)
    with pytest.raises(InputError, match='"m0" and "m1" overlap, but differ'):
        analyze(overlapping(section="IPE 300") | JOIN)


def test_nodes_at_one_position_become_one():
    points = [(0, 0, 0), (4, 0, 0), (4.0003, 0, 0), (9, 0, 0)]
    data = steel(points, [(0, 1), (2, 3)], {0: FORK, 3: ROLLER}, nodal_loads=[on_node(2, fz=-9)])
    data["limits"]["displacements"] = [{"nodes": ["n2"], "directions": "uz", "max": 0.01}]
    assert joined(data).reactions[0, [0, 2], 2] == approx([5, 4])


def test_a_clean_model_is_left_as_it_is():
    points = np.random.default_rng(0).uniform(0, 9, (40, 3))
    data = steel(points, chain(0, 39), {0: FIXED}) | JOIN
    assert len(frame.Model.from_dict(data).member_ids) == 39
