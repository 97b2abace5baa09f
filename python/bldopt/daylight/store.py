"""The SQLite file that keeps every simulation of a study.

docs/guides/daylight.md gives the format.
"""

import json
import os
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bldopt.base.files import FilePath, check_writable, passes_for_empty_database
from bldopt.daylight.radiance import Singles
from bldopt.errors import InputError, within
from bldopt.inputs.documents import require_version

KIND, VERSION = "bldopt.daylight-simulations", 1
_TABLES = (
    "CREATE TABLE about (kind TEXT NOT NULL, version INTEGER NOT NULL)",
    """CREATE TABLE simulations (
        number INTEGER PRIMARY KEY, model TEXT NOT NULL, angles TEXT NOT NULL,
        seconds REAL NOT NULL, coefficients BLOB NOT NULL,
        UNIQUE (model, angles))""",
    "CREATE TABLE runs (run TEXT PRIMARY KEY, known INTEGER NOT NULL)",
)
_LOCK_WAIT_S = 30.0


class Stored(NamedTuple):
    coefficients: Singles
    seconds: float


class Store:
    """With no path it is kept in memory. Threads may share it, and processes a file.

    A file that cannot be written, from the start or from some point on, is still read.
    """

    def __init__(self, path: FilePath | None) -> None:
        self._path, self._lock = path, threading.Lock()
        self.write_error: str | None = None
        self.unkept = 0
        if path is not None:
            if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
                check_writable(path)
            if passes_for_empty_database(Path(path)):
                raise InputError(f"{path}: is not a store of daylight simulations")
        with self._errors():
            # An absolute path is never taken for one of SQLite's special names.
            name = ":memory:" if path is None else Path(path).absolute()
            self._connection = sqlite3.connect(
                name, timeout=_LOCK_WAIT_S, isolation_level=None, check_same_thread=False
            )
        try:
            with self._errors():
                self._prepare()
        except BaseException:
            self.close()
            raise

    def begin(self, run: str) -> int:
        """The number of the last simulation that was here when this run was first made."""
        last = "SELECT coalesce(max(number), 0) FROM simulations"
        with self._errors():
            self._write(f"INSERT OR IGNORE INTO runs VALUES (?, ({last}))", (run,))
            query = f"SELECT coalesce((SELECT known FROM runs WHERE run = ?), ({last}))"
            return int(self._connection.execute(query, (run,)).fetchone()[0])

    def angles(self, model: str, last: int | None = None) -> list[list[float]]:
        """Of a model's simulations, in the order made, up to the number `last`."""
        query = "SELECT angles FROM simulations WHERE model = ? AND number <= coalesce(?, number)"
        with self._errors():
            rows = self._connection.execute(query + " ORDER BY number", (model, last))
            return [[float(angle) for angle in json.loads(text)] for (text,) in rows]

    def find(
        self, model: str, angles_deg: Sequence[float], shape: tuple[int, int]
    ) -> Stored | None:
        query = "SELECT coefficients, seconds FROM simulations WHERE model = ? AND angles = ?"
        with self._errors():
            row = self._connection.execute(query, (model, json.dumps(angles_deg))).fetchone()
            if row is None:
                return None
            contents = zlib.decompressobj().decompress(row[0], 4 * shape[0] * shape[1] + 1)
            return Stored(np.frombuffer(contents, "<f4").reshape(shape), float(row[1]))

    def add(self, model: str, angles_deg: Sequence[float], simulation: Stored) -> None:
        """On disk when this returns, or else counted in `unkept`."""
        contents = zlib.compress(simulation.coefficients.astype("<f4").tobytes())
        row = (model, json.dumps(angles_deg), simulation.seconds, contents)
        with self._errors():
            self._write("INSERT OR IGNORE INTO simulations VALUES (NULL, ?, ?, ?, ?)", row)
            if self.write_error:
                self.unkept += 1

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def _write(self, statement: str, values: Sequence[object]) -> None:
        # There is no second try, because each could wait long for a lock.
        if self.write_error is None:
            try:
                self._connection.execute(statement, values)
            except sqlite3.OperationalError as error:
                self.write_error = str(error)

    def _prepare(self) -> None:
        execute = self._connection.execute
        # Only a new file needs the lock for writing, which keeps two runs from both setting it up.
        is_new = not execute("SELECT name FROM sqlite_master").fetchall()
        execute("BEGIN IMMEDIATE" if is_new else "BEGIN")
        tables = {name for (name,) in execute("SELECT name FROM sqlite_master")}
        if not tables:
            for table in _TABLES:
                execute(table)
            execute("INSERT INTO about VALUES (?, ?)", (KIND, VERSION))
        else:
            about = execute("SELECT * FROM about").fetchone() if "about" in tables else None
            if not about or about[0] != KIND:
                raise InputError("is a database, but not of daylight simulations")
            require_version(about[-1], VERSION)
        execute("COMMIT")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        with self._lock, within(self._path or "the store"):
            try:
                yield
            except InputError:
                raise
            except (sqlite3.Error, zlib.error, ValueError, TypeError) as error:
                raise InputError(
                    f"cannot be used to keep simulations: {error}. Name another file, or move it"
                ) from error
