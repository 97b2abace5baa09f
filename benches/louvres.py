"""Two fidelities against high quality alone, on example:louvres with real Radiance.

Usage: python -m benches.louvres [SEEDS [METHOD]]. A seed takes about three minutes on one core.
"""

import sys
from statistics import median

from benches.harness import report
from bldopt import daylight


def cost_s(trials, seconds_each, goal=None):
    """Add up the trials' time until one of high quality reaches `goal`, or to their end."""
    total = 0.0
    for trial in trials:
        total += seconds_each[trial.quality]
        if goal is not None and trial.quality == "high" and trial.objective >= goal:
            return total
    return total if goal is None else float("inf")


def main(seeds="7", method="rbf"):
    study = daylight.load("example:louvres")
    to_whole, to_goal, whole_to_whole, penalised = [], [], [], []
    print("seed  high alone: objective, designs, to 1% | both: objective, low, high, to 1% (s)")
    for seed in range(1, int(seeds) + 1):
        alone, both = (
            daylight.optimize(
                study.with_changes(search={"fidelity": fidelity, "seed": seed, "method": method}),
                threads=1,
            )
            for fidelity in ("high", "both")
        )
        # Medians, so that a busy spell of the machine favours neither run.
        trials = alone.trials + both.trials
        each = {q: median(t.seconds for t in trials if t.quality == q) for q in ("low", "high")}
        goal = 0.99 * alone.objective
        ours, theirs = cost_s(both.trials, each, goal), cost_s(alone.trials, each, goal)
        to_whole.append(ours / cost_s(alone.trials, each))
        to_goal.append(ours / theirs)
        whole_to_whole.append(cost_s(both.trials, each) / cost_s(alone.trials, each))
        penalised += [trial.objective < 0 for trial in alone.trials]
        print(
            f"{seed:4}  {alone.objective:.4f} {len(alone.trials):4} {theirs:6.1f} | "
            f"{both.objective:.4f} {both.evaluations['low']:4} {both.evaluations['high']:4} "
            f"{ours:6.1f}   low {each['low']:.2f} s, high {each['high']:.2f} s",
            flush=True,
        )
    print(f"The glare penalty applies to {sum(penalised) / len(penalised):.0%} of the designs")
    for what, ratios in (
        ("Time to within 1%, over the high-quality run's whole time", to_whole),
        ("Time to within 1%, over the high-quality run's own time to that", to_goal),
        ("Whole time, over the high-quality run's whole time", whole_to_whole),
    ):
        report(what, f"{median(ratios):.2f}", "at most 0.5", median(ratios) <= 0.5)


if __name__ == "__main__":
    main(*sys.argv[1:])
