"""`bldopt size`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from bldopt import frame
from bldopt.cli import frame_summary
from bldopt.cli.options import AsJson, Force, ModelFile, Quiet, Threads, load_frame, to_json
from bldopt.cli.terminal import EXIT_INFEASIBLE, EXIT_INTERRUPTED, progress_line, say, tell
from bldopt.frame.sizing import MAX_ITERATIONS, METHODS, PATIENCE, STARTS


def size(
    source: ModelFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the sized model.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(METHODS)}.")] = "auto",
    start: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(STARTS)}.")] = "auto",
    max_analyses: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most designs to solve in all.")
    ] = None,
    max_iterations: Annotated[
        int, typer.Option(min=1, metavar="N", help="The most designs to solve from one start.")
    ] = MAX_ITERATIONS,
    patience: Annotated[
        int, typer.Option(min=1, metavar="N", help="End a start after N designs with no gain.")
    ] = PATIENCE,
    as_json: AsJson = False,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """The lightest sections that meet the limits. Ctrl-C keeps the best design so far."""
    began = time.perf_counter()
    model = load_frame(source, output, force)
    with progress_line(is_wanted=not quiet) as show:
        try:
            sizing = frame.size(
                model,
                method,
                start=start,
                max_analyses=max_analyses,
                max_iterations=max_iterations,
                patience=patience,
                threads=threads,
                callback=lambda progress: show(frame_summary.progress(progress, model)),
            )
        except frame.SizingInterrupted as interruption:
            sizing = interruption.sizing

    # The result is printed first, so that it survives a file that cannot be written.
    try:
        if as_json:
            print(to_json(sizing.to_dict()), end="")
        elif not quiet:
            frame_summary.show_sizing(model, sizing, time.perf_counter() - began)
    finally:
        if output:
            sizing.model.save(output)
    if not (as_json or quiet):
        say()
        say(f"Wrote {output}" if output else "Add -o FILE to write the sized model.")
    if not sizing.feasible:
        tell(f"{source}: {frame_summary.shortfall(sizing)}")
    if sizing.interrupted:
        tell("interrupted: the result is the best design so far")
        raise typer.Exit(EXIT_INTERRUPTED)
    raise typer.Exit(0 if sizing.feasible else EXIT_INFEASIBLE)
