"""Weather, a year of heating and cooling, and design decisions for an office."""

from bldopt.thermal.building import Building, load
from bldopt.thermal.decisions import Decision, Problem, decide, load_problem
from bldopt.thermal.hourly import Hourly
from bldopt.thermal.office import Office
from bldopt.thermal.prices import PriceFit, fit_prices
from bldopt.thermal.weather import Weather, read_weather
from bldopt.thermal.year import Year, ZoneYear, simulate, simulate_many

__all__ = [
    "Building",
    "Decision",
    "Hourly",
    "Office",
    "PriceFit",
    "Problem",
    "Weather",
    "Year",
    "ZoneYear",
    "decide",
    "fit_prices",
    "load",
    "load_problem",
    "read_weather",
    "simulate",
    "simulate_many",
]
