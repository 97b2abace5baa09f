"""A building's simulated year."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from bldopt import _core
from bldopt.base.files import FilePath, write_atomically
from bldopt.base.suffixes import CSV, check_suffix
from bldopt.base.timing import phase
from bldopt.errors import InputError
from bldopt.inputs.arguments import require, thread_count
from bldopt.thermal.building import Building
from bldopt.thermal.hourly import Hourly, as_csv
from bldopt.weather.calendar import hour_ending
from bldopt.weather.year import Weather, as_weather

if TYPE_CHECKING:
    from bldopt._core import SimulatedYear

RESULT_KIND = "building-result"
RESULT_VERSION = 1


class ZoneYear(NamedTuple):
    """Air temperatures and peaks are of hourly means."""

    min_c: float
    max_c: float
    mean_c: float
    heating_kwh: float
    cooling_kwh: float
    peak_heating_kw: float
    peak_cooling_kw: float
    unmet_hours: float
    """The time in which the plant was too small to hold its set point."""


class Year:
    """What `simulate` returns. Loads are sensible heat, given to the air or taken from it."""

    def __init__(self, building: Building, weather: Weather, native: "SimulatedYear") -> None:
        self.building = building
        self.weather = weather
        self._native = native
        self.heating_kwh, self.peak_heating_kw, self._peak_heating_hour = native["heating"]
        self.cooling_kwh, self.peak_cooling_kw, self._peak_cooling_hour = native["cooling"]
        self.warm_up_days = native["warm_up_days"]

    @cached_property
    def zones(self) -> dict[str, ZoneYear]:
        rows = zip(self.building.zone_ids, self._native["zones"], strict=True)
        return {
            zone: ZoneYear(low, high, mean, heat[0], cool[0], heat[1], cool[1], unmet)
            for zone, (heat, cool, low, high, mean, unmet) in rows
        }

    @property
    def peak_heating_at(self) -> str | None:
        """The end of the peak's hour, such as `31 Dec 24:00`."""
        return self._stamp(self._peak_heating_hour) if self.peak_heating_kw else None

    @property
    def peak_cooling_at(self) -> str | None:
        return self._stamp(self._peak_cooling_hour) if self.peak_cooling_kw else None

    @property
    def balance_kwh(self) -> dict[str, float]:
        """Heat into the building by each way; a loss is negative. They add up to zero."""
        return dict(self._native["balance_kwh"])

    @property
    def balance_error(self) -> float:
        """What the balance leaves over, as a share of the heat that passed through."""
        terms = self.balance_kwh.values()
        return abs(math.fsum(terms)) / max(math.fsum(map(abs, terms)) / 2, 1.0)

    @property
    def incident_kwh_m2(self) -> dict[str, float]:
        """Sunlight on the outside of each surface."""
        return dict(zip(self.building.surface_ids, self._native["incident_kwh_m2"], strict=True))

    @property
    def transmitted_kwh(self) -> dict[str, float]:
        """Sunlight through each window."""
        return dict(zip(self.building.window_ids, self._native["transmitted_kwh"], strict=True))

    @property
    def hourly(self) -> Hourly:
        if self._native["hourly"] is None:
            raise InputError("this year kept no hourly values; simulate it with hourly=True")
        return Hourly(*(it.reshape(self.weather.hours, -1) for it in self._native["hourly"]))

    @property
    def monthly_kwh(self) -> dict[str, list[float]]:
        """Twelve sums of heating, and of cooling."""
        return dict(
            zip(("heating", "cooling"), map(list, self._native["monthly_kwh"]), strict=True)
        )

    @property
    def warnings(self) -> list[str]:
        """The building's and the weather's."""
        return [*self.building.warnings, *self.weather.warnings]

    @phase("writing")
    def write_hourly(self, path: FilePath) -> None:
        """Write every zone's hourly values as CSV, atomically."""
        check_suffix(path, CSV)
        write_atomically(path, as_csv(self.hourly, self.building.zone_ids, self.weather))

    def to_dict(self) -> dict[str, Any]:
        """What `bldopt simulate --json` prints."""
        return {
            "kind": RESULT_KIND,
            "version": RESULT_VERSION,
            "title": self.building.title,
            "weather": self.weather.to_dict(),
            "heating_kwh": self.heating_kwh,
            "cooling_kwh": self.cooling_kwh,
            "peak_heating_kw": self.peak_heating_kw,
            "peak_cooling_kw": self.peak_cooling_kw,
            "peak_heating_at": self.peak_heating_at,
            "peak_cooling_at": self.peak_cooling_at,
            "zones": {name: zone._asdict() for name, zone in self.zones.items()},
            "monthly_kwh": self.monthly_kwh,
            "balance_kwh": self.balance_kwh,
            "balance_error": self.balance_error,
            "incident_kwh_m2": self.incident_kwh_m2,
            "transmitted_kwh": self.transmitted_kwh,
            "warm_up_days": self.warm_up_days,
            "warnings": self.warnings,
        }

    def _stamp(self, hour: int) -> str:
        return hour_ending(hour, self.weather.hours)

    def __repr__(self) -> str:
        return f"<Year: heating {self.heating_kwh:.0f} kWh, cooling {self.cooling_kwh:.0f} kWh>"


@phase("simulation")
def simulate(
    building: Building, weather: Weather | FilePath | None = None, *, hourly: bool = True
) -> Year:
    """A year of heating, cooling and temperatures; by default in the weather its file names."""
    require(building, Building, "thermal.load")
    year = as_weather(weather, building.weather)
    return Year(building, year, building._native.simulate(year._native, hourly))


@phase("simulation")
def simulate_many(
    buildings: Iterable[Building],
    weather: Weather | FilePath,
    *,
    hourly: bool = False,
    threads: int | None = None,
) -> list[Year]:
    """As `simulate` for each, in one call. The results are the same for any number of threads."""
    designs = list(buildings)
    for building in designs:
        require(building, Building, "thermal.load")
    climate, natives = as_weather(weather), [building._native for building in designs]
    years = _core.simulate_many(natives, climate._native, hourly, thread_count(threads))
    return [Year(building, climate, year) for building, year in zip(designs, years, strict=True)]
