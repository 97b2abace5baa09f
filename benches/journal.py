"""Runs killed with SIGKILL at random moments, and what a journal costs."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from scipy.optimize import rosen

from benches.harness import report, seconds
from bldopt.optimize import minimize
from tests.support.killed_run import kill_and_resume

KILLS = 12
RUNS = [("sqp-filter", 1), ("sqp-filter", 3), ("hooke-jeeves", 1), ("pso", 1), ("pso", 4)]
TIMED_EVALUATIONS = 1000


def main() -> None:
    for seed, (method, workers) in enumerate(RUNS):
        with TemporaryDirectory() as folder:
            tally = kill_and_resume(Path(folder), method, workers, KILLS, seed)
        report(
            f"{method}, {workers} at once, {tally.kills} kills in {tally.finished} evaluations",
            f"{tally.lost} lost, {tally.repeated} repeated, {tally.cut_off} cut off before their "
            f"record, {'the same' if tally.ends_alike else 'ANOTHER'} end",
            "none lost or repeated, the same end",
            tally.ends_alike and tally.lost + tally.repeated == 0,
        )
    swarm = partial(
        minimize, rosen, bounds=[(-2, 2)] * 10, method="pso", max_evals=TIMED_EVALUATIONS
    )
    with TemporaryDirectory() as folder:
        for name, journal in (("no journal", None), ("a journal", Path(folder) / "run.db")):
            each_ms = 1e3 * seconds(partial(swarm, journal=journal)) / swarm().nfev
            print(f"An evaluation of a trivial function with {name}: {each_ms:.2f} ms")


if __name__ == "__main__":
    main()
