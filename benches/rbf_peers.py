"""Global optimisers, ours and others, each as `run(fun, bounds, budget, seed)`."""

import io
import warnings
from functools import partial

import numpy as np
import rbfopt
from poap.controller import SerialController
from pySOT.experimental_design import SymmetricLatinHypercube
from pySOT.optimization_problems import OptimizationProblem
from pySOT.strategy import DYCORSStrategy
from pySOT.surrogate import RBFInterpolant
from scipy.optimize import direct

from bldopt.optimize import minimize


def run_ours(method, fun, bounds, budget, seed):
    minimize(fun, bounds=bounds, method=method, max_evals=budget, seed=seed)


def run_rbfopt(fun, bounds, budget, seed):
    """Run RBFOpt with its defaults, but without the one step that needs the program Bonmin."""
    lower, upper = np.array(bounds, dtype=float).T
    box = rbfopt.RbfoptUserBlackBox(lower.size, lower, upper, np.array(["R"] * lower.size), fun)
    settings = rbfopt.RbfoptSettings(max_evaluations=budget, rand_seed=seed, do_local_search=False)
    with warnings.catch_warnings(action="ignore"):
        algorithm = rbfopt.RbfoptAlgorithm(settings, box)
        algorithm.set_output_stream(io.StringIO())
        algorithm.optimize()


def run_dycors(fun, bounds, budget, seed):
    problem = OptimizationProblem()
    problem.lb, problem.ub = np.array(bounds, dtype=float).T
    problem.dim = size = len(bounds)
    problem.int_var, problem.cont_var = np.array([]), np.arange(size)
    np.random.seed(seed)
    controller = SerialController(fun)
    controller.strategy = DYCORSStrategy(
        budget,
        problem,
        SymmetricLatinHypercube(size, 2 * (size + 1)),
        RBFInterpolant(size, problem.lb, problem.ub),
        asynchronous=False,
        batch_size=1,
    )
    with warnings.catch_warnings(action="ignore"):
        controller.run()


def run_direct(fun, bounds, budget, seed):
    direct(fun, bounds, maxfun=budget, vol_tol=0, len_tol=0)


RUNNERS = {
    "rbf": partial(run_ours, "rbf"),
    "gutmann": partial(run_ours, "gutmann"),
    "RBFOpt": run_rbfopt,
    "DYCORS": run_dycors,
    "DIRECT": run_direct,
}
