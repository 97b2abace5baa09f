"""Buckling factors against closed forms, and against a dense solution of subdivided frames."""

import json

import numpy as np
import pytest
from pytest import approx

from bldopt import frame
from bldopt.frame.buckling import format_factor
from tests.support import subdivided
from tests.support.models import (
    DENSITY,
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
)

LOAD = 100.0
EULER = np.pi**2 * E * SECTION["Iz"] / L**2 / LOAD
PIN, ROLLER = [*PINNED, "rx"], ["uy", "uz"]
SLIDING_CLAMP = ["uy", "uz", "ry", "rz"]
HINGES = {"release_start": ["ry", "rz"], "release_end": ["ry", "rz"]}
TRUSS = {"type": "truss"}
BAR = [{"id": "s", "A": SECTION["A"]}]


def column(start, end, *loads, push=LOAD, **options):
    return beam(start, end, *loads, nodal_loads=[on_node(1, fx=-push)], **options)


def root(function, low, high):
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) * function(low) > 0 else (low, middle)
    return low


PROPPED = (root(lambda x: np.tan(x) - x, 4, 4.6) / np.pi) ** 2


@pytest.mark.parametrize(
    ("start", "end", "member", "multiple", "moves_joints"),
    [
        (PIN, ROLLER, {}, 1, False),
        (FIXED, None, {}, 1 / 4, True),
        (FIXED, ROLLER, {}, PROPPED, False),
        (FIXED, SLIDING_CLAMP, {}, 4, False),
        (FIXED, ["ry", "rz"], {}, 1, True),
        (FIXED, SLIDING_CLAMP, HINGES, 1, False),
        (FIXED, SLIDING_CLAMP, {"release_start": ["rz"]}, PROPPED, False),
        (FIXED, SLIDING_CLAMP, {"release_end": ["uy"]}, 1, True),
        (FIXED, SLIDING_CLAMP, {"release_start": ["uy", "rz"]}, 1 / 4, True),
        (PINNED, ROLLER, TRUSS, 1, False),
    ],
)
def test_euler_columns_of_one_member(start, end, member, multiple, moves_joints):
    buckling = analyze(column(start, end, member=member)).buckling
    assert buckling.factor == approx(multiple * EULER, rel=1e-5)
    assert (buckling.combination, buckling.member) == ("c", "m0")
    assert buckling.moves_joints is moves_joints
    assert buckling.sway_factor == (buckling.factor if moves_joints else None)


def test_modes_are_the_closed_form_shapes_about_the_weak_axis():
    x = np.linspace(0, 1, 17)
    sliding = {"release_start": ["uy", "rz"]}
    for data, shape in [
        (column(PIN, ROLLER), np.sin(np.pi * x)),
        (column(FIXED, None), 1 - np.cos(np.pi * x / 2)),
        (column(FIXED, SLIDING_CLAMP, member=sliding), 1 - np.sin(np.pi * x / 2)),
    ]:
        assert_close(analyze(data).buckling.curves[0], np.outer(shape, [0, 1, 0]), 1e-4)
    turns = analyze(column(PIN, ROLLER)).buckling.displacements[:, 5]
    assert turns == approx([np.pi / L, -np.pi / L], rel=1e-4)


def test_an_inclined_and_rolled_cantilever():
    along = np.array([2, -3, 6]) / 7
    push = dict(zip(["fx", "fy", "fz"], -LOAD * along, strict=True))
    data = model([(0, 0, 0), L * along], [(0, 1, {"roll": 25})], {0: FIXED})
    assert analyze(data | {"nodal_loads": [on_node(1, **push)]}).buckling.factor == approx(
        EULER / 4
    )


@pytest.mark.parametrize(
    ("base", "top", "coefficient"),
    [
        (FIXED, [], 7.8373),
        ([*PINNED, "rz"], ["ux", "uy"], 18.569),
        (FIXED, ["ux", "uy", "rx", "ry"], 74.629),
    ],
)
def test_columns_under_their_own_weight(base, top, coefficient):
    supports = {0: base} | ({1: top} if top else {})
    data = model(
        [(0, 0, 0), (0, 0, L)], [(0, 1)], supports, load_cases=[{"id": "c", "self_weight": 1}]
    )
    weight = DENSITY * SECTION["A"] * 9.80665e-3
    assert analyze(data).buckling.factor == approx(
        coefficient * E * SECTION["Iz"] / L**3 / weight, rel=1e-3
    )


@pytest.mark.parametrize("share", [0.02, 0.25, 0.5, 0.8, 1])
def test_a_cantilever_pushed_part_way_along(share):
    data = beam(FIXED, None, {"at": share * L, "fx": -LOAD})
    assert analyze(data).buckling.factor == approx(EULER / 4 / share**2, rel=1e-3)


@pytest.mark.parametrize("shares", [[0.1], [0.5], [0.3, 0.7], [0.2, 0.4, 0.6, 0.8]])
@pytest.mark.parametrize(("start", "end"), [(PIN, ROLLER), (FIXED, SLIDING_CLAMP), (FIXED, FIXED)])
def test_steps_in_the_axial_force(shares, start, end):
    loads = [{"at": share * L, "fx": -LOAD} for share in shares]
    data = beam(
        start, end, *loads, combinations=[{"id": "k", "limit_state": "uls", "factors": {"c": 1}}]
    )
    analysis = analyze(data)
    expected = subdivided.lowest_factors(data, analysis, pieces=40)["k"]
    assert analysis.buckling.factor == approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("start", "end", "multiple"),
    [(PIN, ROLLER, 1), (FIXED, None, 1 / 4), (FIXED, SLIDING_CLAMP, 4)],
)
def test_shear_deformation_gives_engessers_load(start, end, multiple):
    section = SECTION | {"Asy": 1e-4}
    data = column(start, end, sections=[section], shear_deformation=True)
    expected = 1 / (1 / (multiple * EULER) + LOAD / (G * section["Asy"]))
    assert analyze(data).buckling.factor == approx(expected, rel=1e-5)


def portal(span=9.0, beam_inertia=1e-4, load=LOAD, **tables):
    """On pins, held out of its plane, and with no axial strain to speak of."""
    stiff = SECTION | {"A": 100.0, "Iz": 1.0}
    return model(
        [(0, 0, 0), (0, 0, L), (span, 0, L), (span, 0, 0)],
        [(0, 1), (1, 2, {"section": "beam"}), (3, 2)],
        {0: [*PINNED, "rz"], 3: [*PINNED, "rz"], 1: ["uy"], 2: ["uy"]},
        sections=[stiff, stiff | {"id": "beam", "Iy": beam_inertia}],
        nodal_loads=[on_node(1, fz=-load), on_node(2, fz=-load)],
        **tables,
    )


def portal_sway_load(span=9.0, beam_inertia=1e-4):
    restraint = 6 * beam_inertia / span * L / SECTION["Iy"]
    return root(lambda x: x * np.tan(x) - restraint, 0, 1.57) ** 2 * E * SECTION["Iy"] / L**2


@pytest.mark.parametrize("beam_inertia", [1e-5, 2e-4, 1e-2])
def test_a_sway_portal(beam_inertia):
    buckling = analyze(portal(beam_inertia=beam_inertia)).buckling
    assert buckling.factor == approx(portal_sway_load(beam_inertia=beam_inertia) / LOAD, rel=1e-5)
    assert (buckling.moves_joints, buckling.direction) == (True, "ux")
    assert buckling.displacements[1, 0] == approx(buckling.displacements[2, 0])
    assert 0.9 < buckling.displacements[1, 0] <= 1


def with_strut(data, factor):
    """Adds a separate pinned strut that buckles at `factor`."""
    data["nodes"] += [
        {"id": "foot", "x": 0, "y": 5, "z": 0},
        {"id": "head", "x": L, "y": 5, "z": 0},
    ]
    data["supports"] += [{"node": "foot", "fix": PINNED}, {"node": "head", "fix": ROLLER}]
    data["sections"].append(SECTION | {"id": "strut"})
    ends = {"id": "strut", "start": "foot", "end": "head"}
    data["members"].append(ends | TRUSS | {"material": "steel", "section": "strut"})
    data["nodal_loads"].append({"case": "c", "node": "head", "fx": -LOAD * EULER / factor})
    return data


@pytest.mark.parametrize("beam_inertia", [1e-5, 2e-4, 1e-2])
def test_sway_is_estimated_behind_a_lower_member_mode(beam_inertia):
    buckling = analyze(with_strut(portal(beam_inertia=beam_inertia), 1.5)).buckling
    assert (buckling.factor, buckling.member, buckling.moves_joints) == (
        approx(1.5),
        "strut",
        False,
    )
    assert 1 <= buckling.sway_factor / (portal_sway_load(beam_inertia=beam_inertia) / LOAD) < 1.015


@pytest.mark.parametrize("bearing", [0, 0.6])
@pytest.mark.parametrize("rise", [0.1, 0.7, 1.3])
def test_a_two_bar_truss_in_any_plane(rise, bearing):
    foot = L * np.cos(rise) * np.array([np.cos(bearing), np.sin(bearing), 0])
    data = model(
        [-foot, (0, 0, L * np.sin(rise)), foot],
        [(0, 1, TRUSS), (1, 2, TRUSS)],
        {0: PINNED, 2: PINNED},
        nodal_loads=[on_node(1, fz=-LOAD)],
    )
    force = LOAD / 2 / np.sin(rise)
    snap = E * SECTION["A"] * min(np.tan(rise), 1 / np.tan(rise)) ** 2 / force
    bars = analyze(data | {"sections": BAR}).buckling
    assert (bars.factor, bars.moves_joints, bars.assumed_braced) == (approx(snap), True, ("n1",))
    assert bars.assumed_straight == ("m0", "m1")
    assert "taken as braced" in bars.summary
    assert "taken as straight" in bars.summary
    tubes = analyze(data).buckling
    assert tubes.assumed_straight == ()
    assert (tubes.factor, tubes.sway_factor) == approx((EULER * LOAD / force, snap))


def test_a_strut_on_a_spring():
    data = column(PINNED, ["uz"], member=TRUSS, sections=BAR)
    data["supports"][1]["springs"] = {"uy": 40}
    assert analyze(data).buckling.factor == approx(40 * L / LOAD)


@pytest.mark.parametrize(
    ("tie_length", "factor"), [(2 * L, 3 * 40 * L / (1.5 * LOAD)), (L / 2, None)]
)
def test_a_tie_steadies_the_strut_in_line_with_it(tie_length, factor):
    data = model(
        [(0, 0, 0), (L, 0, 0), (L + tie_length, 0, 0)],
        [(0, 1, TRUSS), (1, 2, TRUSS)],
        {0: PINNED, 1: ["uz"], 2: PINNED},
        sections=BAR,
        nodal_loads=[on_node(1, fx=-LOAD)],
    )
    data["supports"][1]["springs"] = {"uy": 40}
    buckling = analyze(data).buckling
    assert (buckling and buckling.factor) == (factor and approx(factor))


def test_tension_stiffens_a_continuous_member():
    # Equal spans share the load, and the pulled one clamps the pushed one to exactly tan = tanh.
    data = model(
        [(0, 0, 0), (L, 0, 0), (2 * L, 0, 0)],
        [(0, 1), (1, 2)],
        {0: PIN, 1: ROLLER, 2: PINNED},
        nodal_loads=[on_node(1, fx=-2 * LOAD)],
    )
    multiple = (root(lambda x: np.tan(x) - np.tanh(x), 3.2, 4.6) / np.pi) ** 2
    assert analyze(data).buckling.factor == approx(multiple * EULER, rel=1e-5)


@pytest.mark.parametrize("inertia", [1e-6, 1e-7, 1e-8, 1e-9, 1e-11])
def test_a_taut_rod_restrains_a_strut_by_its_stability_function(inertia):
    data = model(
        [(0, 0, 0), (L, 0, 0), (2 * L, 0, 0)],
        [(0, 1), (1, 2, {"section": "rod"})],
        {0: PIN, 1: ROLLER, 2: PINNED},
        sections=[SECTION, SECTION | {"id": "rod", "Iy": inertia, "Iz": inertia}],
        nodal_loads=[on_node(1, fx=-2 * LOAD)],
    )

    def joint_flexibility(x):
        y = x * np.sqrt(SECTION["Iz"] / inertia)
        return y / np.tanh(y) - x / np.tan(x)

    multiple = (root(joint_flexibility, np.pi + 1e-9, 4.4) / np.pi) ** 2
    assert analyze(data).buckling.factor == approx(multiple * EULER, rel=2e-3)


def test_nothing_buckles_without_compression_in_a_strength_combination():
    service = [{"id": "k", "limit_state": "sls", "factors": {"c": 1}}]
    across = model(
        [(0, 0, 0), (2, 3, 6)], [(0, 1)], {0: FIXED}, nodal_loads=[on_node(1, fx=3, fy=-2)]
    )
    for data in [
        column(PIN, ROLLER, push=-LOAD),
        column(PIN, ROLLER, combinations=service),
        column(PINNED, ROLLER, member=TRUSS, sections=BAR),
        beam(FIXED, FIXED, {"wz": -5}),
        beam(FIXED, None),
        across,
    ]:
        assert analyze(data).buckling is None


@pytest.mark.parametrize("push", [1e-9, 1e12])
def test_any_size_of_load(push):
    assert analyze(column(PIN, ROLLER, push=push)).buckling.factor == approx(EULER * LOAD / push)


def test_the_lowest_of_many_nearly_equal_struts_and_combinations():
    count = 60
    pushes = LOAD * (1 + 1e-4 * np.random.default_rng(0).permutation(count))
    data = model(
        [(x, y, 0) for y in range(count) for x in (0, L)],
        [(2 * strut, 2 * strut + 1) for strut in range(count)],
        {node: ROLLER if node % 2 else PIN for node in range(2 * count)},
        load_cases=[{"id": f"c{case}"} for case in range(6)],
        nodal_loads=[
            on_node(2 * strut + 1, fx=-push) | {"case": f"c{strut % 6}"}
            for strut, push in enumerate(pushes)
        ],
    )
    buckling, worst = analyze(data).buckling, pushes.argmax()
    assert buckling.factor == approx(EULER * LOAD / pushes[worst])
    assert (buckling.member, buckling.combination) == (f"m{worst}", f"c{worst % 6}")


@TANGLED
@pytest.mark.parametrize("seed", range(4))
def test_random_frames_against_a_subdivided_dense_solution(seed):
    data = random_frame(seed, irregular=seed % 2 == 1) | {"shear_deformation": False}
    data["combinations"] = data["combinations"][:5]
    analysis = analyze(data)
    expected = subdivided.lowest_factors(data, analysis, pieces=8)
    assert analysis.buckling.factor == approx(min(expected.values()), rel=1e-3)
    assert analysis.buckling.combination == min(expected, key=expected.get)


@pytest.mark.filterwarnings("ignore:load cases in no combination")
@TANGLED
@pytest.mark.parametrize("seed", range(12))
def test_the_search_misses_no_combination(seed):
    data = random_frame(seed)
    alone = {
        each["id"]: analyze(
            data | {"combinations": [each | {"limit_state": "uls"}], "limits": {}}
        ).buckling
        for each in data["combinations"]
        if each["limit_state"] == "uls"
    }
    buckling = analyze(data).buckling
    assert buckling.factor == approx(min(each.factor for each in alone.values()), rel=2e-5)
    assert buckling.factor == approx(alone[buckling.combination].factor, rel=1e-7)


@pytest.mark.parametrize("name", ["truss10-case1", "truss25", "truss200"])
def test_trusses_against_a_dense_solution(name):
    analysis = frame.Solver(frame.load(f"example:{name}")).analyze()
    assert analysis.buckling.factor == approx(subdivided.lowest_truss_factor(analysis), rel=1e-7)


def test_the_roof_repeats_exactly():
    solver = frame.Solver(frame.load("example:roof1955"))
    first, second = solver.analyze().buckling, solver.analyze().buckling
    assert json.dumps(first.to_dict()) == json.dumps(second.to_dict())
    assert np.array_equal(first.curves, second.curves)


def warning(data, code):
    return analyze(data | {"limits": {"code": code}}).buckling.warning


@pytest.mark.parametrize(("code", "clause"), [("EN1993", "5.2.1(3)"), ("BS5950", "2.4.2.6")])
def test_warnings_under_a_steel_code(code, clause):
    def swaying_at(factor):
        return portal(load=portal_sway_load() / factor)

    assert warning(swaying_at(10.01), code) is None
    sway = warning(swaying_at(9.999), code)
    assert all(part in sway for part in ["9.99", clause, "joints move", "second-order"])
    brace = warning(with_strut(swaying_at(20), 1.5), code)
    assert all(part in brace for part in ["1.50", '"strut" bows', "member checks", "meets", clause])
    assert "second-order" not in brace
    assert "second-order" in warning(with_strut(swaying_at(5), 1.5), code)


def test_a_stress_design_that_buckles_is_told_so():
    analysis = analyze(column(PIN, ROLLER, push=1.1 * EULER * LOAD, limits={"code": "stress"}))
    assert analysis.feasible
    assert analysis.buckling.code == "stress"
    assert "buckles before it carries its design loads" in analysis.buckling.warning
    assert "only under a steel code" in analysis.buckling.warning


def test_factors_are_not_rounded_up_to_a_limit():
    shown = [format_factor(factor) for factor in (0.01234, 0.99999, 1, 9.9999, 10, 12345)]
    assert shown == ["0.0123", "0.999", "1.00", "9.99", "10.0", "12,300"]
