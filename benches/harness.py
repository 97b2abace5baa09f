"""What the benchmarks share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

RECORDS = "BLDOPT_BENCH_RECORDS"
"""Names the file in which `run.py` collects what `report` and `compare` print."""

_TIME_UNITS = ((1, "s"), (1e3, "ms"), (1e6, "us"), (1e9, "ns"))

# A child's peak memory starts from its parent's, so a fresh small interpreter starts the command.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Finished(BaseException):
    """Ends a run whose count is known. No optimiser takes it for a failed evaluation."""


def seconds(task: Callable[[], object]) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


class Outcome(NamedTuple):
    seconds: float
    peak_megabytes: float
    output: str


def run_command(*arguments: str) -> Outcome:
    """Measure the time and the peak memory of a whole `bldopt` command, which must succeed."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "bldopt", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"bldopt {' '.join(arguments)} failed:\n{done.stderr}")
    *lines, measures = done.stdout.splitlines()
    elapsed, peak = measures.split()
    megabytes = int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Outcome(float(elapsed), megabytes, "\n".join(lines))


def report(what: str, figure: str, target: str, is_met: bool) -> None:
    """Print and record a figure beside its target."""
    print(f"{what}: {figure} (target: {target}; {'met' if is_met else 'MISSED'})")
    _record(kind="target", what=what.strip(), figure=figure, target=target, met=bool(is_met))


def compare(
    what: str, peer: str, ours: float, theirs: float, unit: str = "s", least: float | None = None
) -> None:
    """Print and record two costs from the same run. The ratio is above 1 if ours is the lower."""
    ratio = float(theirs / ours)
    is_met = None if least is None else ratio >= least
    verdict = "" if least is None else f" (target: {least:.3g}; {'met' if is_met else 'MISSED'})"
    print(f"{what}: {shown(ours, unit)}, {peer} {shown(theirs, unit)}: {ratio:.3g} times{verdict}")
    costs = {"ours": float(ours), "theirs": float(theirs), "unit": unit}
    _record(kind="ratio", what=what, peer=peer, **costs, ratio=ratio, least=least, met=is_met)


def shown(cost: float, unit: str) -> str:
    if unit == "s":
        cost, unit = next(
            ((cost * scale, name) for scale, name in _TIME_UNITS if cost * scale >= 1), (cost, "s")
        )
    return f"{cost:.3g} {unit}" if cost < 1000 else f"{cost:,.0f} {unit}"


def _record(**fields: object) -> None:
    if path := os.environ.get(RECORDS):
        with Path(path).open("a") as file:
            print(json.dumps(fields), file=file)
