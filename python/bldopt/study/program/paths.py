"""Checks and words the names of the files in a simulation's own folder."""

from pathlib import PurePosixPath, PureWindowsPath

from bldopt.errors import InputError
from bldopt.inputs.names import quoted

STDOUT, STDERR = "bldopt.stdout", "bldopt.stderr"
"""The files that hold what the program prints."""


def is_inner(name: str) -> bool:
    """Tell whether a path stays inside its folder, on any system."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not (path.anchor or ".." in path.parts or "\0" in name)


def inner_path(name: str) -> str:
    """Check a path inside the folder, and return it with forward slashes, whichever were typed."""
    if not is_inner(name):
        raise InputError(
            f"{quoted(name)} is not inside the simulation's own folder; give a relative name, "
            "with no .."
        )
    return str(PurePosixPath(*PureWindowsPath(name).parts))


def called(name: str) -> str:
    """Return what a message calls a file."""
    return {STDOUT: "the standard output", STDERR: "the standard error"}.get(name, name)
