"""Holds what `bldopt run` and `bldopt assess` share: loading a study, and showing its failures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bldopt import examples
from bldopt.cli.terminal import tell, warn
from bldopt.errors import InputError

if TYPE_CHECKING:
    from bldopt.study import Study

Folder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where journals and logs are kept.", show_default="STUDY.run"),
]


def load_study(source: str) -> "Study":
    """Read a study, and tell its warnings."""
    from bldopt.study import load

    study = load(source)
    warn(source, study.warnings)
    return study


def journal_folder(source: str, named: Path | None) -> Path:
    """Return the folder of `--folder`, or else the default one beside the study."""
    return named or examples.beside(source, ".run")


@contextmanager
def failures_shown(source: str | None) -> Iterator[None]:
    """Name the study in an error, and show a failed simulation's log above it."""
    from bldopt.study import SimulationError

    try:
        yield
    except InputError as error:
        if isinstance(error, SimulationError):
            for line in error.log.splitlines():
                tell(f"  | {line.expandtabs()}")
        raise error.within_file(source or None) from None
