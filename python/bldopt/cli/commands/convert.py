"""`bldopt convert` writes a frame model in another format."""

from pathlib import Path
from typing import Annotated

import typer

from bldopt import examples
from bldopt.cli.frame_files import Ignore, load_frame
from bldopt.cli.terminal import say, warn
from bldopt.errors import InputError
from bldopt.frame.formats import dispatch


def convert(
    source: Annotated[
        str,
        typer.Argument(
            metavar="IN", help="JSON, a workbook (ours or SAF), a folder of CSV, or example:NAME."
        ),
    ],
    target: Annotated[
        str, typer.Argument(metavar="OUT", help="A .json or .xlsx file, or a folder for CSV.")
    ],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT", help=f"{', '.join(dispatch.FORMATS)}.", show_default="by OUT's name"
        ),
    ] = None,
    saf: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a copy of this SAF workbook with IN's sections."),
    ] = None,
    ignore: Ignore = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Only warnings and errors.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Let OUT overwrite an input.")] = False,
) -> None:
    """A frame model between JSON, a workbook, CSV files and SAF."""
    output = Path(target)
    is_new_folder = not (output.suffix or output.exists())
    if not to and saf:
        to = "saf"
    elif not to:
        to = "csv" if is_new_folder else None
    chosen = dispatch.format_of(target, to)
    dispatch.check_destination(target, chosen)
    for given in filter(None, (examples.resolve(source), saf)):
        if not force and dispatch.would_overwrite(output, given):
            raise InputError(f"{target}: is an input; choose another name, or add --force")
    model = load_frame(source, ignore)
    losses = model.save(target, to=chosen, saf=saf)
    warn(target, losses)
    if not quiet:
        say(f"Wrote {target}")
