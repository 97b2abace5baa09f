"""The sun's position and the light on a plane, beside pvlib's."""

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError
from bldopt.thermal import Weather, read_weather
from tests.support.weather_files import shared_weather

pvlib = pytest.importorskip("pvlib")
pd = pytest.importorskip("pandas")

PLANES = [(0, 90), (90, 90), (180, 90), (270, 90), (0, 0), (200, 35), (45, 130), (0, 180)]


def at(latitude, longitude, zone, hours=8760, **light):
    return Weather.from_arrays(
        latitude_deg=latitude,
        longitude_deg=longitude,
        utc_offset_h=zone,
        dry_bulb_c=np.zeros(hours),
        **light,
    )


def mid_hours(weather):
    year = 2024 if weather.hours == 8784 else 2022
    local = pd.date_range(f"{year}-01-01 00:30", periods=weather.hours, freq="h", tz="UTC")
    return local - pd.Timedelta(hours=weather.site.utc_offset_h)


def unit_vectors(azimuth_deg, altitude_deg):
    azimuth, altitude = np.radians([azimuth_deg, altitude_deg])
    level = np.cos(altitude)
    return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(altitude)])


@pytest.mark.parametrize(
    "place",
    [
        (55.63, 12.67, 1),
        (39.83, -104.65, -7, 8784),
        (1.37, 103.98, 8),
        (-33.39, -70.79, -4),
        (27.7, 85.3, 5.75),
        (78.2, 15.5, 1, 8784),
        (-90, 0, 12),
        (1.98, -157.5, 14),  # its clocks are a day ahead of its longitude
    ],
)
def test_the_sun_is_where_the_solar_position_algorithm_puts_it(place):
    weather = at(*place)
    spa = pvlib.solarposition.spa_python(mid_hours(weather), *place[:2])
    error = unit_vectors(*weather.sun_position()) - unit_vectors(spa.azimuth, spa.elevation)
    assert np.degrees(np.linalg.norm(error, axis=0)).max() < 0.015


def check_against_pvlib(weather):
    azimuth, altitude = weather.sun_position()
    is_day = (altitude > 0) & (weather.diffuse_horizontal_w_m2 > 0)
    extraterrestrial = pvlib.irradiance.get_extra_radiation(mid_hours(weather), method="nrel")
    for plane_azimuth, tilt in PLANES:
        expected = pvlib.irradiance.get_total_irradiance(
            tilt,
            plane_azimuth,
            90 - altitude,
            azimuth,
            weather.direct_normal_w_m2,
            weather.global_horizontal_w_m2,
            weather.diffuse_horizontal_w_m2,
            extraterrestrial.to_numpy(),
            albedo=0.3,
            model="perez",
        )["poa_global"]
        found = weather.irradiance(plane_azimuth, tilt, 0.3)
        assert found[is_day] == approx(expected[is_day], rel=1e-3, abs=0.02)
        assert (found >= 0).all()


@pytest.mark.parametrize("name", ["copenhagen", "singapore", "denver"])
def test_light_on_a_plane_is_pvlibs(name):
    check_against_pvlib(read_weather(f"synthetic:{name}"))


@pytest.mark.parametrize("stem", ["USA_CO_Denver", "santiago", "van_nuys"])
def test_light_on_a_plane_is_pvlibs_in_real_weather(stem):
    check_against_pvlib(read_weather(shared_weather(stem)))


def test_a_dark_year_is_zero_on_every_plane():
    weather = at(69.7, 18.9, 1)
    assert not any(weather.irradiance(*plane).any() for plane in PLANES)


def test_direct_light_alone_follows_the_cosine():
    weather = at(40, 0, 0, direct_normal_w_m2=800)
    sun = unit_vectors(*weather.sun_position())
    is_day = sun[2] > 0
    expected = 800 * np.maximum(-sun[1], 0)
    assert weather.irradiance(180, 90, 0)[is_day] == approx(expected[is_day], abs=1e-6)


def test_twilight_keeps_its_diffuse_light():
    weather = at(55, 0, 0, diffuse_horizontal_w_m2=10)
    is_down = weather.sun_position().altitude_deg <= 0
    assert weather.irradiance(0, 0)[is_down] == approx(10)
    assert weather.irradiance(90, 90, 0.2)[is_down] == approx(5 + 1)


def test_direct_light_counts_only_if_the_sun_is_up_in_part_of_the_hour():
    weather = at(0, 0, 0, direct_normal_w_m2=100)
    azimuth, altitude = weather.sun_position()
    east = weather.irradiance(90, 90, 0)
    rises_late = (altitude < 0) & (altitude > -6) & (azimuth < 180)
    assert rises_late.sum() > 20
    assert east[rises_late] == approx(100 * np.sin(np.radians(azimuth[rises_late])))
    assert not east[altitude < -8.5].any()
    assert weather.irradiance(0, 180, 0) == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("plane", "cause"),
    [((np.nan, 90), "azimuth"), ((0, 200), "tilt"), ((0, 90, 20), "ground reflectance")],
)
def test_an_impossible_plane_is_refused(plane, cause):
    with pytest.raises(InputError, match=cause):
        at(0, 0, 0).irradiance(*plane)
