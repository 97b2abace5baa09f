"""Prints the result of `bldopt simulate` for a person."""

from bldopt.cli.terminal import say, show_table
from bldopt.thermal import Year
from bldopt.thermal.wording import ZONE_COLUMNS, format_energy, format_power, unmet_notice

_MOST_ZONES = 30


def show(year: Year) -> None:
    """Print the building's loads and their peaks, and a row for each zone."""
    if year.building.title:
        say(year.building.title)
    say(f"Weather: {year.weather.description}")
    say()
    for name, kwh, peak_kw, when in [
        ("Heating", year.heating_kwh, year.peak_heating_kw, year.peak_heating_at),
        ("Cooling", year.cooling_kwh, year.peak_cooling_kw, year.peak_cooling_at),
    ]:
        peak = f"peak {format_power(peak_kw)} kW in the hour to {when}"
        say(f"{name}: {format_energy(kwh)} kWh, {peak}" if when else f"{name}: none")
    zones = list(year.zones.items())
    show_table(
        ["zone", *(f">{column.short_title}" for column in ZONE_COLUMNS)],
        (
            [name, *(column.text(zone) for column in ZONE_COLUMNS)]
            for name, zone in zones[:_MOST_ZONES]
        ),
    )
    if len(zones) > _MOST_ZONES:
        say(f"and {len(zones) - _MOST_ZONES:,} more zones; --json and --report have them all")
    if notice := unmet_notice(year):
        say()
        say(f"Note: {notice}.")
