"""The weather of the commands that need it."""

from typing import Annotated

import typer

from bldopt import _core
from bldopt.cli.terminal import tell
from bldopt.errors import InputError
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
    """The weather of `--weather`, or else the one that the input `source` names."""
    if given == "":
        raise InputError("--weather is empty; give an EPW file or synthetic:NAME")
    if given is not None:
        weather = read_weather(given)
    elif named_in_file is not None:
        try:
            weather = read_weather(named_in_file)
        except InputError as error:
            raise InputError(f"{source}: weather: {error}") from error
    else:
        raise InputError(
            f'{source}: names no weather; add --weather FILE.epw, or weather = "FILE.epw" at the '
            f"top of the file. To try without one, use synthetic:NAME for one of {_NAMES}"
        )
    for warning in weather.warnings:
        tell(f"warning: {weather.source}: {warning}")
    if weather.is_synthetic:
        tell(f"note: the weather is {weather.description}; for a real year add --weather FILE.epw")
    return weather
