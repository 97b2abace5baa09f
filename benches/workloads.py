"""What `make profile` can run.

Usage: python -m benches.workloads NAME, which repeats that work for some seconds.
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benches.grid_roof import grid_roof
from bldopt import frame, optimize, spatial, thermal
from tests.support.global_problems import PAPER
from tests.support.layouts import DESIGNS

Task = Callable[[], object]
DURATION_S = 10
WEATHER = "synthetic:denver"


def cycle(code: str) -> Task:
    return frame.Solver(frame.load("example:roof1955").with_code(code), threads=1).analyze


def grid(bays_x: int, bays_y: int) -> Task:
    return frame.Solver(frame.Model.from_dict(grid_roof(bays_x, bays_y)), threads=1).analyze


def year(example: str) -> Task:
    return partial(thermal.simulate, thermal.load(example), thermal.read_weather(WEATHER))


def offices(count: int) -> Task:
    office = thermal.Office(WEATHER)
    return partial(office.evaluate, np.tile(office.initial, (count, 1)), threads=1)


def surrogate() -> Task:
    problem = PAPER["Hartman 6"]
    return partial(optimize.minimize, problem.fun, bounds=problem.bounds, max_evals=200, seed=0)


WORKLOADS: dict[str, Callable[[], Task]] = {
    "roof": partial(cycle, "stress"),
    "roof-en1993": partial(cycle, "EN1993"),
    "size": lambda: partial(frame.size, frame.load("example:roof1955"), threads=1),
    "grid-20000": partial(grid, 65, 38),
    "grid-200000": partial(grid, 162, 154),
    "case600": partial(year, "example:bestest-600"),
    "house": partial(year, "example:house"),
    "office": partial(offices, 1),
    "office-batch": partial(offices, 64),
    "shell": lambda: partial(spatial.compliance, spatial.Design.from_boxes(DESIGNS["C"])),
    "rbf": surrogate,
}

if __name__ == "__main__":
    task = WORKLOADS[sys.argv[1]]()
    began, count = time.perf_counter(), 0
    while (elapsed_s := time.perf_counter() - began) < DURATION_S:
        task()
        count += 1
    print(f"{count:,} times, {1e3 * elapsed_s / count:.4g} ms each")
