"""The thesis's 450 runs of TP1 to TP15: our four filter methods beside SciPy's three."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import product
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from benches.harness import Finished, report
from bldopt import optimize
from tests.support.filter_problems import (
    PROBLEMS,
    STARTS,
    FilterProblem,
    rosenbrock,
    rosenbrock_gradient,
)

BUDGET = 1000
PEERS = {
    "SLSQP": {"ftol": 1e-14, "maxiter": BUDGET},
    "COBYLA": {"rhobeg": 1, "tol": 1e-10, "maxiter": BUDGET},
    "COBYQA": {"initial_tr_radius": 1, "final_tr_radius": 1e-10, "maxfev": BUDGET},
}
TABLE_6_4 = {"rho_0": 0.025, "epsilon_1": 0}
OURS: dict[str, dict[str, Any]] = {
    "sqp-filter": {},
    "gfsqpf": {"method": "gfsqpf"},
    "gfsqpf, Table 6.4": {"method": "gfsqpf", "options": TABLE_6_4},
    "sqpf, Table 6.4": {"method": "sqpf", "options": TABLE_6_4, "jac": rosenbrock_gradient},
    "slpf, Table 6.4": {"method": "slpf", "options": TABLE_6_4, "jac": rosenbrock_gradient},
}
THESIS_GFSQPF = 376


class Run(NamedTuple):
    to_solve: int | None
    evaluations: int
    left_domain: bool


def run(name: str, problem: FilterProblem, start: Any) -> Run:
    points = []

    def objective(x: Any) -> float:
        points.append(np.array(x))
        # Only the default method is followed to its own end; the thesis's would never stop.
        if len(points) >= BUDGET or (name != "sqp-filter" and problem.evaluations_to_solve([x])):
            raise Finished
        return float(rosenbrock(x))

    with suppress(Finished), warnings.catch_warnings(action="ignore"):
        if name in OURS:
            constraints = problem.constraints(gradients="jac" in OURS[name])
            optimize.minimize(
                objective, start, constraints=constraints, domain=problem.domain, **OURS[name]
            )
        else:
            domain = [{"type": "ineq", "fun": problem.domain}] * problem.has_domain
            constraints = problem.constraints() + domain
            scipy.optimize.minimize(
                objective, start, method=name, constraints=constraints, options=PEERS[name]
            )
    left_domain = problem.has_domain and min(map(problem.domain, points), default=0) < 0
    return Run(problem.evaluations_to_solve(points), len(points), left_domain)


def main() -> None:
    problems, starts = zip(*product(PROBLEMS, STARTS), strict=True)
    print("| method | solved | median evaluations | left the domain | solved, TP1 to TP15 |")
    with ProcessPoolExecutor() as processes:
        for name in [*OURS, *PEERS]:
            runs = list(processes.map(run, [name] * len(starts), problems, starts, chunksize=10))
            counts = [item.to_solve for item in runs if item.to_solve]
            each = np.reshape([bool(item.to_solve) for item in runs], (len(PROBLEMS), -1)).sum(1)
            left = sum(item.left_domain for item in runs)
            row = [name, len(counts), f"{median(counts):g}", left, " ".join(map(str, each))]
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if name == "sqp-filter":
                whole = median(item.evaluations for item in runs)
                report("  solved", str(len(counts)), "446 of 450", len(counts) >= 446)
                report("  TP8", str(each[7]), "30 of 30", each[7] == 30)
                report("  median evaluations to its end", f"{whole:g}", "21", whole <= 21)
                report("  runs that left the domain", str(left), "0", left == 0)
            elif name.startswith("gfsqpf"):
                is_near = abs(len(counts) / THESIS_GFSQPF - 1) <= 0.1
                report("  solved", str(len(counts)), f"{THESIS_GFSQPF} within 10%", is_near)


if __name__ == "__main__":
    main()
