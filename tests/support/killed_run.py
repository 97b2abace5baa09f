"""A journalled run to be killed: `python killed_run.py FOLDER METHOD WORKERS`.

It logs each evaluation as it begins and as it ends, and prints the result.
"""

import json
import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from scipy.optimize import rosen

from bldopt.optimize import minimize, read_journal

EVALUATION_SECONDS = 0.02


def run(fun, method, **arguments):
    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    bounds = [(-2, 2)] * 3
    return minimize(
        fun, [-1, 1, 0], method=method, bounds=bounds, constraints=disc, max_evals=60, **arguments
    )


class Tally(NamedTuple):
    kills: int
    finished: int
    cut_off: int
    """Evaluations that had returned, and were killed before their record was written."""
    lost: int
    """Points that were in the journal after one kill, and not after a later one."""
    repeated: int
    """Points evaluated again though they were in the journal."""
    ends_alike: bool


def kill_and_resume(folder, method, workers, kills, seed):
    """Kills the run at random moments after it has begun evaluating, then lets it finish."""
    command = [sys.executable, __file__, str(folder), method, str(workers)]
    moments, log, journal = random.Random(seed), folder / "log", folder / "run.db"
    kept, lost, repeated, killed = set(), 0, 0, 0
    for attempt in range(kills + 1):
        log.write_text("")
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            while attempt < kills and process.poll() is None and not log.stat().st_size:
                time.sleep(0.002)
            if attempt < kills:
                time.sleep(moments.uniform(0, 40 * EVALUATION_SECONDS / workers / kills))
                process.send_signal(signal.SIGKILL)
            output = process.communicate()[0]
        killed += process.returncode == -signal.SIGKILL
        repeated += len(kept & set(log.read_text().splitlines()))
        now = {json.dumps(item.x.tolist()) for item in read_journal(journal)}
        lost, kept = lost + len(kept - now), now
    ends = Counter((folder / "ends").read_text().splitlines())
    expected = run(rosen, method)
    ends_alike = json.loads(output) == [expected.x.tolist(), expected.history.x.tolist()]
    return Tally(killed, len(ends), ends.total() - len(ends), lost, repeated, ends_alike)


if __name__ == "__main__":
    folder, method, workers = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3])
    begins, ends = (
        os.open(folder / name, os.O_WRONLY | os.O_APPEND | os.O_CREAT) for name in ("log", "ends")
    )

    def simulate(x):
        line = (json.dumps(x.tolist()) + "\n").encode()
        os.write(begins, line)
        time.sleep(EVALUATION_SECONDS)
        value = rosen(x)
        os.write(ends, line)
        return value

    result = run(simulate, method, workers=workers, journal=folder / "run.db")
    print(json.dumps([result.x.tolist(), result.history.x.tolist()]))
