"""Keeps every simulation of a daylight study in an SQLite file, so that none is made twice.

docs/guides/daylight.md gives the format.
"""

import json
import os
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from bldopt.base.database import DatabaseKind
from bldopt.base.files import FilePath, check_writable
from bldopt.daylight.radiance import Singles
from bldopt.errors import InputError, within_file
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
_DATABASE = DatabaseKind(
    lock_wait_s=30.0,
    other_file="is not a store of daylight simulations",
    failure="cannot be used to keep simulations: {error}. Name another file, or move it",
)
_COEFFICIENT = np.dtype("<f4")


class Simulation(NamedTuple):
    """One design's daylight coefficients, and the time that Radiance took to find them."""

    coefficients: Singles
    seconds: float


class Store:
    """An open store. Threads may share the object, and processes may share the file.

    With no path, the simulations are kept in memory. A file that cannot be written, from the start
    or from some point on, is still read. A simulation is found by its angles and its `model_key`,
    which `Simulator` makes from everything else that the coefficients depend on.

    Attributes:
        write_error: Why the file cannot be written, or None while it can.
        unkept: The number of simulations that could not be written.
    """

    def __init__(self, path: FilePath | None) -> None:
        self._name, self._lock = path or "the store", threading.Lock()
        self.write_error: str | None = None
        self.unkept = 0
        if path is not None:
            if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
                check_writable(path)
            _DATABASE.refuse_one_byte_file(path)
        with self._access():
            self._connection = _DATABASE.connect(path)
            try:
                with within_file(self._name):
                    self._create_or_check_tables()
            except BaseException:
                self._connection.close()
                raise

    def begin(self, run_key: str) -> int:
        """Record a run, and return the number of the last simulation stored when it first began."""
        last = "SELECT coalesce(max(number), 0) FROM simulations"
        with self._access():
            self._write(f"INSERT OR IGNORE INTO runs VALUES (?, ({last}))", (run_key,))
            query = f"SELECT coalesce((SELECT known FROM runs WHERE run = ?), ({last}))"
            return int(self._connection.execute(query, (run_key,)).fetchone()[0])

    def angles(self, model_key: str, last: int | None = None) -> list[list[float]]:
        """Return the angles of a model's simulations, oldest first, up to the number `last`."""
        query = "SELECT angles FROM simulations WHERE model = ? AND number <= coalesce(?, number)"
        with self._access():
            rows = self._connection.execute(query + " ORDER BY number", (model_key, last))
            return [[float(angle) for angle in json.loads(text)] for (text,) in rows]

    def find(
        self, model_key: str, angles_deg: Sequence[float], shape: tuple[int, int]
    ) -> Simulation | None:
        """Return a design's simulation, whose coefficients have this `shape`, if it is stored."""
        query = "SELECT coefficients, seconds FROM simulations WHERE model = ? AND angles = ?"
        with self._access():
            row = self._connection.execute(query, (model_key, json.dumps(angles_deg))).fetchone()
            if row is None:
                return None
            compressed, seconds = row
            # One byte too many shows that a row is damaged, without unpacking all of it.
            most_bytes = _COEFFICIENT.itemsize * shape[0] * shape[1] + 1
            contents = zlib.decompressobj().decompress(compressed, most_bytes)
            return Simulation(np.frombuffer(contents, _COEFFICIENT).reshape(shape), float(seconds))

    def add(self, model_key: str, angles_deg: Sequence[float], simulation: Simulation) -> None:
        """Store a simulation. When this returns, it is on disk or else counted in `unkept`."""
        contents = zlib.compress(simulation.coefficients.astype(_COEFFICIENT).tobytes())
        row = (model_key, json.dumps(angles_deg), simulation.seconds, contents)
        with self._access():
            self._write("INSERT OR IGNORE INTO simulations VALUES (NULL, ?, ?, ?, ?)", row)
            if self.write_error:
                self.unkept += 1

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def _write(self, statement: str, values: Sequence[object]) -> None:
        # After one failure nothing more is tried, because each try could wait long for a lock.
        if self.write_error is None:
            try:
                self._connection.execute(statement, values)
            except sqlite3.OperationalError as error:
                self.write_error = str(error)

    def _create_or_check_tables(self) -> None:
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
    def _access(self) -> Iterator[None]:
        """Give one thread the connection, and report its failures as bad input."""
        with self._lock, _DATABASE.errors_as_input(self._name):
            yield
