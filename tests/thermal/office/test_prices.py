"""The three price models: fitted to the thesis's tables, and used in an office."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

from bldopt import InputError
from bldopt.thermal import Office, fit_prices, read_weather

# Table 4.2, with the middle of each range of window sizes.
FORMING = {"quantities": [1000, 5000, 10000], "prices": [185, 163, 155]}
CONCRETE = {
    "quantities": [10, 50, 100],
    "secondary": [16, 20, 25, 30],
    "prices": [[1590, 1420, 1360], [1610, 1450, 1390], [1630, 1470, 1410], [1660, 1490, 1430]],
}
WINDOWS = {
    "quantities": [5, 20, 50],
    "secondary": [0.45, 0.75, 1.25, 1.75, 2.25, 2.75],
    "prices": [
        [1260, 1150, 1090],
        [949, 863, 816],
        [826, 750, 708],
        [802, 728, 686],
        [771, 699, 659],
        [794, 721, 680],
    ],
}


@pytest.fixture(scope="module")
def weather():
    return read_weather("synthetic:copenhagen")


def third_model(b, quantities, secondary):
    u, s = np.meshgrid(quantities, secondary)
    return b[0] * np.exp(b[1] * s) + b[2] * np.exp(b[3] * u) + b[4]


def costs(office, **decisions):
    return {line["job"]: line for line in office.details(office.design(**decisions))["costs"]}


def test_forming_is_interpolated():
    fit = fit_prices(**FORMING)
    assert (fit.model, fit.betas) == (1, approx((43.17435, -2.807892e-4, 152.3953), rel=1e-5))
    assert fit.max_error < 1e-10


def test_concrete_has_the_published_betas_and_errors():
    fit = fit_prices(**CONCRETE)
    assert fit.betas == approx((4.868319, 323.8082, -2.807876e-2, 1267.209), rel=1e-6)
    assert f"{fit.mean_error:.2%} {fit.max_error:.2%}" == "0.21% 0.42%"


def test_windows_have_the_published_errors_and_fit_no_worse():
    fit = fit_prices(**WINDOWS, model=3)
    published = (2120.962, -3.498643, 184.5962, -6.164742e-2, 660.4592)
    assert fit.betas == approx(published, rel=1e-3)
    assert f"{fit.mean_error:.2%} {fit.max_error:.2%}" == "1.23% 3.36%"
    grid = WINDOWS["quantities"], WINDOWS["secondary"]
    ours, theirs = (third_model(b, *grid) - WINDOWS["prices"] for b in (fit.betas, published))
    assert np.linalg.norm(ours) <= np.linalg.norm(theirs)


@pytest.mark.parametrize("seed", range(20))
def test_noisy_tables_of_any_scale_fit_as_well_as_scipy_does_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    u_scale, s_scale, price = 10 ** rng.uniform(-3, 5, 3)
    u, s = u_scale * rng.permutation([1, 2, 5, 10, 20]), s_scale * np.arange(1, 6)
    scales = np.array([price, 1 / s_scale, price, 1 / u_scale, price])
    truth = rng.uniform([0.5, 0.2, 0.5, -0.5, 1], [1, 0.6, 1, -0.05, 2])
    truth[1] *= rng.choice([-1, 1])
    prices = third_model(truth * scales, u, s) * rng.normal(1, 0.005, (5, 5))

    def misfit(scaled):
        return (third_model(scaled * scales, u, s) - prices).ravel() / price

    ours = misfit(np.array(fit_prices(u, prices, s, model=3).betas) / scales)
    assert np.linalg.norm(ours) <= np.linalg.norm(least_squares(misfit, truth).fun) * (1 + 1e-7)


@pytest.mark.parametrize(
    ("quantities", "prices"),
    [
        ([1, 2, 3], [7, 7, 7]),
        ([1, 2, 3], [9, 8, 7]),
        ([1, 2, 3], [9, 7, 7]),
        ([0, 10, 1e6], [9, 8, 7]),
        ([5], [7]),
    ],
)
def test_tables_at_the_limits_of_the_model_are_followed(quantities, prices):
    assert fit_prices(quantities, prices).max_error < 1e-6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quantities": [10, 50]}, "three values or more"),
        ({"quantities": [10, 50, 10]}, "has 10 twice"),
        ({"quantities": [10, -50, 100]}, "must be zero or more"),
        ({"quantities": [10, 50, 100, 200]}, "row 1 has 3 prices for 4 quantities"),
        ({"quantities": range(3)}, "not plain data"),
        ({"quantities": np.arange(1001)}, "the limit is 1000"),
        ({"secondary": [16, 20]}, '4 rows for 2 "secondary" values'),
        ({"prices": [[1, 2, float("nan")]] * 4}, "finite"),
        ({"prices": [[1, 2, 0]] * 4}, "must be positive"),
        ({"model": 1}, 'takes no "secondary"'),
        ({"model": 4}, "from 1 to 3"),
    ],
)
def test_a_bad_table_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        fit_prices(**{**CONCRETE, **change})


def test_tables_in_the_settings_are_fitted_and_their_errors_reported(weather):
    usual = Office(weather)
    fitted = Office(weather, {"prices": {"wall_forming": FORMING, "wall_concrete": CONCRETE}})
    x = usual.initial
    assert fitted.measures(x)["C_con"] == approx(usual.measures(x)["C_con"], rel=1e-7)
    assert "wall_concrete is fitted to its table, with errors of 0.21%" in fitted.notes[-1]
    assert fitted.details(x)["price_fits"][1]["max_error"] == fit_prices(**CONCRETE).max_error


def test_a_straight_discount_is_not_followed_down_to_nothing(weather):
    table = {"quantities": [1, 2, 3], "prices": [100, 90, 80]}
    office = Office(weather, {"prices": {"brickwork": table}})
    assert costs(office)["brickwork"]["unit_price"] == approx(60, rel=1e-4)


def test_a_window_is_priced_flat_by_betas_or_by_the_largest_size_in_its_table(weather):
    glass = {"panes": 2, "u_w_m2k": 1.2, "g_value": 0.6}
    prices = {"flat": 900, "betas": {"betas": [100, -0.001, 700]}, "table": WINDOWS}
    windows = [{"id": name, "price": price, **glass} for name, price in prices.items()]
    office = Office(weather, {"windows": windows})
    area = 2 * costs(office)["windows1"]["quantity"]
    expected = {
        "flat": 900,
        "betas": 100 * np.exp(-0.001 * area) + 700,
        "table": third_model(fit_prices(**WINDOWS, model=3).betas, area, 2.75).item(),
    }
    for name, price in expected.items():
        assert costs(office, window1=name)["windows1"]["unit_price"] == approx(price)
    assert costs(office)["windows2"]["unit_price"] == approx(sum(expected.values()) / 3)


def test_a_users_price_is_no_stand_in(weather):
    office = Office(weather, {"prices": {"reinforcement": 9, "wall_insulation": {"per_m3": 500}}})
    lines = costs(office, wall_insulation_m=0.3)
    assert lines["wall_insulation"]["unit_price"] == approx(150)
    assert {job for job, line in lines.items() if not line["stand_in"]} == {
        *("wall_forming", "wall_concrete", "windows1", "windows2", "wall_insulation"),
        *("wall_reinforcement", "deck_reinforcement", "roof_reinforcement"),
    }
    assert "12 of its prices" in office.notes[0]


def test_another_currency_names_the_prices_still_in_kroner(weather):
    office = Office(weather, {"prices": {"currency": "EUR", "electricity_per_kwh": 0.3}})
    assert office.units["C_con"] == office.units["C_op"] == "EUR"
    assert "unconverted: heat_per_kwh, excavation" in office.notes[1]


def test_a_negative_unit_price_is_refused(weather):
    office = Office(weather, {"prices": {"brickwork": {"betas": [100, -1, -5]}}})
    with pytest.raises(InputError, match='"brickwork": the unit price comes to -5'):
        office.evaluate(office.initial)


def test_fitting_does_not_load_scipy():
    script = (
        "import sys; from bldopt import thermal; thermal.fit_prices([1, 2, 4], [9, 8, 7]); "
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
