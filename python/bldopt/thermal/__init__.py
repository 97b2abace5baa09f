"""Weather, a year of heating and cooling, and design decisions for an office."""

from bldopt.thermal.weather import Weather, read_weather

__all__ = ["Weather", "read_weather"]
