"""The time of a proposal beside RBFOpt's, its growth, and the kernel beside NumPy."""

import time
from statistics import median

import numpy as np
from scipy.optimize import minimize as scipy_minimize
from scipy.spatial.distance import cdist

from benches.harness import compare, report, seconds
from benches.rbf_peers import RUNNERS
from bldopt import _rbf
from bldopt.optimize import minimize
from tests.support.global_problems import PAPER

HARTMAN = PAPER["Hartman 6"]
SIZES = (125, 250, 500, 1000, 2000)


def gaps_ms(run, budget, seed):
    """Time each gap from the end of one evaluation to the start of the next."""
    gaps, ended = [], time.perf_counter()

    def fun(x):
        nonlocal ended
        gaps.append(1e3 * (time.perf_counter() - ended))
        value = HARTMAN.fun(x)
        ended = time.perf_counter()
        return value

    run(fun, HARTMAN.bounds, budget, seed)
    return np.array(gaps)


def proposals():
    times = {method: [] for method in ("rbf", "gutmann", "RBFOpt", "DYCORS")}
    for seed in range(1, 6):
        for method, row in times.items():
            row.append(gaps_ms(RUNNERS[method], 115, seed)[85:115].mean())
    ms = {method: median(row) for method, row in times.items()}
    print(
        "At 85 to 115 points in 6 dimensions:",
        *(f"{m} {t:.1f} ms" for m, t in ms.items()),
        sep="  ",
    )
    for method in ("rbf", "gutmann"):
        compare(f"{method}, a proposal", "RBFOpt", ms[method] / 1e3, ms["RBFOpt"] / 1e3, least=10)


def growth():
    for method, more in (("rbf", {}), ("gutmann", {"restart_cycles": 0})):

        def run(fun, bounds, budget, seed, method=method, options={"patience": 10**6} | more):
            minimize(
                fun, bounds=bounds, method=method, max_evals=budget, seed=seed, options=options
            )

        gaps = gaps_ms(run, SIZES[-1], 1)
        ms = [gaps[size * 3 // 4 : size].mean() for size in SIZES]
        print(method, *(f"{size}: {t:.1f} ms" for size, t in zip(SIZES, ms, strict=True)), sep="  ")
        power = np.log2(ms[3] / ms[2])
        report("  power of the growth from 500 to 1,000", f"{power:.2f}", "at most 2", power <= 2)


class NumpyKernel:
    """The cubic kernel's added bumpiness and its gradient, over a batch, from a stored inverse."""

    def __init__(self, points, values):
        self.points, size = points, len(points)
        tail = np.c_[np.ones(size), points]
        matrix = np.block([[cdist(points, points) ** 3, tail], [tail.T, np.zeros((7, 7))]])
        self.inverse = np.linalg.inv(matrix)
        self.solution = self.inverse[:, :size] @ values

    def added_bumpiness(self, x, target):
        size, distances = len(self.points), cdist(x, self.points)
        rows = np.c_[distances * distances * distances, np.ones(len(x)), x]
        images = rows @ self.inverse
        squares = -np.einsum("ij,ij->i", rows, images)
        ratios = ((rows @ self.solution - target) / squares)[:, None]
        pulls = 2 * ratios * (self.solution + ratios * images)
        radial = 3 * distances * pulls[:, :size]
        slopes = radial.sum(axis=1)[:, None] * x - radial @ self.points + pulls[:, size + 1 :]
        return ratios[:, 0] ** 2 * squares, slopes

    def search(self, candidates, target, starts):
        def merit(x):
            values, slopes = self.added_bumpiness(x[None], target)
            return np.log(values[0]), slopes[0] / values[0]

        best = candidates[self.added_bumpiness(candidates, target)[0].argsort()[:starts]]
        ends = [scipy_minimize(merit, x, jac=True, bounds=[(0, 1)] * 6, tol=1e-5) for x in best]
        return min(end.fun for end in ends)


def kernel(size):
    random = np.random.default_rng(1)
    points, candidates = random.random((size, 6)), random.random((1000, 6))
    values = np.array([HARTMAN.fun(x) for x in points])
    target, twin = values.min() - 2, NumpyKernel(points, values)
    ours = _rbf.Interpolant("cubic", np.full(6, 0.5), np.ones(6))
    ours.extend(points)
    ours.fit([values])
    for mine, theirs in zip(
        *(each.added_bumpiness(candidates, target) for each in (ours, twin)), strict=True
    ):
        np.testing.assert_allclose(mine, theirs, rtol=1e-4, atol=1e-6 * np.abs(theirs).max())

    def add_point():
        ours.truncate(size - 1)
        ours.extend(points[-1:])
        ours.fit([values])

    def search():
        given = _rbf.Merit(ours, target), _rbf.Fence(points, points[:0], 1e-5), candidates[:220]
        return _rbf.search(*given, np.zeros(6), np.ones(6), np.zeros(6), 3, 40, 1e-4)

    tasks = {
        "1,000 candidates": [
            lambda k=k: k.added_bumpiness(candidates, target) for k in (ours, twin)
        ],
        "a search from 3 starts": [search, lambda: twin.search(candidates[:220], target, 3)],
        "adding a point": [add_point, lambda: NumpyKernel(points, values)],
    }
    for what, pair in tasks.items():
        mine, theirs = np.min([[seconds(task) for task in pair] for _ in range(9)], axis=0)
        compare(f"RBF kernel of {size:,} points, {what}", "NumPy", mine, theirs)


if __name__ == "__main__":
    proposals()
    growth()
    kernel(100)
    kernel(1000)
