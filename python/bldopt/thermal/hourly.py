"""A year's hourly values, and their CSV file."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bldopt.weather.calendar import dates
from bldopt.weather.year import Floats, Weather


class Hourly(NamedTuple):
    """Each hour's means, as a row for each hour and a column for each zone."""

    air_c: Floats
    radiant_c: Floats
    """The surfaces' mean, by area."""
    heating_w: Floats
    cooling_w: Floats
    solar_w: Floats
    """Transmitted by the windows."""


def outdoor_means_c(weather: Weather) -> Floats:
    """Weather gives the end of each hour, and the zones' values are means."""
    ends_c = weather.dry_bulb_c
    return (ends_c + np.append(ends_c[0], ends_c[:-1])) / 2


def as_csv(hourly: Hourly, zone_ids: Sequence[str], weather: Weather) -> Iterator[bytes]:
    """A line at a time."""
    # The quantity comes first, so that no zone's name can start a formula.
    headings = [f"{quantity}:{zone}" for zone in zone_ids for quantity in Hourly._fields]
    text = io.StringIO()
    csv.writer(text).writerow(["month", "day", "hour", "outdoor_c", *headings])
    # Excel needs the mark to read other letters, and some CSV readers trip over it.
    yield text.getvalue().encode("ascii" if "".join(zone_ids).isascii() else "utf-8-sig")
    row = b"%d,%d,%d" + b",%.3f" * (1 + len(headings)) + b"\r\n"
    days, outdoor_c = dates(weather.hours), outdoor_means_c(weather)
    for hour, values in enumerate(zip(*hourly, strict=True)):
        day = days[hour // 24]
        stamp = (day.month, day.day, hour % 24 + 1)
        yield row % (*stamp, outdoor_c[hour], *np.ravel(values, order="F").tolist())
