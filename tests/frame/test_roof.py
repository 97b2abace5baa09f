"""The roof against OpenSees, and the solver as a reusable object."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bldopt import InputError, frame
from tests.support import DATA
from tests.support.models import assert_close

EXPECTED = json.loads((DATA / "roof1955-expected.json").read_text())
NAMING_KEYS = {"id", "node", "member", "start", "end"}


@pytest.fixture(scope="module")
def roof():
    return frame.load("example:roof1955")


@pytest.fixture(scope="module")
def solver(roof):
    return frame.Solver(roof)


def extreme(roof, position):
    return {group["id"]: group["candidates"][position] for group in roof.to_dict()["groups"]}


def assert_identical(result, expected):
    for name in ("displacements", "end_forces", "utilisation", "governing", "mass"):
        np.testing.assert_array_equal(getattr(result, name), getattr(expected, name))


@pytest.mark.parametrize("case", EXPECTED["load_cases"])
def test_displacements_and_reactions_equal_opensees(roof, solver, case):
    result, expected, index = (
        solver.analyze(),
        EXPECTED["load_cases"][case],
        roof.case_ids.index(case),
    )
    nodes = [roof.node_ids.index(node) for node in expected["displacements"]]
    assert_close(result.displacements[index, nodes], list(expected["displacements"].values()), 1e-8)
    assert_close(result.reactions[index, :, :3].sum(0), expected["reaction_sum"], 1e-8)
    assert result.mass == pytest.approx(EXPECTED["mass"], rel=1e-10)


@pytest.mark.parametrize(
    ("position", "tonnes", "ratios"),
    [
        (0, 1399.0, (3.757, 1.290, 2.417)),
        (None, 3141.9, (1.591, 0.553, 1.086)),
        (-1, 6083.3, (0.877, 0.313, 0.592)),
    ],
    ids=["smallest", "starting", "largest"],
)
def test_ratios_equal_the_reference(roof, solver, position, tonnes, ratios):
    result = solver.analyze(None if position is None else extreme(roof, position))
    assert result.mass / 1000 == pytest.approx(tonnes, abs=0.05)
    found = result.stress_ratios.max(), result.deflection_ratios.max(), result.displacement_ratio
    assert found == pytest.approx(ratios, abs=5e-4)


def test_nothing_is_left_over_from_an_earlier_design(roof, solver):
    first = solver.analyze()
    other = solver.analyze(extreme(roof, 0))
    assert_identical(other, frame.Solver(roof.with_sections(extreme(roof, 0))).analyze())
    assert_identical(first, solver.analyze())


def test_results_do_not_depend_on_the_thread_count(roof):
    # One roof is too small to be worth a second thread, so seven stand in a row.
    data = roof.to_dict()
    for table in ("nodes", "supports", "members", "nodal_loads", "member_loads"):
        data[table] = [
            record
            | {key: f"{record[key]}{'+' * copy}" for key in NAMING_KEYS & record.keys()}
            | {key: record[key] + 300 * copy for key in {"x"} & record.keys()}
            for copy in range(7)
            for record in data[table]
        ]
    row = frame.Model.from_dict(data)
    expected = frame.Solver(row, threads=1).analyze()
    for threads in (2, 3, None):
        assert_identical(frame.Solver(row, threads).analyze(), expected)


def test_python_threads_can_share_a_solver(roof, solver):
    designs = [extreme(roof, position) for position in range(6)]
    with ThreadPoolExecutor(3) as pool:
        for result, design in zip(list(pool.map(solver.analyze, designs)), designs, strict=True):
            assert_identical(result, solver.analyze(design))


def test_every_way_of_giving_sections_agrees(roof, solver):
    expected = solver.analyze({"1": "813x80", "arch_top_foot": "813x16"})
    assert (expected.sections["1"], expected.sections[roof.groups["arch_top_foot"][1]]) == (
        "813x80",
        "813x16",
    )
    names = list(expected.sections.values())
    for sections in (
        expected.sections,
        names,
        np.array([roof.section_ids.index(name) for name in names]),
    ):
        assert_identical(solver.analyze(sections), expected)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"1": "813x17"}, 'unknown section "813x17"'),
        ({"nowhere": "813x16"}, 'unknown member or group "nowhere"'),
        (["813x16"], "one for each of the 1955 members"),
        ("813x16", "one for each of the 1955 members"),
        (np.zeros(3, int), "3 sections were given for 1955 members"),
        (np.full(1955, -1), 'member "1": there is no section at index'),
    ],
)
def test_bad_sections_are_refused(solver, sections, message):
    with pytest.raises(InputError, match=message):
        solver.analyze(sections)


@pytest.mark.parametrize(
    ("member", "options", "message"),
    [
        ("x", {"case": "self"}, 'unknown member "x"'),
        ("1", {}, "either a case or a combination"),
        ("1", {"case": "ULS1"}, 'unknown load case "ULS1"'),
        ("1", {"combination": "self"}, 'unknown combination "self"'),
        ("1", {"case": "self", "positions": [99]}, 'position 99 is off member "1"'),
        ("1", {"case": "self", "positions": [np.nan]}, "position NaN is off"),
    ],
)
def test_bad_diagram_requests_are_refused(solver, member, options, message):
    with pytest.raises(InputError, match=message):
        solver.analyze().along(member, **options)


def test_a_model_pickles(roof):
    assert pickle.loads(pickle.dumps(roof)).to_dict() == roof.to_dict()
