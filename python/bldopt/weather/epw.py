"""Writes a year as an EPW file, so that another simulator can be given the same weather."""

import numpy as np

from bldopt.weather.calendar import dates
from bldopt.weather.year import Weather

# A `Weather` has no moisture, but the format needs some. These two figures agree near 20 C.
_DEW_POINT_DEPRESSION_K, _HUMIDITY_PERCENT = 5.0, 73


def as_epw(weather: Weather) -> str:
    """Return the text of an EPW file. Its humidity is made up, so it suits sensible loads only."""
    site, days = weather.site, dates(weather.hours)
    name = " ".join(site.name.replace(",", " ").split()) or "site"
    place = f"{site.latitude_deg},{site.longitude_deg},{site.utc_offset_h},{site.elevation_m}"
    lines = [
        f"LOCATION,{name},-,-,bldopt,999999,{place}",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        f"HOLIDAYS/DAYLIGHT SAVINGS,{'Yes' if len(days) > 365 else 'No'},0,0,0",
        "COMMENTS 1,Written by bldopt. The humidity is made up.",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Monday,1/1,12/31",
    ]
    columns = np.column_stack(
        [
            weather.dry_bulb_c,
            weather.pressure_pa,
            weather.sky_infrared_w_m2,
            weather.global_horizontal_w_m2,
            weather.direct_normal_w_m2,
            weather.diffuse_horizontal_w_m2,
            weather.wind_direction_deg,
            weather.wind_speed_m_s,
        ]
    )
    for hour, (air_c, pressure_pa, *radiation, direction, speed) in enumerate(columns.tolist()):
        day = days[hour // 24]
        # The runs of nines are the format's codes for values that are missing.
        lines.append(
            f"{day.year},{day.month},{day.day},{hour % 24 + 1},60,-,{air_c:.2f},"
            f"{air_c - _DEW_POINT_DEPRESSION_K:.2f},{_HUMIDITY_PERCENT},{pressure_pa:.0f},"
            f"9999,9999,{','.join(f'{each:.1f}' for each in radiation)},999999,999999,999999,9999,"
            f"{direction:.0f},{speed:.2f},5,5,9999,99999,9,999999999,999,0.999,0,99,999,0,1"
        )
    return "\n".join(lines) + "\n"
