"""The default layout search beside the published method, on the paper's six configurations."""

import sys
import time

import numpy as np

from benches.harness import compare, report
from bldopt import spatial
from tests.support.layouts import LEAST_SURFACE_M2, configuration

SEEDS = range(int(sys.argv[1]) if len(sys.argv) > 1 else 5)


def runs(name: str, objective: str, **settings: str) -> list[spatial.Result]:
    problem = configuration(name, objective, search=settings)
    return [spatial.optimize(problem, seed=seed) for seed in SEEDS]


def median(results: list[spatial.Result]) -> float:
    return float(
        np.median([sum(it.objectives.values()) if it.feasible else np.inf for it in results])
    )


def compare_penalties(name: str) -> None:
    for penalty in ("single", "graded"):
        results = runs(name, "surface", method="es", penalty=penalty)
        done = sum(result.status == "completed" for result in results)
        rates = np.mean([list(result.violation_rates.values()) for result in results], axis=0)
        print(
            f"{name}, {penalty} penalty: {done} of {len(SEEDS)} complete; broken: {rates.round(2)}"
        )


def compare_searches(name: str) -> None:
    ours, published = (median(runs(name, "surface", method=it)) for it in ("auto", "es"))
    above, theirs = (area / LEAST_SURFACE_M2[name] - 1 for area in (ours, published))
    figure = f"{above:+.4%} of the least; published {theirs:+.2%}"
    report(f"{name} surface", figure, "0.1%", above <= 1e-3)
    ours, published = (median(runs(name, "compliance", method=it)) for it in ("auto", "es"))
    if np.isfinite(published):
        compare(f"layout {name}, compliance", "the published ES", ours, published, "N m", least=1)


def scale() -> None:
    for objective, method in (("surface", "auto"), ("compliance", "auto"), ("surface", "es")):
        began = time.perf_counter()
        result = spatial.optimize(configuration("66650", objective), method=method)
        print(
            f"6x6x6 with 50 spaces, {method}: {result}, {result.candidates - result.evaluations:,} "
            f"infeasible, {time.perf_counter() - began:.1f} s"
        )


def main() -> None:
    print(f"Medians of {len(SEEDS)} seeds. The constraints: {', '.join(spatial.CONSTRAINTS)}")
    for comparison in (compare_penalties, compare_searches):
        for name in LEAST_SURFACE_M2:
            comparison(name)
    scale()


if __name__ == "__main__":
    main()
