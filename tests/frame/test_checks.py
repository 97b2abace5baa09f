"""Stress, deflection and displacement ratios."""

import numpy as np
import pytest
from pytest import approx

from bldopt import ModelWarning, frame
from tests.support import textbook
from tests.support.models import (
    FIXED,
    PINNED,
    SECTION,
    TANGLED,
    E,
    L,
    analyze,
    assert_close,
    beam,
    is_own_span,
    on_node,
    random_frame,
)

SIMPLE = ["ux", "uy", "uz", "rx"]
STRESS = {"code": "stress", "tension": 200e3, "compression": 100e3}


@TANGLED
@pytest.mark.parametrize("irregular", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_ratios_equal_those_of_every_station_in_every_combination(seed, irregular):
    data = random_frame(seed, irregular)
    result = analyze(data)
    sections = {section["id"]: section for section in data["sections"]}
    for index, member in enumerate(data["members"]):
        length, section = (
            result.model.lengths[index],
            textbook.properties(sections[member["section"]]),
        )
        loads = [load for load in data["member_loads"] if load["member"] == member["id"]]
        edges = np.array(
            [load[key] for load in loads for key in ("at", "from", "to") if key in load]
        )
        stations = np.concatenate([np.linspace(0, length, 21), edges, edges * (1 - 1e-14)])
        ratios = {"stress": {}, "deflection": {}}
        for combination in data["combinations"]:
            diagram = result.along(member["id"], combination=combination["id"], positions=stations)
            if combination["limit_state"] == "sls":
                ratios["deflection"][combination["id"]] = np.hypot(*diagram.deflections.T).max() / (
                    length / 300
                )
                continue
            axial, *planes = diagram.forces[:, [0, 4, 5]].T / [
                [section[key]] for key in ("A", "Wy", "Wz")
            ]
            bending = np.hypot(*planes) if member["section"] == "tube" else np.abs(planes).sum(0)
            ratios["stress"][combination["id"]] = np.max(
                [(bending + axial) / 300e3, (bending - axial) / 200e3]
            )
        assert result.stress_ratios[index] == approx(max(ratios["stress"].values()), rel=1e-10)
        if not is_own_span(result, index):
            continue
        assert result.deflection_ratios[index] == approx(
            max(ratios["deflection"].values()), rel=1e-10
        )
        limit, combination = result.governing[index].split(" in ")
        assert ratios[limit][combination] == approx(result.utilisation[index], rel=1e-10)

    assert sum(is_own_span(result, index) for index in range(len(data["members"]))) >= 8

    factors = [
        [each["factors"].get(case, 0) for case in result.model.case_ids]
        for each in data["combinations"]
        if each["limit_state"] == "sls"
    ]
    moved = np.tensordot(factors, result.displacements[:, :, :3], 1)
    assert result.displacement_ratio == approx(abs(moved).max() / 0.1)


def test_a_simple_span_is_checked_at_midspan():
    result = analyze(beam(SIMPLE, SIMPLE, {"wz": -8}, limits=STRESS | {"member_deflection": 360}))
    assert result.stress_ratios[0] == approx(8 * L**2 / 8 / SECTION["Wy"] / 100e3)
    assert result.deflection_ratios[0] == approx(
        5 * 8 * L**4 / (384 * E * SECTION["Iy"]) / (L / 360)
    )


def test_a_point_load_between_stations_is_not_missed():
    result = analyze(beam(SIMPLE, SIMPLE, {"at": 0.44, "fz": -50}, limits=STRESS))
    assert result.utilisation[0] == approx(50 * 0.44 * (L - 0.44) / L / SECTION["Wy"] / 100e3)


@pytest.mark.parametrize("kind", ["beam", "truss"])
@pytest.mark.parametrize(("force", "ratio"), [(1000, 0.5), (-1000, 1.0), (-1000.00001, 1.00000001)])
def test_tension_and_compression_have_their_own_limits(kind, force, ratio):
    result = analyze(
        beam(FIXED, None, member={"type": kind}, nodal_loads=[on_node(1, fx=force)], limits=STRESS)
    )
    assert result.max_utilisation == approx(ratio, rel=1e-12)
    assert result.feasible is (ratio <= 1)


def test_the_tightest_displacement_limit_governs():
    limits = [
        {"nodes": "all", "directions": ["ux", "uz"], "max": 0.5},
        {"nodes": ["n1"], "directions": ["uz"], "max": 0.01},
    ]
    result = analyze(
        beam(FIXED, None, nodal_loads=[on_node(1, fz=-10)], limits={"displacements": limits})
    )
    sag = 10 * L**3 / (3 * E * SECTION["Iy"])
    assert result.checks == [
        frame.Check("displacement", approx(sag / 0.01), "c", None, "n1", "uz", approx(-sag))
    ]
    assert result.feasible is False


def test_a_model_without_limits_is_not_called_feasible():
    result = analyze(beam(FIXED, None, {"wz": -1e6}))
    assert (result.feasible, result.governing, result.checks) == (None, ("not checked",), [])


def test_a_limit_that_no_combination_reaches_is_reported():
    combinations = [{"id": "U", "limit_state": "uls", "factors": {"c": 1}}]
    data = beam(SIMPLE, PINNED, combinations=combinations, limits={"member_deflection": 360})
    with pytest.warns(ModelWarning, match='no combination is "sls"'):
        assert analyze(data).feasible is None


@TANGLED
@pytest.mark.parametrize("seed", range(4))
def test_virtual_work_adds_up_to_the_worst_displacement(seed):
    data = random_frame(seed)
    data["supports"].pop()  # A spring would do some of the work.
    solver = frame.Solver(frame.Model.from_dict(data))
    result = solver.analyze()
    solver.analyze({"m0": "tube", "m1": "s", "m2": "tube"})  # The factor is now another design's.
    work = solver.virtual_work_density(result) * result.areas * result.model.lengths
    assert_close(work.sum(), result.displacement_ratio * 0.1)
