"""Opens the SQLite files that keep a search's evaluations, and words their errors for the user.

The optimisers' journal and the daylight store both use it. Each has its own tables, and chooses
its own locking mode.
"""

import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bldopt.base.files import FilePath
from bldopt.errors import InputError

_CANNOT_WRITE = ("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_FULL", "SQLITE_IOERR")
# Decoding a damaged row raises one of the last three.
_FAILURES = (sqlite3.Error, zlib.error, ValueError, TypeError)


@dataclass(frozen=True, kw_only=True)
class DatabaseKind:
    """A kind of SQLite file: how to open one, and what to say when one cannot be used.

    A message follows the file's name, and `{error}` in it stands for SQLite's own words.

    Attributes:
        lock_wait_s: How long to wait for another connection to release the file.
        other_file: The message for a file of another kind.
        failure: The message for any failure that has none of its own below.
        not_sqlite: The message for a file that SQLite does not recognise.
        in_use: The message for a file that stays locked.
        unwritable: The message for a file that cannot be opened or written.
    """

    lock_wait_s: float
    other_file: str
    failure: str
    not_sqlite: str = ""
    in_use: str = ""
    unwritable: str = ""

    def refuse_one_byte_file(self, path: FilePath) -> None:
        """Refuse a file of one byte, which SQLite would take for an empty one and write over."""
        if os.access(path, os.R_OK) and Path(path).stat().st_size == 1:
            raise InputError(f"{path}: {self.other_file}")

    def connect(self, path: FilePath | None) -> sqlite3.Connection:
        """Open the file, or a database in memory for None.

        The caller begins its own transactions, and may use the connection from any thread.
        """
        # SQLite never takes an absolute path for one of its special names.
        name = ":memory:" if path is None else Path(path).absolute()
        return sqlite3.connect(
            name, timeout=self.lock_wait_s, isolation_level=None, check_same_thread=False
        )

    @contextmanager
    def errors_as_input(self, name: FilePath) -> Iterator[None]:
        """Turn a failure to use the file into an `InputError` that starts with `name`."""
        try:
            yield
        except InputError:
            raise
        except _FAILURES as error:
            message = self._special_message(error) or self.failure
            raise InputError(f"{name}: {message.format(error=error)}") from error

    def _special_message(self, error: Exception) -> str:
        if _code(error).startswith("SQLITE_BUSY"):
            return self.in_use
        if _code(error) == "SQLITE_NOTADB":
            return self.not_sqlite
        return self.unwritable if is_write_failure(error) else ""


def is_write_failure(error: Exception) -> bool:
    """Return whether SQLite failed because it could not open or write a file."""
    return _code(error).startswith(_CANNOT_WRITE)


def _code(error: Exception) -> str:
    return getattr(error, "sqlite_errorname", "")
