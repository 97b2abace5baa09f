"""The throughput of two workers over that of one, on simulations that compute for a second."""

import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from benches.harness import compare, seconds
from bldopt import study
from tests.support import clusters

DESIGNS, ROUNDS = 20, 3
MODEL = """
import time
while time.process_time() < 1: pass
print((%x% - 0.3) ** 2 + %y% ** 2)
"""
STUDY = {
    "command": ["%python%", "-S", "-c", MODEL],
    "variables": {name: {"min": -1, "max": 1} for name in "xy"},
    "outputs": {"cost": {}},
    "search": {"method": "rbf", "max_evals": DESIGNS},
}


def whole_run_s(**where: Any) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: study.optimize(study.Study.from_dict(STUDY), folder, **where))


def time_workers(name: str, one: dict[str, Any], two: dict[str, Any]) -> None:
    pairs = [(whole_run_s(**one), whole_run_s(**two)) for _ in range(ROUNDS)]
    one_s, two_s = sorted(pairs, key=lambda pair: pair[0] / pair[1])[ROUNDS // 2]
    added_ms = 1e3 * (median(alone for alone, _ in pairs) / DESIGNS - 1)
    print(f"{name}: one worker adds {added_ms:.0f} ms to a simulation")
    compare(f"two workers, {name}", "one", two_s, one_s, least=1.7)


if __name__ == "__main__":
    study.optimize  # noqa: B018 (loads SciPy before the clock starts)
    time_workers("local", {"workers": 1}, {"workers": 2})
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        clusters.started(Path(first), 1) as small,
        clusters.started(Path(second), 2) as large,
    ):
        time_workers("Dask", {"scheduler": small.address}, {"scheduler": large.address})
