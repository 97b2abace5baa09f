"""A design that is called feasible stands, and sizing finds one."""

import itertools
import json

import numpy as np
import pytest
from pytest import approx

from bldopt import frame, report
from tests.support import DATA, sliced
from tests.support.commands import bldopt
from tests.support.models import FIXED, PINNED, E, L, analyze, beam, model, on_node
from tests.support.steel_models import SHED_IN_FIRST_ORDER
from tests.support.sway_frames import random_sway_frame, worst_ratio


def stored(name, **analysis):
    return json.loads((DATA / f"stability/{name}.json").read_text()) | {"analysis": analysis}


def size(data, method="auto", **options):
    return frame.size(frame.Model.from_dict(data), method, **options)


@pytest.mark.parametrize("method", ["auto", "fcd"])
@pytest.mark.parametrize("order", ["auto", "first"])
def test_a_sway_portal_gets_columns_that_stand(order, method):
    sizing = size(stored("sway_portal_size", order=order), method)
    assert sizing.feasible
    assert sizing.analysis.buckling.factor > (3 if order == "first" else 1.2)
    assert sizing.mass > sizing.initial_mass


@pytest.mark.parametrize("order", ["auto", "first", "second"])
def test_a_sway_portal_that_buckles_is_not_feasible(order):
    analysis = analyze(stored("sway_portal_flag", order=order))
    assert analysis.feasible is False
    ratios = {check.limit: check.ratio for check in analysis.checks}
    assert ratios["buckling"] == approx(1 / 0.493, rel=1e-3)
    assert ratios["strength"] > 2.76


def test_in_first_order_a_sway_column_gets_its_length_from_the_frame():
    found, given = (
        analyze(stored(name, order="first", imperfections=False))
        for name in ("sway_portal_flag", "sway_portal_K")
    )
    assert given.stress_ratios.max() == approx(2.76, abs=0.005)
    assert found.member_check("ab").values["Lcr_y"] == approx(2.05 * 5, rel=0.01)
    assert found.stress_ratios.max() == approx(2.76, rel=0.015)
    assert any("frame's stiffness" in each and '"ab"' in each for each in found.warnings)


@pytest.mark.parametrize(("code", "least"), [("EN1993", 3), ("BS5950", 4)])
def test_in_first_order_a_sway_sensitive_frame_must_have_room_for_amplification(code, least):
    def at(factor, wind):
        data = stored("sway_portal_flag", order="first") | {"limits": {"code": code}}
        for load in data["nodal_loads"]:
            load |= {"fz": -500 * 0.4929 / factor, "fx": wind}
        return analyze(data)

    assert at(least + 0.1, 0).feasible
    too_soft = at(least - 0.1, 0)
    assert (too_soft.feasible, too_soft.checks[0].limit) == (False, "sway")
    assert not too_soft.failing_members
    stressed = next(
        it for wind in np.arange(5, 15, 0.25) if (it := at(5, wind)).stress_ratios.max() > 0.81
    )
    assert (stressed.feasible, stressed.failing_members) == (False, [])
    assert stressed.checks[0].factor_needed == approx(1 / (1 - stressed.stress_ratios.max()))


def test_with_no_strength_combination_there_is_no_verdict(tmp_path):
    done = bldopt(
        "analyze", str(DATA / "stability/only_sls.json"), "-o", str(tmp_path / "result.json")
    )
    assert json.loads((tmp_path / "result.json").read_text())["feasible"] is None
    assert 'not checked, as strength has no "uls" combination' in done.stdout
    data = stored("only_sls")
    data["members"][0]["group"], data["groups"] = "g", [{"id": "g", "candidates": ["IPE"]}]
    (tmp_path / "sizable.json").write_text(json.dumps(data))
    assert "no verdict" in bldopt("size", str(tmp_path / "sizable.json"), status=1).stderr


def test_the_office_is_a_little_heavier_than_in_first_order():
    data = stored("office")
    for group in data["groups"]:
        if group["id"].startswith("primary"):
            group |= dict.fromkeys(["buckling_factor_y", "buckling_factor_z", "ltb_factor"], 1)
    sizing = size(data)
    assert (sizing.feasible, sizing.analysis.order) == (True, "second")
    assert 1.01 < sizing.mass / 103.39 < 1.035


def test_the_sheds_restrained_purlins_raise_no_alarm_and_its_sway_has_a_direction():
    data = frame.Model.from_dict(stored("shed")).with_sections(SHED_IN_FIRST_ORDER).to_dict()
    buckling = analyze(data).buckling
    assert buckling.factor > 1
    assert "buckles before" not in buckling.warning
    assert "in uy at about 2.73" in buckling.warning
    held = {support["node"] for support in data["supports"]}
    data["supports"] += [
        {"node": it["id"], "fix": ["uy"]} for it in data["nodes"] if it["id"] not in held
    ]
    assert "in ux at about 6.22" in analyze(data).buckling.warning


@pytest.mark.parametrize("method", ["auto", "fcd"])
@pytest.mark.parametrize("start", ["model", "smallest"])
def test_an_ill_conditioned_design_is_stepped_over(method, start):
    link = frame.Model.from_dict(stored("stiff_link"))
    with pytest.raises(ValueError, match="almost a mechanism"):
        frame.Solver(link).analyze({"g": frame.catalogue.select("CHS")[0].name})
    sizing = frame.size(link, method, start=start)
    assert sizing.feasible
    assert sizing.mass < sizing.initial_mass


@pytest.mark.parametrize(("spacing", "length"), [({"buckling_length_z": 2}, 2), ({}, L)])
def test_a_declared_restraint_counts_in_the_buckling_factor(spacing, length):
    data = beam([*PINNED, "rx"], ["uy", "uz"], member=spacing, nodal_loads=[on_node(1, fx=-100)])
    data["sections"][0]["Iy"] = 1.0
    assert analyze(data).buckling.factor == approx(np.pi**2 * E * 5e-5 / length**2 / 100, rel=1e-4)


def test_under_stress_a_design_that_buckles_is_never_shown_as_plainly_feasible(tmp_path):
    data = stored("sway_portal_size") | {"limits": {"code": "stress"}}
    (tmp_path / "portal.json").write_text(json.dumps(data))
    for command in ("analyze", "size"):
        summary = bldopt(command, str(tmp_path / "portal.json")).stdout
        assert "within its limits, but it BUCKLES" in summary
        assert "feasible" not in summary
    analysis = analyze(data)
    assert analysis.feasible is True
    report.write(analysis, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert ">Buckles<" in page
    assert ">Feasible<" not in page


@pytest.mark.parametrize("method", ["auto", "fcd"])
@pytest.mark.parametrize("code", ["stress", "EN1993"])
def test_a_buckling_factor_is_met_in_every_one_of_its_repeated_modes(code, method):
    """Three equal flagpoles buckle in six modes at one factor."""
    tubes = [{"id": str(d), "shape": "chs", "d": d / 1e3, "t": d / 2e4} for d in range(60, 300, 4)]
    data = model(
        [(x, 0, z) for x in range(3) for z in (0, L)],
        [(base, base + 1, {"section": "60", "group": "g"}) for base in (0, 2, 4)],
        dict.fromkeys([0, 2, 4], FIXED),
        sections=tubes,
        nodal_loads=[on_node(top, fz=-20) for top in (1, 3, 5)],
        groups=[{"id": "g", "linked": False, "candidates": [tube["id"] for tube in tubes]}],
        limits={"code": code, "buckling_factor": 6},
    )
    inertias = {it["id"]: np.pi / 64 * it["d"] ** 4 * (1 - 0.9**4) for it in tubes}
    least = next(id_ for id_, I in inertias.items() if np.pi**2 * E * I / (2 * L) ** 2 >= 6 * 20)  # noqa: E741
    sizing = size(data, method)
    assert set(sizing.sections.values()) == {least}
    assert sizing.analysis.checks[0].limit == "buckling"


@pytest.mark.parametrize(("code", "factor"), [("stress", 5), ("EN1993", None), ("BS5950", 3)])
def test_sizing_finds_the_lightest_of_all_designs_that_stand(code, factor):
    data = random_sway_frame(2, code)
    columns, beams = (
        [f"HEB {depth}" for depth in range(140, 300, 20)],
        ["IPE 360", "IPE 450", "IPE 550"],
    )
    for member in data["members"]:
        member["group"] = "beams" if member["group"][0] == "x" else member["group"][2:] or "inner"
    used = dict.fromkeys(member["group"] for member in data["members"])
    restrained = {"candidates": beams, "ltb_restrained": True, "buckling_restrained_z": True}
    data["groups"] = [
        {"id": it} | (restrained if it == "beams" else {"candidates": columns}) for it in used
    ]
    data["limits"] |= {"buckling_factor": factor} if factor else {}
    solver = frame.Solver(frame.Model.from_dict(data))
    choices = itertools.product(*(group["candidates"] for group in data["groups"]))
    designs = [solver.analyze(dict(zip(used, choice, strict=True))) for choice in choices]
    assert size(data).mass == approx(min(each.mass for each in designs if each.feasible))


def test_thousands_of_members_are_sized_for_a_buckling_factor():
    data = frame.load("example:roof1955").to_dict()
    data["limits"]["buckling_factor"] = 1.5
    sizing = size(data, effort=0.1)
    assert sizing.feasible
    assert 1.5 <= sizing.analysis.buckling.factor < 1.65


@pytest.mark.parametrize("code", ["EN1993", "BS5950"])
@pytest.mark.parametrize(("seed", "order"), [(2, "auto"), (3, "auto"), (10, "auto"), (2, "first")])
def test_sized_sway_frames_pass_an_outside_judge(seed, order, code):
    def solve(leaned, factors):
        solution = sliced.solve(leaned, factors, pieces=4)
        return list(zip(solution.positions, solution.forces, strict=True))

    data = random_sway_frame(seed, code)
    sizing = size(data | {"analysis": {"order": order}}, effort=0.1)
    assert sizing.feasible
    assert worst_ratio(data, sizing.sections, solve) < 1.002
    unaware = size(data | {"limits": {"code": "stress"}}, effort=0.1)
    assert worst_ratio(data, unaware.sections, solve) > 1.002
