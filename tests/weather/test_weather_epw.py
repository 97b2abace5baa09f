"""EPW files as they are found, and as they go wrong."""

import gzip
import io
import random
import re
import warnings
import zipfile

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, ModelWarning
from bldopt.thermal import Weather, read_weather
from tests.support.weather_files import FIELDS, HEADER_LINES, epw_rows, epw_text, shared_weather

YEAR = read_weather("synthetic:denver")
SITE = YEAR.site
ROWS = epw_rows(YEAR)
TEXT = epw_text(SITE, ROWS)
AIR, PRESSURE, INFRARED, GLOBAL, DIRECT, DIFFUSE, DIRECTION, WIND = FIELDS.values()
NOON = 160 * 24 + 11  # 10 June hour 12
NOON_LINE = NOON + HEADER_LINES + 1
ALL = range(8760)


@pytest.fixture
def read(tmp_path):
    def read(contents):
        path = tmp_path / "site.epw"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_weather(path)

    return read


@pytest.fixture
def warned(read):
    def warned(contents, pattern):
        with pytest.warns(ModelWarning, match=r"site\.epw: "):
            weather = read(contents)
        assert re.search(pattern, "\n".join(weather.warnings))
        return weather

    return warned


def edited(hours, changes):
    rows = list(ROWS)
    for hour in hours:
        rows[hour] = [changes.get(field, value) for field, value in enumerate(rows[hour])]
    return epw_text(SITE, rows)


def converted(fields, convert):
    rows = [list(row) for row in ROWS]
    for row in rows:
        for field in fields:
            row[field] = repr(convert(float(row[field])))
    return epw_text(SITE, rows)


def moved(**changes):
    return epw_text(SITE._replace(**changes), ROWS)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def each_line(change):
    return "\n".join(map(change, TEXT.splitlines()))


def assert_same(weather, expected=YEAR):
    assert weather.site == expected.site
    for name in FIELDS:
        np.testing.assert_allclose(getattr(weather, name), getattr(expected, name), atol=1e-6)


SAVED = {
    "plain": lambda: TEXT,
    "gzip": lambda: gzip.compress(TEXT.encode(), 1),
    "zip": lambda: zipped({"a.stat": "", "d/A.EPW": TEXT, "__MACOSX/d/._A.EPW": "", "a.ddy": ""}),
    "bom": lambda: TEXT.encode("utf-8-sig"),
    "utf-16": lambda: TEXT.encode("utf-16"),
    "latin-1 comment": lambda: TEXT.replace("Written", "Größe").encode("latin-1"),
    "crlf": lambda: TEXT.replace("\n", "\r\n") + "\x1a",
    "cr": lambda: TEXT.replace("\n", "\r"),
    "quoted": lambda: each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "padded": lambda: each_line(lambda line: line + ",,,") + "\n,,,,\n\n",
    "spaced": lambda: TEXT.replace(",", " , ").replace("\n", "\n\n"),
    "semicolons": lambda: "sep=;\n" + TEXT.replace(",", ";").replace(".", ","),
    "tabs": lambda: TEXT.replace(",", "\t"),
    "32 columns": lambda: epw_text(SITE, [row[:32] for row in ROWS]),
    "fewer headers": lambda: re.sub(r"(COMMENTS|DATA PERIODS).*\n", "", TEXT),
    "column titles": lambda: TEXT.replace("12/31\n", "12/31\nYear,Month,Day\n"),
    "leap header": lambda: TEXT.replace("SAVINGS,No", "SAVINGS,Yes"),
    "from July": lambda: epw_text(SITE, ROWS[181 * 24 :] + ROWS[: 181 * 24]),
    "night offset": lambda: edited([0], {GLOBAL: "-2"}),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_year(read, form):
    assert_same(read(SAVED[form]()))


@pytest.mark.parametrize("marks", [{}, str.maketrans(",.", ".,")], ids=["1,005.5", "1.005,5"])
def test_a_spreadsheet_may_mark_thousands(read, marks):
    def shown(field, value):
        is_whole = field in (PRESSURE, GLOBAL)
        return f"{float(value):,.{0 if is_whole else 1}f}" if field in FIELDS.values() else value

    rows = [[shown(*cell).translate(marks) for cell in enumerate(row)] for row in ROWS]
    weather = read("\n".join([epw_text(SITE, []).replace(",", ";"), *map(";".join, rows)]))
    assert YEAR.global_horizontal_w_m2.max() > 1000
    assert weather.global_horizontal_w_m2 == approx(YEAR.global_horizontal_w_m2, abs=0.5)
    assert weather.pressure_pa == approx(YEAR.pressure_pa, abs=0.5)


@pytest.mark.parametrize("written", ['"Denver, Intl"', "Denver, Intl"])
def test_a_comma_in_the_name(read, written):
    assert read(moved(name=written)).site == SITE._replace(name="Denver, Intl")


def test_a_guessed_name_is_flagged(warned):
    assert warned(moved(name="Zürich").encode("latin-1"), "Windows-1252").site.name == "Zürich"


@pytest.mark.parametrize("start", [0, 300 * 24])
def test_a_leap_year_is_known_by_its_rows(read, start):
    longer = {name: np.r_[getattr(YEAR, name), getattr(YEAR, name)[-24:]] for name in FIELDS}
    leap = Weather.from_arrays(**SITE._asdict(), **longer)
    rows = epw_rows(leap)
    assert rows[59 * 24][1:3] == ["2", "29"]
    assert_same(read(epw_text(SITE, rows[start:] + rows[:start])), leap)


def quarter_hours(light_factor=1.0):
    rows = []
    for row in ROWS:
        for minute, weight in [(15, 0.9), (30, 1.1), (45, 0.95), (60, 1.05)]:
            part = row[:24]
            part[4] = str(minute)
            part[AIR] = row[AIR] if minute == 60 else "0"
            for field in GLOBAL, DIRECT, DIFFUSE:
                part[field] = str(float(row[field]) * weight * light_factor)
            rows.append(part)
    return rows


def test_parts_of_an_hour_give_mean_radiation_and_the_last_state(read, warned):
    rows = quarter_hours()
    assert_same(read(epw_text(SITE, rows)))
    with pytest.raises(InputError, match=r"line 12: expected 1 January hour 1 .* 4 an hour"):
        read(epw_text(SITE, rows[:1] + rows[2:]))
    rows[4 * NOON][GLOBAL] = "9999"
    weather = warned(epw_text(SITE, rows), "missing in part of 1 hour")
    assert weather.global_horizontal_w_m2[NOON] == approx(float(ROWS[NOON][GLOBAL]) * 3.1 / 3)


def test_parts_of_an_hour_may_hold_energy(warned):
    rows = quarter_hours(0.25)
    assert_same(warned(epw_text(SITE, rows), "read as Wh/m2"))
    rows[4 * NOON][GLOBAL] = "360"  # 1,440 W/m2, as at the edge of a cloud
    weather = warned(epw_text(SITE, rows), "read as Wh/m2")
    assert weather.direct_normal_w_m2 == approx(YEAR.direct_normal_w_m2)


@pytest.mark.parametrize("code", ["99.9", "", "NaN", "-999", "#N/A"])
def test_a_short_gap_is_interpolated(warned, code):
    weather = warned(edited(range(100, 106), {AIR: code}), r"in 6 hours \(lines 109-114\)")
    assert weather.dry_bulb_c[99:107] == approx(np.linspace(*YEAR.dry_bulb_c[[99, 106]], 8))


def test_a_gap_may_span_the_new_year(warned):
    weather = warned(edited([-1, 0], {AIR: "99.9"}), "2 hours")
    assert weather.dry_bulb_c[[-2, -1, 0, 1]] == approx(np.linspace(*YEAR.dry_bulb_c[[-2, 1]], 4))


@pytest.mark.parametrize(
    ("name", "code"),
    [*((name, "9999") for name in list(FIELDS)[3:6]), ("global_horizontal_w_m2", "0")],
)
def test_two_kinds_of_radiation_give_the_third(warned, name, code):
    weather = warned(edited(ALL, {FIELDS[name]: code}), "every hour; .* from the other two")
    assert getattr(weather, name) == approx(getattr(YEAR, name), abs=0.2)


def test_missing_sunlight_follows_the_sun(warned):
    missing = dict.fromkeys([GLOBAL, DIRECT, DIFFUSE], "9999")
    weather = warned(edited([0, 1, NOON], missing), rf"(?s)sun is down.*\(line {NOON_LINE}\)")
    around = slice(NOON - 1, NOON + 2)
    height = np.sin(np.radians(YEAR.sun_position().altitude_deg[around]))
    before, filled, after = weather.global_horizontal_w_m2[around] / height
    assert filled == approx((before + after) / 2)
    assert not weather.global_horizontal_w_m2[:2].any()


def test_missing_infrared_is_energyplus_worked_example(warned):
    clear = {INFRARED: "9999", AIR: "19.85", 7: "9.85", 23: "0"}
    weather = warned(edited(ALL, clear), "dew point and the sky cover")
    assert weather.sky_infrared_w_m2 == approx(340.6, abs=0.4)  # it rounds the emissivity
    overcast = warned(edited(ALL, clear | {23: "10"}), "dew point")
    assert overcast.sky_infrared_w_m2 == approx(weather.sky_infrared_w_m2 * 1.154)
    unknown = warned(edited(ALL, clear | {22: "99", 23: "99"}), "5 tenths")
    assert unknown.sky_infrared_w_m2 == approx(weather.sky_infrared_w_m2 * 1.0595)


def test_missing_pressure_and_wind_have_stated_values(warned):
    text = edited(ALL, {PRESSURE: "999999", WIND: "999", DIRECTION: "999"})
    weather = warned(text, r"(?s)from the elevation.*2\.5 m/s.*north")
    pvlib = pytest.importorskip("pvlib")
    assert weather.pressure_pa == approx(pvlib.atmosphere.alt2pres(1650), rel=1e-4)
    assert (weather.wind_speed_m_s == 2.5).all()


def test_the_wind_veers_the_short_way(warned):
    rows = [list(row) for row in ROWS[:3]]
    rows[0][DIRECTION], rows[1][DIRECTION], rows[2][DIRECTION] = "350", "999", "30"
    assert warned(epw_text(SITE, rows + ROWS[3:]), "direction").wind_direction_deg[1] == approx(10)


DARK = dict.fromkeys([GLOBAL, DIRECT, DIFFUSE], "0")
SUSPECT = {
    "wind speed is 40.0": lambda: edited(ALL, {WIND: "40"}),
    "too little for this site": lambda: converted([GLOBAL, DIRECT, DIFFUSE], lambda it: it / 3.155),
    "zero all year": lambda: edited(ALL, DARK),
    "zero all day in lines 33-56": lambda: edited(range(24, 48), DARK),
    "add up to": lambda: edited(ALL, {DIRECT: "0"}),
    "mean pressure": lambda: edited(ALL, {PRESSURE: "101325"}),
    "line 109 .* jumps": lambda: edited(range(100, 744), {AIR: "45"}),
}


@pytest.mark.parametrize("cause", SUSPECT)
def test_a_suspect_file_is_read_with_one_warning(warned, cause):
    assert len(warned(SUSPECT[cause](), cause).warnings) == 1


def at_noon(changes):
    return lambda: edited([NOON], changes)


SLIPS = [
    ("dry_bulb_c", NOON, "86", "is 86 C", 1.5),
    ("dry_bulb_c", NOON, "-25", "jumps from .* to -25.0 C in an hour and back", 1.5),
    ("dry_bulb_c", NOON, "*****", "is missing", 1.5),
    ("direct_normal_w_m2", NOON, "1903", "is 1903 W/m2", 0.1),
    ("diffuse_horizontal_w_m2", NOON, "-300", "is -300 W/m2", 0.1),
    ("global_horizontal_w_m2", 0, "600", "600 W/m2 at night", 0),
    ("pressure_pa", NOON, "830", "is 830 Pa", 100),
    ("wind_speed_m_s", NOON, "1e999", "is inf", 5),
]


@pytest.mark.parametrize(("name", "hour", "value", "cause", "error"), SLIPS)
def test_a_slip_is_mended_and_named(warned, name, hour, value, cause, error):
    weather = warned(edited([hour], {FIELDS[name]: value}), cause)
    assert all(f"line {hour + HEADER_LINES + 1}" in warning for warning in weather.warnings)
    found, true = getattr(weather, name), getattr(YEAR, name)
    assert found[hour] == approx(true[hour], abs=error)
    np.testing.assert_allclose(np.delete(found, hour), np.delete(true, hour), atol=1e-4)


LIGHT = [GLOBAL, DIRECT, DIFFUSE]
UNITS = [
    ("kelvin", [AIR], lambda air_c: air_c + 273.15),
    ("degrees Fahrenheit", [AIR], lambda air_c: 1.8 * air_c + 32),
    ("hPa", [PRESSURE], lambda pa: pa / 100),
    ("kPa", [PRESSURE], lambda pa: pa / 1000),
    ("inches of mercury", [PRESSURE], lambda pa: pa / 3386.389),
    ("kJ/m2", LIGHT, lambda wh: 3.6 * wh),
    ("kJ/m2", [DIFFUSE], lambda wh: 3.6 * wh),
    ("J/m2", [INFRARED], lambda wh: 3600 * wh),
    ("MJ/m2", [DIRECT], lambda wh: 0.0036 * wh),
    ("kWh/m2", LIGHT, lambda wh: wh / 1000),
]


@pytest.mark.parametrize(("unit", "fields", "convert"), UNITS)
def test_a_column_in_another_unit_is_converted(warned, unit, fields, convert):
    weather = warned(converted(fields, convert), f"read in {unit}")
    assert len(weather.warnings) == len(fields)
    assert_same(weather)


def test_a_wind_direction_may_have_a_sign(read):
    assert_same(read(converted([DIRECTION], lambda deg: (deg + 180) % 360 - 180)))


def test_a_few_rows_may_be_absent_or_repeated(warned):
    rows = ROWS[:3] + ROWS[2:100] + ROWS[102:-1]
    pattern = "(?s)repeat.* line 12.*no row for 5 January hour 5, .*31 December hour 24"
    weather = warned(epw_text(SITE, rows), pattern)
    kept = np.delete(np.arange(8760), [100, 101, 8759])
    assert weather.dry_bulb_c[kept] == approx(YEAR.dry_bulb_c[kept])
    assert weather.dry_bulb_c[99:103] == approx(np.linspace(*YEAR.dry_bulb_c[[99, 102]], 4))
    assert_same(warned(epw_text(SITE, ROWS + ROWS[:1]), "repeat"))


def test_hours_may_count_from_zero(read, warned):
    from_zero = [[*row[:3], str(int(row[3]) - 1), *row[4:]] for row in ROWS]
    assert_same(warned(epw_text(SITE, from_zero), "from 0 to 23"))
    midnight_as_zero = [from_zero[(hour + 1) % 8760][:4] + ROWS[hour][4:] for hour in ALL]
    assert_same(read(epw_text(SITE, midnight_as_zero)))


LOCATIONS = [
    {"elevation_m": "1650.0 | Morphed: TAS,RHS,DWPT,PS | File Version: 2.1"},
    {"elevation_m": "1650m"},
    {"elevation_m": f"{1650 / 0.3048} ft"},
    {"latitude_deg": "39.83N", "longitude_deg": "104.65° W"},
    {"longitude_deg": 255.35},
    {"utc_offset_h": "UTC-07:00"},
    {"utc_offset_h": "GMT-7"},
]


@pytest.mark.parametrize("changes", LOCATIONS, ids=str)
def test_a_location_is_read_as_its_producer_wrote_it(read, changes):
    assert read(moved(**changes)).site == approx(tuple(SITE))


def test_a_location_may_lack_a_field(read, warned):
    assert read(TEXT.replace("Test,000000", "Test")).site == SITE
    for elevation in ("", "-999", "unknown"):
        weather = warned(moved(elevation_m=elevation), "line 1: the elevation is missing")
        assert weather.site.elevation_m == approx(SITE.elevation_m, abs=1)


@pytest.mark.parametrize("stem", ["one_dni_spike", "location_suffix"])
def test_an_edit_of_denver_gives_denver(stem):
    denver = read_weather(shared_weather("USA_CO_Denver"))
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        weather = read_weather(shared_weather(stem))
    assert weather.site == denver.site
    assert any("1903 W/m2" in each for each in weather.warnings) == (stem == "one_dni_spike")
    assert weather.direct_normal_w_m2 == approx(denver.direct_normal_w_m2, abs=5)


BAD = {
    "is empty": lambda: "\n",
    "line 1: .* LOCATION": lambda: "<html>Not found</html>",
    "LOCATION needs 10": lambda: "LOCATION,Denver\n",
    "no rows": lambda: epw_text(SITE, []),
    r"line 5008 \(28 July hour 8\): .* 5000 of .* truncated": lambda: epw_text(SITE, ROWS[:5000]),
    "line 8768: .* fields.* truncated": lambda: TEXT[:-70],
    "cannot be unpacked.*truncated": lambda: gzip.compress(TEXT.encode(), 1)[:-999],
    "cannot be unpacked; it may": lambda: zipped({"a.epw": TEXT})[:-999],
    '2 EPW files ."a.epw", "b.epw"': lambda: zipped({"a.epw": "", "b.epw": ""}),
    'no .epw file, only "a.stat"': lambda: zipped({"a.stat": ""}),
    "is a workbook": lambda: zipped({"xl/workbook.xml": ""}),
    "unpacked: larger than the limit": lambda: gzip.compress(bytes(1 << 20)) * 300,
    "line 1: the latitude is 104": lambda: moved(latitude_deg=104),
    'line 1: the time zone is "MST"': lambda: moved(utc_offset_h="MST"),
    "(top of the atmosphere|at night).* latitude": lambda: moved(latitude_deg=-39.83),
    r"line 9 \(1 January hour 1\): .* 600 W/m2 at night.* 364 more": lambda: edited(
        ALL[::24], {GLOBAL: "600"}
    ),
    "line 10: 1 January hour 1 is repeated": lambda: epw_text(
        SITE, [row for row in ROWS for _ in "12"]
    ),
    "line 12: expected 1 January hour 4 but": lambda: epw_text(SITE, ROWS[:3] + ROWS[10:]),
    "line 12: expected .* out of order": lambda: epw_text(
        SITE, [*ROWS[:3], *ROWS[6:2:-1], *ROWS[7:]]
    ),
    "line 8769: .* after a whole year": lambda: epw_text(SITE, ROWS * 2),
    "line 14: the hour is 0": lambda: edited([5], {3: "0"}),
    "no 31 June": at_noon({2: "31"}),
    "day is 10.5, which is not a whole": at_noon({2: "10.5"}),
    f'line {NOON_LINE}: .* is "warm"': at_noon({AIR: "warm"}),
    "line 9: the direct normal radiation is 2500 .* 175 more": lambda: edited(
        ALL[::50], {DIRECT: "2500"}
    ),
    "dry-bulb .* check its unit": lambda: converted([AIR], lambda air_c: 10 * air_c),
    "global .* check its unit": lambda: converted([GLOBAL], lambda light: 20 * light),
    "line 109 .* temperature is missing for 9": lambda: edited(range(100, 109), {AIR: "86"}),
    "line 109 .* temperature is missing for 7": lambda: edited(range(100, 107), {AIR: "99.9"}),
    "at most 438": lambda: edited(range(1, 8760, 3), {AIR: "99.9"}),
    "radiation is missing for 8760": lambda: edited(ALL, {DIRECT: "9999", DIFFUSE: "9999"}),
    r"radiation is missing for \d\d ": lambda: edited(
        range(NOON - 11, NOON + 13), dict.fromkeys(DARK, "9999")
    ),
    "zero in every row": lambda: edited(ALL, {DIRECT: "0", DIFFUSE: "0"}),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=rf"site\.epw: .*{cause}"):
        read(BAD[cause]())


def test_a_damaged_file_is_refused_or_finite(read):
    generator = random.Random(1)
    outcomes = set()
    for _ in range(150):
        damaged = bytearray(TEXT.encode())
        start = generator.randrange(generator.choice([60, 600, len(damaged)]))
        patch = bytes(generator.choices(b',;"\n-.e09\0\xff', k=generator.randrange(4)))
        damaged[start : start + generator.randrange(4)] = patch
        try:
            with warnings.catch_warnings(action="ignore", category=ModelWarning):
                outcomes.add(bool(np.isfinite(read(damaged).irradiance(180, 90)).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    "stem", ["DNK", "CHN", "SGP", "USA_CO_Denver", "van_nuys", "mannheim", "santiago", "zurich"]
)
def test_a_real_file_keeps_its_values(stem):
    path = shared_weather(stem)
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        weather = read_weather(path)
    assert all("daylight" in warning for warning in weather.warnings)
    table = np.loadtxt(
        path, delimiter=",", skiprows=HEADER_LINES, usecols=[*FIELDS.values()], encoding="latin-1"
    )
    assert np.array_equal(np.transpose([getattr(weather, name) for name in FIELDS]), table)
