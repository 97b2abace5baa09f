"""Models, independent solvers and tools that the tests and the benchmarks share."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests/data"
SHARED = ROOT.parent / "shared"
"""Other people's files, which are not ours to ship. A test that needs one skips without it."""


def with_support():
    """Return an environment in which a child process can import this package."""
    paths = [*filter(None, [os.environ.get("PYTHONPATH")]), str(ROOT)]
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
