"""The office's measures against the thesis, and its promises to an optimiser."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError
from bldopt.thermal import Office, read_weather
from bldopt.thermal.office.model import MEASURES, VARIABLES
from tests.support.weather_files import shared_weather

# The initial design and the two optima of tables 6.9 and 6.10.
PUBLISHED = np.array(
    [
        [0.200, 3, 0.400, 0.400, 0.200, 0.200, 0.200, 0.5, 0.5, 0.5, 0.5],
        [0.708, 3, 0.900, 0.900, 0.206, 0.064, 0.201, 1, 0, 1, 0],
        [0.146, 3, 0.396, 0.396, 0.500, 0.143, 0.500, 0, 1, 0, 1],
    ]
)
# Of a separate implementation, by implicit Euler in steps of ten minutes with no warm-up.
TRIAL = {
    "whole-facade": {
        "Q_tot": [138393, 198413, 139777],
        "OH1": [80, 104, 86],
        "OH2": [17, 51, 22],
        "heating": [31300, 39800, 27600],
        "cooling": [51100, 103200, 56100],
    },
    "printed": {
        "Q_tot": [124893, 139812, 128911],
        "OH1": [63, 81, 79],
        "OH2": [7, 18, 17],
        "heating": [28600, 31600, 26100],
        "cooling": [40300, 52800, 46800],
    },
}


@pytest.fixture(scope="module")
def office():
    return Office(read_weather("synthetic:copenhagen"))


@pytest.fixture(scope="module")
def copenhagen():
    return read_weather(shared_weather("DNK_Copenhagen"))


def published_measures(office):
    return dict(zip(MEASURES, office.evaluate(PUBLISHED).T, strict=True))


def random_designs(count, seed=0):
    rng = np.random.default_rng(seed)
    low, high = [0.1, 1, 0.1, 0.1, 0.01, 0.01, 0.01], [3, 9, 0.9, 0.9, 0.5, 0.5, 0.5]
    weights = rng.dirichlet([1, 1], (count, 2)).reshape(count, 4)
    return np.hstack([rng.uniform(low, high, (count, 7)), weights])


def test_the_measures_that_need_no_weather_match_the_thesis(office):
    found = published_measures(office)
    assert found["U_wall"].round(2).tolist() == [0.17, 0.40, 0.22]
    assert found["U_r"].round(2).tolist() == [0.13, 0.13, 0.06]
    # By (4.77). The thesis prints 0.18, 0.18 and 0.07, and the second cannot come from 0.206 m.
    assert found["U_g"].round(4).tolist() == [0.1750, 0.1704, 0.0746]
    for side in "12":
        assert found["U_win" + side] == approx([1.59, 1.82, 1.36])
        assert found["DH" + side] == approx([4.66, 4.00, 4.00], abs=0.008)


def test_the_energy_frames_match_the_thesis_given_its_energy(office):
    found = published_measures(office)
    energy = np.array([136392.96, 181874.94, 138981.18])
    frames = {
        "EF3": [74275.48, 19513.54, 71406.90],
        "EF2": [-25072.73, -75438.90, -27808.51],
        "EF1": [-58488.80, -107389.71, -61180.31],
    }
    for name, margins in frames.items():
        allowed = found[name] + found["Q_tot"]
        assert allowed[0] == approx(margins[0] + energy[0], abs=0.02)
        # The optima are printed to three digits.
        assert allowed == approx(margins + energy, rel=2e-4)


@pytest.mark.parametrize(
    ("reading", "margins_w", "cost_error"),
    [("whole-facade", [-9, 122, 3118], 1e-4), ("printed", [11, -722, 3089], 1e-3)],
)
def test_each_reading_has_its_envelope_and_its_prices(office, reading, margins_w, cost_error):
    found = published_measures(Office(office.weather, {"building": {"window_area": reading}}))
    assert found["BE"] == approx(margins_w, abs=0.5)
    assert found["C_con"] == approx([9318394, 7108482, 10000000], rel=cost_error)


def test_the_initial_design_is_within_three_percent_of_the_thesis(copenhagen):
    office = Office(copenhagen)
    assert office.measures(office.initial)["Q_tot"] == approx(136393, rel=0.03)


@pytest.mark.parametrize("reading", TRIAL)
def test_both_readings_agree_with_a_separate_implementation(copenhagen, reading):
    settings = {"building": {"window_area": reading}, "simulation": {"warm_up_days": 0}}
    office, trial = Office(copenhagen, settings), TRIAL[reading]
    found = published_measures(office)
    assert found["Q_tot"] == approx(trial["Q_tot"], rel=0.002)
    for name in ("OH1", "OH2"):
        assert found[name] == approx(trial[name], abs=2.5)
    for name in ("heating", "cooling"):
        energy = [office.details(x)["energy_kwh"][name] for x in PUBLISHED]
        assert energy == approx(trial[name], rel=0.005)


def test_the_details_add_up_to_the_measures(office):
    details, measures = office.details(office.initial), office.measures(office.initial)
    assert json.loads(json.dumps(details, allow_nan=False)) == details
    energy, shape = details["energy_kwh"], details["geometry"]
    fixed = [energy[name] for name in ("lighting", "fans", "hot_water")]
    assert fixed == approx([15098, 1812.5, 13754], abs=0.05)
    heat = energy["heating"] + energy["hot_water"]
    electricity = energy["cooling"] / 2.5 + energy["fans"] + energy["lighting"]
    assert measures["Q_tot"] == approx(heat + 2.5 * electricity)
    assert measures["C_op"] == approx(0.57 * heat + 1.92 * electricity)
    assert measures["C_con"] == approx(sum(line["cost"] for line in details["costs"]))
    assert shape["width_m"] / shape["length_m"] == approx(0.2)
    assert 6 * shape["room_length_m"] * shape["room_depth_m"] == approx(2000)


def test_turning_the_building_round_swaps_its_zones(office):
    turned = Office(office.weather, {"building": {"facade1_azimuth_deg": 0}})
    one = office.measures(office.design(window_fraction1=0.7, window1="triple"))
    two = turned.measures(turned.design(window_fraction2=0.7, window2="triple"))
    assert [one["Q_tot"], one["C_con"], one["OH1"], one["OH2"]] == approx(
        [two["Q_tot"], two["C_con"], two["OH2"], two["OH1"]], rel=1e-9
    )


def test_a_design_gives_the_same_bits_alone_in_a_batch_and_on_threads(office):
    designs = random_designs(71)
    alone = np.array([office.evaluate(x) for x in designs])
    for threads in (1, 2, 3, None):
        assert np.array_equal(office.evaluate(designs, threads=threads), alone)
    assert np.array_equal(office.evaluate(np.asfortranarray(designs)[::-1])[::-1], alone)
    assert office.evaluate(designs[:0]).shape == (0, 16)


def test_finite_differences_do_not_depend_on_the_step(office):
    smooth = [MEASURES.index(name) for name in ("Q_tot", "BE", "C_con", "C_op")]
    for x in random_designs(5):
        steps = [size * np.eye(len(x)) for size in (1e-5, 1e-7)]
        coarse, fine = (
            (office.evaluate(x + step) - office.evaluate(x - step))[:, smooth] / step.max()
            for step in steps
        )
        assert fine == approx(coarse, rel=2e-3, abs=1e-2)


def test_the_interface_describes_the_variables(office):
    assert office.window_ids == ("double", "triple")
    assert office.initial.tolist() == office.design().tolist() == PUBLISHED[0].tolist()
    chosen = office.design(floors=4, window1="triple", window2="double")
    assert chosen.tolist() == [0.2, 4, 0.4, 0.4, 0.2, 0.2, 0.2, 0, 1, 1, 0]
    assert office.bounds.T.tolist() == [
        [0.1, 0.95, 0.1, 0.1, 0.01, 0.01, 0.01, 0, 0, 0, 0],
        [10, np.inf, 0.9, 0.9, np.inf, np.inf, np.inf, 1, 1, 1, 1],
    ]
    assert tuple(office.units) == tuple(office.descriptions) == VARIABLES + MEASURES
    assert "stand-in" in office.notes[0]


def test_the_domain_is_where_designs_are_evaluated(office):
    designs = random_designs(200) + np.random.default_rng(1).normal(0, 0.3, (200, 11))
    margins = office.domain(designs)
    assert margins.shape == (200, 18)
    assert office.domain(office.initial)[:5] == approx([0.1, 9.8, 2.05, 0.3, 0.5])
    is_inside = margins.min(axis=1) >= 0
    assert 10 < is_inside.sum() < 190
    assert np.isfinite(office.evaluate(designs[is_inside])).all()
    for x in designs[~is_inside]:
        with pytest.raises(InputError, match="outside the domain"):
            office.evaluate(x)


@pytest.mark.parametrize("floor_area_m2", [0.01, 2000, 1e7])
@pytest.mark.parametrize("reading", TRIAL)
def test_the_corners_of_the_domain_give_sound_numbers(office, floor_area_m2, reading):
    building = {"floor_area_m2": floor_area_m2, "window_area": reading}
    extreme = Office(office.weather, {"building": building})
    ends = [[0.1, 10], [0.95, 100], [0.1, 0.9], [0.01, 2], [0, 1]]
    corners = np.reshape(np.meshgrid(*ends), (5, -1)).T[:, [0, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4]]
    found = extreme.evaluate(corners)
    assert np.isfinite(found).all()
    assert (found[:, [0, 14, 15]] > 0).all()
    balance = extreme.details(corners[-1])["balance_kwh"]
    assert abs(balance["residual"]) < 1e-9 * max(balance.values())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda o: o.evaluate([1, 2, 3]), "a design has 11 numbers"),
        (lambda o: o.domain([]), "a design has 11 numbers"),
        (lambda o: o.evaluate("tall"), "vector of numbers"),
        (lambda o: o.evaluate(3), r"shape \(\)"),
        (lambda o: o.details(PUBLISHED), "expected one design"),
        (lambda o: o.evaluate(o.design(floors=np.nan)), "floors must be a finite number"),
        (lambda o: o.evaluate([o.initial, o.design(floors=0)]), "design 2: floors is 0.0"),
        (lambda o: o.evaluate([*o.initial[:9], -1, 0]), 'facade 2 .* negative "panes"'),
        (lambda o: o.evaluate(o.initial, threads=-1), "threads must be"),
        (lambda o: o.design(flors=2), 'did you mean "floors"'),
        (lambda o: o.design(floors="two"), "floors must be a number"),
        (lambda o: o.design(window1="tripple"), 'did you mean "triple"'),
        (lambda o: Office(8760), "a file's path or synthetic:NAME"),
    ],
)
def test_a_bad_call_is_refused(office, call, message):
    with pytest.raises(InputError, match=message):
        call(office)


def test_an_office_pickles(office):
    table = {"quantities": [1, 2, 4], "prices": [9, 8, 7.5]}
    settings = {"empty": {"max_natural_ach": 2}, "prices": {"brickwork": table, "currency": "€"}}
    original = Office(office.weather, settings)
    copy = pickle.loads(pickle.dumps(original))
    assert (copy.settings, copy.notes) == (original.settings, original.notes)
    assert np.array_equal(copy.evaluate(PUBLISHED), original.evaluate(PUBLISHED))
