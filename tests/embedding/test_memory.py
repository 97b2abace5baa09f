"""Work that would not fit in memory is refused before it starts, and large results are streamed."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from bldopt import InputError, frame, spatial, thermal
from tests.support.large import ON_LINUX, block, command_within, in_child, terrace

LAYOUT = ["layout", "--grid", "3x3x3", "--spaces", "12", "--objective", "compliance"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@ON_LINUX
def test_each_large_job_is_refused_and_leaves_the_process_working():
    done = in_child(
        """
import numpy as np
from bldopt.base.memory import available_memory

def solved(data):
    return frame.Solver(frame.Model.from_dict(data), threads=1).analyze()

weather, house = thermal.read_weather("synthetic:denver"), thermal.load("example:house")
office, zones = thermal.Office(weather), thermal.Building.from_dict(terrace(2000))
designs = np.broadcast_to(office.initial, (10**8, len(office.initial)))
many, tall = solved(block(7, 7, 7, cases=1000)), frame.Model.from_dict(block(22, 22, 22))
combined = [{"id": str(it), "limit_state": "uls", "factors": {"c0": 1}} for it in range(20_000)]
second = block(7, 7, 7, combinations=combined, analysis={"order": "second"})
jobs = {
    "analysing 931 members under 2000 load cases": lambda: solved(block(7, 7, 7, cases=2000)),
    "the factor of 63888 equations": lambda: frame.Solver(tall, threads=1),
    "solving 20000 combinations": lambda: solved(second),
    "an array over 1000 load cases": lambda: many.end_forces,
    "this result as a dict": many.to_dict,
    "a year of 2000 zones": lambda: thermal.simulate(zones, weather),
    "a year of 5000 buildings": lambda: thermal.simulate_many([house] * 5000, weather, hourly=True),
    "evaluating 100000000 designs": lambda: office.evaluate(designs),
    "reading it": lambda: frame.Model.from_dict({"nodes": [{"x": 0}] * 1_000_000}),
}
leave_memory(140)
assert 0 < available_memory() < 140e6
for name, job in jobs.items():
    try:
        job()
    except bldopt.MemoryLimitError as error:
        assert str(error).startswith(name), error
    else:
        raise AssertionError(name)
print(frame.size(frame.load("example:portal")).feasible)
"""
    )
    assert done.stdout == "True\n"


@ON_LINUX
def test_a_mesh_too_fine_for_memory_is_refused_at_once():
    done = command_within(500, *LAYOUT, "--mesh", "50", "--threads", "2", status=2)
    assert "of memory" in done.stderr
    assert "use a coarser mesh" in done.stderr


@ON_LINUX
def test_layouts_that_do_not_fit_side_by_side_take_turns():
    flags = [*LAYOUT, "--mesh", "12", "--max-evals", "11", "--json"]
    flags[2], flags[4] = "2x2x2", "4"
    roomy = json.loads(command_within(8000, *flags, "--threads", "1").stdout)
    tight = json.loads(command_within(400, *flags, "--threads", "2").stdout)
    assert tight == roomy
    assert tight["status"] == "completed"


@ON_LINUX
def test_a_search_that_runs_out_of_memory_gives_its_best_so_far():
    in_child(
        """
def squeeze(_):
    # A layout needs about 46 MB, and emptying the cache of meshes may win a few back.
    leave_memory(35)

problem = spatial.Problem(grid="2x2x2", spaces=4, objectives="compliance", structure={"mesh": 12})
result = spatial.optimize(problem, max_evals=20, threads=1, callback=squeeze)
assert (result.status, result.feasible) == ("out_of_memory", True), result
assert "use a coarser mesh" in result.message
"""
    )


@ON_LINUX
@pytest.mark.parametrize("method", ["auto", "fcd"])
def test_sizing_that_runs_out_of_memory_gives_its_best_so_far(method):
    in_child(
        f"""
data = block(7, 7, 7, cases=1000, groups=[{{"id": "all", "candidates": ["IPE 300", "IPE 600"]}}])
data["members"] = [member | {{"group": "all", "section": "IPE 600"}} for member in data["members"]]
seen = []

def squeeze(state):
    seen.append(state)
    leave_memory(70)

sizing = frame.size(frame.Model.from_dict(data), {method!r}, callback=squeeze)
assert (sizing.status, sizing.mass) == ("out_of_memory", seen[-1].mass), sizing.runs
"""
    )


def test_a_search_with_no_layout_that_can_be_solved_is_refused():
    keys = {"objectives": "compliance", "structure": {"mesh": 50}}
    with pytest.raises(InputError, match="more than the limit of 500000 elements"):
        spatial.optimize(spatial.Problem(grid="6x6x6", spaces=80, **keys), max_evals=3)


@pytest.mark.parametrize("objectives", ["surface", ["surface", "compliance"]])
def test_layouts_that_cannot_be_solved_are_skipped(monkeypatch, objectives):
    make = spatial.run.evaluator

    class Choosy:
        def __init__(self, *settings):
            self.native = make(*settings)

        def evaluate_into(self, designs, outcomes):
            self.native.evaluate_into(designs, outcomes)
            outcomes[:] = [row if row[0] > 260 else "it is small" for row in outcomes]

    monkeypatch.setattr(spatial.run, "evaluator", Choosy)
    problem = spatial.Problem(grid="2x2x2", spaces=3, volume_m3=400, objectives=objectives)
    result = spatial.optimize(problem, max_evals=100)
    assert (result.status, result.evaluations) == ("completed", 100)
    assert result.message.endswith("the first because it is small")
    assert min(layout.objectives["surface"] for layout in result.front) > 260


def test_the_parts_of_the_json_are_those_of_the_dict():
    portal = frame.load("example:portal")
    for model in portal, portal.with_code("EN1993"):
        for result in frame.Solver(model).analyze(), frame.size(model):
            for combinations in False, True:
                text = "".join(result.iter_json(combinations=combinations))
                assert text == json.dumps(result.to_dict(combinations=combinations)) + "\n"


def test_one_case_is_a_slice_of_all():
    analysis = frame.Solver(frame.load("example:portal")).analyze()
    for position, case in enumerate(analysis.model.case_ids):
        response = analysis.case_response(case)
        for name in "displacements", "reactions", "end_forces":
            assert np.array_equal(getattr(response, name), getattr(analysis, name)[position])
    with pytest.raises(InputError, match='unknown load case "rain"'):
        analysis.case_response("rain")


@ON_LINUX
def test_a_result_is_written_in_less_memory_than_its_dict_takes():
    """As a dict, it takes 130 MB."""
    data = block(5, 5, 7, cases=200)
    Path("model.json").write_text(json.dumps(data))
    command_within(100, "analyze", "model.json", "--combinations", "-o", "result.json")
    text = Path("result.json").read_text()
    last = json.loads(text[text.rindex('"c199": ') + 8 : -3])
    forces = np.sum(list(last["reactions"].values()), axis=0)
    load = data["nodal_loads"][-1]
    assert forces[:3] == pytest.approx([-load["fx"], 0, -load["fz"]], abs=1e-7)
    assert text.count('"end_forces"') == 400


def test_the_hours_are_written_a_line_at_a_time():
    year = thermal.simulate(thermal.Building.from_dict(terrace(10)), "synthetic:denver")
    tracemalloc.start()
    try:
        year.write_hourly("hours.csv")
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < Path("hours.csv").stat().st_size / 4
    table = np.loadtxt("hours.csv", delimiter=",", skiprows=1)
    assert table[:, 4::5] == pytest.approx(year.hourly.air_c, abs=5e-4)
