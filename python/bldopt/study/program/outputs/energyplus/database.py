"""Opens EnergyPlus's SQLite file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from bldopt.errors import InputError
from bldopt.study.program.outputs.source import Source


def is_database(source: Source) -> bool:
    return source.first_bytes.startswith(b"SQLite format 3\0")


@contextmanager
def opened(source: Source) -> Iterator[sqlite3.Connection]:
    """Open the database to read. Any error of SQLite's in the block becomes an `InputError`."""
    if source.path is None:
        raise InputError("is an SQLite database, which must be in a file")
    try:
        address = f"{source.path.absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(address, uri=True)) as database:
            # EnergyPlus copies names from its input, in whatever encoding they have.
            database.text_factory = lambda data: data.decode(errors="replace")
            yield database
    except sqlite3.Error as error:
        raise InputError(f"cannot be read as EnergyPlus's database: {error}") from None
