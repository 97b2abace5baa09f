"""Weather files on a wrong clock are put right, and sound ones are left alone."""

import gzip
import importlib.util
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, thermal
from bldopt.daylight import radiance
from bldopt.thermal import Weather, read_weather
from bldopt.weather.epw import as_epw
from tests.support.bestest_cases import building
from tests.support.weather_files import FIELDS, HEADER_LINES, epw_rows, epw_text, shared_weather

pytestmark = pytest.mark.filterwarnings("ignore::bldopt.ModelWarning")

DENVER = read_weather("synthetic:denver")
ROWS = epw_rows(DENVER)
LIGHT = slice(13, 16)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "site.epw").write_text(text, encoding="utf-8")
        return read_weather(tmp_path / "site.epw")

    return read


def delayed(rows, hours, fields=slice(5, None)):
    """With the values of `fields` that many rows later."""
    moved = [list(row) for row in rows]
    for hour, row in enumerate(moved):
        row[fields] = rows[(hour - hours) % len(rows)][fields]
    return moved


def walls_kwh_m2(weather):
    return [weather.irradiance(azimuth, 90).sum() / 1e3 for azimuth in (0, 90, 180, 270)]


def assert_restored(weather, true):
    assert weather.site == approx(tuple(true.site))
    for name in FIELDS:
        np.testing.assert_allclose(getattr(weather, name), getattr(true, name), atol=1e-4)


@pytest.mark.parametrize("name", ["denver", "copenhagen", "singapore"])
def test_rows_stamped_in_utc_are_moved_to_local_time(read, name):
    true = read_weather(f"synthetic:{name}")
    zone_h = int(true.site.utc_offset_h)
    rows = delayed(epw_rows(true), -zone_h)
    weather = read(epw_text(true.site, rows))
    assert_restored(weather, true)
    (warning,) = weather.warnings
    assert f"rows were moved {abs(zone_h)} h {'later' if zone_h > 0 else 'earlier'}" in warning


def test_a_file_that_admits_to_utc_is_moved_too(read):
    weather = read(epw_text(DENVER.site._replace(utc_offset_h=0), delayed(ROWS, 7)))
    assert_restored(weather, DENVER)
    assert "UTC+0, which is not the local time" in weather.warnings[0]


@pytest.mark.parametrize(
    "mistake",
    [{"utc_offset_h": 0}, {"utc_offset_h": 7}, {"utc_offset_h": -8}, {"longitude_deg": 104.65}],
    ids=str,
)
def test_a_wrong_header_is_corrected_and_its_rows_stay(read, mistake):
    weather = read(epw_text(DENVER.site._replace(**mistake), ROWS))
    assert_restored(weather, DENVER)
    assert len(weather.warnings) == 1


def test_radiation_alone_may_be_in_utc(read):
    weather = read(epw_text(DENVER.site, delayed(ROWS, 7, LIGHT)))
    assert_restored(weather, DENVER)
    assert "temperatures were on time" in weather.warnings[0]


@pytest.mark.parametrize("summer", [range(71 * 24, 309 * 24), range(-90 * 24, 92 * 24)])
def test_daylight_saving_time_is_undone(read, summer):
    rows, late = list(ROWS), delayed(ROWS, 1)
    for hour in summer:
        rows[hour] = late[hour]
    weather = read(epw_text(DENVER.site, rows))
    (warning,) = weather.warnings
    assert "daylight saving" in warning
    assert weather.site == DENVER.site
    is_wrong = abs(weather.global_horizontal_w_m2 - DENVER.global_horizontal_w_m2) > 0.01
    assert is_wrong.reshape(-1, 24).any(axis=1).sum() <= 2


def seen_at(after_hour_s_end_h, site):
    """The rows of a year sampled at that time by pvlib's sun, and that sun's altitudes."""
    pd, pvlib = pytest.importorskip("pandas"), pytest.importorskip("pvlib")
    ends = pd.date_range("2022-01-01 01:00", periods=8760, freq="h", tz="UTC")
    times = ends + pd.Timedelta(hours=after_hour_s_end_h - site.utc_offset_h)
    sun = pvlib.solarposition.spa_python(times, site.latitude_deg, site.longitude_deg)
    up = np.sin(np.radians(sun["elevation"].to_numpy())).clip(0)
    clearness = np.random.default_rng(0).uniform(0, 1, 8760)
    direct, diffuse = 900 * clearness * up**0.4, (300 - 200 * clearness) * up
    rows = [list(row) for row in ROWS]
    for row, light in zip(rows, np.c_[direct * up + diffuse, direct, diffuse], strict=True):
        row[LIGHT] = [f"{value:.0f}" for value in light]
    return rows, sun["elevation"].to_numpy()


@pytest.mark.parametrize("after_h", [-1, -0.8, -0.5, -0.25, 0])
@pytest.mark.parametrize(("latitude_deg", "longitude_deg"), [(39.8, -104.7), (-69.0, -110.0)])
def test_the_sun_is_put_where_instant_values_saw_it(read, after_h, latitude_deg, longitude_deg):
    site = DENVER.site._replace(latitude_deg=latitude_deg, longitude_deg=longitude_deg)
    rows, altitude_deg = seen_at(after_h, site)
    weather = read(epw_text(site, rows))
    assert weather.sun_position().altitude_deg == approx(altitude_deg, abs=0.15)
    assert len(weather.warnings) == (after_h != -0.5)


@pytest.mark.parametrize("has_direct", [True, False])
def test_a_header_s_time_offset_is_used_where_the_light_agrees(read, has_direct):
    def with_header(rows):
        rows = [row if has_direct else [*row[:14], "9999", *row[15:]] for row in rows]
        comment = "COMMENTS 2,Irradiance Time Offset (h):-0.8239"
        return read(epw_text(DENVER.site, rows).replace("COMMENTS 2,", comment))

    weather = with_header(seen_at(1 - 0.8239, DENVER.site)[0])
    assert weather.site.utc_offset_h == approx(-7.6761)
    assert "header's time offset" in weather.warnings[0]
    if has_direct:  # The rows of this one were corrected, and its comment left in.
        assert with_header(ROWS).site == DENVER.site


def test_global_radiation_that_was_split_on_the_wrong_clock(read):
    def split(hours):
        light = np.roll(DENVER.global_horizontal_w_m2, hours)
        made = Weather.from_arrays(
            **DENVER.site._asdict(), dry_bulb_c=DENVER.dry_bulb_c, global_horizontal_w_m2=light
        )
        return read(epw_text(DENVER.site, epw_rows(made)))

    weather = split(1)
    assert weather.global_horizontal_w_m2 == approx(DENVER.global_horizontal_w_m2)
    assert "direct radiation was worked out for a sun 1.0 h away" in weather.warnings[0]
    with pytest.raises(InputError, match=r"7\.0 h later .* split into direct and diffuse"):
        split(7)


def test_the_correction_reaches_every_user_of_weather(read):
    rows, _ = seen_at(0, DENVER.site)
    weather = read(epw_text(DENVER.site, delayed(rows, 7)))
    series = {name: [float(row[field]) for row in rows] for name, field in FIELDS.items()}
    true = Weather.from_arrays(**DENVER.site._replace(utc_offset_h=-7.5)._asdict(), **series)
    assert_restored(pickle.loads(pickle.dumps(weather)), true)
    found, wanted = (thermal.simulate(building("600"), each) for each in (weather, true))
    assert found.incident_kwh_m2 == approx(wanted.incident_kwh_m2)
    written = read(as_epw(weather))
    assert not written.warnings
    assert walls_kwh_m2(written) == approx(walls_kwh_m2(true), rel=1e-4)
    pytest.importorskip("pyradiance")
    found, wanted = (radiance.sky_matrix(each, np.arange(24), 1, 0.2) for each in (weather, true))
    assert found == approx(wanted)


def test_pvgis_gives_case_600_its_east_and_west_sun():
    weather = read_weather(shared_weather("pvgis"))
    incident = thermal.simulate(building("600"), weather).incident_kwh_m2
    # These are for a delay of 0.7 h, where the header's is 0.676.
    assert [incident["east wall"], incident["west wall"]] == approx([865, 918], rel=0.01)
    assert "0.7 h earlier" in weather.warnings[0]


def test_nanjing_is_half_an_hour_late():
    """It has light after sunset and none before sunrise, and closes 3.6 times better so."""
    assert read_weather(shared_weather("CHN")).site.utc_offset_h == 8.5


@pytest.mark.parametrize("stem", ["mannheim", "zurich"])
def test_columns_that_close_beside_early_light_are_used_as_given(stem):
    weather = read_weather(shared_weather(stem))
    assert weather.site.utc_offset_h == 1
    assert "overstates the morning sun" in weather.warnings[0]


def energyplus_files():
    package = importlib.util.find_spec("pyenergyplus")
    folders = package.submodule_search_locations if package else []
    return sorted(path for folder in folders for path in Path(folder).rglob("*.epw"))


SOUND = ["DNK", "SGP", "USA_CO_Denver", "van_nuys", "santiago", *energyplus_files()]


@pytest.mark.parametrize("source", SOUND, ids=lambda source: Path(source).name[:20])
def test_a_sound_file_is_left_alone_and_found_again_when_shifted(read, source):
    path = source if isinstance(source, Path) else shared_weather(source)
    true = read_weather(path)
    assert not true.warnings
    contents = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    rows = [line.split(",") for line in contents.decode("latin-1").splitlines()[HEADER_LINES:]]
    hours = random.Random(path.name).choice([-8, -3, -1, 1, 2, 7])
    assert_restored(read(epw_text(true.site, delayed(rows, hours))), true)
