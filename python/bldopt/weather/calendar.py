"""The dates of a weather year's hours.

Hours are numbered from zero, and each is named by the time at which it ends.
"""

from datetime import date, timedelta

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def dates(year_h: int) -> list[date]:
    """Return the days of a year with this many hours, in an arbitrary common or leap year."""
    first = date(2000 if year_h == 366 * 24 else 2001, 1, 1)
    return [first + timedelta(day) for day in range(year_h // 24)]


def hour_ending(hour: int, year_h: int) -> str:
    """Return the time at which an hour of the year ends, such as `22 Jan 14:00`."""
    day = dates(year_h)[hour // 24]
    return f"{day.day} {MONTHS[day.month - 1]} {hour % 24 + 1:02}:00"
