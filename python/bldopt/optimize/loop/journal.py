"""The SQLite file that holds a run's finished evaluations.

docs/reference/journal.md gives the format.
"""

import json
import logging
import os
import reprlib
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bldopt.base.files import FilePath, check_writable, passes_for_empty_database
from bldopt.errors import InputError
from bldopt.optimize.history import Evaluation, History

KIND = "bldopt.journal"
VERSION = 1
_APPLICATION_ID = int.from_bytes(b"bldo")
_TABLES = (
    "CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE evaluations (
        number INTEGER PRIMARY KEY, x TEXT NOT NULL, fun REAL, maxcv REAL,
        constraints TEXT NOT NULL, gradients TEXT, outputs TEXT NOT NULL, error TEXT,
        seconds REAL NOT NULL, retry INTEGER NOT NULL DEFAULT 0)""",
)
_LOCK_WAIT_SECONDS = 1.0
_CANNOT_WRITE = ("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_FULL", "SQLITE_IOERR")
_ADVICE = "Give this run a journal of its own; `read_journal` reads the old one"


class Journal:
    """Locked from opening to `close`, so that two runs cannot share it."""

    def __init__(self, path: FilePath) -> None:
        self._path = _as_path(path)
        check_writable(self._path)
        with _errors_as_input(self._path):
            self._connection = _connect(self._path)
        try:
            with _errors_as_input(self._path):
                self.run = _read_run(self._connection, self._path)
        except BaseException:
            self.close()
            raise

    def begin(self, run: dict[str, Any], marks: list[str], label: str | None) -> list[Evaluation]:
        """Starts the journal of `run`, or checks that it is that run's. Returns what to replay."""
        if self.run:
            self._require_same(json.loads(json.dumps(run)), marks, label)
        with _errors_as_input(self._path):
            # With a write-ahead log an evaluation outlives the process from its first write.
            # Copying the log back at once keeps the main file whole by itself.
            for pragma in ("journal_mode = WAL", "synchronous = FULL", "wal_autocheckpoint = 1"):
                self._connection.execute(f"PRAGMA {pragma}")
            with self._transaction():
                if not self.run:
                    self._connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                    for table in _TABLES:
                        self._connection.execute(table)
                    self._note(kind=KIND, version=VERSION, **run)
                self._note(label=label, objective=marks or self.run.get("objective", []))
            return _read_evaluations(self._connection, self.run, self._path, "WHERE NOT retry")

    def _require_same(self, run: dict[str, Any], marks: list[str], label: str | None) -> None:
        if self.run.get("label") is not None:
            run = {**run, "label": label}
        for key, value in run.items():
            if self.run.get(key) != value:
                raise InputError(
                    f"{self._path}: is the journal of a different problem: it has {key} = "
                    f"{reprlib.repr(self.run.get(key))}, not {reprlib.repr(value)}. {_ADVICE}"
                )
        old_marks = self.run.get("objective")
        if label is not None or not marks or not old_marks or marks == old_marks:
            return
        if set(marks).isdisjoint(old_marks):
            raise InputError(
                f"{self._path}: is the journal of a different problem: its objective was another "
                f"function. {_ADVICE}. If the objective is the same, say so with a `journal_label`"
            )
        logging.getLogger("bldopt").warning(
            "%s: the objective's code has changed; the journal's values are used as they are",
            self._path,
        )

    def add(self, evaluation: Evaluation) -> None:
        """On disk when this returns."""
        gradients = evaluation.gradients
        row = (
            json.dumps(evaluation.x.tolist()),
            evaluation.fun,
            evaluation.maxcv,
            json.dumps(evaluation.constraints.tolist()),
            None if gradients is None else json.dumps(gradients.tolist()),
            json.dumps(evaluation.outputs),
            evaluation.error,
            evaluation.seconds,
        )
        try:
            with self._transaction():
                if not evaluation.failed and "limits" not in self.run:
                    self._note(limits=[evaluation.lower.tolist(), evaluation.upper.tolist()])
                self._connection.execute(
                    "INSERT INTO evaluations VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 0)", row
                )
        except sqlite3.ProgrammingError:
            raise InputError(f"{self._path}: has been closed; open a new Optimizer") from None
        except sqlite3.Error as error:
            raise OSError(f"{self._path}: cannot record an evaluation: {error}") from error

    def retry_failures(self) -> None:
        """For when the fault is in the set-up: `begin` then leaves them out."""
        with suppress(sqlite3.ProgrammingError):  # closed, so the next run will mark them
            self._connection.execute("UPDATE evaluations SET retry = 1 WHERE error IS NOT NULL")

    def close(self) -> None:
        self._connection.close()

    def _note(self, **entries: Any) -> None:
        rows = [(key, json.dumps(value)) for key, value in entries.items()]
        self._connection.executemany("INSERT OR REPLACE INTO run VALUES (?, ?)", rows)
        self.run.update(entries)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        before = dict(self.run)
        try:
            with self._connection:
                self._connection.execute("BEGIN IMMEDIATE")
                yield
        except BaseException:
            self.run = before
            raise


def read_journal(path: FilePath) -> History:
    """Every evaluation in a journal, in the order they finished."""
    file = _as_path(path)
    if not os.access(file, os.R_OK):
        raise InputError(f"{file}: does not exist, or cannot be read")
    with _errors_as_input(file):
        try:
            return _read_history(file, file)
        except sqlite3.Error as error:
            if not (
                file.is_file() and getattr(error, "sqlite_errorname", "").startswith(_CANNOT_WRITE)
            ):
                raise
        # SQLite must write to read a write-ahead log. A journal in use has been refused above.
        with _copied(file) as copy:
            return _read_history(copy, file)


def _read_history(file: Path, name: Path) -> History:
    with closing(_connect(file)) as connection:
        run = _read_run(connection, name)
        return History(_read_evaluations(connection, run, name, "") if run else ())


@contextmanager
def _copied(file: Path) -> Iterator[Path]:
    """With the logs that a killed run may have left beside it."""
    try:
        with TemporaryDirectory(prefix="bldopt-") as folder:
            for suffix in ("", "-wal", "-journal"):
                with suppress(FileNotFoundError):
                    shutil.copyfile(f"{file.resolve()}{suffix}", f"{folder}/copy{suffix}")
            yield Path(folder, "copy")
    except OSError as error:
        raise InputError(f"{file}: may only be read, and cannot be copied: {error}") from None


def _as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError(f"journal: expected a path, not {path!r}")
    file = Path(path).expanduser()
    if passes_for_empty_database(file):
        raise InputError(f"{file}: is not a bldopt journal")
    return file


def _connect(path: Path) -> sqlite3.Connection:
    # An absolute path cannot be taken for SQLite's ":memory:".
    connection = sqlite3.connect(
        path.absolute(), timeout=_LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False
    )
    # This also spares the log its shared memory, which network file systems lack.
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    return connection


@contextmanager
def _errors_as_input(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (sqlite3.Error, ValueError, TypeError) as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith("SQLITE_BUSY"):
            cause = "is in use by another run, or by an Optimizer that was not closed"
        elif name == "SQLITE_NOTADB":
            cause = "is not a bldopt journal"
        elif name.startswith(_CANNOT_WRITE):
            cause = f"cannot be used as a journal: {error}"
        else:
            cause = f"is damaged: {error}"
        raise InputError(f"{path}: {cause}") from None


def _read_run(connection: sqlite3.Connection, path: Path) -> dict[str, Any]:
    """Empty if nothing has been written yet."""
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return {}
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path}: is a database, but not a bldopt journal")
    run = {key: json.loads(text) for key, text in connection.execute("SELECT key, value FROM run")}
    if run.get("version") != VERSION:
        raise InputError(
            f"{path}: has format version {run.get('version')}, and this bldopt reads version "
            f"{VERSION}. Use a newer bldopt"
        )
    return run


def _read_evaluations(
    connection: sqlite3.Connection, run: dict[str, Any], path: Path, condition: str
) -> list[Evaluation]:
    query = (
        "SELECT number, x, fun, constraints, gradients, outputs, error, seconds "
        f"FROM evaluations {condition} ORDER BY number"
    )
    lower, upper = np.array(run.get("limits", [[], []]), dtype=float)
    size = run.get("variables", 0)
    evaluations = []
    for number, x, fun, constraints, gradients, outputs, error, seconds in connection.execute(
        query
    ):
        try:
            point, extras = _numbers(x, size), dict(json.loads(outputs))
            if error is not None:
                evaluations.append(Evaluation(point, outputs=extras, error=error, seconds=seconds))
                continue
            rows = _numbers(constraints, lower.size)
            if not np.isfinite([float(fun), *rows, *point]).all():
                raise ValueError("a value is not finite")
            slopes = None if gradients is None else _numbers(gradients, 1 + lower.size, size)
        except (ValueError, TypeError) as cause:
            raise InputError(f"{path}: evaluation {number} is damaged: {cause}") from None
        evaluations.append(
            Evaluation(point, fun, rows, lower, upper, slopes, extras, None, seconds)
        )
    return evaluations


def _numbers(text: str, *shape: int) -> Any:
    return np.array(json.loads(text), dtype=float).reshape(shape)
