"""`bldopt size`."""

import time
from functools import partial
from typing import Annotated

import typer

from bldopt import frame
from bldopt.cli import frame_files
from bldopt.cli.delivery import File, end_search, hand_over
from bldopt.cli.frame_files import Code, Combinations, Ignore, ModelFile, Order, Schedule
from bldopt.cli.options import AsJson, Force, Quiet, Report, Seed, Threads, print_parts
from bldopt.cli.summaries import frame as frame_summary
from bldopt.cli.terminal import progress_line, say, tell
from bldopt.frame.formats.dispatch import check_destination
from bldopt.frame.sizing.run import MAX_ITERATIONS, METHODS, PATIENCE, STARTS


def size(
    source: ModelFile,
    output: Annotated[
        # Not a Path, which would drop the slash that asks for a folder.
        str | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the sized model: .json, .xlsx or folder/."
        ),
    ] = None,
    code: Code = None,
    order: Order = None,
    combinations: Combinations = False,
    report: Report = None,
    schedule: Schedule = None,
    ignore: Ignore = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(METHODS)}.")] = "auto",
    start: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(STARTS)}.")] = "auto",
    seed: Seed = 0,
    effort: Annotated[
        float, typer.Option(metavar="FACTOR", help="Search this many times as long (auto).")
    ] = 1.0,
    max_analyses: Annotated[
        int | None,
        typer.Option(
            "--max-analyses",
            "--max-evals",
            min=1,
            metavar="N",
            help="The most designs to solve in all.",
        ),
    ] = None,
    max_iterations: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="The most designs to solve from one start.",
            show_default=f"{MAX_ITERATIONS} for fcd",
        ),
    ] = None,
    patience: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="End a start after N designs with no gain.",
            show_default=f"{PATIENCE} for fcd",
        ),
    ] = None,
    as_json: AsJson = False,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """The lightest sections that meet the limits. Ctrl-C keeps the best design so far."""
    began = time.perf_counter()
    model = frame_files.load_frame(source, ignore, code, order)
    frame_files.check_outputs(source, output, report, schedule, force)
    if output:
        check_destination(output)
    with progress_line(is_wanted=not quiet) as show:
        sizing = frame.size(
            model,
            method,
            start=start,
            max_analyses=max_analyses,
            max_iterations=max_iterations,
            patience=patience,
            seed=seed,
            effort=effort,
            threads=threads,
            callback=lambda progress: show(frame_summary.progress(progress, model)),
        )

    def show_result() -> None:
        if as_json:
            print_parts(sizing.iter_json(combinations=combinations))
        elif not quiet:
            frame_summary.show_sizing(model, sizing, time.perf_counter() - began, combinations)

    files: list[File] = [
        (output, partial(frame_files.save_model, sizing.model)),
        *frame_files.extras(sizing, report, schedule),
    ]
    is_delivered = hand_over(show_result, files, list_files=not (as_json or quiet))
    if not (as_json or quiet or output):
        say("Add -o FILE to write the sized model.")
    frame_summary.warn(source, sizing.analysis)
    if not sizing.feasible:
        tell(f"{source}: {frame_summary.shortfall(sizing)}")
    if sizing.status == "interrupted":
        tell("interrupted: the result is the best design so far")
    if sizing.status == "out_of_memory":
        tell("out of memory: the result is the best design so far")
    end_search(sizing, is_delivered)
