"""How often `sqp-filter` reports success away from a minimum, on families with known minima."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benches.harness import report
from tests.support.known_minima import FAMILIES, case_of

SEEDS = 40


def run(family: Any, seed: int) -> tuple[bool, bool, int]:
    case = case_of(family, seed)
    result = case.solve()
    return result.success, case.is_solved_by(result.x), result.nfev


def main() -> None:
    print("| family | true successes | their mean evaluations | false successes |")
    false_count = 0
    with ProcessPoolExecutor() as processes:
        for family in FAMILIES:
            claims, solved, counts = np.array(
                [*processes.map(partial(run, family), range(SEEDS))]
            ).T
            true, false = counts[claims & solved == 1], int((claims > solved).sum())
            mean = true.sum() / max(true.size, 1)
            print(f"| {family.__name__} | {true.size} | {mean:.0f} | {false} |", flush=True)
            false_count += false
    report("false successes", str(false_count), "0", false_count == 0)


if __name__ == "__main__":
    main()
