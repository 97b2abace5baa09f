"""The optimum, its prices, its front and its conflicts, against SciPy and against solving again."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, thermal
from tests.support.decide_problems import Peer, example, solve, variations, window_database
from tests.support.weather_files import shared_weather


@pytest.fixture(scope="module")
def cost():
    return solve(example("cost"))


@pytest.fixture(scope="module")
def energy():
    return solve(example("energy"))


def value(decision):
    return decision.objective["value"]


def standing(decision, statement):
    return next(each for each in decision.requirements if each["statement"] == statement)


def check_feasible(data, design, weather=None):
    """By the peer's own reading of the requirements, with no tolerance."""
    objective, least_margin = Peer(data, weather).of(design)
    assert least_margin >= 0
    assert isinstance(design["floors"], int)
    return objective


def test_the_examples_match_slsqp(cost, energy):
    for name, decision in [("cost", cost), ("energy", energy)]:
        assert (decision.feasible, decision.status) == (True, "converged")
        assert check_feasible(example(name), decision.variables) == approx(value(decision), 1e-14)
        assert value(decision) == approx(Peer(example(name)).slsqp(starts=1), rel=1e-7)


def test_the_measures_are_those_of_the_design_reported(energy):
    office = thermal.Office(thermal.read_weather("synthetic:copenhagen"))
    assert office.measures(office.design(**energy.variables)) == energy.measures


def test_the_cheapest_office_has_the_published_shape(cost):
    published = {"aspect_ratio": 0.708, "window_fraction1": 0.9, "wall_insulation_m": 0.064}
    assert {name: cost.variables[name] for name in published} == approx(published, abs=5e-4)
    assert (cost.variables["window1"], cost.variables["window2"]) == ("double", "double")


@pytest.mark.parametrize("name", ["cost", "energy"])
def test_the_case_studies_in_copenhagen(name):
    weather = shared_weather("DNK_Copenhagen")
    decision = solve(example(name), weather)
    assert decision.feasible
    check_feasible(example(name), decision.variables, weather)
    assert value(decision) <= Peer(example(name), weather).slsqp(starts=1) * (1 + 1e-6)


@pytest.mark.parametrize("name", ["12 windows", "Denver, 8,000 m2"])
def test_evolution_finds_nothing_better(name):
    data = variations()[name]
    decision = solve(data)
    assert decision.feasible
    check_feasible(data, decision.variables)
    assert value(decision) <= Peer(data).evolution(generations=100) * (1 + 1e-6)


def test_tight_overheating_limits_are_met_as_cheaply_as_by_slsqp():
    data = variations()["tight overheating"]
    decision = solve(data)
    check_feasible(data, decision.variables)
    assert value(decision) <= Peer(data).slsqp(starts=2) * (1 + 1e-6)


def test_free_floors_give_the_best_of_the_fixed_ones():
    data = variations()["life-cycle cost"]
    fixed = {
        floors: Peer(data | {"requirements": [*data["requirements"], f"floors == {floors}"]})
        for floors in (1, 2, 3)
    }
    optima = {floors: peer.slsqp(starts=1) for floors, peer in fixed.items()}
    decision = solve(data)
    assert decision.variables["floors"] == min(optima, key=optima.get) == 2
    assert value(decision) == approx(optima[2], rel=1e-7)


def test_a_maximum_with_a_closed_form():
    data = {
        "maximize": "U_wall",
        "requirements": ["wall_insulation_m >= 0.1"],
        "wall": {"insulation_w_mk": 0.05},
    }
    decision = solve(data, "synthetic:denver")
    assert value(decision) == approx(1 / (0.13 + 0.21 / 0.31 + 0.1 / 0.05 + 0.04))
    slope = -(value(decision) ** 2) / 0.05
    assert decision.requirements[0]["per_unit_raised"] == approx(slope, rel=1e-4)


def test_equalities_and_choices_of_window_hold():
    more = ["Q_tot == 170_000", "window_fraction1 = window_fraction2", "window1 != window2"]
    decision = solve(example("cost", add=[*more, "window2 == TRIPLE"]))
    design = decision.variables
    assert decision.feasible
    assert decision.measures["Q_tot"] == approx(170_000, rel=1e-9)
    assert design["window_fraction1"] == approx(design["window_fraction2"], abs=1e-9)
    assert (design["window1"], design["window2"]) == ("double", "triple")


def test_a_price_table_reaches_the_decision(cost):
    table = {"quantities": [100, 500, 1000, 2000], "prices": [300, 250, 220, 200]}
    decision = solve(example("cost", prices={"wall_forming": table}))
    job = next(each for each in decision.details["costs"] if each["job"] == "wall_forming")
    first, rate, last = thermal.fit_prices(**table).betas
    assert job["unit_price"] == approx(first * np.exp(rate * job["quantity"]) + last)
    assert value(decision) > value(cost)


def test_a_search_that_nothing_stops_says_so():
    decision = solve({"minimize": "U_r"}, "synthetic:denver")
    assert decision.runaway == ["roof_insulation_m"]
    assert "roof_insulation_m = 2" in decision.warnings[0]


@pytest.mark.parametrize(
    ("name", "limit", "step"),
    [("DH1", 4, 2e-3), ("C_con", 10_000_000, 2e3), ("ground_insulation_m", 0.5, 4e-4)],
)
def test_a_rate_is_that_of_solving_again(energy, name, limit, step):
    rates = next(each for each in energy.requirements if each["statement"].startswith(name))
    raised, lowered = (
        Peer(example("energy", [name], [f"{name} <= {moved}"])).slsqp(starts=1)
        for moved in (limit + step, limit - step)
    )
    slope = (raised - lowered) / (2 * step)
    assert rates["binding"]
    assert [rates["per_unit_raised"], rates["per_unit_lowered"]] == approx([slope, -slope], 2e-3)


def test_limits_that_shield_each_other_have_one_sided_rates(cost):
    """Either daylight limit alone holds the shape, so easing one gains nothing."""
    rates, step = standing(cost, "DH1 <= 4"), 1e-3
    raised, lowered = (
        Peer(example("cost", ["DH1"], [f"DH1 <= {4 + move}"])).slsqp(starts=1) - value(cost)
        for move in (step, -step)
    )
    assert (rates["per_unit_raised"], raised) == (0, approx(0, abs=0.1))
    assert rates["per_unit_lowered"] == approx(lowered / step, rel=2e-3)
    assert not standing(cost, "U_g <= 0.3")["binding"]


def test_the_rate_of_overheating_is_that_of_several_hours():
    below, here, above = (
        solve(example("cost", ["OH1"], [f"OH1 <= {hours}"])) for hours in (80, 85, 90)
    )
    slope = (value(above) - value(below)) / 10
    assert 0.5 < standing(here, "OH1 <= 85")["per_unit_raised"] / slope < 2


def test_the_price_of_floors_is_that_of_solving_again(energy):
    price = standing(energy, "floors == 3")
    two, four = (
        Peer(example("energy", ["floors"], [f"floors == {floors}"])).slsqp(starts=1)
        for floors in (2, 4)
    )
    assert price["per_unit_lowered"] == approx(two - value(energy), abs=0.1)
    assert price["per_unit_raised"] == approx(four - value(energy), abs=0.1)
    assert price["if_dropped"]["objective"] == approx(two)


def test_the_price_of_a_window_is_what_dropping_it_gains(cost):
    price = standing(solve(example("cost", add=["U_win1 <= 1.5"])), "U_win1 <= 1.5")
    assert price["if_dropped"]["objective"] == approx(value(cost))


def test_a_front_joins_the_two_optima_through_optimal_points(cost, energy):
    data = example("energy")
    front = solve(data, pareto="C_con,Q_tot", front_points=7).front
    points = [(each["measures"]["C_con"], each["measures"]["Q_tot"]) for each in front]
    assert len(points) == 7
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(points))
    assert (points[0][0], points[-1][1]) == approx((value(cost), value(energy)))
    for each in front:
        check_feasible(data, each["variables"])
    for budget, used in points[1:-1:2]:
        peer = Peer(example("energy", ["C_con"], [f"C_con <= {budget}"]))
        assert used == approx(peer.slsqp(starts=1), rel=1e-6)


def test_a_front_with_a_margin_and_a_stepped_measure():
    front = solve(example("energy"), pareto=["EF3", "U_win1"]).front
    assert [each["measures"]["U_win1"] for each in front] == [1.36]
    front = solve(example("energy"), pareto=["U_win2", "C_con"]).front
    assert [each["variables"]["window2"] for each in front] == ["triple", "double"]


CONFLICTING = {
    "weather": "synthetic:copenhagen",
    "minimize": "C_op",
    "requirements": [
        "floors == 3",
        "U_g <= 0.3",
        "wall_insulation_m <= 0.3",
        "Q_tot <= 100_000",
        "C_con <= 7_400_000",
    ],
}


@pytest.fixture(scope="module")
def conflict():
    return solve(CONFLICTING)


def test_a_conflict_is_irreducible(conflict):
    assert not conflict.feasible
    (found,) = ([each["text"] for each in members] for members in conflict.conflicts)
    assert found == ["Q_tot <= 100_000", "C_con <= 7_400_000"]
    peer = Peer(CONFLICTING | {"minimize": "C_con", "requirements": found[:1]})
    assert peer.evolution(generations=60) > 7_400_000 * 1.05
    for dropped in found:
        rest = CONFLICTING | {"requirements": [x for x in found if x != dropped]}
        check_feasible(rest, solve(rest).variables)


def test_each_relaxation_resolves_it_and_none_is_wider_than_need_be(conflict):
    singles = {}
    for relaxation in [conflict.relaxation, *conflict.alternatives]:
        relaxed = CONFLICTING | {"requirements": relaxation["requirements"]}
        check_feasible(relaxed, relaxation["variables"])
        decision = solve(relaxed)
        assert decision.feasible
        assert value(decision) == approx(relaxation["objective"], rel=1e-5)
        if len(changes := relaxation["changes"]) == 1:
            singles[changes[0]["statement"].split()[0]] = changes[0]["limit"]
    for name in ("Q_tot", "C_con"):
        others = [each for each in CONFLICTING["requirements"] if not each.startswith(name)]
        least = Peer(CONFLICTING | {"minimize": name, "requirements": others}).slsqp(starts=1)
        assert least <= singles[name] <= least * 1.0011
    assert conflict.variables == conflict.relaxation["variables"]


def test_separate_conflicts_are_told_apart():
    limits = ["U_wall <= 0.4", "wall_insulation_m <= 0.03", "floors == 2.5", "U_win2 < 1"]
    decision = solve({"minimize": "C_con", "requirements": limits}, "synthetic:denver")
    numbers = sorted([each["number"] for each in members] for members in decision.conflicts)
    assert numbers == [[1, 2], [3], [4]]
    changes = {each["number"]: each["limit"] for each in decision.relaxation["changes"]}
    thinnest = 0.039 * (1 / 0.4 - 0.17 - 0.21 / 0.31)
    assert changes.pop(3) in (2, 3)
    assert changes == {2: approx(thinnest, rel=1e-3), 4: 1.36}


@pytest.mark.parametrize("name", ["cost", "energy"])
def test_the_thesis_method_ends_feasible_with_real_windows(name, cost, energy):
    decision = solve(example(name), method="gfsqpf")
    assert decision.feasible
    check_feasible(example(name), decision.variables)
    assert decision.evaluations <= 1 + 1 + 300 + 300 + 1
    assert decision.blended["variables"]["floors"] == 3
    best = value({"cost": cost, "energy": energy}[name])
    assert best * (1 - 1e-8) <= value(decision) < best * 1.05


@pytest.mark.parametrize("method", ["auto", "gfsqpf"])
@pytest.mark.parametrize("cap", [1, 2, 3, 5, 40, 200])
def test_max_evals_is_a_hard_cap_and_the_verdict_stays_true(monkeypatch, method, cap):
    evaluate, counts = thermal.Office.evaluate, []

    def counted(office, designs, threads=1):
        counts.append(len(np.atleast_2d(designs)))
        return evaluate(office, designs, threads=threads)

    with monkeypatch.context() as patch:
        patch.setattr(thermal.Office, "evaluate", counted)
        decision = solve(example("energy"), method=method, max_evals=cap)
    assert sum(counts) == decision.evaluations <= cap
    assert decision.status == "out_of_evaluations"
    assert decision.feasible == (Peer(example("energy")).of(decision.variables)[1] >= 0)
    assert decision.conflicts == []


def test_an_interruption_keeps_the_best_so_far(cost):
    def interrupt(count):
        if count > 300:
            raise KeyboardInterrupt

    decision = solve(example("cost"), callback=interrupt)
    assert (decision.status, decision.feasible) == ("interrupted", True)
    assert value(decision) == approx(value(cost), rel=1e-3)


def test_threads_change_nothing_and_a_seed_changes_only_the_path():
    data = example("energy", windows=window_database(60))
    one, two = (solve(data, threads=threads, max_evals=1500) for threads in (1, 2))
    assert one.to_dict() == two.to_dict()
    first, second = (solve(example("cost"), seed=seed) for seed in (1, 2))
    assert first.evaluations != second.evaluations
    assert value(first) == approx(value(second), rel=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sqp"}, 'unknown method "sqp"'),
        ({"max_evals": 0}, "max_evals must be a whole number of at least 1"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"pareto": "C_con"}, "name two measures"),
        ({"pareto": "C_con,ccon"}, "names C_con twice"),
        ({"pareto": "C_con,Q_tot", "method": "gfsqpf"}, "traces no front"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(example("cost"), **options)
