"""Deflection over whole spans, beside closed forms."""

import itertools

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, frame
from bldopt.frame import catalogue
from tests.support.models import FIXED, PINNED, E, analyze, on_node
from tests.support.pieces import CODES, FORK, ROLLER, TIE, chain, lengths, spread, steel, stored

RIGIDITY = E * catalogue.find("IPE 400").properties["Iy"]
LIMIT = {"member_deflection": 360}
ANY_CODE = pytest.mark.parametrize("code", [*CODES, "stress"])


def beam(**tables):
    """9 m in three pieces, under 10 kN/m in the case `c`."""
    points, supports = [(x, 0, 0) for x in (0, 2, 7, 9)], {0: FORK, 3: ROLLER}
    return steel(points, chain(0, 3), supports, member_loads=spread(range(3), wz=-10), **tables)


@ANY_CODE
@pytest.mark.parametrize(
    ("name", "expected"),
    [("split_beam", 2.49), ("whole_beam", 2.49), ("cantilever_deflection", 4.03)],
)
def test_the_span_is_between_what_supports_it(code, name, expected):
    assert analyze(stored(name, code)).deflection_ratios.max() == approx(expected, abs=0.005)


def test_each_piece_can_be_measured_from_its_own_chord():
    data = stored("split_beam")
    data["limits"]["deflections"] = [{"span_over": 360, "from_chord": True}]
    analysis = analyze(data)
    middle = analysis.model.member_ids[1]
    sag = abs(analysis.along(middle, case=analysis.model.case_ids[0]).deflections).max()
    assert analysis.deflection_ratios[1] == approx(sag / (3 / 360))
    assert analysis.deflection_ratios[1] == approx(0.98, abs=0.005)


def test_an_overhang_turns_with_its_back_span_and_a_stub_does_not_count():
    points = [(0, 0, 0), (6, 0, 0), (8, 0, 0), (0, 0, -0.5)]
    loads = [on_node(2, fz=-20), on_node(3, fz=-20)]
    data = steel(
        points, [*chain(0, 2), (0, 3)], {0: FORK, 1: ROLLER}, limits=LIMIT, nodal_loads=loads
    )
    tip = 20 * 2**2 * (6 + 2) / (3 * RIGIDITY)
    assert analyze(data).deflection_ratios[1:] == approx([tip / 2 * 360, 0], abs=1e-9)


@pytest.mark.parametrize(("area", "span"), [(1e-6, 9), (1e-2, 2)])
def test_a_hanger_supports_a_beam_if_it_is_stiff(area, span):
    data = beam(limits=LIMIT, sections=[{"id": "rod", "A": area}])
    data["nodes"].append({"id": "top", "x": 2, "y": 0, "z": 4})
    data["supports"].append({"node": "top", "fix": PINNED})
    data["members"].append(
        data["members"][0] | TIE | {"id": "rod", "start": "top", "section": "rod"}
    )
    assert lengths(analyze(data), 0, "span_z") == [span]


def test_girders_support_the_joists_that_cross_them_and_not_the_reverse():
    grid = list(itertools.product(range(5), range(4)))
    members = [
        (grid.index((i - 1, j)), at, {"section": "IPE 500"}) for at, (i, j) in enumerate(grid) if i
    ]
    members += [(at - 1, at, {"section": "IPE 240"}) for at, (_, j) in enumerate(grid) if j]
    supports = {at: PINNED for at, (i, _) in enumerate(grid) if i in (0, 4)}
    analysis = analyze(steel([(2 * i, 5 * j, 0) for i, j in grid], members, supports, limits=LIMIT))
    assert [lengths(analysis, member, "span_z")[0] for member in range(31)] == [8] * 16 + [5] * 15


def test_a_fascia_does_not_support_the_cantilevers_that_carry_it():
    points = [(x, y, 0) for x in (0, 3) for y in range(9)]
    members = [*((y, y + 9) for y in range(9)), *chain(9, 8)]
    loads = spread(range(9), wz=-10)
    data = steel(points, members, dict.fromkeys(range(9), FIXED), limits=LIMIT, member_loads=loads)
    assert analyze(data).deflection_ratios[:9] == approx([10 * 3**3 / (8 * RIGIDITY) * 360] * 9)


def test_limits_by_group_member_and_combination_with_precamber():
    combinations = [{"id": "all", "factors": {"c": 1}}, {"id": "imposed", "factors": {"c": 0.4}}]
    sag = 5 * 10 * 9**4 / (384 * RIGIDITY)

    def worst(*records, **limits):
        data = beam(limits={"deflections": list(records)} | limits, combinations=combinations)
        data["groups"] = [{"id": "g", "candidates": ["IPE 400"]}]
        for member in data["members"]:
            member["group"] = "g"
        check = analyze(data).checks[0]
        return approx(check.ratio * 9), check.combination

    imposed = {"groups": "g", "combinations": "imposed", "span_over": 1000}
    assert worst({"span_over": 200}) == (200 * sag, "all")
    assert worst({"groups": "g", "span_over": 200}, **LIMIT) == (200 * sag, "all")
    assert worst(imposed, **LIMIT) == (400 * sag, "imposed")
    assert worst(imposed, member_deflection=500) == (500 * sag, "all")
    assert worst(imposed, {"members": "m1", "span_over": 600}) == (600 * sag, "all")
    cambered = {"combinations": "all", "span_over": 250, "precamber": 0.01}
    assert worst(cambered) == (250 * (sag - 0.01), "all")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"combinations": "u"}, 'deflections record 1: combination "u" is "uls"'),
        ({"span_over": 1 / 360}, "write 360 for span/360"),
        ({"precamber": -0.01}, "cannot be negative"),
        ({"groups": "beams"}, 'unknown group "beams"'),
        ({"members": []}, "names no member"),
    ],
)
def test_mistakes_are_named(keys, message):
    combinations = [{"id": "u", "limit_state": "uls", "factors": {"c": 1}}]
    with pytest.raises(InputError, match=message):
        analyze(
            beam(limits={"deflections": [{"span_over": 200} | keys]}, combinations=combinations)
        )


@pytest.mark.parametrize("method", ["auto", "fcd"])
def test_sizing_meets_the_limit_of_a_whole_span(method):
    data = beam(limits=LIMIT, groups=[{"id": "g", "candidates": ["IPE"]}])
    for member in data["members"]:
        member["group"] = "g"
    needed = 5 * 10 * 9**3 * 360 / (384 * E)
    lightest = next(
        each.name for each in catalogue.select("IPE") if each.properties["Iy"] >= needed
    )
    assert set(frame.size(frame.Model.from_dict(data), method).sections.values()) == {lightest}


@pytest.mark.parametrize("code", ["EN1993", "stress"])
def test_sizing_stiffens_a_back_span_for_the_tip_of_its_overhang(code):
    names = [each.name for each in catalogue.select("IPE")][6:]
    members = [(0, 1, {"group": "a"}), (1, 2, {"group": "b"}), (2, 3, {"group": "c"})]
    data = steel(
        [(x, 0, 0) for x in (0, 4, 8, 10.5)],
        members,
        {0: FORK, 2: ROLLER},
        limits=LIMIT | {"code": code},
    )
    data |= {
        "nodal_loads": [on_node(3, fz=-20)],
        "groups": [{"id": id, "candidates": names} for id in "abc"],
    }
    model = frame.Model.from_dict(data)
    solver, choices = frame.Solver(model), [model.section_ids.index(name) for name in names]
    designs = (solver.analyze(np.array(each)) for each in itertools.product(choices, repeat=3))
    assert frame.size(model).mass == approx(min(each.mass for each in designs if each.feasible))
