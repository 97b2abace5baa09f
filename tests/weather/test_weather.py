"""Weather from arrays and from monthly means, and how a command finds its weather."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, ModelWarning
from bldopt.cli.weather_files import load_weather
from bldopt.thermal import Weather, read_weather
from bldopt.weather.year import locate_weather
from tests.support.weather_files import FIELDS, shared_weather, write_epw

PLACE = {"latitude_deg": 48.2, "longitude_deg": 16.4, "utc_offset_h": 1}
MEANS = {
    "dry_bulb_c": [0, 2, 6, 11, 16, 19, 21, 20, 16, 10, 5, 1],
    "daily_range_k": [5, 6, 8, 10, 10, 10, 11, 11, 9, 8, 5, 4],
    "global_horizontal_kwh_m2": [26, 45, 85, 130, 165, 170, 175, 150, 100, 62, 29, 20],
}
REAL = {"copenhagen": "DNK", "nanjing": "CHN", "singapore": "SGP", "denver": "USA_CO_Denver"}
MONTH_STARTS = np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def monthly(hours, of_day=np.mean, of_month=np.mean):
    days = of_day(hours.reshape(-1, 24), axis=1)
    return np.array([of_month(month) for month in np.split(days, MONTH_STARTS)])


def means_of(weather):
    return {
        "dry_bulb_c": monthly(weather.dry_bulb_c),
        "daily_range_k": monthly(weather.dry_bulb_c, np.ptp),
        "global_horizontal_kwh_m2": monthly(weather.global_horizontal_w_m2, np.sum, np.sum) / 1e3,
        "diffuse_horizontal_kwh_m2": monthly(weather.diffuse_horizontal_w_m2, np.sum, np.sum) / 1e3,
        "sky_infrared_w_m2": monthly(weather.sky_infrared_w_m2),
        "wind_speed_m_s": monthly(weather.wind_speed_m_s),
    }


def degree_days(weather):
    excess = weather.dry_bulb_c.reshape(-1, 24).mean(axis=1) - 18
    return [-excess.clip(max=0).sum(), excess.clip(min=0).sum()]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"diffuse_horizontal_kwh_m2": 0.5 * np.array(MEANS["global_horizontal_kwh_m2"])},
        {"sky_infrared_w_m2": 310, "wind_speed_m_s": 4},
        {"daily_range_k": 0, "dry_bulb_c": 7, "global_horizontal_kwh_m2": 0, "wind_speed_m_s": 0},
    ],
)
def test_a_synthetic_year_has_its_means(more):
    weather = Weather.from_monthly_means(**PLACE, **MEANS | more)
    assert weather.is_synthetic
    found = means_of(weather)
    for name, wanted in (MEANS | more).items():
        assert found[name] == approx(wanted, abs=0.02), name


def test_a_polar_year_has_its_light(tmp_path):
    light = [0, 0.5, 25, 100, 175, 175, 135, 75, 28, 3, 0, 0]
    means = MEANS | {"global_horizontal_kwh_m2": light}
    weather = Weather.from_monthly_means(**PLACE | {"latitude_deg": 78.2}, **means)
    assert means_of(weather)["global_horizontal_kwh_m2"] == approx(light, abs=0.3)
    assert not read_weather(write_epw(tmp_path / "polar.epw", weather)).warnings


def test_synthetic_days_vary_as_asked_and_in_spells():
    weather = Weather.from_monthly_means(**PLACE, **MEANS, day_to_day_k=3)
    assert monthly(weather.dry_bulb_c, of_month=np.std).mean() == approx(3, rel=0.1)
    days = weather.dry_bulb_c.reshape(-1, 24)
    departures = np.concatenate([m - m.mean() for m in np.split(days.mean(axis=1), MONTH_STARTS)])
    assert 0.5 < np.corrcoef(departures[1:], departures[:-1])[0, 1] < 0.8
    assert days.mean(axis=0).argmax() + 1 in (14, 15, 16)
    assert (monthly(weather.global_horizontal_w_m2, of_month=np.ptp) > 40).all()


@pytest.mark.filterwarnings("ignore:.*CHN.*daylight comes")
@pytest.mark.parametrize("name", REAL)
def test_a_shipped_year_is_like_the_real_one(name):
    made, real = read_weather(f"synthetic:{name}"), read_weather(shared_weather(REAL[name]))
    for key, wanted in means_of(real).items():
        assert means_of(made)[key] == approx(wanted, abs=0.1), key
    assert degree_days(made) == approx(degree_days(real), rel=0.02, abs=5)
    north, east, south, west = (
        np.array([each.irradiance(azimuth, 90).sum() for each in (made, real)])
        for azimuth in (0, 90, 180, 270)
    )
    # Monthly means cannot tell whether mornings or afternoons are the clearer.
    for (found, wanted), tolerance in [(north, 0.05), (south, 0.03), (east + west, 0.08)]:
        assert found == approx(wanted, rel=tolerance)


@pytest.mark.parametrize("name", REAL)
def test_a_shipped_year_is_labelled_repeatable_and_plausible(name, tmp_path):
    weather = read_weather(f"example:{name.upper()}")
    assert weather.source == f"synthetic:{name}"
    assert "synthetic" in weather.description
    assert weather.to_dict()["synthetic"] is True
    assert pickle.dumps(weather) == pickle.dumps(read_weather(weather.source))
    assert not read_weather(write_epw(tmp_path / "site.epw", weather)).warnings


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"dry_bulb_c": [1, 2]}, "dry_bulb_c needs 12 values"),
        ({"dry_bulb_c": 283}, "January: the mean temperature is 283"),
        ({"daily_range_k": np.nan}, "not a number"),
        ({"latitude_deg": -48.2}, "April: .* clear sky .* latitude"),
        ({"diffuse_horizontal_kwh_m2": 25}, "December: the diffuse"),
    ],
)
def test_impossible_means_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Weather.from_monthly_means(**PLACE | MEANS | change)


def test_arrays_need_only_a_temperature():
    weather = Weather.from_arrays(**PLACE, elevation_m=1000, dry_bulb_c=5)
    assert (weather.hours, weather.is_synthetic, weather.warnings) == (8760, False, [])
    assert weather.pressure_pa == approx(89_875, abs=2)
    assert (weather.wind_speed_m_s == 2.5).all()
    assert not weather.global_horizontal_w_m2.any()
    with pytest.raises(ValueError, match="read-only"):
        weather.dry_bulb_c[0] = 1


def test_global_radiation_alone_is_split_as_pvlib_does():
    year = read_weather("synthetic:nanjing")
    light = year.global_horizontal_w_m2
    weather = Weather.from_arrays(**year.site._asdict(), dry_bulb_c=0, global_horizontal_w_m2=light)
    altitude = weather.sun_position().altitude_deg
    pvlib = pytest.importorskip("pvlib")
    erbs = pvlib.irradiance.erbs(light, 90 - altitude, np.arange(8760) // 24 + 1, max_zenith=85)
    assert weather.diffuse_horizontal_w_m2 == approx(erbs["dhi"], rel=0.01, abs=0.1)
    assert weather.direct_normal_w_m2 == approx(erbs["dni"], abs=3)


def test_arrays_in_utc_bring_a_warning_that_survives_pickling():
    year = read_weather("synthetic:denver")
    series = {name: np.roll(getattr(year, name), 7) for name in FIELDS}
    with pytest.warns(ModelWarning, match=r"7\.0 h later"):
        weather = Weather.from_arrays(**year.site._asdict(), **series)
    copy = pickle.loads(pickle.dumps(weather))
    assert (copy.to_dict(), copy.warnings) == (weather.to_dict(), weather.warnings)
    assert all(np.array_equal(getattr(copy, name), series[name]) for name in FIELDS)
    assert pickle.loads(pickle.dumps(year)).is_synthetic


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"dry_bulb_c": np.zeros(100)}, "8760 or 8784 hours, not 100"),
        ({"dry_bulb_c": None}, "dry_bulb_c is required"),
        ({"dry_bulb_c": np.zeros((365, 24))}, "shape"),
        ({"dry_bulb_c": "warm"}, "must be numbers"),
        ({"dry_bulb_c": np.ma.masked_equal(np.arange(8760) % 30, 25)}, r"\[25\] \(2 January"),
        ({"wind_speed_m_s": np.ones(8784)}, "wind_speed_m_s has 8784"),
        ({"direct_normal_w_m2": -1}, r"direct_normal_w_m2\[0\]"),
        ({"latitude_deg": 91}, "latitude"),
        ({"utc_offset_h": "CET"}, "utc_offset_h"),
    ],
)
def test_bad_arrays_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Weather.from_arrays(**PLACE | {"dry_bulb_c": np.zeros(8760)} | change)


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("synthetic:copenhagn", 'did you mean "copenhagen"'),
        ("example:paris", "copenhagen, nanjing, singapore, denver"),
        ("denver", "did you mean synthetic:denver"),
        ("absent.epw", "absent.epw: cannot be read"),
        (None, "not NoneType"),
    ],
)
def test_an_unknown_source_gets_advice(source, advice):
    with pytest.raises(InputError, match=advice):
        read_weather(source)


def test_a_file_names_its_weather_from_its_own_folder(tmp_path):
    beside = tmp_path / "house.toml"
    assert locate_weather("w/site.epw", beside) == str(tmp_path / "w/site.epw")
    assert locate_weather(str(tmp_path), "elsewhere/house.toml") == str(tmp_path)
    assert locate_weather("~/site.epw", beside) == str(Path.home() / "site.epw")
    assert locate_weather("synthetic:denver", beside) == "synthetic:denver"
    assert locate_weather("site.epw", None) == "site.epw"


def test_a_command_prefers_its_flag_and_says_what_it_uses(tmp_path, capsys):
    path = str(write_epw(tmp_path / "site.epw"))
    assert load_weather(path, "synthetic:nanjing", "a.toml").description == "Denver (site.epw)"
    assert capsys.readouterr() == ("", "")
    assert load_weather(None, "synthetic:nanjing", "a.toml").site.name == "Nanjing"
    assert "not measured" in capsys.readouterr().err
    write_epw(path, Weather.from_arrays(**PLACE, dry_bulb_c=0))
    with pytest.warns(ModelWarning):
        load_weather(path, None, "a.toml")
    assert capsys.readouterr() == ("", f"warning: {path}: the solar radiation is zero all year\n")
    with pytest.raises(InputError, match=r"a\.toml: names no weather; add --weather"):
        load_weather(None, None, "a.toml")
    with pytest.raises(InputError, match=r"a\.toml: weather: absent\.epw"):
        load_weather(None, "absent.epw", "a.toml")
