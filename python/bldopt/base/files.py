"""Reads files of bounded size, and writes files so that a full disk never leaves half of one.

Every failure becomes an `InputError` that names the file.
"""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bldopt.base.timing import phase
from bldopt.errors import InputError

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath) -> None:
    """Refuse a destination that is bound to fail, before any work is spent on it."""
    target = Path(os.path.realpath(path))
    with _writing(path):
        if target.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: its folder does not exist")
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise InputError(f"{path}: cannot be written: permission denied")


def read_bytes(path: FilePath, limit_bytes: int) -> bytes:
    """Return a file's contents, and refuse one above the limit without reading it all."""
    try:
        with Path(path).open("rb") as file:
            is_too_large = os.fstat(file.fileno()).st_size > limit_bytes
            # A pipe has no size, so one byte more is read to see whether it passes the limit.
            contents = b"" if is_too_large else file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}").within_file(path) from error
    if is_too_large or len(contents) > limit_bytes:
        raise InputError(f"larger than the limit of {limit_bytes >> 20} MiB").within_file(path)
    return contents


@contextmanager
def writing_under(folder: FilePath) -> Iterator[None]:
    """Report a failure of the block by the name of the file or folder that it could not make."""
    try:
        yield
    except OSError as error:
        raise _write_error(error.filename or folder, error) from error


@phase("writing")
def write_atomically(path: FilePath, contents: str | bytes | Iterable[str | bytes]) -> None:
    """Replace the file's contents, or leave it as it was. Text is written in UTF-8.

    Contents that come in parts are written as they come.
    """
    parts = [contents] if isinstance(contents, str | bytes) else contents
    data = (part.encode() if isinstance(part, str) else part for part in parts)
    with _writing(path):
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe must be written to, not replaced.
            with Path(path).open("wb") as file:
                file.writelines(data)
        else:
            _replace(Path(os.path.realpath(path)), data)


def write_folder(path: FilePath, files: Mapping[str, bytes], superseded: Iterable[str]) -> None:
    """Put `files` in the folder and take the `superseded` ones out, or leave it as it was."""
    folder = Path(path)
    is_new = not folder.exists()
    scratch = (folder.parent if is_new else folder) / _draft_name()
    with _writing(path):
        scratch.mkdir()
        try:
            for name, data in files.items():
                _write_new(scratch / name, [data])
            if is_new:
                scratch.rename(folder)
            else:
                _swap(folder, scratch, list(files), superseded)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _writing(path: FilePath) -> Iterator[None]:
    """Report a failure of the block by the name `path`, rather than by that of a draft."""
    try:
        yield
    except OSError as error:
        raise _write_error(path, error) from error


def _write_error(path: FilePath, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror}")


def _swap(folder: Path, scratch: Path, names: list[str], superseded: Iterable[str]) -> None:
    """Move the old files out and the new ones in. If one move fails, all are undone."""
    moves = [(folder / name, scratch / f"old-{index}") for index, name in enumerate(superseded)]
    moves += [(scratch / name, folder / name) for name in names]
    with ExitStack() as undo:
        for source, target in moves:
            source.rename(target)
            undo.callback(target.rename, source)
        undo.pop_all()


def _replace(target: Path, data: Iterable[bytes]) -> None:
    """Write a draft beside the target, and then put it in the target's place in one step."""
    draft = target.with_name(_draft_name())
    try:
        _write_new(draft, data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _write_new(path: Path, data: Iterable[bytes]) -> None:
    with path.open("xb") as file:
        file.writelines(data)
        file.flush()
        os.fsync(file.fileno())


def _draft_name() -> str:
    return f".bldopt-{os.urandom(8).hex()}.tmp"
