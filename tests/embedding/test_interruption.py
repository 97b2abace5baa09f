"""Ctrl-C reaches native code, and a forked process can use what it inherits."""

import signal
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from bldopt import frame, spatial, thermal
from tests.support.large import block, in_child, terrace

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and fork")
WEATHER = "synthetic:denver"
THREADS = pytest.mark.parametrize("threads", [1, 2])


@contextmanager
def ctrl_c_inside(function, is_ready=lambda: True):
    """Press Ctrl-C in the middle of a native call that the named function makes.

    A handler that runs twice at one instruction proves that the call lets signals through: those
    that it held back would be delivered as one. The timer counts CPU time, so load changes nothing.
    """
    places = []

    def handler(_, caller):
        places.append((caller.f_code.co_name, caller.f_lasti))
        if places[-1][0] == function and places[-2:] == [places[-1]] * 2 and is_ready():
            signal.setitimer(signal.ITIMER_PROF, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def test_a_year_of_2000_zones():
    building = thermal.Building.from_dict(terrace(2000))
    with pytest.raises(KeyboardInterrupt), ctrl_c_inside("simulate"):
        thermal.simulate(building, WEATHER, hourly=False)


@THREADS
def test_a_batch_of_years(threads):
    house = thermal.load("example:house")
    before = thermal.simulate(house, WEATHER).heating_kwh
    with pytest.raises(KeyboardInterrupt), ctrl_c_inside("simulate_many"):
        thermal.simulate_many([house] * 5000, WEATHER, threads=threads)
    assert thermal.simulate(house, WEATHER).heating_kwh == before


@THREADS
def test_a_batch_of_offices(threads):
    office = thermal.Office(WEATHER)
    designs = np.tile(office.initial, (50_000, 1))
    with pytest.raises(KeyboardInterrupt), ctrl_c_inside("evaluate"):
        office.evaluate(designs, threads=threads)


def test_the_buckling_of_20000_members():
    solver = frame.Solver(frame.Model.from_dict(block(13, 13, 42)))
    analysis = solver.analyze()
    assert len(analysis.utilisation) > 19_000
    # The second time shows that the first left no finding behind.
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt), ctrl_c_inside("lowest_buckling"):
            _ = analysis.buckling
    assert np.array_equal(solver.analyze().displacements, analysis.displacements)


@THREADS
def test_many_combinations_in_second_order(threads):
    data = block(10, 10, 30, cases=400, analysis={"order": "second"})
    solver = frame.Solver(frame.Model.from_dict(data), threads)
    with pytest.raises(KeyboardInterrupt), ctrl_c_inside("analyze"):
        solver.analyze()


def test_a_shell():
    design = spatial.optimize(spatial.Problem(grid="3x3x3", spaces=12), max_evals=1).design
    with pytest.raises(KeyboardInterrupt), ctrl_c_inside("analyze"):
        spatial.Structure(mesh=24).analyze(design)


@pytest.mark.filterwarnings("ignore::bldopt.ModelWarning")
def test_sizing_keeps_its_best_design():
    roof, seen = frame.load("example:roof1955").with_code("EN1993"), []
    with ctrl_c_inside("run", is_ready=lambda: len(seen) >= 2):
        sizing = frame.size(roof, effort=1000, max_analyses=500, callback=seen.append)
    assert (sizing.status, sizing.mass) == ("interrupted", seen[-1].mass)


def test_sizing_that_is_interrupted_twice_keeps_the_analysis_of_its_search(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    def press_twice(state):
        if state.analyses == 20:
            monkeypatch.setattr(frame.Solver, "analyze", interrupt)
            interrupt()

    sizing = frame.size(frame.load("example:truss200"), start="largest", callback=press_twice)
    monkeypatch.undo()
    fresh = frame.Solver(sizing.model).analyze()
    assert (sizing.status, sizing.feasible) == ("interrupted", fresh.feasible)
    assert sizing.sections == fresh.sections
    assert sizing.analysis.utilisation == pytest.approx(fresh.utilisation)


def test_a_fault_carries_the_search_so_far():
    calls = []

    def fail(state):
        calls.append(state)
        return 1 / (len(calls) % 3)

    with pytest.raises(ZeroDivisionError) as caught:
        frame.size(frame.load("example:truss200"), callback=fail)
    assert caught.value.result.mass == calls[-1].mass
    with pytest.raises(ZeroDivisionError) as caught:
        spatial.optimize(spatial.Problem(grid="2x2x2", spaces=3), callback=fail)
    assert (caught.value.result.evaluations, caught.value.result.feasible) == (calls[-1], True)


@THREADS
def test_a_layout_search_keeps_what_its_first_batch_had_done(threads):
    problem = spatial.Problem(
        grid="2x2x2", spaces=3, objectives="compliance", structure={"mesh": 12}
    )
    began = time.process_time()
    spatial.optimize(problem, max_evals=1)
    # By then the first layout has been solved, even if it shared the time with another.
    later = began + 6 * (time.process_time() - began)
    with ctrl_c_inside("evaluate", is_ready=lambda: time.process_time() > later):
        result = spatial.optimize(problem, threads=threads)
    assert result.status == "interrupted"
    assert result.objectives["compliance"] == spatial.compliance(result.design, mesh=12)


def test_a_forked_pool_can_use_what_it_inherits():
    in_child(
        """
import multiprocessing, warnings
from tests.support.layouts import random_designs
from bldopt.spatial.objectives import evaluator

warnings.simplefilter("error")  # Python warns of a fork while other threads live.
solver = frame.Solver(frame.Model.from_dict(block(50, 50, 3)), threads=2)
layouts = evaluator(["compliance"], None, None, None, threads=2)
designs = [design._native for design in random_designs(4)]
houses, office = [thermal.load("example:house")] * 2, thermal.Office("synthetic:denver")

def figures(_):
    years = thermal.simulate_many(houses, "synthetic:denver", threads=2)
    offices = office.evaluate([office.initial] * 32, threads=2)
    return solver.analyze().max_utilisation, layouts.evaluate(designs), repr(years), repr(offices)

assert len(solver.model.member_ids) > 20_000
expected = figures(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map(figures, range(2)) == [expected] * 2
"""
    )
