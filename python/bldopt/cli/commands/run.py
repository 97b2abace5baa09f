"""`bldopt run` optimises a study over any simulation program."""

import time
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bldopt.base.suffixes import CSV
from bldopt.cli import options
from bldopt.cli.delivery import (
    Writer,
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
    Workers,
)
from bldopt.cli.studies import Folder, failures_shown, journal_folder, load_study
from bldopt.cli.terminal import progress_line


def run(
    source: Annotated[str, typer.Argument(metavar="STUDY", help="A TOML file, or example:cabin.")],
    output: JsonOutput = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write every design here too, as CSV."),
    ] = None,
    report: Report = None,
    method: Annotated[
        str | None, options.method_flag("auto, rbf, hooke-jeeves, pso, ...", FROM_STUDY)
    ] = None,
    max_evals: Annotated[
        int | None, options.max_evals_flag("The most designs, earlier runs' too.", FROM_STUDY)
    ] = None,
    seed: Annotated[int | None, options.seed_flag(FROM_STUDY)] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    folder: Folder = None,
    keep: Annotated[
        str,
        typer.Option(
            metavar="WHICH", help="The simulations' folders to keep: failed, all or none."
        ),
    ] = "failed",
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Forget the journal's failures.")
    ] = False,
    as_json: AsJson = False,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Optimise over any simulator. Ctrl-C keeps the best so far, and the same command resumes."""
    # These bring SciPy, which would slow `bldopt --help`.
    from bldopt.cli.summaries import study as summary
    from bldopt.study import Result, optimize, wording

    began = time.perf_counter()
    study = load_study(source).with_search(method, max_evals, seed)
    writers: list[Writer[Result]] = [
        json_writer(output),
        Writer(history, Result.write_history, CSV),
        report_writer(report),
    ]
    check_outputs(writers, [source, *study.sources], force)

    with failures_shown(source), progress_line(is_wanted=not quiet) as show_progress:
        search = partial(
            optimize,
            study,
            journal_folder(source, folder),
            workers=workers,
            scheduler=scheduler,
            keep=keep,
            retry_failed=retry_failed,
            callback=lambda trials: show_progress(wording.progress(trials, study.sign)),
        )
        result = even_if_cut_short(search)

    show = partial(summary.show, seconds=time.perf_counter() - began)
    is_delivered = deliver(result, writers, show, as_json=as_json, quiet=quiet)
    finish(source, result, wording.shortfall, is_delivered)
