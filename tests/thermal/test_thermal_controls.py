"""Plant, ventilation and schedules, in a massless room that loses 50 W/K."""

import numpy as np
import pytest
from pytest import approx

from tests.support.buildings import HOURS, air_j_m3k, dark_weather, room, run


def settled(outdoor_c, gain_w=0, **zone):
    """The air's temperature, and heating less cooling."""
    gains = [{"power_w": gain_w}]
    hourly = run(room(zone=zone | {"gains": gains}), dark_weather(outdoor_c)).hourly
    return hourly.air_c[-1, 0], hourly.heating_w[-1, 0] - hourly.cooling_w[-1, 0]


def test_the_room_floats_between_its_set_points():
    band = {"heating_c": 20, "cooling_c": 26}
    assert settled(0, 600, **band) == approx((20, 400))
    assert settled(0, 1150, **band) == approx((23, 0))
    assert settled(0, 2000, **band) == approx((26, -700))


def test_a_small_plant_gives_all_it_has():
    assert settled(0, heating_c=20, heating_capacity_w=600) == approx((12, 600))
    assert settled(35, cooling_c=24, cooling_capacity_w=200) == approx((31, -200))
    year = run(room(zone={"heating_c": 20, "heating_capacity_w": 600}), dark_weather(0))
    assert year.zones["room"].unmet_hours == HOURS


def test_heat_recovery_is_bypassed_before_cooling_starts():
    flow_w_k = 0.1 * air_j_m3k(10)
    fan = {"flow_m3_s": 0.1, "heat_recovery": 0.75}
    zone = {"heating_c": 20, "cooling_c": 26, "ventilation": fan}
    assert settled(10, 0, **zone) == approx((20, 10 * (50 + 0.25 * flow_w_k)))
    assert settled(10, 16 * (50 + 0.6 * flow_w_k), **zone) == approx((26, 0))
    assert settled(10, 5000, **zone) == approx((26, 16 * (50 + flow_w_k) - 5000))
    fan["bypass_above_c"] = 22
    assert settled(10, 12 * (50 + 0.6 * flow_w_k), **zone) == approx((22, 0))
    assert settled(10, 14 * (50 + flow_w_k), **zone) == approx((24, 0))
    fan["bypass"] = False
    del fan["bypass_above_c"]
    assert settled(10, 5000, **zone) == approx((26, 16 * (50 + 0.25 * flow_w_k) - 5000))


def test_heat_recovery_keeps_a_hot_day_out():
    zone = {"cooling_c": 26, "ventilation": {"flow_m3_s": 0.1, "heat_recovery": 0.75}}
    assert settled(36, **zone) == approx((26, -10 * (50 + 0.25 * 0.1 * air_j_m3k(36))))


def test_night_ventilation_cools_down_to_its_limit_and_never_warms():
    zone = {"night_ventilation": {"flow_m3_s": 0.2, "above_c": 21}}
    assert settled(15, 200, **zone) == approx((19, 0))
    assert settled(15, 900, **zone) == approx((21, 0))
    assert settled(15, 3000, **zone) == approx((15 + 3000 / (50 + 0.2 * air_j_m3k(15)), 0))
    assert settled(30, cooling_c=24, **zone) == approx((24, -300))


def scheduled(schedule, hours=HOURS, **simulation):
    """A schedule's hourly means, read off the cooling of a gain that follows it."""
    zone = {"heating_c": 20, "cooling_c": 20, "gains": [{"power_w": 1, "schedule": "it"}]}
    document = room(zone=zone, schedules=[{"id": "it"} | schedule], simulation=simulation)
    return run(document, dark_weather(np.full(hours, 20))).hourly.cooling_w[:, 0]


@pytest.mark.parametrize(("year", "first_weekday"), [(2018, "monday"), (2020, "wednesday")])
def test_periods_follow_the_calendar(year, first_weekday):
    times = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[h]").tolist()
    periods = [
        {"days": "weekdays", "from": "8:00", "to": "17:00", "value": 2},
        {"days": ["sat-mon"], "from": "22:00", "to": "03:00", "value": 3},
        {"from_date": "20 Dec", "to_date": "March 1", "to": "01:00", "value": 4},
    ]

    def expected(time):
        if time.hour < 1 and not (3, 1) < (time.month, time.day) < (12, 20):
            return 4
        if time.weekday() in (5, 6, 0) and not 3 <= time.hour < 22:
            return 3
        return 2 if time.weekday() < 5 and 8 <= time.hour < 17 else 1

    values = scheduled({"default": 1, "periods": periods}, len(times), first_weekday=first_weekday)
    assert values == approx([expected(time) for time in times], abs=1e-9)


@pytest.mark.parametrize("steps_per_hour", [1, 4, 60])
def test_ramps_and_odd_minutes_keep_their_mean_at_any_step(steps_per_hour):
    periods = [{"from": "1:10", "to": "2:00", "value": 6}, {"from": 3, "to": 5, "ramp": [0, 8]}]
    values = scheduled({"default": 0, "periods": periods}, steps_per_hour=steps_per_hour)
    assert values[:6] == approx([0, 5, 0, 2, 6, 0], abs=1e-9)


def test_a_schedule_may_list_every_hour_of_the_year():
    values = np.random.default_rng(0).uniform(0, 9, HOURS)
    assert scheduled({"hourly": values}) == approx(values, abs=1e-9)
