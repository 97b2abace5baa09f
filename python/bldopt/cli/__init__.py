"""The `bldopt` command.

Each subcommand is the function of that name in a module of `commands`. It reads its input, calls
the discipline, and hands the result to `delivery`. `summaries` prints the results for a person.
"""

import io
import logging
import signal
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

from bldopt._core import __version__
from bldopt.cli.profiling import with_profile
from bldopt.cli.terminal import EXIT_BAD_INPUT, tell
from bldopt.errors import InputError, ModelWarning

_COMPUTING = (
    "analyze",
    "size",
    "convert",
    "simulate",
    "decide",
    "layout",
    "daylight",
    "run",
    "assess",
)
_COMMANDS = (*_COMPUTING, "sections", "examples")


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"bldopt {__version__}")
        raise typer.Exit


def _bldopt(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Analyse and optimise buildings. Try: bldopt size example:portal"""


def _app(named: list[str]) -> typer.Typer:
    """Build the application. If a command is `named`, the others are left out and not imported."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_bldopt)
    for name in [name for name in named if name in _COMMANDS] or _COMMANDS:
        command = getattr(import_module(f"{__name__}.commands.{name}"), name)
        app.command()(with_profile(command) if name in _COMPUTING else command)
    return app


def _treat_termination_as_ctrl_c() -> None:
    """Let a batch system's time limit, or a closed terminal, leave the best design so far."""
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        # Under nohup, SIGHUP is ignored and must stay so.
        if number and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


def main() -> None:
    """Run the command that `sys.argv` names, and exit with its status."""
    _treat_termination_as_ctrl_c()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that cannot show a name must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    # The commands print a model's warnings themselves.
    warnings.simplefilter("ignore", ModelWarning)
    # Dask logs a traceback for each lost connection, which the commands report in a line.
    logging.getLogger("distributed.client").disabled = True
    try:
        _app(sys.argv[1:2])(prog_name="bldopt")
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(EXIT_BAD_INPUT)
    except MemoryError:
        tell("error: out of memory")
        sys.exit(EXIT_BAD_INPUT)
