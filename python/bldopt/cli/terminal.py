"""Results go to standard output and all else to standard error. Users' text is never markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bldopt.base.files import FilePath

EXIT_INFEASIBLE = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130

_LOG_INTERVAL_S = 2.0
_LOG_WIDTH = 200


def printable(text: str) -> str:
    """Control characters in a name must not reach the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def say(line: str = "") -> None:
    print(printable(line))


def tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def show_written(*paths: FilePath | None) -> None:
    say()
    if written := [str(path) for path in paths if path]:
        say(f"Wrote {', '.join(written)}")


def show_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A heading that starts with `>` is that of a column of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in columns:
        justify_right = heading.startswith(">")
        table.add_column(
            heading.removeprefix(">"), justify="right" if justify_right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    say()
    Console(width=None if sys.stdout.isatty() else _LOG_WIDTH).print(table)


@contextmanager
def progress_line(is_wanted: bool) -> Iterator[Callable[[str], None]]:
    """Gives a function that shows a status: live on a terminal, now and then in a log."""
    if is_wanted and sys.stderr.isatty():
        with Console(stderr=True).status("") as status:
            yield lambda line: status.update(Text(line))
        return
    last_shown = time.monotonic()

    def log(line: str) -> None:
        nonlocal last_shown
        if is_wanted and time.monotonic() - last_shown >= _LOG_INTERVAL_S:
            last_shown = time.monotonic()
            tell(line)

    yield log
