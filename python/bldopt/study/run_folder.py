"""The folder that keeps a study's searches, each with its journal.

docs/guides/run.md gives the layout.
"""

import json
import logging
import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from bldopt.base.files import FilePath, read_bytes, write_atomically, writing_under
from bldopt.errors import InputError, within
from bldopt.inputs.documents import require_version
from bldopt.optimize.history import Evaluation
from bldopt.optimize.loop.journal import Journal, read_journal
from bldopt.study.study import Study

KIND, VERSION = "study-search", 1
JOURNAL = "journal.db"
ASSESSMENT = "assess"
"""The method of a search that holds all of an assessment's designs."""

_RECORD = "search.json"
_MAX_RECORD_BYTES = 16 << 20


class Archive:
    """One search. It is found again by what it asks, and is locked until `close`."""

    def __init__(
        self, top: FilePath, study: Study, settings: dict[str, Any], retry_failed: bool = False
    ) -> None:
        """`settings` are all else that decides which designs are tried."""
        self._model = study.simulator.fingerprints
        asked = json.loads(json.dumps({**_question(study), **settings}))
        with writing_under(top):
            self._others = _searches(Path(top))
            self.path, self._record = self._find(asked) or self._create(Path(top), asked)
        self._others.pop(self.path, None)
        self._journal = Journal(self.path / JOURNAL)
        try:
            run = {"variables": len(study.variables)}
            self.evaluations = self._journal.begin(run, [], None)
            failures = sum(each.failed for each in self.evaluations)
            # Where nothing worked, the fault was in the set-up.
            if failures and (retry_failed or failures == len(self.evaluations)):
                self._note(stage=None)
                self._journal.retry_failures()
                self.evaluations = [each for each in self.evaluations if not each.failed]
        except BaseException:
            self.close()
            raise
        self._last_folder = max(_numbered(self.path / "simulations", ""), default=0)

    @property
    def owner(self) -> str:
        """Tells this search's jobs from others' on a cluster."""
        return str(self._record["owner"])

    def head_start(self, batch: int) -> list[Evaluation]:
        """What a surrogate method is told before it starts.

        With the same batches it takes the same path, and the journal answers. With others it
        would leave that path, so it is given all that is known.
        """
        stage = self._record.get("stage")
        if not stage or stage["batch"] != batch:
            stage = {"batch": batch, "known": len(self.evaluations)}
            self._note(stage=stage)
        return self.evaluations[: stage["known"]]

    def of_same_model(self) -> Iterator[Evaluation]:
        """The evaluations of other searches, whose outputs hold for this one too."""
        for path, record in self._others.items():
            # One that is in use, or damaged, costs only some simulations.
            with suppress(InputError):
                yield from read_journal(path / JOURNAL) if record["model"] == self._model else ()

    def new_folder(self) -> Path:
        self._last_folder += 1
        return self.path / "simulations" / str(self._last_folder)

    def add(self, evaluation: Evaluation) -> None:
        try:
            self._journal.add(evaluation)
        except OSError as error:
            raise InputError(str(error)) from error
        finally:  # It may be the best design, even if the disk is full.
            self.evaluations.append(evaluation)

    def write(self, name: Path, contents: str | bytes) -> None:
        with writing_under(name):
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.path / name, contents)

    def close(self) -> None:
        self._journal.close()

    def _find(self, asked: dict[str, Any]) -> tuple[Path, dict[str, Any]] | None:
        for path, record in self._others.items():
            if (record["model"], record["asked"]) == (self._model, asked):
                return path, record
        return None

    def _create(self, top: Path, asked: dict[str, Any]) -> tuple[Path, dict[str, Any]]:
        top.mkdir(parents=True, exist_ok=True)
        path = top / f"search-{max(_numbered(top, 'search-'), default=0) + 1}"
        path.mkdir()
        record = {"kind": KIND, "version": VERSION, "owner": uuid.uuid4().hex}
        whole = record | {"model": self._model, "asked": asked}
        write_atomically(path / _RECORD, json.dumps(whole, indent=1))
        self._explain(path, asked)
        return path, whole

    def _explain(self, path: Path, asked: dict[str, Any]) -> None:
        """Whoever meant to resume should know why that is not so."""
        searches = [it for it in self._others.items() if it[1]["asked"].get("method") != ASSESSMENT]
        if not searches or asked["method"] == ASSESSMENT:
            return
        last, record = searches[-1]
        changes = _changed(record["model"], self._model) + _changed(record["asked"], asked)
        is_reused = any(each["model"] == self._model for each in self._others.values())
        logging.getLogger("bldopt").warning(
            "note: %s is a new search, since it differs from %s in %s. %s",
            path,
            last.name,
            ", ".join(changes),
            "No design is simulated twice" if is_reused else "The old results are kept, but unused",
        )

    def _note(self, **entries: Any) -> None:
        self._record |= entries
        write_atomically(self.path / _RECORD, json.dumps(self._record, indent=1))


def _question(study: Study) -> dict[str, Any]:
    return {
        "variables": [each.to_dict() for each in study.variables],
        "objective": [study.sign, study.objective.text],
        "constraints": [each.text for each in study.constraints],
        "formulas": sorted(
            [each.name, each.formula.text, each.format] for each in (*study.before, *study.after)
        ),
    }


def _changed(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    return [key if key.startswith("the ") else f"the {key}" for key in keys[:5]]


def _numbered(folder: Path, prefix: str) -> list[int]:
    matches = (re.fullmatch(f"{prefix}([1-9][0-9]*)", each.name) for each in folder.glob("*"))
    return sorted(int(match[1]) for match in matches if match)


def _searches(top: Path) -> dict[Path, dict[str, Any]]:
    if top.exists() and not top.is_dir():
        raise InputError(f"{top}: is a file; a folder is needed to keep the journal in")
    paths = (top / f"search-{number}" for number in _numbered(top, "search-"))
    return {path: _read_record(path / _RECORD) for path in paths if (path / _RECORD).exists()}


def _read_record(path: Path) -> dict[str, Any]:
    contents = read_bytes(path, _MAX_RECORD_BYTES)
    try:
        record = json.loads(contents)
    except (ValueError, RecursionError):
        record = None
    with within(path):
        if isinstance(record, dict) and record.get("kind") == KIND:
            require_version(record.get("version"), VERSION)
        match record:
            case {"model": dict(), "asked": dict(), "owner": str()}:
                match record.get("stage"):
                    case None | {"batch": int(), "known": int()}:
                        return dict(record)
        raise InputError("is damaged; move its folder away")
