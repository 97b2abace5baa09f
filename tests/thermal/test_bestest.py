"""ASHRAE Standard 140, with its Denver weather."""

import pytest
from pytest import approx

from bldopt import thermal
from tests.support.bestest_cases import (
    ACCEPTANCE_LIMITS,
    LOAD_RANGES,
    TEMPERATURE_RANGES,
    building,
    loads,
)
from tests.support.weather_files import shared_weather


@pytest.fixture(scope="module")
def denver():
    return thermal.read_weather(shared_weather("USA_CO_Denver"))


@pytest.mark.parametrize("case", ACCEPTANCE_LIMITS)
def test_annual_loads_are_within_the_acceptance_limits(case, denver):
    year = thermal.simulate(building(case), denver)
    for load, (least, most) in zip(loads(year), ACCEPTANCE_LIMITS[case], strict=False):
        assert least <= load <= most
    assert year.balance_error < 1e-9


@pytest.mark.parametrize("case", LOAD_RANGES)
def test_loads_and_peaks_are_within_5_percent_of_the_six_programs(case, denver):
    year = thermal.simulate(building(case), denver)
    for load, (least, most) in zip(loads(year), LOAD_RANGES[case], strict=True):
        assert 0.95 * least <= load <= 1.05 * most


@pytest.mark.parametrize("case", TEMPERATURE_RANGES)
def test_free_floating_temperatures_are_within_1_k_of_the_six_programs(case, denver):
    *_, zone = thermal.simulate(building(case), denver).zones.values()
    for value, (least, most) in zip(zone, TEMPERATURE_RANGES[case], strict=False):
        assert least - 1 <= value <= most + 1


def test_incident_sunlight_is_that_of_the_six_programs(denver):
    incident = thermal.simulate(building("600"), denver).incident_kwh_m2
    ranges = {"north": (399, 477), "east": (1017, 1068), "south": (1291, 1387), "west": (903, 997)}
    for side, (least, most) in ranges.items():
        assert least <= incident[f"{side} wall"] <= most


@pytest.mark.parametrize("case", ["600", "940"])
def test_the_default_step_is_close_to_a_fine_one(case):
    coarse, fine = (thermal.simulate(building(case, steps_per_hour=steps)) for steps in (4, 60))
    assert loads(coarse)[:2] == approx(loads(fine)[:2], rel=0.01)
