"""`bldopt daylight` finds the angles of louvres that give daylight without glare."""

import os
import re
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bldopt import examples
from bldopt.base.files import check_writable
from bldopt.base.suffixes import DATABASE, check_suffix
from bldopt.cli import options
from bldopt.cli.delivery import (
    check_apart,
    check_outputs,
    deliver,
    even_if_cut_short,
    finish,
    json_writer,
    report_writer,
)
from bldopt.cli.options import (
    FROM_STUDY,
    AsJson,
    Force,
    JsonOutput,
    Quiet,
    Report,
    Scheduler,
    Threads,
    Workers,
)
from bldopt.cli.terminal import progress_line, tell, warn
from bldopt.cli.weather_files import WeatherFile, file_of, load_weather
from bldopt.errors import InputError

if TYPE_CHECKING:
    from bldopt.daylight import Trial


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
            metavar="0..1", help="The weight of daylight against glare.", show_default=FROM_STUDY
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
            metavar="NAME", help="both qualities, or only high or low.", show_default=FROM_STUDY
        ),
    ] = None,
    method: Annotated[
        str | None, options.method_flag("rbf, or the paper's gutmann.", FROM_STUDY)
    ] = None,
    max_evals: Annotated[
        int | None,
        options.max_evals_flag("The most designs to try; 0 picks the best stored one.", least=0),
    ] = None,
    seed: Annotated[int | None, options.seed_flag(FROM_STUDY)] = None,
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
    # `bldopt --help` loads every command, and should not wait for these.
    from bldopt.cli.summaries import daylight as summary
    from bldopt.daylight import evaluate, load, optimize, wording

    began = time.perf_counter()
    study = load(source)
    warn(source, study.warnings)
    settings = {"fidelity": fidelity, "method": method, "max_evals": max_evals, "seed": seed}
    study = study.with_changes(objective={"alpha": alpha}, search=settings)
    year = load_weather(weather, study.weather, source)
    store = _store_path(source, store, no_store)
    inputs, writers = [source, file_of(year)], [json_writer(output), report_writer(report)]
    check_outputs(writers, inputs, force)
    if store:
        # Unlike an output, a store need not be writable.
        check_apart([output, report, store], inputs, force)
        check_suffix(store, DATABASE)

    if angles is not None:
        result = evaluate(
            study, _read_angles(angles), year, store=store, threads=threads, scheduler=scheduler
        )
    else:
        with progress_line(is_wanted=not quiet) as show_progress:
            trials: list[Trial] = []

            def note_trial(trial: "Trial") -> None:
                trials.append(trial)
                show_progress(wording.progress(trials))

            search = partial(
                optimize,
                study,
                year,
                store=store,
                threads=threads,
                workers=workers,
                scheduler=scheduler,
                callback=note_trial,
            )
            result = even_if_cut_short(search)

    show = partial(summary.show, seconds=time.perf_counter() - began, store=store)
    is_delivered = deliver(result, writers, show, as_json=as_json, quiet=quiet)
    finish(source, result, wording.shortfall, is_delivered)


def _store_path(source: str, named: Path | None, is_unwanted: bool) -> Path | None:
    """Choose the store: by default beside the study or, for an example, in the working folder."""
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
