"""`bldopt analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from bldopt import frame
from bldopt.cli import frame_summary
from bldopt.cli.options import AsJson, Force, ModelFile, Quiet, Threads, load_frame, to_json
from bldopt.cli.terminal import tell
from bldopt.files import write_atomically


def analyze(
    source: ModelFile,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the full result as JSON."),
    ] = None,
    as_json: AsJson = False,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Displacements, forces and utilisation of a frame."""
    model = load_frame(source, output, force)
    if unsized := model.members_without_section:
        tell(
            f"warning: {source}: members with no section take their group's largest: "
            + frame_summary.some_of(unsized)
        )
    analysis = frame.Solver(model, threads).analyze()
    text = to_json(analysis.to_dict()) if output or as_json else ""
    if output:
        write_atomically(output, text)
    if as_json:
        print(text, end="")
    elif not quiet:
        frame_summary.show_analysis(analysis)
