"""Weather, a year of heating and cooling, and design decisions for an office."""

from bldopt.thermal.office import Office
from bldopt.thermal.prices import PriceFit, fit_prices
from bldopt.thermal.weather import Weather, read_weather

__all__ = ["Office", "PriceFit", "Weather", "fit_prices", "read_weather"]
