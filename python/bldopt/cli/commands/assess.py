"""`bldopt assess`."""

import os
import re
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bldopt.base.suffixes import HTML, JSON
from bldopt.cli.delivery import deliver, even_if_cut_short, finish
from bldopt.cli.options import AsJson, Force, JsonOutput, Quiet, Report, Scheduler, Workers
from bldopt.cli.outputs import check_files
from bldopt.cli.studies import Folder, failures_shown, journal_folder, load_study
from bldopt.cli.terminal import progress_line, say, show_table, tell
from bldopt.cli.weather_files import WeatherFile, load_weather
from bldopt.errors import InputError

if TYPE_CHECKING:
    from bldopt.study import Assessment, Study

_NAME = "assess"


def assess(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[STUDY]", help="Your own study, in place of the six problems."),
    ] = None,
    output: JsonOutput = None,
    report: Report = None,
    problems: Annotated[
        str | None, typer.Option(metavar="1,2,...", help="Which of the six.", show_default="all")
    ] = None,
    energyplus: Annotated[
        bool, typer.Option("--energyplus", help="Simulate them by EnergyPlus, which takes hours.")
    ] = False,
    weather: WeatherFile = None,
    methods: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...", help="To compare.", show_default="the paper's four, and auto"
        ),
    ] = None,
    properties_only: Annotated[
        bool, typer.Option("--properties-only", help="Sample and recommend, but run no method.")
    ] = False,
    repeats: Annotated[
        int, typer.Option(min=1, metavar="N", help="Runs of each method, each with the next seed.")
    ] = 6,
    max_evals: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Of one run.", show_default="the study's, or 300"),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(min=3, metavar="N", help="Points on a sampled line.", show_default="41 or 21"),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The first.", show_default="1")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    folder: Folder = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Find a problem's properties, and compare methods on it; by default on six of a building."""
    from bldopt.study.assessment import run
    from bldopt.study.assessment.problems import BUDGET

    began, description = time.perf_counter(), ""
    if properties_only and methods:
        raise InputError("--methods and --properties-only: give only one")
    names = (
        () if properties_only else run.METHODS if methods is None else _words(methods, "--methods")
    )
    if source is not None:
        if problems or energyplus or weather is not None:
            raise InputError("--problems, --energyplus and --weather are for the six problems only")
        studies, folder = {1: load_study(source)}, journal_folder(source, folder)
        inputs = [source, *map(str, studies[1].sources)]
    else:
        studies, description = _standard_problems(problems, weather, energyplus)
        inputs = [weather] if weather and os.path.isfile(weather) else []  # noqa: PTH113
        folder = folder or (Path("assess.run") if energyplus else None)
        if not (energyplus or workers or scheduler):
            workers = os.cpu_count()
    check_files([(output, JSON), (report, HTML)], inputs, force)
    if folder and not quiet:
        budgets = sum(max_evals or each.search.max_evals or BUDGET for each in studies.values())
        tell(f"note: simulations are kept in {folder}, and the same command resumes")
        if most := budgets * len(names) * repeats:
            tell(f"note: the runs may take up to {most:,}; see --repeats, --methods, --max-evals")
    with failures_shown(source), progress_line(is_wanted=not quiet) as show:
        result = even_if_cut_short(
            run.assess,
            {key: each.with_search(None, max_evals, seed) for key, each in studies.items()},
            folder,
            methods=names,
            repeats=repeats,
            samples=samples,
            workers=workers,
            scheduler=scheduler,
            callback=lambda number, count: show(f"problem {number}: {count:,} simulations"),
        )
    result = replace(result, description=description)
    summary = partial(_show, result, time.perf_counter() - began)
    is_delivered = deliver(result, None if quiet else summary, as_json, output, report)
    finish(source or _NAME, result, lambda _: "no design met every constraint", is_delivered)


def _words(text: str, flag: str) -> list[str]:
    if not (words := re.findall(r"[^\s,;]+", text)):
        raise InputError(f"{flag}: is empty")
    return words


def _standard_problems(
    numbers: str | None, weather: str | None, energyplus: bool
) -> tuple[dict[int, "Study"], str]:
    from bldopt.study.assessment.problems import DEFAULT_WEATHER, NUMBERS, standard_problem

    known = {str(number): number for number in NUMBERS}
    words = known if numbers is None else _words(numbers, "--problems")
    if not known.keys() >= set(words):
        raise InputError(f"--problems: expected numbers from 1 to 6, not {numbers!r:.80}")
    year = load_weather(weather, DEFAULT_WEATHER, _NAME)
    studies = {known[it]: standard_problem(known[it], year, energyplus=energyplus) for it in words}
    engine = "EnergyPlus" if energyplus else "bldopt's thermal engine"
    return (
        studies,
        f"The standard building in {engine}, in kWh/m2 a year. Weather: {year.description}",
    )


def _show(result: "Assessment", seconds: float) -> None:
    from bldopt.study.assessment import tables

    if result.description:
        say(result.description)
    count = sum(each.evaluations for each in result.problems)
    count += result.unfinished.evaluations if result.unfinished else 0
    say(f"{count:,} designs in {seconds:.1f} s.")
    for table in tables.summaries(result):
        show_table(table.columns, table.rows)
        if table.note:
            say(table.note)
    for position, finding in enumerate(tables.findings(result)):
        if not position:
            say()
        say(finding)
