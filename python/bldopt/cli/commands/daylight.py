"""`bldopt daylight`."""

import os
import re
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bldopt import examples
from bldopt.base.files import check_writable
from bldopt.base.suffixes import DATABASE, HTML, JSON, check_suffix
from bldopt.cli.delivery import deliver, even_if_cut_short, finish
from bldopt.cli.options import AsJson, Force, JsonOutput, Quiet, Report, Scheduler, Threads, Workers
from bldopt.cli.outputs import check_apart, check_files
from bldopt.cli.terminal import progress_line, say, show_table, tell
from bldopt.cli.weather_files import WeatherFile, load_weather
from bldopt.errors import InputError

if TYPE_CHECKING:
    from bldopt.daylight import Result, Trial

_STUDYS = "the study's"


def daylight(
    source: Annotated[
        str, typer.Argument(metavar="STUDY", help="A TOML file, or example:louvres.")
    ],
    weather: WeatherFile = None,
    output: JsonOutput = None,
    report: Report = None,
    alpha: Annotated[
        float | None,
        typer.Option(
            metavar="0..1", help="The weight of daylight against glare.", show_default=_STUDYS
        ),
    ] = None,
    angles: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...", help="Simulate these angles, in degrees, and do not search."
        ),
    ] = None,
    fidelity: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="both qualities, or only high or low.", show_default=_STUDYS
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="rbf, or the paper's gutmann.", show_default=_STUDYS),
    ] = None,
    max_evals: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="The most designs to try; 0 picks the best stored one."
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="The same seed gives the same result.", show_default=_STUDYS
        ),
    ] = None,
    store: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Where simulations are kept.", show_default="STUDY.simulations.db"
        ),
    ] = None,
    no_store: Annotated[
        bool, typer.Option("--no-store", help="Keep and reuse no simulation.")
    ] = False,
    as_json: AsJson = False,
    threads: Threads = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Louvre angles for daylight without glare, by Radiance. Ctrl-C keeps the best so far."""
    from bldopt.daylight import evaluate, load, optimize, wording

    began = time.perf_counter()
    study = load(source)
    for warning in study.warnings:
        tell(f"warning: {source}: {warning}")
    search = {"fidelity": fidelity, "method": method, "max_evals": max_evals, "seed": seed}
    study = study.with_changes(objective={"alpha": alpha}, search=search)
    year = load_weather(weather, study.weather, source)
    kept = _store(source, store, no_store)
    inputs = [source, None if year.is_synthetic else year.source]
    check_files([(output, JSON), (report, HTML)], inputs, force)
    if kept:  # It may be one that can only be read.
        check_apart([output, report, kept], inputs, force)
        check_suffix(kept, DATABASE)
    if angles is not None:
        result = evaluate(
            study, _read_angles(angles), year, store=kept, threads=threads, scheduler=scheduler
        )
    else:
        with progress_line(is_wanted=not quiet) as show:
            trials: list[Trial] = []
            result = even_if_cut_short(
                optimize,
                study,
                year,
                store=kept,
                threads=threads,
                workers=workers,
                scheduler=scheduler,
                callback=lambda trial: (trials.append(trial), show(wording.progress(trials))),  # type: ignore[func-returns-value]
            )

    summary = partial(_show, result, time.perf_counter() - began, kept)
    is_delivered = deliver(result, None if quiet else summary, as_json, output, report)
    finish(source, result, wording.shortfall, is_delivered)


def _store(source: str, named: Path | None, is_unwanted: bool) -> Path | None:
    """By default beside the study; an example's is in the working folder."""
    if named and is_unwanted:
        raise InputError("--store and --no-store: give only one")
    if named or is_unwanted:
        return named
    path = examples.beside(source, ".simulations.db")
    try:
        if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
            check_writable(path)
    except InputError as error:
        tell(f"warning: {error}, so no simulation is kept; name another place with --store")
        return None
    return path


def _read_angles(text: str) -> list[float]:
    try:
        return [float(word) for word in re.findall(r"[^\s,;\[\]°]+", text)]
    except ValueError:
        raise InputError(
            f"--angles: expected numbers such as 90,45,120, not {text!r:.80}"
        ) from None


def _show(result: "Result", seconds: float, store: Path | None) -> None:
    from bldopt.daylight import wording

    study, measures = result.study, result.measures
    if study.title:
        say(study.title)
    say(f"Weather: {result.weather.description}")
    say(f"{wording.effort(result)} {seconds:.1f} s in all.")
    if store and not result.unkept:
        say(f"Simulations are kept in {store}")
    angles = zip(study.groups, result.angles_deg, strict=True)
    show_table(
        ["group", ">angle (0 closed, 180 open)"], ([name, f"{deg:g}"] for name, deg in angles)
    )
    say()
    say(f"Objective: {measures.objective:.4f} (alpha {study.objective.alpha:g}; more is better)")
    say(f"Useful daylight U: {measures.udi:.1%} {wording.useful(study)}")
    say(f"Freedom from glare G: {measures.glare:.1%} ({wording.GLARE})")
    say(f"Intolerable glare: {measures.intolerable_share:.1%} {wording.allowance(study)}")
