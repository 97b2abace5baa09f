"""Second-order analysis against closed forms, published frames and a sliced peer."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, frame
from tests.support import SHARED, sliced
from tests.support.commands import bldopt
from tests.support.models import (
    FIXED,
    PINNED,
    SECTION,
    TANGLED,
    E,
    G,
    L,
    analyze,
    assert_close,
    beam,
    model,
    on_node,
    random_frame,
    vector,
)

SECOND = {"analysis": {"order": "second"}}
PIN, ROLLER = [*PINNED, "rx"], ["uy", "uz"]
RIGIDITY = E * SECTION["Iz"]
EULER = np.pi**2 * RIGIDITY / L**2
REFERENCES = SHARED / "reference/frames/second-order"

pytestmark = [
    TANGLED,
    pytest.mark.filterwarnings("ignore:load cases in no", "ignore:no combination is"),
]


def commentary(supports, push_kip, **loads):
    """The W14x48 of the AISC 360 Commentary's two benchmark problems."""
    data = model([(0, 0, 0), (336, 0, 0)], [(0, 1)], supports, **loads) | SECOND
    data["nodal_loads"] = [*data.get("nodal_loads", []), on_node(1, fx=-push_kip)]
    data["units"] = {"length": "in", "force": "kip", "mass": "lb"}
    data["materials"][0]["E"] = 29000
    data["sections"] = [{"id": "s", "A": 14.1, "Iy": 484, "Iz": 484, "J": 484}]
    return analyze(data), np.sqrt(push_kip / (29000 * 484))


@pytest.mark.parametrize(
    ("push", "published"), [(150, (269, 0.224)), (300, (313, 0.261)), (450, (375, 0.311))]
)
def test_the_commentarys_pinned_column(push, published):
    load = 0.2 / 12
    line = [{"case": "c", "member": "m0", "wy": load}]
    analysis, k = commentary({0: PIN, 1: ROLLER}, push, member_loads=line)
    along = analysis.along("m0", combination="c")
    found = abs(along.forces[:, 5]).max(), along.deflections[:, 0].max()
    moment = load * (1 / np.cos(k * 168) - 1) / k**2
    assert found == approx((moment, (moment - load * 336**2 / 8) / push), rel=1e-5)
    assert found == approx(published, rel=0.005)


@pytest.mark.parametrize(
    ("push", "published"), [(100, (469, 1.33)), (150, (598, 1.75)), (200, (848, 2.56))]
)
def test_the_commentarys_cantilever(push, published):
    analysis, k = commentary({0: FIXED}, push, nodal_loads=[on_node(1, fy=1)])
    response = analysis.response("c")
    found = -response.reactions[0, 5], response.displacements[1, 1]
    moment = np.tan(k * 336) / k
    assert found == approx((moment, (moment - 336) / push), rel=1e-5)
    assert found == approx(published, rel=0.005)


@pytest.mark.parametrize("number", [1, 2, 4, 7])
def test_the_ziemian_frames(number):
    path = REFERENCES / f"ziemian-{number}.json"
    if not path.exists():
        pytest.skip("Ziemian and Ziemian's frames are not part of this repository")
    expected = json.loads(path.with_suffix(".benchmark.json").read_text())
    frame_ = frame.load(path).with_order("second")
    analysis, (combination,) = frame.Solver(frame_).analyze(), frame_.combination_ids
    moved = dict(zip(frame_.node_ids, analysis.response(combination).displacements, strict=True))
    for source, tolerance in [("recomputed", 5e-4), ("published", 0.03)]:
        for node, sway in expected[source].get("second_order_ux", {}).items():
            assert moved[node][0] == approx(sway, rel=tolerance)
        for member, moment in expected[source].get("second_order_max_moment", {}).items():
            positions = np.linspace(0, frame_.lengths[frame_.member_ids.index(member)], 17)
            along = analysis.along(member, combination=combination, positions=positions)
            assert abs(along.forces[:, 4]).max() == approx(moment, rel=tolerance, abs=1e-6)


@pytest.mark.parametrize("share", [0.999, 0.5, -1, -400])
def test_a_strut_bows_as_the_secant_says_and_a_tie_as_the_hyperbolic_one(share):
    limits = {"code": "stress", "member_deflection": 300}
    push = share * EULER
    data = beam(PIN, ROLLER, {"wy": 2}, nodal_loads=[on_node(1, fx=-push)], limits=limits)
    analysis, k = analyze(data | SECOND), np.sqrt(complex(push / RIGIDITY))
    moment = (2 * (1 / np.cos(k * L / 2) - 1) / k**2).real
    tolerance = 2e-3 if share > 0.99 else 1e-4
    stress = abs(push) / SECTION["A"] + moment / SECTION["Wz"]
    assert analysis.stress_ratios[0] == approx(stress / 355e3, rel=tolerance)
    assert analysis.deflection_ratios[0] == approx((moment - L**2 / 4) / push * 300 / L, tolerance)


def test_shear_deformation_follows_engesser():
    push, flexibility = 0.4 * EULER, 1 / (G * 2e-4)
    data = beam(PIN, ROLLER, {"wy": 2}, nodal_loads=[on_node(1, fx=-push)], shear_deformation=True)
    data["sections"][0]["Asy"] = 2e-4
    k = np.sqrt(push / RIGIDITY / (1 - push * flexibility))
    along = analyze(data | SECOND).along("m0", combination="c", positions=[L / 2])
    assert -along.forces[0, 5] == approx(2 * RIGIDITY / push * (1 / np.cos(k * L / 2) - 1), 1e-5)


def loaded_to(share, seed, count):
    """A random frame whose first combinations each reach this share of their buckling load."""
    data = random_frame(seed, irregular=seed % 4 < 2)
    data["combinations"] = [each | {"limit_state": "uls"} for each in data["combinations"][:count]]
    for each in data["combinations"]:
        factor = share * analyze(data | {"combinations": [each]}).buckling.factor
        each["factors"] = {case: factor * value for case, value in each["factors"].items()}
    return data | SECOND


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 7, 8, 11])
def test_every_release_spring_and_span_load_against_a_sliced_frame(seed):
    data = loaded_to(0.3, seed, 2)
    analysis, combination = analyze(data), data["combinations"][1]
    found, peer = analysis.response(combination["id"]), sliced.solve(data, combination["factors"])
    assert_close(found.displacements, peer.displacements, 2e-4)
    assert_close(found.end_forces, peer.end_forces, 2e-4)
    beams = [index for index, member in enumerate(data["members"]) if "type" not in member]
    diagrams = [
        analysis.along(f"m{at}", combination=combination["id"], positions=peer.positions[at])
        for at in beams
    ]
    for name in ("forces", "deflections"):
        own = np.vstack([getattr(diagram, name) for diagram in diagrams])
        assert_close(own, np.vstack([getattr(peer, name)[at] for at in beams]), 5e-4)
    first = analyze(data | {"analysis": {}}).response(combination["id"])
    assert (
        abs(first.displacements - peer.displacements).max() > 0.02 * abs(peer.displacements).max()
    )
    assert_close(found.reactions[:, :3].sum(axis=0), first.reactions[:, :3].sum(axis=0), 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_checks_find_the_worst_of_many_combinations(seed):
    data = loaded_to(0.1, seed, 19)
    for each in data["combinations"]:
        del each["limit_state"]
    together = analyze(data)
    alone = [analyze(data | {"combinations": [each]}) for each in data["combinations"]]
    for name in ("stress_ratios", "deflection_ratios", "displacement_ratio"):
        expected = np.max([getattr(each, name) for each in alone], axis=0)
        assert getattr(together, name) == approx(expected, rel=2e-4)


@pytest.mark.parametrize("code", ["EN1993", "BS5950"])
@pytest.mark.parametrize("name", ["portal", "building"])
def test_a_steel_codes_bounds_miss_no_combination_and_no_imperfection(name, code):
    frame_ = frame.load(f"example:{name}").with_code(code).with_order("second")
    analysis = frame.Solver(frame_).analyze()
    for member, ratio in zip(frame_.member_ids, analysis.stress_ratios, strict=True):
        each = [analysis.member_check(member, it).ratio for it in analysis.imperfections]
        assert ratio == approx(max(each), rel=1e-9)


def test_a_spring_holds_a_leaning_post():
    data = model([(0, 0, 0), (0, 0, L)], [(0, 1, {"type": "truss"})], {0: PINNED}) | SECOND
    data["supports"].append({"node": "n1", "springs": {"ux": 100}})
    response = analyze(data | {"nodal_loads": [on_node(1, fx=1, fz=-450)]}).response("c")
    assert response.displacements[1, 0] == approx(1 / (100 - 450 / L))
    assert response.reactions[:, 0] == approx([3, -4])


def test_an_unstable_combination_is_named_and_the_others_are_solved():
    data = beam(FIXED, [], nodal_loads=[on_node(1, fx=-EULER / 4, fy=1)]) | SECOND
    data["combinations"] = [
        {"id": str(share), "factors": {"c": share}} for share in (0.99, 1.01, 9)
    ]
    analysis = analyze(data)
    k = np.sqrt(0.99) * np.pi / (2 * L)
    assert -analysis.response("0.99").reactions[0, 5] == approx(0.99 * np.tan(k * L) / k, 1e-4)
    assert analysis.response("1.01") is analysis.response("9") is None
    assert analysis.feasible is False
    assert (analysis.checks[0].limit, analysis.checks[0].ratio) == ("buckling", approx(9, 1e-4))
    assert any("unstable" in each and '"1.01", "9"' in each for each in analysis.warnings)
    assert analysis.to_dict(combinations=True)["combinations"]["9"] is None
    with pytest.raises(InputError, match='unstable under "9"'):
        analysis.along("m0", combination="9")


def test_forces_that_grow_with_the_deflection_can_leave_no_equilibrium_below_the_buckling_load():
    data = loaded_to(0.7, 3, 2)
    data["combinations"] = data["combinations"][1:]
    with pytest.raises(ArithmeticError):
        sliced.solve(data, data["combinations"][0]["factors"], pieces=3)
    analysis = analyze(data | {"limits": {}})
    assert analysis.buckling.factor > 1
    assert (analysis.feasible, analysis.checks[0].limit) == (False, "stability")


@pytest.mark.parametrize("code", ["stress", "EN1993"])
def test_first_order_without_imperfections_superposes_the_load_cases(code):
    data = frame.load("example:building").with_code(code).to_dict()
    analysis = analyze(data | {"analysis": {"order": "first", "imperfections": False}})
    assert (analysis.order, analysis.imperfections) == ("first", {})
    for each in data["combinations"]:
        factors, response = (
            vector(each["factors"], analysis.model.case_ids),
            analysis.response(each["id"]),
        )
        for name in ("displacements", "reactions", "end_forces"):
            assert_close(getattr(response, name), np.tensordot(factors, getattr(analysis, name), 1))


def test_threads_and_pickling_change_nothing():
    points = [(x, 0, z) for z in range(0, 210, 3) for x in range(0, 360, 6)]
    columns = [(node, node + 60) for node in range(len(points) - 60)]
    beams = [(node, node + 1) for node in range(60, len(points)) if node % 60 < 59]
    data = model(points, columns + beams, dict.fromkeys(range(60), FIXED)) | SECOND
    data["supports"] += [{"node": f"n{node}", "fix": ["uy"]} for node in range(60, len(points))]
    data["nodal_loads"] = [on_node(node, fx=0.1, fz=-5) for node in range(60, len(points))]
    data["combinations"] = [{"id": str(it), "factors": {"c": 1 + it / 9}} for it in range(17)]
    tower = frame.Model.from_dict(data | {"limits": {"code": "stress"}})
    one, two = (frame.Solver(tower, threads).analyze() for threads in (1, 2))
    assert np.array_equal(one.utilisation, two.utilisation)
    assert pickle.loads(pickle.dumps(one.buckling)).sway_factor == one.buckling.sway_factor


@pytest.mark.parametrize("command", ["analyze", "size"])
def test_the_flags(command):
    flags = [command, "example:portal", "--order", "Second", "--combinations"]
    result = json.loads(bldopt(*flags, "--json").stdout)
    assert result["order"] == "second"
    assert list(result["combinations"]) == list(frame.load("example:portal").combination_ids)
    assert list(result["combinations"]["ULS snow"]) == ["displacements", "reactions", "end_forces"]
    assert "second order" in bldopt(*flags).stdout
    plain = json.loads(bldopt(command, "example:portal", "--json").stdout)
    assert (plain["order"], "combinations" in plain) == ("first", False)
    assert "auto, first" in bldopt(command, "example:portal", "--order", "3rd", status=2).stderr


@pytest.mark.parametrize("name", ["model.json", "model.xlsx", "tables/"])
def test_the_settings_are_saved(tmp_path, name):
    data = frame.load("example:portal").to_dict()
    data["analysis"], data["limits"]["buckling_factor"] = (
        {"order": "second", "imperfections": False},
        4,
    )
    frame.Model.from_dict(data).save(f"{tmp_path}/{name}")
    assert frame.load(tmp_path / name).to_dict() == data
