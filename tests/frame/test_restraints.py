"""What holds a member, and the lengths and moments that its checks take from that."""

import copy
import itertools
import math

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, frame
from bldopt.frame import catalogue
from tests.support import DATA
from tests.support.commands import bldopt
from tests.support.models import FIXED, PINNED, E, analyze, on_node, span
from tests.support.pieces import (
    CODES,
    FORK,
    HINGED,
    ROLLER,
    TIE,
    by_whole_member,
    chain,
    cut,
    lengths,
    random_building,
    spread,
    steel,
    stored,
    with_stubs,
)
from tests.support.steel_models import SHED_IN_FIRST_ORDER, check, ratio_of

BY_CODE = pytest.mark.parametrize("code", CODES)
STRUT = {0: [*PINNED, "rz"], 2: ["ux", "uy"]}


def column(points=(), members=(), supports=(), **tables):
    """An 8 m HEA 200 in two pieces. Its weak direction is Y."""
    points = [(0, 0, 0), (0, 0, 4), (0, 0, 8), *points]
    loads = {"nodal_loads": [on_node(2, fz=-300)]}
    return steel(
        points, [*chain(0, 2), *members], STRUT | dict(supports), "HEA 200", **loads | tables
    )


def girder(points=(), members=(), supports=(), load=-19, **tables):
    """A 10 m IPE 400 in two pieces."""
    points = [(0, 0, 0), (5, 0, 0), (10, 0, 0), *points]
    supports, loads = {0: FORK, 2: ROLLER} | dict(supports), spread([0, 1], wz=load)
    return steel(points, [*chain(0, 2), *members], supports, member_loads=loads, **tables)


@BY_CODE
def test_a_hanger_does_not_hold_a_beam(code):
    whole = check(code, "IPE 400", 10, loads=[{"wz": -19}]).ratio
    assert analyze(stored("hanger", code)).utilisation == approx([whole, whole, 0], abs=1e-9)
    if code == "EN1993":
        # The moment diagram is worth a tenth here.
        uniform = check(code, "IPE 400", 10, My=(237.5, 237.5)).ratio
        assert [whole, uniform] == approx([1.83, 2.03], abs=0.005)


@BY_CODE
def test_a_corbel_does_not_hold_a_column(code):
    analysis = analyze(stored("corbel", code))
    assert (analysis.feasible, lengths(analysis, "ab", "y", "z")) == (False, [8, 8])
    assert analysis.utilisation[0] == approx(check(code, "HEA 200", 8, N=900).ratio)


@pytest.mark.parametrize(("code", "expected"), [("EN1993", 1.14), ("BS5950", None)])
def test_a_load_on_the_top_flange(code, expected):
    def ratio(load=-45, **keys):
        data = stored("top_flange", code)
        data["members"][0] |= keys
        data["member_loads"][0]["wz"] = load
        return analyze(data).max_utilisation

    if code == "BS5950":  # 4.3.5.1 and 4.3.6.6: 1.2 L, and a uniform moment.
        expected = ratio(ltb_length=7.2)
    assert ratio(load_level="top") == approx(expected, abs=0.005)
    assert ratio(load_level="bottom") <= ratio() < ratio(load_level="top")
    for same in (
        ratio(load_height=0.4534 / 2),
        ratio(45, load_level="bottom"),
        ratio(load_level="top", roll=180),
    ):
        assert same == approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("load", "c1", "c2"), [({"wz": -9}, 1.127, 0.454), ({"at": 3, "fz": -9}, 1.348, 0.630)]
)
@pytest.mark.parametrize("side", [1, -1])
def test_the_critical_moment_follows_the_three_factor_formula(load, c1, c2, side):
    """C1 and C2 are the usual published ones, remembered from NCCI SN003."""
    own, height = catalogue.find("IPE 400").properties, 0.2 * side
    euler = math.pi**2 * E * own["Iz"] / 36
    root = math.sqrt(own["Iw"] / own["Iz"] + 81e6 * own["J"] / euler + (c2 * height) ** 2)
    values = check("EN1993", "IPE 400", 6, loads=[load], load_height=height).values
    assert values["Mcr"] / values["C1"] == approx(euler * (root - c2 * height), rel=0.02)
    assert values["C1"] == approx(c1, rel=0.1)


@BY_CODE
@pytest.mark.parametrize(("name", "expected"), [("ub406_shear", 0.35), ("class4_ub", 0.055)])
def test_slender_sections_are_checked(code, name, expected):
    assert analyze(stored(name, code)).max_utilisation == approx(expected, abs=0.0055)


@BY_CODE
def test_a_truss_member_bends_under_a_load_across_it(code):
    as_beam = check(code, "SHS 50x50x3.2", 6, loads=[{"wz": -20}]).ratio
    assert analyze(stored("truss_udl", code)).max_utilisation == approx(as_beam)
    assert as_beam > 20


def test_under_a_stress_limit_that_bending_is_warned_of():
    with pytest.warns(match='truss members have loads across them.*"ab"'):
        model = frame.Model.from_dict(stored("truss_udl", "stress"))
    assert not model.with_code("EN1993").warnings


@pytest.mark.parametrize(("share", "length"), [(0.01, 8), (0.9, 8), (2.1, 4), (100, 4)])
@pytest.mark.parametrize("is_direct", [True, False])
def test_a_spring_holds_at_twice_the_ideal_stiffness(share, length, is_direct):
    ideal = 16 * math.pi**2 * E * catalogue.find("HEA 200").properties["Iz"] / 8**3
    stiff = TIE | {"section": "CHS 273x16"}
    data = column() if is_direct else column([(0, 1, 4)], [(1, 3, stiff)], {3: ["ux", "uz"]})
    data["supports"].append({"node": "n1" if is_direct else "n3", "springs": {"uy": share * ideal}})
    assert lengths(analyze(data), 0, "y", "z") == [8, length]


@pytest.mark.parametrize(("area", "length"), [(1e-7, 8), (1e-3, 4)])
@pytest.mark.parametrize("areas", [lambda own: [own, 1e-2], lambda own: [1e-2, own]])
def test_a_tie_holds_if_all_of_it_is_stiff(area, length, areas):
    ties = [(1, 3, TIE | {"section": "a"}), (3, 4, TIE | {"section": "b"})]
    data = column([(0, 2, 4), (0, 4, 4)], ties, {3: ["ux", "uz"], 4: PINNED})
    data["sections"] = [{"id": id, "A": own} for id, own in zip("ab", areas(area), strict=True)]
    assert lengths(analyze(data), 0, "y", "z") == [8, length]


@pytest.mark.parametrize(("section", "length"), [("IPE 100", 8), ("HEB 500", 4)])
def test_a_beam_that_a_strut_leans_on_holds_if_it_is_stiff(section, length):
    lender = {"section": section, "roll": 90}
    members = [(1, 4, TIE), (3, 4, lender), (4, 5, lender)]
    data = column([(-3, 2, 4), (0, 2, 4), (3, 2, 4)], members, {3: FORK, 5: ROLLER})
    assert lengths(analyze(data), 0, "z") == [length]


@pytest.mark.parametrize("count", [2, 30])
@pytest.mark.parametrize("is_anchored", [False, True])
def test_beams_that_are_tied_only_to_each_other_buckle_together(count, is_anchored):
    points = [(2.5 * i, 6 * j, 0) for j in range(count) for i in range(5)]
    members = [each for j in range(count) for each in chain(5 * j, 4)]
    members += [
        (5 * j + i, 5 * j + i + 5, HINGED | {"section": "HEB 300"})
        for j in range(count - 1)
        for i in (1, 2, 3)
    ]
    supports = {5 * j + i: fix for j in range(count) for i, fix in [(0, FORK), (4, ROLLER)]}
    # One line of purlins always reaches a wall.
    supports |= {i: ["uy"] for i in ((1, 2, 3) if is_anchored else (2,))}
    analysis = analyze(steel(points, members, supports))
    found = {
        tuple(lengths(analysis, member, "y", "z", "ltb_top", "ltb_bottom"))
        for member in range(4, 4 * count)
    }
    assert found == {(10, 2.5, 2.5, 10) if is_anchored else (10, 5, 5, 10)}


@BY_CODE
def test_a_purlin_holds_the_top_flange_and_a_stay_the_bottom(code):
    purlin, stay = [(5, 3, 0)], [(5, 3, -2)]

    def ratio(points, load, keys=TIE):
        members = [(1, 3 + index, keys) for index in range(len(points))]
        supports = {3 + index: FIXED for index in range(len(points))}
        return analyze(girder(points, members, supports, load, code=code)).stress_ratios[0]

    free, held = ratio([], -19), analyze(girder(supports={1: ["uy"]}, code=code)).stress_ratios[0]
    assert held < 0.6 * free
    assert [ratio(purlin, -19), ratio(purlin, 19)] == approx([held, free])
    # The stay's pull bends the beam sideways a little.
    assert ratio(stay, 19) < ratio(stay, -19)
    # A beam that is joined rigidly holds the twist, and so both flanges.
    rigid = analyze(girder(purlin, [(1, 3)], {3: ["uz"]}, code=code))
    assert lengths(rigid, 0, "z", "ltb") == [10, 5]


@pytest.mark.parametrize("rise", [0.2, 1.2])
def test_a_bend_holds_nothing(rise):
    data = steel([(0, 0, 0), (5, 0, rise), (10, 0, 0)], chain(0, 2), {0: FORK, 2: FORK})
    assert lengths(analyze(data), 0, "y", "z", "ltb") == approx([2 * math.hypot(5, rise)] * 3)


def test_a_sharp_bend_makes_two_cantilevers_unless_the_pieces_are_named_as_one():
    data = steel([(0, 0, 0), (4, 0, 0), (4, 4, 0)], chain(0, 2), {0: FIXED, 2: FIXED})
    assert "to a free end" in analyze(data).lengths("m0")["y"].held_by
    for member in data["members"]:
        member["physical_member"] = "L"
    assert analyze(data).lengths("m0")["y"] == (
        8,
        'from the support at "n0" to the support at "n2"',
    )
    data["nodes"].append({"id": "n3", "x": 4, "y": 0, "z": 1})
    data["members"].append(data["members"][0] | {"id": "m2", "start": "n1", "end": "n3"})
    with pytest.raises(InputError, match='physical member "L" branches at node "n1"'):
        analyze(data)


def test_a_ring_is_held_at_its_posts():
    angles = np.linspace(0, 2 * math.pi, 24, endpoint=False)
    points = [(5 * math.cos(angle), 5 * math.sin(angle), 0) for angle in angles]
    supports = dict.fromkeys([2, 8, 14, 20], FIXED)
    analysis = analyze(steel(points, [(i, (i + 1) % 24) for i in range(24)], supports))
    assert [lengths(analysis, i, "y")[0] for i in range(24)] == approx(
        [6 * analysis.model.lengths[0]] * 24
    )


def test_the_posts_of_a_vierendeel_girder_shorten_its_chords_but_do_not_support_them():
    points = [(2 * i, 0, z) for z in (0, 1.5) for i in range(9)]
    members = [*chain(0, 8), *chain(9, 8), *((i, i + 9) for i in range(9))]
    supports = {node: ["uy"] for node in range(18)} | {0: FORK, 8: ROLLER}
    data = steel(points, members, supports, "SHS 150x150x8")
    data["limits"]["member_deflection"] = 300
    assert lengths(analyze(data), 12, "y", "z", "span_z") == approx([3.2, 2, 16])


def test_every_floor_of_a_moment_frame_holds_a_column_that_only_leans_on_it():
    points = [(6 * i, 0, 3.5 * k) for i in range(3) for k in range(9)]
    members = [each for i in range(3) for each in chain(9 * i, 8)]
    members += [(k, 9 + k) for k in range(1, 9)] + [(9 + k, 18 + k, HINGED) for k in range(1, 9)]
    supports = {node: ["uy"] for node in range(27)} | {9 * i: [*PINNED, "rz"] for i in range(3)}
    analysis = analyze(steel(points, members, supports, "HEB 300"))
    assert {lengths(analysis, member, "y")[0] for member in range(24)} == {3.5}
    assert 'member "m35" at "n22", which sways' in analysis.lengths("m20")["y"].held_by


def test_a_space_grid_that_sways_on_its_columns_holds_its_own_joints():
    tops = [(3 * i, 3 * j, 8) for i in range(14) for j in range(14)]
    bottoms = [(3 * i + 1.5, 3 * j + 1.5, 6) for i in range(13) for j in range(13)]
    points = tops + bottoms
    pairs = itertools.combinations(range(len(points)), 2)
    members = [(a, b) for a, b in pairs if math.dist(points[a], points[b]) < 3.01]
    heads = [points.index((x, y, 6)) for x in (4.5, 34.5) for y in (4.5, 19.5, 34.5)]
    feet = range(len(points), len(points) + len(heads))
    points += [(*points[head][:2], 0) for head in heads]
    members += [(*pair, {"section": "CHS 406.4x10"}) for pair in zip(feet, heads, strict=True)]
    analysis = analyze(steel(points, members, dict.fromkeys(feet, FIXED), "CHS 139.7x5"))
    for member, length in enumerate(analysis.model.lengths):
        assert lengths(analysis, member, "y", "z") == approx([length] * 2)


@pytest.mark.parametrize("has_tie", [False, True])
def test_canopies_that_a_fascia_joins_do_not_hold_the_columns_of_a_sway_frame(has_tie):
    points, members = [], []
    for y in 0, 6:
        first = len(points)
        points += [(0, y, 0), (0, y, 4), (0, y, 6), (0, y, 8), (9, y, 8), (9, y, 0), (-2, y, 4)]
        members += [*chain(first, 5), (first + 1, first + 6)]
        members += [(first + 2, first + 6, TIE)] * has_tie
    members += [(node, node + 7, HINGED) for node in (3, 4, 6)]
    supports = dict.fromkeys([0, 5, 7, 12], FIXED)
    analysis = analyze(steel(points, members, supports, nodal_loads=[on_node(6, fz=-10)]))
    assert lengths(analysis, 0, "y") == [8]


@BY_CODE
def test_moments_on_different_pieces_combine(code):
    whole = check(code, "HEB 200", 6, N=200, My=(60, 0), Mz=(0, 20))
    points = [(x, 0, 0) for x in (0, 1, 5, 6)]
    loads = [on_node(0, my=60), on_node(3, mz=20, fx=-200)]
    data = steel(
        points, chain(0, 3), {0: FORK, 3: ["uy", "uz"]}, "HEB 200", code, nodal_loads=loads
    )
    for member in "m0", "m1", "m2":
        own = analyze(data).member_check(member)
        assert ratio_of(own, "buckling") == approx(ratio_of(whole, "buckling"), rel=1e-4)
        assert [own.values["My_span"], own.values["Mz_span"]] == approx([60, 20])


@BY_CODE
def test_placed_restraints_act_as_supports_there_would(code):
    def placed(**keys):
        data = steel([(0, 0, 0), (9, 0, 0)], [(0, 1)], {0: FORK, 1: ROLLER}, code=code)
        data["member_loads"] = spread([0], wz=-25)
        return analyze(data | {"restraints": [{"members": "m0", "holds": "top"} | keys]})

    for positions, keys in [
        ((3, 6), {"spacing": 3}),
        ((2, 5.5), {"at": 2, "spacing": 3.5}),
        ((1, 7), {"at": [7, 1]}),
    ]:
        points = [(x, 0, 0) for x in (0, *positions, 9)]
        supports = {0: FORK, 1: ["uy"], 2: ["uy"], 3: ROLLER}
        data = steel(
            points, chain(0, 3), supports, code=code, member_loads=spread(range(3), wz=-25)
        )
        assert placed(**keys).max_utilisation == approx(analyze(data).max_utilisation)
    unheld = check(code, "IPE 400", 9, loads=[{"wz": -25}]).ratio
    assert placed(spacing=3, holds="bottom").max_utilisation == approx(unheld)
    assert lengths(placed(at=4, holds=["in_plane"]), 0, "y", "z") == [5, 9]
    assert placed(spacing=3).member_check("m0").lengths["ltb_top"] == (
        3,
        "from a placed restraint to a placed restraint",
    )


def test_placed_restraints_count_in_the_buckling_analysis():
    data = column(restraints=[{"members": ["m0", "m1"], "holds": ["top", "bottom"], "spacing": 4}])
    euler = math.pi**2 * E * catalogue.find("HEA 200").properties["Iy"] / 64
    assert analyze(data).buckling.factor == approx(euler / 300, rel=1e-3)


@BY_CODE
def test_a_strut_that_is_held_by_one_flange_twists_about_it(code):
    def resistance(*holds):
        data = column(
            restraints=[{"members": ["m0", "m1"], "holds": [*holds, "in_plane"], "spacing": 1}],
            code=code,
        )
        return 300 / analyze(data).stress_ratios[0]

    assert (
        300 / analyze(column(code=code)).stress_ratios[0]
        < resistance("top")
        < 0.8 * resistance("top", "bottom")
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": 5.1}, 'restraints record 1: member "m0": "at": 5.1 is off the member'),
        ({}, 'needs "at" or "spacing"'),
        ({"spacing": 1e-9}, "passes the limit of 2000 restraints"),
        ({"at": 1, "members": None}, 'needs "members" or "groups"'),
        ({"at": 1, "members": "m9"}, 'unknown member "m9"'),
        ({"at": 1, "holds": []}, '"holds" is empty'),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        analyze(girder(restraints=[{"members": "m0", "holds": "top"} | keys]))


def test_restraints_follow_the_design():
    data = column([(0, 3, 4)], [(1, 3, TIE | {"section": "thin"})], {3: PINNED})
    data["sections"] = [{"id": "thin", "A": 1e-6}, {"id": "thick", "A": 1e-3}]
    solver = frame.Solver(frame.Model.from_dict(data))
    found = [lengths(solver.analyze({"m2": tie}), 0, "z")[0] for tie in ["thick", "thin"] * 2]
    assert found == [4, 8, 4, 8]


def shed(code, **rafters):
    data = stored("shed", code, "stability") | {
        "analysis": {"order": "first", "imperfections": False}
    }
    for group in data["groups"][1:4]:
        group |= rafters
    return frame.Solver(frame.Model.from_dict(data)).analyze(SHED_IN_FIRST_ORDER)


@BY_CODE
def test_purlins_hold_neither_a_rafter_in_its_plane_nor_its_bottom_flange(code):
    analysis, piece = shed(code), math.hypot(1.875, 1.875 * math.tan(math.radians(6)))
    for frame_number in range(7):
        found = lengths(analysis, f"raf{frame_number}.5", "y", "z", "ltb_top", "ltb_bottom")
        # The roof's bracing reaches every fourth purlin.
        assert found == approx(np.multiply([16, 4, 4, 16], piece))
    assert analysis.stress_ratios.max() > 2.88


def test_the_sheds_rafters_over_stated_lengths():
    """The first release gives these ratios for the same lengths."""

    def worst(**keys):
        analysis = shed("EN1993", buckling_length_y=15.083, **keys)
        ratios = zip(analysis.model.member_ids, analysis.stress_ratios, strict=True)
        return max(ratio for member, ratio in ratios if member.startswith("raf"))

    assert worst(buckling_factor_z=1, ltb_factor=1) == approx(0.995, rel=0.01)
    assert worst(buckling_factor_z=1, ltb_length=5.656) == approx(2.96, rel=0.01)


@BY_CODE
def test_the_shed_sizes_once_its_sheeting_and_stays_are_declared(code):
    rafters, piece = ["haunch0", "haunch1", "rafters"], 1.875 / math.cos(math.radians(6))
    data = stored("shed", code, "stability")
    data["restraints"] = [
        {"groups": rafters, "holds": "top", "spacing": piece},
        {"groups": rafters, "holds": "bottom", "spacing": 2 * piece},
    ]
    sizing = frame.size(frame.Model.from_dict(data), effort=0.2)
    assert sizing.feasible
    found = lengths(sizing.analysis, "raf3.5", "y", "z", "ltb_top", "ltb_bottom")
    assert found == approx(np.multiply([16, 1, 1, 2], piece))


def test_the_summary_shows_what_a_failing_member_is_checked_over():
    printed = bldopt("analyze", str(DATA / "members/corbel.json")).stdout
    assert "from the support at" in printed
    assert 'add "restraints"' in printed


@BY_CODE
@pytest.mark.parametrize("order", ["first", "second"])
@pytest.mark.parametrize("seed", [*range(12), 41, 208, 491])
def test_cuts_and_stubs_change_no_ratio(code, order, seed):
    data, rng = (
        random_building(seed, code) | {"analysis": {"order": order}},
        np.random.default_rng(seed),
    )
    whole = analyze(data)
    for changed in map(analyze, [cut(data, rng), with_stubs(cut(data, rng), rng)]):
        for name in "stress_ratios", "deflection_ratios":
            expected = by_whole_member(whole, getattr(whole, name))
            assert by_whole_member(changed, getattr(changed, name)) == approx(
                expected, rel=0.01, abs=1e-4
            )
        assert changed.max_utilisation == approx(whole.max_utilisation, rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_a_turn_in_plan_changes_no_length(seed):
    data = random_building(seed, "EN1993")
    for support in data["supports"]:
        support["fix"] = FIXED if seed % 2 else [*PINNED, "rz"]
    turned, angle = copy.deepcopy(data), np.random.default_rng(seed).uniform(0, 360)
    for node in turned["nodes"]:
        place = complex(node["x"], node["y"]) * np.exp(1j * np.radians(angle))
        node |= {"x": place.real, "y": place.imag}
    for member in turned["members"]:
        if not span(data, member)[:2].any():
            member["roll"] = angle
    before, after = (
        [it.length for member in data["members"] for it in each.lengths(member["id"]).values()]
        for each in map(analyze, [data, turned])
    )
    assert after == approx(before)


@BY_CODE
@pytest.mark.parametrize("seed", range(12))
def test_whatever_its_stubs_and_springs_a_feasible_design_stands(code, seed):
    rng = np.random.default_rng(seed)
    data = with_stubs(cut(random_building(seed, code), rng), rng)
    supported = {support["node"] for support in data["supports"]}
    for node in (
        node["id"] for node in data["nodes"] if node["id"] not in supported and rng.random() < 0.3
    ):
        springs = {str(rng.choice(["ux", "uy", "uz", "rx", "ry"])): 10 ** rng.uniform(-1, 4)}
        data["supports"].append({"node": node, "springs": springs})
    data["groups"] = [{"id": "g", "candidates": ["HEA"]}, {"id": "h", "candidates": ["SHS"]}]
    for member in data["members"]:
        if not member["section"].startswith("CHS") and not member["id"].startswith("stub"):
            member["group"] = "g" if member["section"].startswith("IPE") else "h"
    data |= {"analysis": {"order": ["auto", "first"][seed % 2]}, "limits": {"code": code}}
    sizing = frame.size(frame.Model.from_dict(data), effort=0.02)
    assert sizing.feasible
    assert sizing.analysis.buckling.factor >= 1
