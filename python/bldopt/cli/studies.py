"""What `run` and `assess` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bldopt import examples
from bldopt.cli.terminal import tell
from bldopt.errors import InputError

if TYPE_CHECKING:
    from bldopt.study import Study

Folder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where journals and logs are kept.", show_default="STUDY.run"),
]


def load_study(source: str) -> "Study":
    from bldopt.study import load

    study = load(source)
    for warning in study.warnings:
        tell(f"warning: {source}: {warning}")
    return study


def journal_folder(source: str, named: Path | None) -> Path:
    return named or examples.beside(source, ".run")


@contextmanager
def failures_shown(source: str | None) -> Iterator[None]:
    """Names the study in an error, and shows a failed simulation's log above it."""
    from bldopt.study import SimulationError

    try:
        yield
    except InputError as error:
        for line in error.log.splitlines() if isinstance(error, SimulationError) else ():
            tell(f"  | {line.expandtabs()}")
        raise InputError(f"{source}: {error}" if source else str(error)) from None
