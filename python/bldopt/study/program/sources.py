"""The files that a study brings. They are read once, so an edit during a run changes nothing."""

import glob
import hashlib
import os
from collections.abc import Collection, Iterator
from pathlib import Path

from bldopt.base.files import read_bytes
from bldopt.errors import InputError
from bldopt.inputs.names import closest, quoted
from bldopt.study.program.paths import STDERR, STDOUT, inner_path, is_inner
from bldopt.study.program.runner import File

MAX_BYTES = 1 << 30
MAX_FILES = 10_000
_PASSED_OVER = ("__pycache__", ".git", ".DS_Store")


class Sources:
    def __init__(self, home: Path, study: str | None, outputs: Collection[str]) -> None:
        """`study` is the name of the study's own file in `home`."""
        self._home, self._study, self._outputs = home, study, outputs
        self._size = 0
        self.files: dict[str, File] = {}
        """By their names in a simulation's folder."""
        self.outside: dict[str, str] = {}
        self.paths: list[Path] = []

    def add_template(self, source: str, target: str | None) -> str:
        """Returns its name in the folder."""
        name = _target(source, target)
        if name in self.files:
            raise InputError(f"two templates are written to {name}")
        self._add(self._locate(source), name)
        return name

    def add_files(self, source: str, target: str | None) -> None:
        """A file, a folder or a pattern. A template of the same name takes a file's place."""
        path = self._home / os.path.expanduser(source)  # noqa: PTH111 (it never raises)
        if target is None and not os.path.exists(path) and glob.has_magic(source):  # noqa: PTH110
            matches = sorted(glob.glob(source, root_dir=self._home, recursive=True))  # noqa: PTH207
            if not matches:
                raise InputError(f"no file matches {quoted(source)}")
            for match in matches:
                # Or each run, and each edit of the study, would change the model.
                if match != self._study and not Path(match).parts[0].endswith(".run"):
                    self._add_tree(self._home / match, _target(match, None))
            return
        path, name = self._locate(source), _target(source, target)
        if name in self._outputs:
            raise InputError(f"{name} is an output, so an old copy could pass for a result")
        if name in self.files and path not in self.paths:
            raise InputError(f"two files are copied to {name}")
        self._add_tree(path, name)

    def placed(self, argument: str, is_program: bool) -> str:
        """An argument as it must be in a simulation's folder. A file that it names is brought."""
        name = inner_path(argument) if is_inner(argument) else None
        if name in self.files and is_program:
            self.files[name] = self.files[name]._replace(is_executable=True)
            return f"./{name}"
        path = self._home / argument
        is_there = os.path.isfile(path)  # noqa: PTH113 (it never raises)
        if (
            name in self.files
            or name in self._outputs
            or not is_there
            or Path(argument).is_absolute()
        ):
            return argument
        if name and not is_program:
            self._add(path, name)
            return argument
        # A program may need its neighbours, and a path out of the folder would lead elsewhere.
        place = os.path.abspath(path)  # noqa: PTH100 (a link to Python must stay a link)
        try:
            with path.open("rb") as file:
                self.outside[place] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from error
        self.paths.append(path)
        return place

    def _locate(self, source: str) -> Path:
        for spelling in (source, source.replace("\\", "/")):
            path = self._home / os.path.expanduser(spelling)  # noqa: PTH111
            if source and os.path.exists(path):  # noqa: PTH110
                if self._home.resolve().is_relative_to(path.resolve()):
                    raise InputError(f"{quoted(source)} holds the study itself; name what is in it")
                return path
        names = os.listdir(path.parent) if os.path.isdir(path.parent) else []  # noqa: PTH112, PTH208
        near = closest(path.name, names)
        hint = f"; did you mean {quoted(near)}?" if near else ""
        raise InputError(f"there is no {quoted(source)} in {self._home.absolute()}{hint}")

    def _add_tree(self, path: Path, name: str) -> None:
        for each in _walk(path) if path.is_dir() else [path]:
            inner = Path(name, each.relative_to(path)).as_posix()
            if inner not in self.files and inner not in self._outputs:
                self._add(each, inner)

    def _add(self, path: Path, name: str) -> None:
        if name in (STDOUT, STDERR):
            raise InputError(f"{name} is the name of a log; choose another")
        if not path.is_file():
            raise InputError(f"{path}: is not a plain file")
        self._size += path.stat().st_size
        if self._size > MAX_BYTES or len(self.files) == MAX_FILES:
            raise InputError(
                f"the files are over the limit of {MAX_FILES:,}, or {MAX_BYTES >> 30} GiB in all; "
                "let the program read a large one where it is"
            )
        self.files[name] = File(read_bytes(path, MAX_BYTES), os.access(path, os.X_OK))
        self.paths.append(path)


def _target(source: str, target: str | None) -> str:
    if target is not None:
        return inner_path(target)
    is_relative = is_inner(source) and not source.startswith("~")
    return inner_path(source if is_relative else Path(source.replace("\\", "/")).name)


def _walk(top: Path) -> Iterator[Path]:
    seen = set()
    for folder, folders, names in os.walk(top, followlinks=True):
        is_new = os.path.realpath(folder) not in seen
        seen.add(os.path.realpath(folder))
        folders[:] = sorted(each for each in folders if is_new and each not in _PASSED_OVER)
        yield from (
            Path(folder, each) for each in sorted(names) if is_new and each not in _PASSED_OVER
        )
