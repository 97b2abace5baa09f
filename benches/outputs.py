"""A study sums a column of a CSV file of 1 GB: its speed and memory, beside NumPy's reader."""

import json
import math
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benches.harness import compare, report, run_command, seconds

SIZE_BYTES = int(float(sys.argv[1]) if sys.argv[1:] else 1e9)
ROWS_IN_A_BLOCK = 24 * 365
# The program only links the file into its folder, so nearly all the time is the reading.
STUDY = """
command = ["ln", {path}, "out.csv"]
environment = {{ X = "%x%" }}
variables = {{ x = {{ min = 0, max = 1 }} }}
outputs = {{ total = {{ file = "out.csv", column = "value1", take = "sum" }} }}
"""


def write(path: Path, columns: int) -> float:
    """Write the table, and return the sum of the column that is to be read."""
    values = np.random.default_rng(1).uniform(-100, 5000, (ROWS_IN_A_BLOCK, columns)).round(4)
    rows = (f"{hour},{','.join(map(repr, row))}\n" for hour, row in enumerate(values.tolist()))
    block = "".join(rows).encode()
    repeats = math.ceil(SIZE_BYTES / len(block))
    with path.open("wb") as file:
        file.write(f"hour,{','.join(f'value{at + 1}' for at in range(columns))}\n".encode())
        file.writelines([block] * repeats)
    return repeats * math.fsum(values[:, 0])


def measure(folder: Path, columns: int) -> None:
    expected = write(path := folder / "table.csv", columns)
    (study := folder / "study.toml").write_text(STUDY.format(path=json.dumps(str(path))))
    done = run_command("run", str(study), "--max-evals", "1", "--json")
    assert math.isclose(json.loads(done.output)["objective"], expected, rel_tol=1e-14)
    what, speed = f"Summing 1 of {columns + 1} columns", path.stat().st_size / 1e6 / done.seconds
    report(f"{what}, with the command's start", f"{speed:.0f} MB/s", "100 MB/s", speed >= 100)
    report("  its memory", f"{done.peak_megabytes:.0f} MB", "200 MB", done.peak_megabytes < 200)
    theirs = seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=1, usecols=1).sum())
    compare(what, "numpy.loadtxt", done.seconds, theirs)


if __name__ == "__main__":
    for columns in (1, 8, 200):
        with TemporaryDirectory() as name:
            measure(Path(name), columns)
