"""Evaluations to within 1% of the global minimum, beside RBFOpt, pySOT's DYCORS and DIRECT.

Usage: python -m benches.rbf_counts [paper|development|unseen [SEEDS [METHOD,...]]]
"""

import sys
from contextlib import suppress
from statistics import geometric_mean, median

from benches.harness import Finished, compare, report
from benches.rbf_peers import RUNNERS
from tests.support import global_problems

BUDGET = 200
PAPER_MEAN = geometric_mean([36, 30, 42, 114, 116])


def count(run, problem, seed):
    """Count the evaluations that reach the problem's target. A run that fails gives infinity."""
    values = []

    def fun(x):
        values.append(problem.fun(x))
        if values[-1] <= problem.target or len(values) == BUDGET:
            raise Finished
        return values[-1]

    with suppress(Finished):
        run(fun, problem.bounds, BUDGET, seed)
    return len(values) if values[-1] <= problem.target else float("inf")


def main(suite="paper", seeds="20", methods=None):
    problems = getattr(global_problems, suite.upper())
    print("The median, and the runs that succeed:", *problems, sep=" | ")
    means = {}
    for method in methods.split(",") if methods else RUNNERS:
        tried = range(1, 1 + (1 if method == "DIRECT" else int(seeds)))
        table = [[count(RUNNERS[method], each, s) for s in tried] for each in problems.values()]
        successes = [sum(n <= BUDGET for n in row) for row in table]
        medians = [median(row) for row in table]
        means[method] = mean = geometric_mean(min(n, BUDGET) for n in medians)
        cells = [
            f"{f'{n:g}' if n <= BUDGET else 'fails'} ({k})"
            for n, k in zip(medians, successes, strict=True)
        ]
        runs = len(tried) * len(problems)
        print(
            method, *cells, f"mean {mean:.1f}", f"{sum(successes)} of {runs}", sep=" | ", flush=True
        )
        if suite == "paper" and method == "rbf":
            report("  geometric mean", f"{mean:.1f}", "at most 38", mean <= 38)
            share = sum(successes) / runs
            report("  successes", f"{share:.0%}", "at least 95%", share >= 0.95)
        if suite == "paper" and method == "gutmann":
            ratio = mean / PAPER_MEAN
            report(
                "  over the paper's mean", f"{ratio:.2f}", "0.75 to 1.25", abs(ratio - 1) <= 0.25
            )
    for peer in ("RBFOpt", "DYCORS", "DIRECT"):
        if means.keys() >= {"rbf", peer}:
            compare(f"rbf, {suite} functions", peer, means["rbf"], means[peer], "evaluations")
    print(f"In a mean, a median that fails counts as {BUDGET}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
