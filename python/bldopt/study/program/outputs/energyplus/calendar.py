"""The dates in EnergyPlus's CSV files, which are all that shows where a design day ends."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from bldopt.errors import InputError
from bldopt.study.program.outputs.energyplus import environments
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source

FREQUENCIES = ("detailed", "timestep", "hourly", "daily", "monthly", "runperiod", "annual")
"""The most frequent comes first."""

_OTHER_SPELLINGS = {
    "eachcall": "detailed",
    "hvacsystemtimestep": "detailed",
    "zonetimestep": "timestep",
    "environment": "runperiod",
    "yearly": "annual",
}
_MONTHS = "January February March April May June July August September October November December"
_DAY = re.compile(r"(\d\d)/(\d\d)(?:\s+(\d\d:\d\d\S*))?")
_LEAP_YEAR = 2000


def frequency_named(name: str) -> str | None:
    """Each of EnergyPlus's files spells them in its own way."""
    plain = re.sub("[ _-]", "", name.casefold())
    return plain if plain in FREQUENCIES else _OTHER_SPELLINGS.get(plain)


def frequency_of(heading: str) -> str | None:
    """Of `Heating:Gas [J](Hourly)`. A schedule's name may follow the frequency."""
    match = re.search(r"\] ?\(([A-Za-z ]+)(?:[,:][^()]*)?\)$", heading)
    return frequency_named(match[1]) if match else None


def allows_blanks(headings: Sequence[str], position: int) -> bool:
    """A cell is blank where its value is reported less often than its neighbours."""
    own = frequency_of(headings[position])
    return len(headings) > 2 and (
        own == "detailed"
        or any(frequency_of(it) != own or ":" in it.rpartition("(")[2] for it in headings[1:])
    )


class Calendar:
    """Follows the dates of one environment."""

    def __init__(self) -> None:
        self.day_count = self.month_count = 0
        self._stamp = self._time = ""
        self._day: date | None = None

    @property
    def is_longer_than_a_design_day(self) -> bool:
        return self.day_count > 1 or self.month_count > 1

    def goes_on_to(self, stamp: str) -> bool:
        """Takes the next row's date, unless a new environment starts there."""
        last, months = self._day, _MONTHS.split()
        if (match := _DAY.fullmatch(stamp)) and (day := _day(int(match[1]), int(match[2]))):
            time = match[3] or ""
            is_same_day = day == last and time >= self._time and stamp != self._stamp[:5]
            if last and not is_same_day and not _is_next_day(last, day):
                return False
            self.day_count += day != last
            self._day, self._time = day, time
        elif stamp in months:
            day = date(_LEAP_YEAR, months.index(stamp) + 1, 1)
            # A December on its own is a winter design day, if January follows.
            is_new_year = day.month == 1 and self.month_count == 1
            if last and (day.month != last.month % 12 + 1 or is_new_year):
                return False
            self.month_count, self._day = self.month_count + 1, day
        elif days := re.fullmatch(r"(?i)(?:simdays=\s*(\d{1,9})|simulation|run ?period)", stamp):
            if self._stamp:
                return False
            self.day_count = int(days[1] or 0)
        self._stamp = stamp
        return True

    def same_day_bytes(self, stamp: str) -> int:
        """The length of the date, if the rows that share it need not be looked at one by one."""
        is_same = self.day_count > 1 and stamp[:5] == self._stamp[:5] and stamp[5:]
        return len("12/31") if is_same else 0


def run_periods(
    source: Source, calendars: Sequence[Calendar], heading: str, query: Query
) -> Sequence[int]:
    """Which of a file's environments to read."""
    everything, known = range(len(calendars)), environments.listed_beside(source)
    if query.period is None and len({each.is_run_period for each in known}) == 1:
        return everything
    if len(known) == len(calendars):
        return environments.chosen(known, query.period or "all")
    if query.period in (None, "all"):
        # A year's value is written in a run period only.
        if query.take == "last" or frequency_of(heading) == "annual":
            return everything
        are_long = [each.is_longer_than_a_design_day for each in calendars]
        if not known and (are_long[1:] == [] or (are_long[-1] and not any(are_long[:-1]))):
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
    following = (last + timedelta(days=1)).replace(year=_LEAP_YEAR)
    return day == following or (following.month, following.day, day.month, day.day) == (2, 29, 3, 1)
