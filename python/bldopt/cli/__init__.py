"""The `bldopt` command: one short module for each subcommand."""

import io
import logging
import sys
import warnings
from typing import Annotated

import typer

from bldopt import InputError, ModelWarning, __version__
from bldopt.cli import (
    analyze,
    assess,
    convert,
    daylight,
    decide,
    examples,
    layout,
    run,
    sections,
    simulate,
    size,
)
from bldopt.cli.terminal import EXIT_BAD_INPUT, tell

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(analyze.analyze)
app.command()(size.size)
app.command()(convert.convert)
app.command()(simulate.simulate)
app.command()(decide.decide)
app.command()(layout.layout)
app.command()(daylight.daylight)
app.command()(run.run)
app.command()(assess.assess)
app.command()(sections.sections)
app.command()(examples.examples)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"bldopt {__version__}")
        raise typer.Exit


@app.callback()
def _bldopt(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Analyse and optimise buildings. Try: bldopt size example:portal"""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that cannot show a name must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    # The commands print a model's warnings themselves.
    warnings.simplefilter("ignore", ModelWarning)
    # Dask logs a traceback for each lost connection, which the commands report in a line.
    logging.getLogger("distributed.client").disabled = True
    try:
        app(prog_name="bldopt")
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(EXIT_BAD_INPUT)
