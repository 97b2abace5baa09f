"""The office's thermal zone, against closed forms and a finely stepped reference."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from bldopt.thermal import Office, Weather, read_weather
from tests.support.office_reference import (
    AIR_WH_M3K,
    occupied_hours,
    overheating_h,
    simulate,
    sunlight_w,
)

ALWAYS = {
    "days": ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"],
    "from_hour": 0,
    "to_hour": 24,
}
CONTROLS = {
    "thesis": {},
    "shading": {"occupied": {"min_shading_factor": 0.5}, "empty": {"min_shading_factor": 0.7}},
    "night ventilation": {
        "occupied": {"max_natural_ach": 1, "max_mechanical_ach": 3, "passive_cooling_c": 24},
        "empty": {"max_natural_ach": 2, "max_mechanical_ach": 2, "passive_cooling_c": 22},
    },
    "small plant": {
        "occupied": {
            "heating_capacity_w_m2": 20,
            "cooling_capacity_w_m2": 25,
            "bypass": False,
            "heat_recovery": 0.6,
            "max_mechanical_ach": 2,
        }
    },
}


@pytest.fixture(scope="module")
def copenhagen():
    return read_weather("synthetic:copenhagen")


def dark(dry_bulb_c, hours=8760):
    return Weather.from_arrays(
        latitude_deg=55, longitude_deg=12, utc_offset_h=1, dry_bulb_c=np.full(hours, dry_bulb_c)
    )


def loss_w_k(zone, ach):
    return zone["envelope_w_k"] + ach * zone["volume_m3"] * AIR_WH_M3K


def settled(outdoor_c, **occupied):
    """The first zone, and its last hour, after a year of steady use."""
    office = Office(dark(outdoor_c), {"schedule": ALWAYS, "occupied": occupied})
    last = {name: values[-1, 0] for name, values in office.hourly(office.initial).items()}
    return office.details(office.initial)["zones"][0], last


def test_steady_heating_is_the_loss_less_the_load():
    zone, last = settled(-10)
    assert last["heating_w"] == approx(30 * loss_w_k(zone, 0.1 + 0.5 * 0.1) - 5000, rel=1e-10)
    assert (last["temperature_c"], last["mass_temperature_c"]) == approx((20, 20), abs=1e-9)
    assert last["cooling_w"] == 0


@pytest.mark.parametrize(
    ("outdoor_c", "bypass", "ach"), [(22, True, 0.6), (22, False, 0.15), (32, True, 0.15)]
)
def test_heat_recovery_is_bypassed_only_when_that_cools(outdoor_c, bypass, ach):
    zone, last = settled(outdoor_c, bypass=bypass)
    assert last["cooling_w"] == approx(5000 + (outdoor_c - 26) * loss_w_k(zone, ach), rel=1e-10)


def test_a_small_plant_settles_short_of_its_set_point():
    zone, last = settled(-20, heating_capacity_w_m2=10)
    assert last["heating_w"] == approx(10 * zone["floor_m2"])
    expected = -20 + (5000 + last["heating_w"]) / loss_w_k(zone, 0.15)
    assert last["temperature_c"] == approx(expected, abs=1e-8)


def test_open_windows_set_the_temperature_without_a_chiller():
    zone, last = settled(25, cooling_capacity_w_m2=0, max_natural_ach=4)
    assert last["temperature_c"] == approx(25 + 5000 / loss_w_k(zone, 4.6), abs=1e-9)


def test_fans_speed_up_just_enough_to_hold_the_set_point():
    office = Office(
        dark(20),
        {"schedule": ALWAYS, "occupied": {"max_mechanical_ach": 9, "heating_c": 26}},
    )
    details = office.details(office.initial)
    zone, energy = details["zones"][0], details["energy_kwh"]
    flow_m3_h = (5000 / 6 - loss_w_k(zone, 0.1)) / AIR_WH_M3K
    assert energy["fans"] == approx(6 * 8760 * flow_m3_h * 1000 / 3.6e6, rel=1e-3)
    assert energy["cooling"] == approx(0, abs=1e-6)


@pytest.mark.parametrize("steps", [1, 7])
def test_the_step_response_is_exact(steps):
    settings = {
        "schedule": {"days": []},
        "empty": {"heating_c": -100, "internal_load_w": 800},
        "simulation": {"warm_up_days": 0, "steps_per_hour": steps},
    }
    office = Office(dark(-5), settings)
    zone, hourly = office.details(office.initial)["zones"][0], office.hourly(office.initial)
    inner = 1 / (1 / zone["air_to_surface_w_k"] + 1 / zone["surface_to_mass_w_k"])
    loss = loss_w_k(zone, 0.1)
    capacities = np.array([[zone["air_capacity_j_k"]], [zone["mass_capacity_j_k"]]])
    rates = np.array([[-inner - loss, inner], [inner, -inner]]) / capacities
    final = -5 + 800 / loss
    for hour in (1, 2, 10, 300, 3000):
        expected = final + expm(rates * 3600 * hour) @ [20 - final, 20 - final]
        found = [hourly[name][hour - 1, 0] for name in ("temperature_c", "mass_temperature_c")]
        assert found == approx(expected, abs=1e-9)


def test_sunlight_follows_the_curve_of_the_blended_window(copenhagen):
    windows = [
        {"id": "a", "panes": 1, "category": 1, "u_w_m2k": 5, "g_value": 0.8, "price": 1},
        {"id": "b", "panes": 4, "category": 10, "u_w_m2k": 1, "g_value": 0.3, "price": 1},
    ]
    office = Office(copenhagen, {"windows": windows, "building": {"facade1_azimuth_deg": 110}})
    x = [*office.initial[:7], 1, 0, 0.75, 0.25]
    zones, sun_w = office.details(x)["zones"], office.hourly(x)["sun_w"]
    assert [(zone["panes"], zone["category"]) for zone in zones] == [(1, 1), (1.75, 3.25)]
    for zone, found in zip(zones, sun_w.T, strict=True):
        assert found == approx(sunlight_w(copenhagen, zone), abs=1e-4 * found.max())


@pytest.mark.parametrize("controls", CONTROLS)
def test_the_year_agrees_with_a_minute_by_minute_reference(copenhagen, controls):
    def office_with(steps):
        simulation = {"warm_up_days": 0, "steps_per_hour": steps}
        return Office(copenhagen, {**CONTROLS[controls], "simulation": simulation})

    office = office_with(None)
    x, zones = office.initial, office.details(office.initial)["zones"]
    years = np.array([simulate(copenhagen, zone, office.settings) for zone in zones])
    # Each of heating, cooling and the fans as primary energy, for three floors.
    expected = 3 * years[:, 1:].sum(axis=(0, 2)) * [1e-3, 1e-3, 2.5 / 3600]
    overheating = [overheating_h([20, *year[0]], occupied_hours(8760)) for year in years]

    for steps, share in [(None, 0.003), (20, 0.0005)]:
        office = office_with(steps)
        energy, measures = office.details(x)["energy_kwh"], office.measures(x)
        found = [energy["heating"], energy["cooling"], 2.5 * energy["fans"]]
        assert found == approx(expected, abs=share * measures["Q_tot"])
        assert [measures["OH1"], measures["OH2"]] == approx(overheating, abs=1)
        errors_k = np.abs(office.hourly(x)["temperature_c"].T - years[:, 0])
        assert errors_k.max() < 0.2
        assert errors_k.mean() < 0.01


@pytest.mark.parametrize("controls", CONTROLS)
@pytest.mark.parametrize("steps", [1, 4])
def test_the_energy_balance_closes(copenhagen, controls, steps):
    office = Office(copenhagen, {**CONTROLS[controls], "simulation": {"steps_per_hour": steps}})
    x = office.design(aspect_ratio=0.5, floors=2.5, window_fraction1=0.7, window2="triple")
    balance, hourly = office.details(x)["balance_kwh"], office.hourly(x)
    del balance["residual"]
    assert abs(sum(balance.values())) < 1e-9 * balance["sun"]
    assert 2.5 * hourly["heating_w"].sum() / 1000 == approx(balance["heating"], rel=1e-12)
    assert 2.5 * hourly["cooling_w"].sum() / 1000 == approx(-balance["cooling"], rel=1e-12)


def test_overheating_interpolates_the_hourly_temperatures(copenhagen):
    office = Office(copenhagen, CONTROLS["small plant"])
    air_c = office.hourly(office.initial)["temperature_c"][:, 0]
    expected = overheating_h([20, *air_c], occupied_hours(8760))
    assert expected > 100
    assert office.measures(office.initial)["OH1"] == approx(expected, rel=1e-12)


def test_an_ample_plant_is_an_unlimited_one(copenhagen):
    ample = {"occupied": {"heating_capacity_w_m2": 1000, "cooling_capacity_w_m2": 1000}}
    limited = Office(copenhagen, ample)
    unlimited = Office(copenhagen, {"simulation": {"steps_per_hour": 2}})
    x = unlimited.initial
    assert limited.evaluate(x) == approx(unlimited.evaluate(x), rel=1e-12)


def test_the_warm_up_is_long_enough(copenhagen):
    x = Office(copenhagen).initial
    none, usual, full = (
        Office(copenhagen, {"simulation": days}).measures(x)["Q_tot"]
        for days in ({"warm_up_days": 0}, {}, {"warm_up_days": 365})
    )
    assert usual == approx(full, rel=2e-5)
    assert none < 0.998 * full


@pytest.mark.parametrize(
    ("hours", "schedule", "occupied_h"),
    [
        (8760, {}, 2610),
        (8784, {}, 2620),
        (8784, {"first_day": "Saturday"}, 2600),
        (8760, {"days": ["monday", "sunday"], "from_hour": 6, "to_hour": 9}, 3 * (53 + 52)),
    ],
)
def test_the_schedule_follows_the_calendar(hours, schedule, occupied_h):
    office = Office(dark(5, hours), {"schedule": schedule})
    assert office.hourly(office.initial)["heating_w"].shape == (hours, 2)
    assert office.details(office.initial)["balance_kwh"]["internal"] == approx(30 * occupied_h)


@pytest.mark.parametrize("capacity", [1e-6, 1e12])
def test_a_stiff_network_with_a_gale_through_it_stays_between_its_inputs(copenhagen, capacity):
    gale = {"max_natural_ach": 1000, "passive_cooling_c": 20, "min_shading_factor": 0}
    settings = {
        "building": {"contents_capacity_j_k": 0, "construction_capacity_j_m2k": capacity},
        "occupied": gale,
        "empty": gale,
    }
    office = Office(copenhagen, settings)
    air_c = office.hourly(office.initial)["temperature_c"]
    assert air_c.min() >= 12
    assert air_c.max() <= copenhagen.dry_bulb_c.max() + 1
