"""The dates of a weather year's hours. Hours count from zero, and are named by their end."""

from datetime import date, timedelta

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def dates(year_h: int) -> list[date]:
    """The days of a year with this many hours. The year's number means nothing."""
    first = date(2000 if year_h == 366 * 24 else 2001, 1, 1)
    return [first + timedelta(day) for day in range(year_h // 24)]


def hour_ending(hour: int, year_h: int) -> str:
    day = dates(year_h)[hour // 24]
    return f"{day.day} {MONTHS[day.month - 1]} {hour % 24 + 1:02}:00"
