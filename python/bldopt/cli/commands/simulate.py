"""`bldopt simulate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bldopt import thermal
from bldopt.base.suffixes import CSV, HTML, JSON
from bldopt.cli.delivery import deliver, require_delivered
from bldopt.cli.options import AsJson, Force, Quiet, Report, Threads
from bldopt.cli.outputs import check_files
from bldopt.cli.summaries import year as year_summary
from bldopt.cli.terminal import tell
from bldopt.cli.weather_files import WeatherFile, load_weather


def simulate(
    source: Annotated[
        str, typer.Argument(metavar="BUILDING", help="A TOML file, or example:house.")
    ],
    weather: WeatherFile = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the full result as JSON; a name that ends in .csv gets the hours.",
        ),
    ] = None,
    hourly: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write every zone's hourly values.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
    threads: Threads = None,  # One building takes one thread, which is within any limit.
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """A year of heating, cooling and temperatures."""
    building = thermal.load(source)
    for warning in building.warnings:
        tell(f"warning: {source}: {warning}")
    climate = load_weather(weather, building.weather, source)
    inputs = [source, None if climate.is_synthetic else climate.source]
    check_files([(output, JSON + CSV), (hourly, CSV), (report, HTML)], inputs, force)
    is_table = output is not None and output.suffix.lower() in CSV
    tables = [path for path in (output if is_table else None, hourly) if path]

    year = thermal.simulate(building, climate, hourly=bool(tables or report))
    summary = None if quiet else partial(year_summary.show, year)
    others = [(path, year.write_hourly) for path in tables]
    require_delivered(deliver(year, summary, as_json, None if is_table else output, report, others))
