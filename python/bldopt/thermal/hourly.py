"""A year's hourly values, and their CSV file."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bldopt.weather.calendar import dates
from bldopt.weather.year import Floats, Weather


class Hourly(NamedTuple):
    """A year's hourly means. Each array has a row for each hour and a column for each zone.

    Attributes:
        air_c: The air's temperature.
        radiant_c: The mean temperature of the inner faces, weighted by area.
        heating_w: The heat that the plant gives to the air.
        cooling_w: The heat that the plant takes from the air, as a positive number.
        solar_w: The sunlight that the windows transmit.
    """

    air_c: Floats
    radiant_c: Floats
    heating_w: Floats
    cooling_w: Floats
    solar_w: Floats


def outdoor_means_c(weather: Weather) -> Floats:
    """Return each hour's mean outdoor temperature; the weather itself has that at its end."""
    ends_c = weather.dry_bulb_c
    return (ends_c + np.append(ends_c[0], ends_c[:-1])) / 2


def as_csv(hourly: Hourly, zone_ids: Sequence[str], weather: Weather) -> Iterator[bytes]:
    """Yield the lines of the hourly file, so that a large one is never held in memory."""
    # The quantity comes first, so that no zone's name can start a formula.
    headings = [f"{quantity}:{zone}" for zone in zone_ids for quantity in Hourly._fields]
    text = io.StringIO()
    csv.writer(text).writerow(["month", "day", "hour", "outdoor_c", *headings])
    # Excel needs a byte order mark to read non-ASCII names, but some CSV readers trip over one.
    yield text.getvalue().encode("ascii" if "".join(zone_ids).isascii() else "utf-8-sig")
    row = b"%d,%d,%d" + b",%.3f" * (1 + len(headings)) + b"\r\n"
    days, outdoor_c = dates(weather.hours), outdoor_means_c(weather)
    for hour, values in enumerate(zip(*hourly, strict=True)):
        day = days[hour // 24]
        stamp = (day.month, day.day, hour % 24 + 1)
        yield row % (*stamp, outdoor_c[hour], *np.ravel(values, order="F").tolist())
