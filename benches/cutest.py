"""`sqp-filter` beside SciPy's methods on the small constrained problems of CUTEst.

The problems are those of S2MPJ, as the package optiprofiler carries them. Every solver sees the
constraints as black boxes, and one evaluation is all the functions at one new point. Name solvers
on the command line to run only those.
"""

import logging
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_load, s2mpj_select

from benches.harness import compare, report
from bldopt import optimize

SELECTION = {"ptype": "ln", "maxdim": 15, "maxcon": 30}
BUDGET = 1000
FEASIBILITY_TOL, OBJECTIVE_TOL = 1e-6, 1e-5
OURS = "sqp-filter"
PEERS = {
    "SLSQP": ("SLSQP", {"maxiter": BUDGET}),
    "SLSQP, ftol 1e-10": ("SLSQP", {"maxiter": BUDGET, "ftol": 1e-10}),
    "COBYLA": ("COBYLA", {"maxiter": BUDGET, "tol": 1e-7, "catol": FEASIBILITY_TOL}),
    "COBYQA": ("COBYQA", {"maxfev": BUDGET, "feasibility_tol": FEASIBILITY_TOL}),
}


class Run(NamedTuple):
    fun: float
    """Infinite if the answer is infeasible."""
    evaluations: int
    own_seconds: float


class OutOfBudget(BaseException):
    pass


class BlackBox:
    def __init__(self, problem: Any) -> None:
        self.problem, self.seconds = problem, 0.0
        self.known: dict[bytes, tuple[float, Any, Any]] = {}

    def part(self, index: int, x: Any) -> Any:
        """The objective, the inequalities or the equalities."""
        problem, key = self.problem, x.tobytes()
        if key not in self.known:
            if len(self.known) == BUDGET:
                raise OutOfBudget
            began = time.process_time()
            ineq = np.append(problem.bub - problem.aub @ x, -problem.cub(x))
            eq = np.append(problem.aeq @ x - problem.beq, problem.ceq(x))
            self.known[key] = problem.fun(x), ineq, eq
            self.seconds += time.process_time() - began
        return self.known[key][index]

    def score(self, x: Any) -> float:
        value = self.problem.fun(x)
        return value if self.problem.maxcv(x) <= FEASIBILITY_TOL and np.isfinite(value) else np.inf


def solve(solver: str, problem: Any) -> Run:
    box, start = BlackBox(problem), np.clip(problem.x0, problem.xl, problem.xu)
    rows = {"ineq": (1, problem.m_linear_ub + problem.m_nonlinear_ub)}
    rows["eq"] = (2, problem.m_linear_eq + problem.m_nonlinear_eq)
    constraints = [{"type": k, "fun": partial(box.part, i)} for k, (i, n) in rows.items() if n]
    if solver == OURS:
        minimize = partial(optimize.minimize, max_evals=BUDGET)
    else:
        minimize = partial(
            scipy.optimize.minimize, method=PEERS[solver][0], options=PEERS[solver][1]
        )
    bounds, began = scipy.optimize.Bounds(problem.xl, problem.xu), time.process_time()
    try:
        x = minimize(partial(box.part, 0), start, bounds=bounds, constraints=constraints).x
    except OutOfBudget:
        x = np.frombuffer(next(reversed(box.known)))
    except Exception:
        if solver == OURS:
            raise
        return Run(np.inf, len(box.known), np.nan)
    own_seconds = time.process_time() - began - box.seconds
    return Run(box.score(x), len(box.known), own_seconds)


def solve_with_all(solvers: list[str], name: str) -> list[Run]:
    logging.disable()
    with warnings.catch_warnings(action="ignore"):
        problem = s2mpj_load(name)
        return [solve(solver, problem) for solver in solvers]


def main() -> None:
    solvers = [OURS, *(sys.argv[1:] or PEERS)]
    names = sorted(s2mpj_select(dict(SELECTION)))
    with ProcessPoolExecutor() as processes:
        runs = np.array(list(processes.map(partial(solve_with_all, solvers), names)))
    values, counts, seconds = runs.transpose(2, 1, 0)
    best = values.min(axis=0)
    is_solved = np.isfinite(values) & (values <= best + OBJECTIVE_TOL * np.maximum(abs(best), 1))
    print(f"{len(names)} problems, of which some solver found {np.isfinite(best).sum()} feasible")
    print(
        "| solver | solved | both solved | mean evaluations there | ours | own ms an evaluation |"
    )
    for index, solver in enumerate(solvers):
        both = is_solved[0] & is_solved[index]
        theirs, ours = counts[index, both].mean(), counts[0, both].mean()
        own_ms = 1e3 * np.nansum(seconds[index]) / counts[index].sum()
        solved, wanted = is_solved[0].sum(), is_solved[index].sum()
        print(f"| {solver} | {wanted} | {both.sum()} | {theirs:.0f} | {ours:.0f} | {own_ms:.2g} |")
        if solver.startswith("SLSQP"):
            report("  solved", str(solved), f"{wanted} or more", solved >= wanted)
            compare("sqp-filter on CUTEst", solver, ours, theirs, "evaluations", least=1)
    print("Solved by a peer alone:", *np.array(names)[is_solved.any(axis=0) & ~is_solved[0]])


if __name__ == "__main__":
    main()
