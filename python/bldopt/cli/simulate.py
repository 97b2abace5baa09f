"""`bldopt simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from bldopt import InputError, thermal
from bldopt.cli import year_summary
from bldopt.cli.delivery import write_report
from bldopt.cli.options import AsJson, Force, Quiet, Report, Threads, to_json
from bldopt.cli.outputs import check_files
from bldopt.cli.terminal import show_written, tell
from bldopt.cli.weather_files import WeatherFile, load_weather
from bldopt.files import write_atomically

_OTHER_TABLES = (".xlsx", ".xls", ".ods", ".tsv")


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
    check_files([output, hourly, report], inputs, force)
    for path in (output, hourly):
        if path and path.suffix.lower() in _OTHER_TABLES:
            raise InputError(f"{path}: the hours are written as CSV; end the name in .csv")
    is_table = output is not None and output.suffix.lower() == ".csv"
    tables = [path for path in (output if is_table else None, hourly) if path]

    year = thermal.simulate(building, climate, hourly=bool(tables or report))
    text = to_json(year)
    if as_json:
        print(text, end="")
    elif not quiet:
        year_summary.show(year)
    if output and not is_table:
        write_atomically(output, text)
    for path in tables:
        year.write_hourly(path)
    if report:
        write_report(year, report)
    if not (as_json or quiet):
        show_written(output, hourly, report)
