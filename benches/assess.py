"""The whole assessment; then what `auto`'s early ending costs on much harder functions."""

import json
from statistics import mean

import numpy as np

from benches.harness import compare, report, run_command
from bldopt import study
from tests.support.global_problems import DEVELOPMENT, PAPER, UNSEEN
from tests.support.studies import posed

SEEDS = 5


def six_problems() -> None:
    done = run_command("assess", "--json", "--quiet")
    result = json.loads(done.output)
    designs = sum(problem["evaluations"] for problem in result["problems"])
    figure = f"{done.seconds:.0f} s for {designs:,} designs"
    report("the assessment, on all cores", figure, "60 s", done.seconds < 60)
    auto, hybrid = (
        [each for run in result["runs"] if run["method"] == name for each in run["repeats"]]
        for name in ("auto", "pso-hooke-jeeves")
    )
    worst = max(each["validity"]["g"] for each in auto)
    report("auto's worst g, over all seeds", f"{worst:.1g}", "0.001", worst <= 0.001)
    for key, name in (("valid_after", "until valid"), ("evaluations", "until it ends")):
        ours, theirs = sum(it[key] for it in auto), sum(it["evaluations"] for it in hybrid)
        compare(f"auto on six buildings, {name}", "GenOpt's hybrid", ours, theirs, "simulations", 2)


def hard_functions() -> None:
    outcomes: dict[str, list[tuple[bool, int]]] = {"auto": [], "rbf": []}
    for problem in (PAPER | DEVELOPMENT | UNSEEN).values():
        variables = [{"min": float(low), "max": float(high)} for low, high in problem.bounds]
        function = posed(lambda *x, fun=problem.fun: fun(np.array(x)), *variables)
        budgeted = function.with_search(max_evals=100 * (len(variables) + 1))
        found = study.assess(budgeted, methods=outcomes, repeats=SEEDS, samples=3)
        for run in found.problems[0].runs:
            outcomes[run.method] += [(it.f <= problem.target, it.evaluations) for it in run.repeats]
    for method, runs in outcomes.items():
        solved, spent = (mean(column) for column in zip(*runs, strict=True))
        print(f"{method}: {solved:.0%} of {len(runs)} runs within 1%, in {spent:.0f} evaluations")


if __name__ == "__main__":
    six_problems()
    hard_functions()
