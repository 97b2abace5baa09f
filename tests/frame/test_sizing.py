"""What both sizing methods share, and Fully Constrained Design."""

import itertools

import pytest
from pytest import approx

from bldopt import InputError, frame
from tests.support.models import FIXED, PINNED, analyze, beam, model, on_node

STRESS = {"code": "stress", "tension": 100, "compression": 100}
each_method = pytest.mark.parametrize("method", ["auto", "fcd"])


def chain(pulls, areas=(1, 2, 3, 4, 5), **changes):
    """Bars in a line, each its own variable, pulled at their far nodes."""
    count = len(pulls)
    return frame.Model.from_dict(
        model(
            [(node, 0, 0) for node in range(count + 1)],
            [
                (node, node + 1, {"type": "truss", "group": "g", "section": None})
                for node in range(count)
            ],
            {0: PINNED},
            nodal_loads=[on_node(node, fx=pull) for node, pull in enumerate(pulls, 1)],
            groups=[{"id": "g", "linked": False, "areas": list(areas)} | changes],
            limits=STRESS,
        )
    )


@pytest.mark.parametrize(
    ("name", "pounds", "analyses"),
    [
        ("truss10-case1", 5188.8, 916),
        ("truss10-case2", 5491.7, 781),
        ("truss25", 533.6, 405),
        ("truss200", 27597.4, 1847),
    ],
)
def test_trusses_repeat_an_independent_implementation(name, pounds, analyses):
    sizing = frame.size(frame.load(f"example:{name}"), method="fcd")
    assert (sizing.mass, sizing.analyses) == (approx(pounds, abs=0.05), analyses)
    assert [run.feasible for run in sizing.runs] == [True] * 6
    assert analyze(sizing.model.to_dict()).feasible


@pytest.mark.parametrize(
    ("name", "areas", "pounds", "stress", "inches"),
    [
        (
            "truss10-case1",
            [33.7, 0.1, 23.68, 13.33, 0.1, 0.1, 7.192, 19.18, 23.68, 0.1],
            5109.7,
            1.018,
            2.0236,
        ),
        ("truss25", [0.1, 0.3, 3.4, 0.1, 2.1, 1, 0.5, 3.4], 484.85, 0.153, 0.34978),
    ],
)
def test_published_designs(name, areas, pounds, stress, inches):
    sections = {f"A{group}": f"A={area}" for group, area in enumerate(areas, 1)}
    result = frame.Solver(frame.load(f"example:{name}")).analyze(sections)
    assert result.mass == approx(pounds, abs=0.05)
    assert result.utilisation.max() == approx(stress, abs=5e-4)
    (worst,) = (check for check in result.checks if check.limit == "displacement")
    assert abs(worst.displacement) == approx(inches, rel=5e-5)


def test_the_roof_ends_feasible_and_much_lighter():
    roof = frame.load("example:roof1955")
    sizing = frame.size(roof, method="fcd")
    assert sizing.feasible
    assert sizing.mass < 1.02 * 2_088_000  # An optimality-criteria design.
    candidates = {group["id"]: group["candidates"] for group in roof.to_dict()["groups"]}
    assert all(
        each["section"] in candidates[each["group"]] for each in sizing.model.to_dict()["members"]
    )


@each_method
def test_the_portal_reaches_the_optimum_found_by_enumeration(method):
    portal = frame.load("example:portal")
    solver = frame.Solver(portal)
    designs = [
        {"columns": a, "rafters": b} for a, b in itertools.product(portal.section_ids, repeat=2)
    ]
    assert frame.size(portal, method).mass == min(
        each.mass for each in map(solver.analyze, designs) if each.feasible
    )


@pytest.mark.parametrize(("linked", "areas"), [(False, [4, 3, 1]), (True, [4, 4, 4])])
@each_method
def test_linked_and_unlinked_groups(linked, areas, method):
    assert (
        frame.size(
            chain([120, 180, 50], areas=(5, 1, 3, 2, 4), linked=linked), method
        ).analysis.areas.tolist()
        == areas
    )


@each_method
def test_a_member_without_a_group_keeps_its_section(method):
    data = chain([100, 50]).to_dict()
    data["members"][0] |= {"group": None, "section": "A=5"}
    assert frame.size(frame.Model.from_dict(data), method).analysis.areas.tolist() == [5, 1]


@pytest.mark.parametrize(
    ("start", "areas"),
    [
        ("smallest", [1, 1, 1]),
        ("largest", [4, 4, 4]),
        ("median", [2, 2, 2]),
        ("smallest-largest", [1, 4, 1]),
        ("smallest-median", [1, 2, 1]),
        ("median-largest", [2, 4, 2]),
        ("Median_Largest", [2, 4, 2]),
        ("model", [3, 1, 4]),
    ],
)
@each_method
def test_starts(start, areas, method):
    given = chain([1, 1, 1], areas=(1, 2, 3, 4)).with_sections({"m0": "A=3", "m1": "s"})
    assert frame.size(given, method, start=start, max_analyses=1).analysis.areas.tolist() == areas


@pytest.mark.parametrize(
    ("pulls", "options", "stopped", "analyses"),
    [
        ([95, 190], {}, "fully_constrained", 3),
        ([250], {}, "local_optimum", 3),
        ([50], {"start": "largest", "max_iterations": 2}, "out_of_iterations", 2),
        ([450], {"start": "largest", "patience": 1, "areas": (1, 4, 9)}, "stalled", 2),
        ([450], {"max_analyses": 2}, "out_of_analyses", 2),
    ],
)
def test_stopping_rules(pulls, options, stopped, analyses):
    options = {"start": "smallest", "areas": (1, 2, 3, 4, 5)} | options
    (run,) = frame.size(chain(pulls, options.pop("areas")), "fcd", **options).runs
    assert (run.status, run.analyses) == (stopped, analyses)


@each_method
def test_the_budget_covers_all_starts(method):
    seen = []
    sizing = frame.size(
        frame.load("example:truss25"),
        method,
        start="all",
        max_iterations=50,
        max_analyses=70,
        callback=seen.append,
    )
    assert [state.analyses for state in seen] == list(range(1, 71))
    assert sum(run.analyses for run in sizing.runs) == sizing.analyses == 70
    assert seen[-1].mass == sizing.mass == sizing.history[-1].mass
    assert len(sizing.runs) > 1


def test_the_largest_sections_are_tried_when_the_models_lead_nowhere():
    sizing = frame.size(chain([450]).with_sections(["A=1"]), "fcd", max_iterations=2)
    assert [(run.start, run.feasible) for run in sizing.runs] == [
        ("model", False),
        ("largest", True),
    ]
    assert sizing.feasible


@each_method
def test_with_no_adequate_section_only_the_hopeless_member_fails(method):
    sizing = frame.size(chain([700, 150, 150]), method)
    assert not sizing.feasible
    assert sizing.analysis.areas.tolist() == [5, 3, 2]
    assert sizing.analysis.failing_members == ["m0"]


@each_method
def test_displacement_limits_under_several_cases(method):
    data = frame.load("example:truss10-case2").to_dict()
    data["load_cases"].append({"id": "lift"})
    data["nodal_loads"].append({"case": "lift", "node": "1", "fx": 80, "fz": 120})
    sizing = frame.size(frame.Model.from_dict(data), method)
    moved = abs(analyze(sizing.model.to_dict()).displacements).max(axis=(1, 2))
    assert 1.96 < moved.max() <= 2


@each_method
def test_an_interruption_holds_the_best_design(method):
    seen = []

    def interrupt(state):
        seen.append(state)
        if state.analyses == 20:
            raise KeyboardInterrupt

    truss = frame.load("example:truss200")
    kept = frame.size(truss, method, start="largest", callback=interrupt)
    assert kept.status == "interrupted"
    assert (kept.analyses, kept.mass) == (20, seen[-1].mass)
    assert kept.mass < seen[0].mass
    if method == "fcd":  # The other method spends the end of a known budget differently.
        assert kept.sections == frame.size(truss, method, start="largest", max_analyses=20).sections


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (beam(FIXED, None, limits=STRESS), {}, "nothing to size: no member has"),
        (chain([1]).to_dict() | {"limits": None}, {}, "nothing to size for"),
        (chain([1]).to_dict(), {"method": "ga"}, 'no method "ga"; choose from auto, fcd'),
        (chain([1]).to_dict(), {"start": "big"}, 'no start "big"'),
        (chain([1]).to_dict(), {"max_analyses": 0}, "max_analyses must be at least 1"),
        (chain([1]).to_dict(), {"seed": -1}, "seed must be from 0"),
        (chain([1]).to_dict(), {"effort": float("nan")}, "effort must be a positive number"),
        (chain([1]).to_dict(), {"threads": 0}, "threads must be at least 1"),
    ],
)
def test_what_cannot_be_sized_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        frame.size(frame.Model.from_dict(data), **options)
