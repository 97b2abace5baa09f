"""How a search's result reaches the user: the terminal, its files and the exit status."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import typer

from bldopt.cli.options import to_json
from bldopt.cli.terminal import EXIT_INFEASIBLE, EXIT_INTERRUPTED, show_written, tell
from bldopt.files import write_atomically
from bldopt.phases import phase


def deliver(
    result: Any,
    show: Callable[[], None] | None,
    as_json: bool,
    output: Path | None,
    report: Path | None,
) -> None:
    """`show` prints the summary; it is None for a quiet command."""
    # The result is printed first, so that it survives a file that cannot be written.
    text = to_json(result) if output or as_json else ""
    try:
        if as_json:
            print(text, end="")
        elif show:
            show()
    finally:
        if output:
            write_atomically(output, text)
    if report:
        write_report(result, report)
    if show and not as_json:
        show_written(output, report)


@phase("report")
def write_report(result: Any, path: Path) -> None:
    from bldopt.report import write  # which brings plotly

    write(result, path)


def finish(source: str, result: Any, shortfall: Callable[[Any], str]) -> NoReturn:
    """`shortfall` says why a result is not feasible."""
    for warning in result.warnings:
        tell(f"warning: {source}: {warning}")
    if not result.feasible:
        tell(f"{source}: {shortfall(result)}")
    if result.status == "interrupted":
        raise typer.Exit(EXIT_INTERRUPTED)
    raise typer.Exit(0 if result.feasible else EXIT_INFEASIBLE)
