"""Defines `--weather`, and loads the weather for the commands that need it."""

from typing import Annotated

import typer

from bldopt import _core
from bldopt.cli.terminal import tell, warn
from bldopt.errors import InputError, within, within_file
from bldopt.weather.year import Weather, read_weather

_NAMES = ", ".join(_core.Weather.synthetic_names())

WeatherFile = Annotated[
    str | None,
    typer.Option(
        "--weather",
        metavar="FILE",
        help=f"An EPW file (also .gz or .zip), or synthetic:NAME for one of {_NAMES}.",
        show_default="the input's",
    ),
]


def load_weather(given: str | None, named_in_file: str | None, source: str) -> Weather:
    """Load the weather of `--weather`, or else the one that the input `source` names."""
    if given == "":
        raise InputError("--weather is empty; give an EPW file or synthetic:NAME")
    if given is not None:
        weather = read_weather(given)
    elif named_in_file is not None:
        with within_file(source), within("weather", "weather"):
            weather = read_weather(named_in_file)
    else:
        raise InputError(
            f'{source}: names no weather; add --weather FILE.epw, or weather = "FILE.epw" at the '
            f"top of the file. To try without one, use synthetic:NAME for one of {_NAMES}"
        )
    warn(weather.source, weather.warnings)
    if weather.is_synthetic:
        tell(f"note: the weather is {weather.description}; for a real year add --weather FILE.epw")
    return weather


def file_of(weather: Weather | None) -> str | None:
    """Return the file that the weather was read from, which no output may replace."""
    return None if weather is None or weather.is_synthetic else weather.source
