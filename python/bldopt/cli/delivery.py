"""How a result reaches the user: the terminal, its files and the exit status."""

import os
import sys
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn

import typer

from bldopt.base.files import FilePath, write_atomically
from bldopt.base.timing import phase
from bldopt.cli.options import to_json
from bldopt.cli.terminal import (
    EXIT_BAD_INPUT,
    EXIT_INFEASIBLE,
    EXIT_INTERRUPTED,
    show_written,
    tell,
)
from bldopt.errors import InputError

File = tuple[FilePath | None, Callable[[Any], object]]
"""A path, or None if the file was not asked for, and the function that writes to it."""


def hand_over(show: Callable[[], None] | None, files: Iterable[File], list_files: bool) -> bool:
    """Print the result and write its files. Returns whether all of that succeeded.

    An output that fails is reported, and the others are still written.
    """
    written, is_complete = [], True
    try:
        if show:
            is_complete = _print(show)
    finally:
        for path, write in files:
            try:
                if path:
                    write(path)
                    written.append(path)
            except InputError as error:
                tell(f"error: {error}")
                is_complete = False
    if list_files:
        is_complete &= _print(partial(show_written, *written))
    return is_complete


def _print(show: Callable[[], None]) -> bool:
    try:
        show()
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        tell(f"error: standard output: cannot be written: {error.strerror}")
        # Python flushes what is left as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return False
    return True


def deliver(
    result: Any,
    show: Callable[[], None] | None,
    as_json: bool,
    output: Path | None,
    report: Path | None,
    others: Iterable[File] = (),
) -> bool:
    """`hand_over` for a result whose `output` is JSON. `show` is None for a quiet command."""
    text = cache(partial(to_json, result))
    files: list[File] = [
        (output, lambda path: write_atomically(path, text())),
        *others,
        (report, partial(write_report, result)),
    ]
    if as_json:
        return hand_over(lambda: print(text(), end=""), files, list_files=False)
    return hand_over(show, files, list_files=show is not None)


@phase("report")
def write_report(result: Any, path: Path) -> None:
    from bldopt.report import write  # which brings plotly

    write(result, path)


def even_if_cut_short(search: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
    """The search's result, or the one that its error holds. A warning there tells the cause."""
    try:
        return search(*arguments, **settings)
    except (KeyboardInterrupt, Exception) as error:
        result = getattr(error, "result", None)
        if not hasattr(result, "warnings"):
            raise
        return result


def finish(
    source: str, result: Any, shortfall: Callable[[Any], str], is_delivered: bool
) -> NoReturn:
    """`shortfall` says why a result is not feasible."""
    for warning in result.warnings:
        tell(f"warning: {source}: {warning}")
    if not result.feasible:
        tell(f"{source}: {shortfall(result)}")
    end_search(result, is_delivered)


def end_search(result: Any, is_delivered: bool) -> NoReturn:
    require_delivered(is_delivered)
    if result.status == "interrupted":
        raise typer.Exit(EXIT_INTERRUPTED)
    if result.status == "broke_down":
        raise typer.Exit(EXIT_BAD_INPUT)
    raise typer.Exit(0 if result.feasible else EXIT_INFEASIBLE)


def require_delivered(is_delivered: bool) -> None:
    if not is_delivered:
        raise typer.Exit(EXIT_BAD_INPUT)
