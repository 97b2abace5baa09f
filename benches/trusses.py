"""The default sizing method beside FCD on the shipped trusses: whole commands, and many seeds."""

import json
from statistics import median

from benches.harness import compare, report, run_command
from bldopt import frame

SEEDS = range(20)
SHORT_BUDGET = 100
# The lightest known design, the mass to reach and the time allowed.
TRUSSES = {
    "truss10-case1": (5130.203, 5130.204, 2),
    "truss10-case2": (5490.738, 5490.739, 2),
    "truss25": (484.854, 484.855, 2),
    "truss200": (26996.422, 27300, 10),
}


def main() -> None:
    for name, (lightest_lb, wanted_lb, allowed_s) in TRUSSES.items():
        masses_lb = {}
        for method in ("fcd", "auto"):
            command = ("size", f"example:{name}", "--json", "--method", method)
            outcomes = [run_command(*command) for _ in range(3)]
            elapsed = median(each.seconds for each in outcomes)
            result = json.loads(outcomes[0].output)
            masses_lb[method] = result["mass"]
            figure = f"{result['mass']:,.3f} lb, {result['analyses']} analyses, {elapsed:.2f} s"
            if method == "fcd":
                print(f"{name}, fcd: {figure}")
            else:
                is_met = result["mass"] <= wanted_lb and elapsed <= allowed_s
                report(f"{name}, auto", figure, f"{wanted_lb:,.0f} lb in {allowed_s} s", is_met)

        compare(f"{name}, mass", "FCD", masses_lb["auto"], masses_lb["fcd"], "lb")
        model = frame.load(f"example:{name}")
        for budget in (None, SHORT_BUDGET):
            sizings = [frame.size(model, seed=seed, max_analyses=budget) for seed in SEEDS]
            assert all(sizing.feasible for sizing in sizings)
            excesses = [max(sizing.mass / lightest_lb - 1, 0) for sizing in sizings]
            hits = sum(excess < 1e-6 for excess in excesses)
            found_after = median(sizing.history[-1].analyses for sizing in sizings)
            print(
                f"  {len(SEEDS)} seeds, {budget or 'any number of'} analyses: the lightest known "
                f"{hits} times, at worst {max(excesses):+.2%}; found after {found_after:.0f}"
            )


if __name__ == "__main__":
    main()
