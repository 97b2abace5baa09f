"""The names of files in a simulation's own folder."""

from pathlib import PurePosixPath, PureWindowsPath

from bldopt.errors import InputError
from bldopt.inputs.names import quoted

STDOUT, STDERR = "bldopt.stdout", "bldopt.stderr"


def is_inner(name: str) -> bool:
    path = PureWindowsPath(name)
    return bool(path.parts) and not (path.anchor or ".." in path.parts or "\0" in name)


def inner_path(name: str) -> str:
    """With forward slashes, whichever were typed."""
    if not is_inner(name):
        raise InputError(
            f"{quoted(name)} is not inside the simulation's own folder; give a relative name, "
            "with no .."
        )
    return str(PurePosixPath(*PureWindowsPath(name).parts))


def called(name: str) -> str:
    """For a message."""
    return {STDOUT: "the standard output", STDERR: "the standard error"}.get(name, name)
