"""Real weather files, where they are at hand, and EPW files written for a test."""

from pathlib import Path

import numpy as np
import pytest

from bldopt import thermal
from tests.support import SHARED

HEADER_LINES = 8
# The field of each hourly series in a row, counted from zero.
FIELDS = {
    "dry_bulb_c": 6,
    "pressure_pa": 9,
    "sky_infrared_w_m2": 12,
    "global_horizontal_w_m2": 13,
    "direct_normal_w_m2": 14,
    "diffuse_horizontal_w_m2": 15,
    "wind_direction_deg": 20,
    "wind_speed_m_s": 21,
}
_ROW = "1999,1,1,1,60,?9?9?9,0,-20,50,0,0,1415,0,0,0,0,0,0,0,0,0,0,5,3,16,77777,9,999999999,0,0.1"
_ROW_END = ",0,88,999,0,0"


def shared_weather(stem_prefix):
    folders = (SHARED / "reference/weather", SHARED / "faults/weather")
    path = min((path for it in folders for path in it.rglob(f"{stem_prefix}*.epw*")), default=None)
    if path is None:
        pytest.skip("real weather files are under copyright, so are not in the repository")
    return path


def epw_rows(weather):
    """A list of fields for each hour, to edit and give to `epw_text`."""
    start = np.datetime64("2024-01-01" if weather.hours == 8784 else "2022-01-01")
    days = (start + np.arange(weather.hours // 24)).tolist()
    series = {field: getattr(weather, name).tolist() for name, field in FIELDS.items()}
    rows = []
    for hour in range(weather.hours):
        row = (_ROW + _ROW_END).split(",")
        row[1:4] = str(days[hour // 24].month), str(days[hour // 24].day), str(hour % 24 + 1)
        for field, values in series.items():
            row[field] = f"{values[hour]:.10g}"
        rows.append(row)
    return rows


def epw_text(site, rows):
    header = [
        "LOCATION,{},-,-,Test,000000,{},{},{},{}".format(*site),
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,Written for a test",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
    ]
    return "\n".join([*header, *map(",".join, rows)]) + "\n"


def write_epw(path, weather="synthetic:denver"):
    """Write a `Weather`, or the one that a source names, and give back the path."""
    if isinstance(weather, str):
        weather = thermal.read_weather(weather)
    Path(path).write_text(epw_text(weather.site, epw_rows(weather)), encoding="utf-8")
    return path
