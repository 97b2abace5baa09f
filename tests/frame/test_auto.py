"""The default sizing method, against proven optima and enumeration."""

import itertools

import numpy as np
import pytest
from pytest import approx

from bldopt import frame
from tests.support.classic_problems import moment_frame, truss52, truss72
from tests.support.models import TANGLED, analyze, random_frame
from tests.support.unseen_trusses import braced_cantilever, determinate_cantilever

OPTIMA_LB = {"truss10-case1": 5130.203, "truss10-case2": 5490.738, "truss25": 484.854}
CODES = ["stress", "EN1993", "BS5950"]


def sized(data, code=None, **options):
    """The sizing, once a fresh model and solver have confirmed it."""
    model = frame.load(f"example:{data}") if isinstance(data, str) else frame.Model.from_dict(data)
    sizing = frame.size(model.with_code(code) if code else model, **options)
    again = analyze(sizing.model.to_dict())
    assert (again.mass, again.feasible, sizing.method) == (sizing.mass, sizing.feasible, "auto")
    return sizing


def small_problem(seed, code):
    """A random frame of three groups and some fixed members, loaded to about its limits."""
    rng = np.random.default_rng(seed)
    data = random_frame(seed, irregular=seed % 2 == 0)
    data["materials"][0]["fy"] = 355e3
    families = ["CHS *x10", "RHS *x*x8", "HEA", "IPE", "UB"]
    data["groups"] = []
    for group in "abc":
        listed = [entry.name for entry in frame.catalogue.select(rng.choice(families))]
        candidates = rng.choice(listed[len(listed) // 3 :], 5, replace=False).tolist()
        data["groups"].append({"id": group, "candidates": candidates})
    for member, group in zip(data["members"], itertools.cycle(["a", "b", "c", None]), strict=False):
        member |= {"group": group, "section": None if group else "tube"}
    data["limits"] |= {"code": code, "member_deflection": 100}
    data["limits"]["displacements"][0]["max"] = 0.5

    def analyses(scale):
        scaled = [
            each | {"factors": {case: scale * factor for case, factor in each["factors"].items()}}
            for each in data["combinations"]
        ]
        model = frame.Model.from_dict(data | {"combinations": scaled})
        solver, choices = frame.Solver(model), [group["candidates"] for group in data["groups"]]
        designs = (dict(zip("abc", each, strict=True)) for each in itertools.product(*choices))
        return model.to_dict(), [solver.analyze(design) for design in designs]

    return analyses(1 / np.median([each.max_utilisation for each in analyses(1)[1]]))


@pytest.mark.parametrize("name", OPTIMA_LB)
def test_proven_optima(name):
    sizing = sized(name)
    assert (sizing.mass, sizing.feasible) == (approx(OPTIMA_LB[name], abs=1e-3), True)
    assert sizing.runs[0].status == "converged"


@pytest.mark.parametrize("start", ["model", "smallest", "smallest-largest"])
@pytest.mark.parametrize("name", OPTIMA_LB)
def test_a_hundred_analyses_come_within_half_a_percent(name, start):
    sizing = sized(name, start=start, max_analyses=100)
    assert sizing.feasible
    assert sizing.analyses <= 100
    assert sizing.mass <= 1.005 * OPTIMA_LB[name]


@pytest.mark.parametrize(("data", "lightest"), [(truss52(), 1902.605), (truss72(), 389.334)])
def test_the_lightest_published_designs_of_other_trusses(data, lightest):
    sizing = sized(data, max_analyses=100)
    assert (sizing.mass, sizing.feasible) == (approx(lightest, abs=2e-3), True)


def test_the_200_bar_truss():
    sizing = sized("truss200")
    assert sizing.feasible
    assert sizing.mass <= 26_996.423  # This is the lightest design known.


@pytest.mark.parametrize(
    ("code", "effort", "tonnes"),
    [("stress", 1, 2051.8), ("EN1993", 1, 1999.7), ("BS5950", 0.2, 1996.1)],
)
def test_the_roof_is_as_light_as_the_manual_says(code, effort, tonnes):
    sizing = sized("roof1955", code=code, effort=effort)
    assert sizing.feasible
    # Another seed, or another processor's rounding, moves the mass by up to about 0.2%.
    assert sizing.mass < 1.0025 * 1000 * tonnes


def test_a_short_budget_still_ends_in_a_light_feasible_roof():
    sizing = sized("roof1955", max_analyses=12)
    assert sizing.feasible
    assert sizing.mass < 1.02 * 2_088_000


@TANGLED
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("seed", range(4))
def test_small_frames_reach_the_optimum_found_by_enumeration(seed, code):
    data, analyses = small_problem(seed, code)
    sizing = sized(data, start=["smallest", "largest"][seed // 2])
    if masses := [each.mass for each in analyses if each.feasible]:
        assert (sizing.feasible, sizing.mass) == (True, approx(min(masses), rel=1e-12))
    else:
        least = min(each.max_utilisation for each in analyses)
        assert (sizing.feasible, sizing.analysis.max_utilisation) == (False, approx(least))


@pytest.mark.parametrize("seed", range(101, 113))
def test_unseen_trusses_reach_the_optimum_found_by_enumeration(seed):
    data, least_mass = braced_cantilever(seed)
    sizing = sized(data)
    assert (sizing.feasible, sizing.mass) == (True, approx(least_mass, rel=1e-9))


@pytest.mark.parametrize("free_nodes", [20, 150], ids=["fully coupled", "partly coupled"])
@pytest.mark.parametrize("seed", range(101, 104))
def test_unseen_trusses_come_near_a_lower_bound(seed, free_nodes):
    data, bound = determinate_cantilever(seed, free_nodes)
    sizing = sized(data, effort=0.2)
    assert sizing.feasible
    assert bound <= sizing.mass < 1.001 * bound


@pytest.mark.parametrize(
    "data",
    [moment_frame(9, 2), moment_frame(6, 4, 3, linked=False)],
    ids=["linked", "unlinked"],
)
def test_drift_limited_frames_are_lighter_than_by_fcd(data):
    sizing = sized(data, effort=0.1)
    assert sizing.feasible
    assert sizing.mass < 0.95 * frame.size(frame.Model.from_dict(data), "fcd", start="largest").mass


def test_a_member_that_cannot_be_checked_does_not_spoil_the_rest():
    data = moment_frame(3, 1, candidates=["HEB"])
    data["sections"].append({"id": "angle", "A": 1e-7})
    checkable = sized(data, code="EN1993", effort=0.1)
    tie = {"id": "tie", "start": "0.0.0", "end": "1.0.0", "type": "truss", "section": "angle"}
    data["members"].append(tie | {"material": "S"})
    sizing = sized(data, code="EN1993", effort=0.1)
    assert (sizing.feasible, sizing.analysis.failing_members) == (False, ["tie"])
    assert sizing.sections == checkable.sections | {"tie": "angle"}


def test_a_seed_repeats_exactly_on_any_number_of_threads():
    def trail(**options):
        sizing = sized("truss200", max_analyses=60, **options)
        return sizing.history, sizing.sections

    assert trail(seed=7) == trail(seed=7, threads=2) != trail(seed=8)


@pytest.mark.parametrize(
    ("options", "stopped"),
    [
        ({"max_analyses": 9}, "out_of_analyses"),
        ({"max_iterations": 9}, "out_of_iterations"),
        ({"patience": 5}, "stalled"),
        ({"effort": 1e-3}, "out_of_effort"),
    ],
)
def test_stopping_rules(options, stopped):
    sizing = sized("truss200", **options)
    assert [run.status for run in sizing.runs] == [stopped]
    if "patience" in options:
        assert sizing.analyses == sizing.history[-1].analyses + 5
    elif "effort" not in options:
        assert sizing.analyses == 9


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        frame.size(frame.load("example:truss25"), callback=lambda state: 1 / (state.analyses - 3))
