"""`bldopt decide`."""

import time
from functools import partial
from typing import Annotated

import typer

from bldopt import thermal
from bldopt.base.suffixes import HTML, JSON
from bldopt.cli.delivery import deliver, finish
from bldopt.cli.options import AsJson, Force, JsonOutput, Quiet, Report, Threads
from bldopt.cli.outputs import check_files
from bldopt.cli.summaries import office as office_summary
from bldopt.cli.terminal import progress_line, tell
from bldopt.cli.weather_files import WeatherFile, load_weather
from bldopt.thermal.office import wording
from bldopt.thermal.office.run import FRONT_POINTS


def decide(
    source: Annotated[
        str, typer.Argument(metavar="PROBLEM", help="A TOML file, or example:office-cost.")
    ],
    weather: WeatherFile = None,
    output: JsonOutput = None,
    report: Report = None,
    pareto: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Trace the front of two measures, such as C_con,Q_tot."),
    ] = None,
    front_points: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most points on it.", show_default=str(FRONT_POINTS)),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="auto, or the thesis's gfsqpf.", show_default="auto"),
    ] = None,
    max_evals: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most designs to evaluate in all.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="The same seed gives the same result.", show_default="0"
        ),
    ] = None,
    as_json: AsJson = False,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Office design decisions under requirements. Ctrl-C keeps the best design so far."""
    began = time.perf_counter()
    problem = thermal.load_problem(source)
    for warning in problem.warnings:
        tell(f"warning: {source}: {warning}")
    year = load_weather(weather, problem.weather, source)
    check_files(
        [(output, JSON), (report, HTML)],
        [source, None if year.is_synthetic else year.source],
        force,
    )
    with progress_line(is_wanted=not quiet) as show:
        decision = thermal.decide(
            problem,
            year,
            method=method,
            pareto=pareto,
            front_points=front_points,
            max_evals=max_evals,
            seed=seed,
            threads=threads,
            callback=lambda count: show(f"{count:,} designs evaluated"),
        )

    summary = partial(office_summary.show, decision, time.perf_counter() - began)
    is_delivered = deliver(decision, None if quiet else summary, as_json, output, report)
    finish(source, decision, wording.shortfall, is_delivered)
