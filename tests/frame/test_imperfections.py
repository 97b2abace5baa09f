"""What `order = "auto"` adds under a steel code, against the clauses worked by hand."""

import numpy as np
import pytest
from pytest import approx

from bldopt import frame
from tests.support.models import FIXED, PINNED, E, analyze, model, on_node

TUBE = {"id": "s", "shape": "chs", "d": 0.3, "t": 0.012}
INERTIA = np.pi / 64 * (0.3**4 - 0.276**4)


def building(code, bays=(2, 0), storeys=2, weight=100, turn=0, **tables):
    """Rigid frames on a grid of 6 m by 6 m by 4 m, with the same weight on every node."""
    places = list(np.ndindex(storeys + 1, bays[0] + 1, bays[1] + 1))
    along = np.exp(1j * np.radians(turn))
    points = [
        ((6 * (x + 1j * y) * along).real, (6 * (x + 1j * y) * along).imag, 4 * z)
        for z, x, y in places
    ]
    members = [
        (places.index(tuple(np.subtract(place, step))), index)
        for index, place in enumerate(places)
        for step in np.eye(3, dtype=int)
        if place[0] > 0 and min(np.subtract(place, step)) >= 0
    ]
    held = [] if bays[1] else ["uy"]
    supports = {index: held if place[0] else FIXED for index, place in enumerate(places)}
    loads = [on_node(index, fz=-weight) for index, place in enumerate(places) if place[0]]
    supports = {node: fix for node, fix in supports.items() if fix}
    return (
        model(points, members, supports, sections=[TUBE], nodal_loads=loads, limits={"code": code})
        | tables
    )


def base_shear(analysis, combination="c"):
    return -analysis.response(combination).reactions[:, :2].sum(axis=0)


@pytest.mark.parametrize(
    ("code", "storeys", "lean"),
    [
        ("EN1993", 1, 1 / 200 * np.sqrt(0.5 * (1 + 1 / 3))),
        ("EN1993", 2, 1 / 200 * 2 / np.sqrt(8) * np.sqrt(0.5 * (1 + 1 / 3))),
        ("EN1993", 4, 1 / 200 * 2 / 3 * np.sqrt(0.5 * (1 + 1 / 3))),
        ("BS5950", 2, 0.005),
    ],
)
@pytest.mark.parametrize("order", ["first", "second"])
def test_the_notional_force_is_the_codes_share_of_each_combinations_weight(
    code, storeys, lean, order
):
    data = building(code, storeys=storeys, analysis={"order": order})
    data["combinations"] = [
        {"id": "light", "limit_state": "uls", "factors": {"c": 1}},
        {"id": "heavy", "limit_state": "uls", "factors": {"c": 1.5}},
        {"id": "service", "limit_state": "sls", "factors": {"c": 1}},
    ]
    analysis = analyze(data)
    leans = ["lean towards +X", "lean towards -X"]
    assert analysis.imperfections == {"light": leans, "heavy": leans}
    for combination, factor in [("light", 1), ("heavy", 1.5), ("service", 0)]:
        assert base_shear(analysis, combination)[0] == approx(
            lean * factor * 300 * storeys, abs=1e-4
        )


def test_the_lean_is_the_same_in_millimetres():
    data = building("EN1993") | {"units": {"length": "mm", "force": "kN", "mass": "kg"}}
    data["nodes"] = [node | {axis: 1e3 * node[axis] for axis in "xyz"} for node in data["nodes"]]
    data["sections"] = [TUBE | {"d": 300, "t": 12}]
    data["materials"][0] |= {"E": 210, "fy": 0.355}
    assert base_shear(analyze(data)) == approx(base_shear(analyze(building("EN1993"))), abs=1e-6)


def test_lightly_loaded_columns_do_not_reduce_the_lean():
    data = building("EN1993", storeys=1)
    data["nodal_loads"] = data["nodal_loads"][:1]
    assert abs(base_shear(analyze(data))[0]) == approx(100 / 200, rel=1e-4)


@pytest.mark.parametrize(("turn", "bearing"), [(0, 180), (0, 90), (0, 225), (30, 30), (30, 300)])
def test_the_lean_goes_with_the_wind(turn, bearing):
    data = building("BS5950", bays=(1, 1), storeys=1, turn=turn)
    wind = np.array([np.cos(np.radians(bearing)), np.sin(np.radians(bearing))])
    data["nodal_loads"] += [on_node(node, fx=5 * wind[0], fy=5 * wind[1]) for node in range(4, 8)]
    assert base_shear(analyze(data)) == approx((20 + 0.005 * 400) * wind, abs=1e-3)


def test_the_eurocode_also_twists_a_building():
    names = analyze(building("EN1993", bays=(1, 1))).imperfections["c"]
    assert names[4:] == ["twist about +Z", "twist about -Z"]


def test_they_can_be_turned_off_and_need_a_steel_code():
    perfect = analyze(building("EN1993", analysis={"imperfections": False}))
    assert (perfect.imperfections, base_shear(perfect)[0]) == ({}, approx(0, abs=1e-9))
    plain = analyze(building("stress", weight=800, analysis={"imperfections": True}))
    assert (plain.order, plain.imperfections) == ("first", {})
    assert any("none are applied" in each for each in plain.warnings)


@pytest.mark.parametrize("code", ["EN1993", "BS5950"])
@pytest.mark.parametrize(("factor", "order"), [(10.5, "first"), (9.5, "second")])
def test_auto_goes_to_second_order_below_a_sway_factor_of_ten(code, factor, order):
    weight = 100 * analyze(building(code)).buckling.factor / factor
    assert analyze(building(code, weight=weight)).order == order


def strut(count, push):
    """A pinned tube of 12 m, lying down, in pieces that a loose bar at each joint tells apart."""
    points = [(12 * index / count, 0, 0) for index in range(count + 1)]
    supports = {node: ["uy"] for node in range(count)} | {0: [*PINNED, "rx"], count: ["uy", "uz"]}
    points += [(x, 1, 0) for x, *_ in points[1:-1]]
    members = [(node, node + 1) for node in range(count)]
    members += [(node, count + node, {"type": "truss"}) for node in range(1, count)]
    supports |= dict.fromkeys(range(count + 1, len(points)), PINNED)
    loads = [on_node(count, fx=-push)]
    return model(
        points, members, supports, sections=[TUBE], nodal_loads=loads, limits={"code": "EN1993"}
    )


@pytest.mark.parametrize("count", [4, 12])
def test_a_mode_has_the_amplitude_that_gives_the_buckling_curve(count):
    area, euler = np.pi / 4 * (0.3**2 - 0.276**2), np.pi**2 * E * INERTIA / 12**2
    bow = 0.21 * (np.sqrt(area * 355e3 / euler) - 0.2) * (0.3**3 - 0.276**3) / 6 / area
    analysis = analyze(strut(count, 0.6 * euler))
    assert analysis.imperfections["c"][:2] == ["buckling mode 1", "buckling mode 1, reversed"]
    moment = analysis.along(f"m{count // 2}", combination="c", positions=[0]).forces[0, 4]
    assert abs(moment) == approx(0.6 * euler * bow / (1 - 0.6), rel=0.06 if count == 4 else 0.01)


def test_an_arch_leans_in_its_own_antisymmetric_mode():
    xs = np.linspace(-20, 20, 17)
    points = [(x, 0, 8 * (1 - (x / 20) ** 2)) for x in xs]
    supports = {node: ["uy"] for node in range(17)} | {0: [*PINNED, "rx"], 16: [*PINNED, "rx"]}
    data = model(points, [(node, node + 1) for node in range(16)], supports, sections=[TUBE])
    data |= {
        "nodal_loads": [on_node(node, fz=-25) for node in range(1, 16)],
        "limits": {"code": "EN1993"},
    }
    for member in data["members"]:
        member["buckling_factor_y"] = 1  # The curve for its whole length would hide the bow.
    analysis, perfect = analyze(data), analyze(data | {"analysis": {"imperfections": False}})
    assert all(name.startswith("buckling mode") for name in analysis.imperfections["c"])
    added = analysis.response("c").displacements[:, 2] - perfect.response("c").displacements[:, 2]
    assert added == approx(-added[::-1], abs=0.05 * abs(added).max())
    assert analysis.max_utilisation > 1.2 * perfect.max_utilisation


def test_a_given_length_is_kept_with_a_note():
    data = building("EN1993", weight=600)
    data["members"][0]["buckling_factor_y"] = 2
    analysis = analyze(data)
    assert analysis.order == "second"
    assert analysis.member_check("m0").values["Lcr_y"] == approx(8)
    assert any("needlessly long" in each and '"m0"' in each for each in analysis.warnings)
    in_first_order = frame.Solver(analysis.model.with_order("first")).analyze()
    assert not any("needlessly" in each for each in in_first_order.warnings)
