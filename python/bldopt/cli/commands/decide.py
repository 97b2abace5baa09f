"""`bldopt decide` makes the early design decisions of an office, under requirements."""

import time
from functools import partial
from typing import Annotated

import typer

from bldopt import thermal
from bldopt.cli import options
from bldopt.cli.delivery import check_outputs, deliver, finish, json_writer, report_writer
from bldopt.cli.options import AsJson, Force, JsonOutput, Quiet, Report, Threads
from bldopt.cli.summaries import office as summary
from bldopt.cli.terminal import progress_line, warn
from bldopt.cli.weather_files import WeatherFile, file_of, load_weather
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
        int | None, options.front_points_flag("The most points on it.", str(FRONT_POINTS))
    ] = None,
    method: Annotated[
        str | None, options.method_flag("auto, or the thesis's gfsqpf.", default="auto")
    ] = None,
    max_evals: Annotated[
        int | None, options.max_evals_flag("The most designs to evaluate in all.")
    ] = None,
    seed: Annotated[int | None, options.seed_flag(default="0")] = None,
    as_json: AsJson = False,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Office design decisions under requirements. Ctrl-C keeps the best design so far."""
    began = time.perf_counter()
    problem = thermal.load_problem(source)
    warn(source, problem.warnings)
    year = load_weather(weather, problem.weather, source)
    writers = [json_writer(output), report_writer(report)]
    check_outputs(writers, [source, file_of(year)], force)

    with progress_line(is_wanted=not quiet) as show_progress:
        decision = thermal.decide(
            problem,
            year,
            method=method,
            pareto=pareto,
            front_points=front_points,
            max_evals=max_evals,
            seed=seed,
            threads=threads,
            callback=lambda count: show_progress(f"{count:,} designs evaluated"),
        )

    show = partial(summary.show, seconds=time.perf_counter() - began)
    is_delivered = deliver(decision, writers, show, as_json=as_json, quiet=quiet)
    finish(source, decision, wording.shortfall, is_delivered)
