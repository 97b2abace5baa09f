"""Makes sure, before any work, that each result can be kept and costs nothing else."""

import os
from collections.abc import Sequence

from bldopt import examples
from bldopt.base.files import FilePath, check_writable
from bldopt.base.suffixes import check_suffix
from bldopt.errors import InputError
from bldopt.frame.formats.dispatch import would_overwrite

Paths = Sequence[FilePath | None]


def check_apart(outputs: Paths, inputs: Paths, force: bool) -> None:
    """No output may be another or, unless forced, an input. None stands for one not asked for."""
    paths = [path for path in outputs if path]
    sources = [examples.resolve(source) for source in inputs if source]
    for position, path in enumerate(paths):
        if not force and any(would_overwrite(path, source) for source in sources):
            raise InputError(f"{path}: is the input; choose another name, or add --force")
        if os.path.realpath(path) in map(os.path.realpath, paths[:position]):
            raise InputError(f"{path}: is named for two results; give each its own file")


def check_files(
    outputs: Sequence[tuple[FilePath | None, tuple[str, ...]]], inputs: Paths, force: bool
) -> None:
    """As `check_apart`, for outputs that are all plain files, each with its format's suffixes."""
    for path, _ in outputs:
        if path:
            check_writable(path)
    check_apart([path for path, _ in outputs], inputs, force)
    for path, suffixes in outputs:
        if path:
            check_suffix(path, suffixes)
