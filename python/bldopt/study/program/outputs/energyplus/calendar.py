"""Follows the dates in EnergyPlus's CSV files, which alone show where a design day ends."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from bldopt.errors import InputError
from bldopt.inputs.names import fold_name
from bldopt.study.program.outputs.energyplus import environments
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source

FREQUENCIES = ("detailed", "timestep", "hourly", "daily", "monthly", "runperiod", "annual")
"""How often a series may be reported, the most frequent first."""

_OTHER_SPELLINGS = {
    "eachcall": "detailed",
    "hvacsystemtimestep": "detailed",
    "zonetimestep": "timestep",
    "environment": "runperiod",
    "yearly": "annual",
}
_MONTHS = "January February March April May June July August September October November December"
_DAY = re.compile(r"(?P<month>\d\d)/(?P<day>\d\d)(?:\s+(?P<time>\d\d:\d\d\S*))?")
_DATE_LENGTH = len("12/31")
# This stands in place of a date where a value is reported once for a whole environment.
_WHOLE_PERIOD = re.compile(r"(?i)(?:simdays=\s*(?P<days>\d{1,9})|simulation|run ?period)")
# The files give no year, and this one has a 29 February.
_LEAP_YEAR = 2000


def frequency_named(name: str) -> str | None:
    """Return one of `FREQUENCIES` or None. EnergyPlus's files each spell them differently."""
    folded = fold_name(name)
    return folded if folded in FREQUENCIES else _OTHER_SPELLINGS.get(folded)


def frequency_of(heading: str) -> str | None:
    """Return the frequency in a heading such as `Heating:Gas [J](Hourly)`, or None."""
    # A schedule's name may follow the frequency.
    match = re.search(r"\] ?\(([A-Za-z ]+)(?:[,:][^()]*)?\)$", heading)
    return frequency_named(match[1]) if match else None


def allows_blanks(headings: Sequence[str], position: int) -> bool:
    """Tell whether a column may have blank cells, since others are reported at other times."""
    own = frequency_of(headings[position])
    return len(headings) > 2 and (
        own == "detailed"
        or any(frequency_of(heading) != own or _has_schedule(heading) for heading in headings[1:])
    )


def _has_schedule(heading: str) -> bool:
    return ":" in heading.rpartition("(")[2]


class Calendar:
    """Follows the stamps that start the rows of one environment, such as `01/21  14:00:00`."""

    def __init__(self) -> None:
        self.day_count = self.month_count = 0
        self._stamp = self._time = ""
        self._day: date | None = None

    @property
    def is_longer_than_a_design_day(self) -> bool:
        return self.day_count > 1 or self.month_count > 1

    def goes_on_to(self, stamp: str) -> bool:
        """Take the next row's stamp and return True, or False if a new environment starts there."""
        match = _DAY.fullmatch(stamp)
        if match and (day := _day(int(match["month"]), int(match["day"]))):
            if not self._goes_on_to_day(stamp, day, match["time"] or ""):
                return False
        elif stamp in (months := _MONTHS.split()):
            if not self._goes_on_to_month(months.index(stamp) + 1):
                return False
        elif match := _WHOLE_PERIOD.fullmatch(stamp):
            if self._stamp:
                return False
            self.day_count = int(match["days"] or 0)
        self._stamp = stamp
        return True

    def _goes_on_to_day(self, stamp: str, day: date, time: str) -> bool:
        last = self._day
        # A daily value has no time, so its date cannot come twice in one environment.
        is_repeated = stamp == self._stamp[:_DATE_LENGTH]
        is_same_day = day == last and time >= self._time and not is_repeated
        if last and not is_same_day and not _is_next_day(last, day):
            return False
        if day != last:
            self.day_count += 1
        self._day, self._time = day, time
        return True

    def _goes_on_to_month(self, month: int) -> bool:
        # A December on its own is a winter design day, if January follows.
        follows_design_day = month == 1 and self.month_count == 1
        if self._day and (month != self._day.month % 12 + 1 or follows_design_day):
            return False
        self.month_count += 1
        self._day = date(_LEAP_YEAR, month, 1)
        return True

    def same_day_bytes(self, stamp: str) -> int:
        """Return the length of the date if its further rows may be taken at once, or else 0.

        On the first day they may not, since another design day could have the same date.
        """
        has_time = len(stamp) > _DATE_LENGTH
        is_same_day = stamp[:_DATE_LENGTH] == self._stamp[:_DATE_LENGTH]
        return _DATE_LENGTH if self.day_count > 1 and has_time and is_same_day else 0


def run_periods(
    source: Source, calendars: Sequence[Calendar], heading: str, query: Query
) -> Sequence[int]:
    """Return the positions of the environments to read, of those that a CSV file's dates show."""
    everything, known = range(len(calendars)), environments.listed_beside(source)
    # If all the environments are of one kind, there is no design day to leave out.
    if query.period is None and len({each.is_run_period for each in known}) == 1:
        return everything
    if len(known) == len(calendars):
        return environments.chosen(known, query.period or "all")
    if query.period in (None, "all"):
        # A year's value is written in a run period only.
        if query.take == "last" or frequency_of(heading) == "annual":
            return everything
        are_long = [each.is_longer_than_a_design_day for each in calendars]
        is_only_last_long = are_long[-1] and not any(are_long[:-1])
        if not known and (len(calendars) == 1 or is_only_last_long):
            return everything[-1:]
    raise InputError(
        "is ambiguous: its dates do not show which rows are design days. Read the .eso or .sql "
        f"file with meter or variable, or say which of its {len(calendars)} stretches of dates "
        'to take, with table = "last" (or its number, or "all")'
    )


def _day(month: int, day: int) -> date | None:
    try:
        return date(_LEAP_YEAR, month, day)
    except ValueError:
        return None


def _is_next_day(last: date, day: date) -> bool:
    """Tell whether `day` follows `last`, across the new year and with or without a leap day."""
    following = (last + timedelta(days=1)).replace(year=_LEAP_YEAR)
    return day == following or (following.month, following.day, day.month, day.day) == (2, 29, 3, 1)
