"""Steel codes in a model: restraints, what cannot be checked, the worst combination, sizing."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, frame
from bldopt.frame import catalogue
from tests.support.models import FIXED, PINNED, TANGLED, analyze, model, on_node, random_frame
from tests.support.steel_models import check, checks, members, ratio_of

CODES = ["EN1993", "BS5950"]
BEAM_COLUMN = {"N": 200, "My": (60, -30), "Mz": (4, -2)}
LENGTHS = ["Lcr_y", "Lcr_z", "L_LT"]


def values(member_check, names):
    return [member_check.values[name] for name in names]


@pytest.mark.parametrize(
    ("keys", "lengths", "factors"),
    [
        ({}, [6, 6, 6], [0.4, 0.4, 0.4]),
        ({"buckling_factor_y": 0.7, "ltb_factor": 0.85}, [4.2, 6, 5.1], [0.4, 0.4, 0.4]),
        ({"buckling_length_y": 6.001}, [6.001, 6, 6], [0.4, 0.4, 0.4]),
        # Restraints that are not the member's ends: its diagram does not apply.
        ({"buckling_length_y": 12}, [12, 6, 6], [1, 0.4, 0.4]),
        ({"buckling_factor_z": 2}, [6, 12, 12], [0.4, 1, 1]),
        ({"buckling_length_z": 3, "ltb_factor": 0.5}, [6, 3, 3], [0.4, 1, 1]),
        ({"buckling_factor_y": 2, "sway_y": True}, [12, 6, 6], [0.9, 0.4, 0.4]),
    ],
)
def test_lengths_and_the_moment_factors_that_they_allow(keys, lengths, factors):
    result = check("EN1993", "HEB 200", 6, **BEAM_COLUMN, **keys)
    assert values(result, LENGTHS) == approx(lengths)
    assert values(result, ["Cmy", "Cmz", "CmLT"]) == approx(factors)
    assert (result.values["C1"] == 1) == (factors[2] == 1)
    british = check("BS5950", "HEB 200", 6, **BEAM_COLUMN, **keys)
    expected = [{0.4: 0.5, 0.9: 0.85, 1: 1}[each] for each in factors[:2]] + [max(factors[2], 0.44)]
    assert values(british, ["m_y", "m_z", "m_LT"]) == approx(expected)


@pytest.mark.parametrize("code", CODES)
def test_continuous_restraint(code):
    result = check(code, "IPE 300", 9, My=(80, 80), ltb_restrained=True, buckling_restrained_z=True)
    assert result.ratio == approx(80 / (catalogue.find("IPE 300").properties["Wply"] * 355e3))
    assert result.values["Nb_z_Rd"] == approx(result.values["N_Rd"])


def test_a_groups_restraints_are_its_members_defaults():
    own = [
        {},
        {"ltb_length": 2},
        {"ltb_restrained": False, "buckling_length_y": 5, "sway_y": False},
    ]
    data = members("EN1993", *({"group": "g", "length": 6, **BEAM_COLUMN, **keys} for keys in own))
    restraints = {"ltb_restrained": True, "buckling_factor_y": 1.5, "sway_y": True}
    data["groups"] = [{"id": "g", "candidates": ["HEB 200"], **restraints}]
    found = [values(each, ["Lcr_y", "L_LT", "Cmy"]) for each in checks(data)]
    assert found == [[9, 0, 0.9], [9, 2, 0.9], [5, 6, 1]]


def column(pieces, supports, code="EN1993"):
    points = [(0, 0, 6 * index / pieces) for index in range(pieces + 1)]
    # Every other piece is drawn downwards.
    parts = [(i + i % 2, i + 1 - i % 2, {"section": "HEB 200"}) for i in range(pieces)]
    loads = [on_node(pieces, fz=-200, my=40)]
    return model(points, parts, supports, nodal_loads=loads, limits={"code": code})


@pytest.mark.parametrize("code", CODES)
def test_cutting_a_member_into_pieces_does_not_shorten_it(code):
    base, top = [*PINNED, "rz"], ["ux", "uy"]
    whole = analyze(column(1, {0: base, 1: top}, code))
    cut = column(4, {0: base, 4: top}, code)
    assert [values(each, LENGTHS) for each in checks(cut)] == [[6, 6, 6]] * 4
    assert analyze(cut).max_utilisation == approx(whole.max_utilisation, rel=1e-3)
    # A support along Y holds only the buckling that moves along Y.
    braced = checks(column(4, {0: base, 2: ["uy"], 4: top}, code))
    assert [values(each, LENGTHS) for each in braced] == [[6, 3, 3]] * 4


@pytest.mark.parametrize("pieces", [1, 3])
def test_a_cantilever_buckles_over_twice_its_length(pieces):
    data = column(pieces, {0: FIXED})
    data["nodal_loads"] = [on_node(pieces, fz=-100, fx=5)]
    assert values(checks(data)[0], [*LENGTHS, "C1", "CmLT"]) == approx([12, 12, 6, 1, 1])
    assert checks(data)[0].values["Cmy"] == approx(0.9)


def test_a_truss_member_is_a_strut():
    data = members("BS5950", {"section": "CHS 219.1x10", "length": 6, "N": 1000, "type": "truss"})
    assert checks(data)[0].ratio == approx(1000 / 1521, rel=1e-3)


@pytest.mark.parametrize("code", CODES)
def test_units_do_not_change_a_ratio(code):
    specification = {"section": "HEB 200", "length": 6, **BEAM_COLUMN, "ltb_length": 4}
    inch, kip = 0.0254, 4.4482216152605
    converted = specification | {"length": 6 / inch, "ltb_length": 4 / inch, "N": 200 / kip}
    converted |= {key: np.divide(specification[key], kip * inch) for key in ("My", "Mz")}
    data = members(code, converted) | {"units": {"length": "in", "force": "kip", "mass": "lb"}}
    data["materials"][0]["E"] *= inch**2 / kip
    assert checks(data)[0].ratio == approx(checks(members(code, specification))[0].ratio, rel=1e-12)


@pytest.mark.parametrize(
    ("material", "strength"),
    [
        ({"fy": 355e3}, 345),
        ({"grade": "s 355 J2+N"}, 345),
        ({"grade": "S355", "fy": 355e3}, 345),
        ({"grade": "S355", "fy": 300e3}, 300),
        ({"fy": 250e3}, 250 * 225 / 235),
    ],
)
def test_a_material_gives_a_strength_or_a_grade(material, strength):
    data = members("BS5950", {"section": "HEB 300", "length": 3})
    data["materials"][0] |= {"grade": None} | material
    assert checks(data)[0].design_strength == approx(strength * 1e3)


@pytest.mark.parametrize("code", CODES)
def test_what_cannot_be_checked_says_why_and_spares_the_rest(code):
    sections = [
        {"id": "bare", "A": 0.01, "Iy": 1e-4, "Iz": 1e-4, "J": 1e-4},
        {"id": "thick", "shape": "chs", "d": 1, "t": 0.16},
    ]
    changes = [{}, {"section": "bare"}, {"section": "thick"}, {"material": "a"}, {"material": "b"}]
    sound = {"section": "HEB 200", "length": 3, "N": 100}
    data = members(code, *(sound | change for change in changes), sections=sections)
    plain = data["materials"][0] | {"grade": None}
    data["materials"] += [plain | {"id": "a"}, plain | {"id": "b", "fy": 690e3}]
    result = analyze(data)
    assert 0 < result.stress_ratios[0] < 1
    assert result.stress_ratios[1:].tolist() == [math.inf] * 4
    reasons = ["no shape", "over 150 mm", "no fy or grade", "above 460 MPa"]
    assert all(reason in why for reason, why in zip(reasons, result.governing[1:], strict=True))
    assert "no shape" in str(result.member_check("1"))
    printed = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert printed["feasible"] is False
    assert printed["max_utilisation"] is printed["checks"][0]["ratio"] is None
    assert printed["members"]["1"]["utilisation"] is None


def test_another_code():
    portal = frame.load("example:portal")
    for spelling in "en1993", "EC3", "EN 1993-1-1", "Eurocode 3":
        assert portal.with_code(spelling).code == "EN1993"
    british = portal.with_code("bs 5950-1:2000")
    assert (british.to_dict()["limits"]["code"], portal.code) == ("BS5950", "stress")
    result = frame.Solver(british).analyze()
    assert result.utilisation.tolist() == analyze(british.to_dict()).utilisation.tolist()
    assert (result.checks[0].limit, result.checks[0].clause[:9]) == ("strength", "BS 5950-1")
    assert british.with_code("stress").to_dict() == portal.to_dict()
    with pytest.raises(InputError, match="not checked to a steel code"):
        frame.Solver(portal).analyze().member_check("left_column")

    data = members("ec3", {"section": "IPE 200", "length": 3})
    assert frame.Model.from_dict(data).to_dict()["limits"] == {"code": "EN1993"}
    data["materials"][0]["grade"] = data["limits"] = None
    unchecked = frame.Model.from_dict(data)
    assert (unchecked.code, unchecked.with_code("EC3").is_checked) == (None, True)
    with pytest.raises(InputError, match='member "0": material "steel" has no "fy"'):
        unchecked.with_code("stress")


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"ltb_length": 2, "ltb_restrained": True}, {}, 'member "0": has both "ltb_length" and'),
        ({"buckling_length_y": 2, "buckling_factor_y": 1}, {}, "give one"),
        ({"buckling_length_z": 0}, {}, '"buckling_length_z": must be positive'),
        ({}, {"grade": "A36"}, 'material "steel": "grade": "A36" is not known'),
        ({}, {"gamma_M1": 0.9}, '"limits": "gamma_M1" divides a resistance'),
    ],
)
def test_mistakes_are_named(keys, options, message):
    with pytest.raises(InputError, match=message):
        frame.Model.from_dict(members("EC3", {"section": "IPE 200", "length": 3} | keys, **options))


def random_steel_frame(seed, irregular, code):
    """Sections from stocky to slender, loaded from lightly to far past their resistance."""
    data, rng = random_frame(seed, irregular), np.random.default_rng(seed)
    for member in data["members"]:
        family = catalogue.select(rng.choice(["UB", "IPE", "HEA", "CHS", "RHS", "SHS"]))
        member["section"] = family[rng.integers(len(family))].name
        member |= [{}, {"ltb_restrained": True}, {"buckling_factor_y": 0.1}][rng.integers(3)]
        if rng.random() < 0.4:
            member |= {"buckling_restrained_z": True, "ltb_restrained": True}
    scale, cases = 10 ** rng.uniform(-1, 1), [case["id"] for case in data["load_cases"]]
    data["combinations"] = [
        {"id": index, "factors": {case: scale * rng.uniform(-1, 1.5) for case in cases}}
        for index in range(19)
    ]
    for material in data["materials"]:
        material["fy"] = 355e3
    return data | {"limits": {"code": code}}


def assert_nothing_is_skipped(result, ids):
    """`member_check` evaluates every clause at every station of one combination."""
    combinations = [name for name in result.model.combination_ids if not name.startswith("SLS")]
    for member in ids:
        largest = max(
            max(result.member_check(member, name).ratios.values(), default=0)
            for name in combinations
        )
        index = result.model.member_ids.index(member)
        assert result.stress_ratios[index] == approx(largest, rel=1e-8)
        assert result.member_check(member).ratio == approx(largest, rel=1e-8)


@TANGLED
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("irregular", [False, True])
def test_bounds_skip_nothing_that_governs(code, irregular):
    for seed in range(12):
        result = analyze(random_steel_frame(seed, irregular, code))
        assert_nothing_is_skipped(result, result.model.member_ids)


@pytest.mark.parametrize("code", CODES)
def test_the_roof(code):
    roof = frame.load("example:roof1955").with_code(code)
    assert_nothing_is_skipped(frame.Solver(roof).analyze(), roof.member_ids[::23])
    assert frame.size(roof, "fcd", start="largest", max_analyses=12).feasible


@TANGLED
@pytest.mark.parametrize("irregular", [False, True])
def test_the_clauses_read_the_forces_of_the_analysis(irregular):
    result = analyze(
        random_steel_frame(3, irregular, "EN1993")
        | {"analysis": {"order": "first", "imperfections": False}}
    )
    for member, length in zip(result.model.member_ids, result.model.lengths, strict=True):
        positions = np.linspace(0, length, 2001)
        forces = result.along(member, combination="4", positions=positions).forces
        found = result.member_check(member, "4")
        largest = values(found, ["Vy_Ed", "Vz_Ed", "T_Ed", "My_Ed", "Mz_Ed"])
        # Under irregular loads a peak may lie between two stations.
        sampling = 1e-2 if irregular else 1e-5
        # The analysis hands a truss member's loads to its nodes, and only the check bends it.
        if forces[:, 1:].any():
            assert largest == approx(abs(forces[:, 1:]).max(axis=0), rel=sampling, abs=1e-9)
        assert found.values["Nc_Ed"] == approx(max(-forces[:, 0].min(), 0), rel=sampling, abs=1e-9)
        assert ratio_of(found, "EN 1993") == approx(found.ratio)


@pytest.mark.parametrize("start", ["smallest", "median", "largest"])
def test_fcd_steps_over_sections_that_are_not_covered(start):
    """By area, each sound tube is followed by a class 4 one and by one with no shape."""
    sections = []
    for index in range(5):
        area = 0.002 * 1.5**index
        wall = math.sqrt(area / (math.pi * 19))
        sections += [
            {"id": f"sound {index}", "shape": "chs", "d": 20 * wall, "t": wall},
            {"id": f"thin {index}", "shape": "chs", "d": 81 * wall, "t": wall / 4},
            {"id": f"bare {index}", "A": 1.2 * area, "Iy": 1, "Iz": 1, "J": 1},
        ]
    data = members("EN1993", {"group": "g", "length": 3, "N": 700}, sections=sections)
    data["groups"] = [{"id": "g", "candidates": [section["id"] for section in sections]}]
    sizing = frame.size(frame.Model.from_dict(data), "fcd", start=start)
    assert (sizing.feasible, sizing.sections) == (True, {"0": "sound 1"})


def test_a_member_that_cannot_be_checked_does_not_spoil_the_sizing_of_the_rest():
    bare = {"id": "bare", "A": 1, "Iy": 1, "Iz": 1, "J": 1}
    beam = {"group": "g", "length": 5, "My": (200, 200), "ltb_restrained": True}
    data = members("EN1993", beam, {"section": "bare", "length": 1}, sections=[bare])
    data["groups"] = [{"id": "g", "candidates": ["IPE"]}]
    sizing = frame.size(frame.Model.from_dict(data), "fcd")
    assert (sizing.sections["0"], sizing.analysis.failing_members) == ("IPE 300", ["1"])


@pytest.mark.parametrize("code", CODES)
def test_the_building_sizes_and_round_trips(code):
    sizing = frame.size(frame.load("example:building").with_code(code), "fcd", start="smallest")
    assert sizing.feasible
    assert sizing.analysis.max_utilisation > 0.8
    again = analyze(sizing.model.to_dict())
    assert (again.mass, again.governing) == (sizing.mass, sizing.analysis.governing)
