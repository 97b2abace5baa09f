"""`bldopt run`."""

import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bldopt.base.suffixes import CSV, HTML, JSON
from bldopt.cli.delivery import deliver, even_if_cut_short, finish
from bldopt.cli.options import AsJson, Force, JsonOutput, Quiet, Report, Scheduler, Workers
from bldopt.cli.outputs import check_files
from bldopt.cli.studies import Folder, failures_shown, journal_folder, load_study
from bldopt.cli.terminal import progress_line, say, show_table

if TYPE_CHECKING:
    from bldopt.study import Result

_STUDYS = "the study's"


def run(
    source: Annotated[str, typer.Argument(metavar="STUDY", help="A TOML file, or example:cabin.")],
    output: JsonOutput = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write every design here too, as CSV."),
    ] = None,
    report: Report = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="auto, rbf, hooke-jeeves, pso, ...", show_default=_STUDYS
        ),
    ] = None,
    max_evals: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="The most designs, earlier runs' too.", show_default=_STUDYS
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="The same seed gives the same result.", show_default=_STUDYS
        ),
    ] = None,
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
    from bldopt.study import optimize, wording

    began = time.perf_counter()
    study = load_study(source).with_search(method, max_evals, seed)
    check_files([(output, JSON), (history, CSV), (report, HTML)], [source, *study.sources], force)
    with failures_shown(source), progress_line(is_wanted=not quiet) as show:
        result = even_if_cut_short(
            optimize,
            study,
            journal_folder(source, folder),
            workers=workers,
            scheduler=scheduler,
            keep=keep,
            retry_failed=retry_failed,
            callback=lambda trials: show(wording.progress(trials, study.sign)),
        )
    summary = partial(_show, result, time.perf_counter() - began)
    others = [(history, result.write_history)]
    is_delivered = deliver(result, None if quiet else summary, as_json, output, report, others)
    finish(source, result, wording.shortfall, is_delivered)


def _show(result: "Result", seconds: float) -> None:
    from bldopt.study import wording

    if result.study.title:
        say(result.study.title)
    say(f"{wording.effort(result)} {seconds:.1f} s in all.")
    for heading, values in (("variable", result.variables), ("output", result.outputs)):
        show_table([heading, ">value"], ([name, wording.shown(it)] for name, it in values.items()))
    if result.checks:
        rows = (
            [it.constraint, wording.check_text(it), "holds" if it.holds else "BROKEN"]
            for it in result.checks
        )
        show_table(["constraint", "here", ""], rows)
    say()
    say(f"{wording.goal(result)}: {wording.shown(result.objective)}")
    say(f"The journal, history.csv and the best design's input files are in {result.folder}")
