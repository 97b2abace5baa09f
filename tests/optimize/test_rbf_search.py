"""`rbf` and `gutmann` on problems whose minima are known."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_info, threadpool_limits

from bldopt import InputError, _rbf
from bldopt.optimize import Optimizer, Status, minimize, read_journal
from bldopt.optimize.methods.rbf import selection
from bldopt.optimize.methods.rbf.thinning import distances_to_better
from bldopt.optimize.methods.rbf.warps import Warps
from tests.support.global_problems import PAPER, branin, ellipsoid, hartman3, kinked
from tests.support.rbf_reference import Textbook

both = pytest.mark.parametrize("method", ["rbf", "gutmann"])
BRANIN, HARTMAN = PAPER["Branin"], PAPER["Hartman 3"]


def reaches(fun, bounds, target, method="rbf", **more):
    result = minimize(fun, bounds=bounds, method=method, target=target, max_evals=200, **more)
    assert result.status is Status.TARGET_REACHED
    return result


@pytest.mark.parametrize("name", PAPER)
def test_rbf_finds_the_published_minima(name):
    fun, bounds, _ = problem = PAPER[name]
    runs = [
        minimize(fun, bounds=bounds, target=problem.target, max_evals=200, seed=s) for s in range(3)
    ]
    assert [run.method for run in runs] == ["rbf"] * 3
    assert sum(run.success for run in runs) >= 2


@pytest.mark.parametrize("name", ["Branin", "Goldstein-Price", "Hartman 3"])
def test_gutmann_finds_the_published_minima(name):
    reaches(*PAPER[name][:2], PAPER[name].target, "gutmann")


def test_a_longer_run_polishes_and_then_converges():
    result = minimize(branin, bounds=BRANIN.bounds, options={"patience": 60})
    assert result.status is Status.CONVERGED
    assert result.fun == approx(5 / (4 * np.pi), rel=1e-6)


def test_gutmann_s_steps_are_the_textbook_s():
    options = {"kernel": "cubic", "first_points": 9}
    result = minimize(
        hartman3, bounds=HARTMAN.bounds, method="gutmann", max_evals=12, options=options
    )
    points, values = result.history.x, result.history.fun
    assert (np.arange(9) == np.sort((9 * points[1:10]).astype(int), axis=0).T).all()
    grid = np.array(list(itertools.product(np.linspace(0, 1, 21), repeat=3))) + 1e-9

    def weights(model, x):
        rows = model.rows(x)
        return -1 / (rows * np.linalg.solve(model.matrix, rows.T).T).sum(axis=1)

    first = Textbook("cubic", points[:10], values[:10])
    assert weights(first, points[10:11]) <= 1.001 * np.abs(weights(first, grid)).min()
    second = Textbook("cubic", points[:11], values[:11])
    target = 2 * second(grid).min() - values[:11].max()
    ours, others = (
        np.abs(weights(second, x)) * (second(x) - target) ** 2 for x in (points[11:], grid)
    )
    assert ours <= 1.01 * others.min()


def test_kernels_are_chosen_by_refitting_without_each_point():
    points = np.random.default_rng(3).random((40, 2))
    values = np.abs(points - 0.4).sum(axis=1) + 3 * np.maximum(points[:, 0] - 0.6, 0) ** 3
    rivals = [selection.isotropic_interpolant(kernel, 2) for kernel in _rbf.KERNELS]
    errors = np.empty((len(rivals), 40))
    for row, rival in zip(errors, rivals, strict=True):
        rival.extend(points)
        for left in range(40):
            rest = np.arange(40) != left
            model = Textbook(rival.kernel_name, points[rest], values[rest], 0.2 * 2**0.5)
            row[left] = abs(model(points[[left]])[0] - values[left])
    wide, near = errors.mean(axis=1).argmin(), errors[:, values.argsort()[:4]].mean(axis=1).argmin()
    assert wide != near
    assert selection.choose_kernels(rivals, values[None]) == (
        _rbf.KERNELS[wide],
        _rbf.KERNELS[near],
    )


@both
@pytest.mark.parametrize("kernel", _rbf.KERNELS)
def test_every_kernel_works(method, kernel):
    reaches(
        lambda x: ((x - 0.3) ** 2).sum(), [(0, 1)] * 2, 2e-3, method, options={"kernel": kernel}
    )


def test_a_kink_and_a_narrow_valley():
    reaches(kinked, [(-1, 1)] * 3, 1.01)
    reaches(ellipsoid, [(-1, 1)] * 6, 0.01)


@both
def test_integers_and_reals(method):
    def fun(x):
        return (x[0] - 6.4) ** 2 + (x[1] + x[0] / 10) ** 2

    result = reaches(fun, [(-20, 20), (-2, 2)], 0.17, method, integrality=[1, 0])
    assert result.x[0] == 6
    assert (result.history.x[:, 0] % 1 == 0).all()


@both
@pytest.mark.parametrize("batch_size", [1, 5])
def test_a_small_lattice_is_used_up(method, batch_size):
    result = minimize(
        lambda x: np.sin(x @ [3, 5]),
        bounds=[(0, 3), (-2, 3)],
        integrality=1,
        method=method,
        options={"batch_size": batch_size},
    )
    assert (result.status, result.nfev) == (Status.CONVERGED, 24)


@both
def test_constraints_from_the_simulation(method):
    """Problem g24 of Liang et al.: two separate feasible regions."""

    def simulate(x):
        a, b = x
        limits = [
            2 * a**4 - 8 * a**3 + 8 * a * a + 2,
            4 * a**4 - 32 * a**3 + 88 * a * a - 96 * a + 36,
        ]
        return {"fun": -a - b, "ineq": np.subtract(limits, b)}

    result = reaches(simulate, [(0, 3), (0, 4)], -5.5, method)
    assert result.x == approx([2.32952, 3.17849], abs=0.01)


@pytest.mark.parametrize("seed", range(1, 5))
def test_an_equality(seed):
    def simulate(x):
        return {"fun": x.sum(), "eq": [x @ x - 1]}

    assert reaches(simulate, [(-2, 1.5)] * 2, -1.414, seed=seed).maxcv <= 1e-6


def test_a_minimum_on_the_edge_of_the_domain():
    reaches(lambda x: x @ [1, 2, 3], [(-2, 2)] * 3, -0.999 * 14**0.5, domain=lambda x: 1 - x @ x)


def test_a_minimum_where_the_simulation_stops_working():
    result = reaches(lambda x: np.nan if x.sum() < 1 else x @ x, [(0, 2)] * 3, 1.01 / 3)
    assert result.nfail


@both
def test_most_of_the_box_may_fail(method):
    result = reaches(lambda x: None if x[0] > 0.3 else hartman3(x), *HARTMAN[1:2], -3.8, method)
    assert result.nfail < result.nfev / 2


def test_a_huge_number_for_bad_designs_hides_nothing():
    reaches(lambda x: 1e20 if x[0] > 0.3 else hartman3(x), HARTMAN.bounds, HARTMAN.target)


@pytest.mark.parametrize(("scale", "shift"), [(1e300, 0), (1e-200, 0), (1, 1e9)])
def test_the_objective_s_scale_does_not_matter(scale, shift):
    reaches(lambda x: scale * hartman3(x) + shift, HARTMAN.bounds, scale * HARTMAN.target + shift)


@both
def test_nor_do_the_variables(method):
    widths = np.array([1e-12, 1.0, 1e308])
    bounds = np.c_[-widths, widths]
    reaches(lambda x: hartman3(0.5 + x / widths / 2), bounds, HARTMAN.target, method)


@both
@pytest.mark.parametrize(
    "fun", [lambda x: 0, lambda x: 7.5, lambda x: 1.7e308 * np.sign(x[0] - 0.4)]
)
def test_flat_objectives_are_searched_evenly(method, fun):
    result = minimize(fun, bounds=[(0, 1)] * 2, method=method, options={"patience": 40})
    assert (result.status, result.nfail) == (Status.CONVERGED, 0)
    assert (np.ptp(result.history.x, axis=0) > 0.9).all()
    assert np.isfinite(result.surrogate.predict([0.2, 0.3]))


@both
def test_earlier_points_may_nearly_coincide(method):
    twins = 2 + np.random.default_rng(0).random((12, 2)) * np.geomspace(1e-15, 1e-4, 12)[:, None]
    earlier = [(x, branin(x) + 1e-3 * (i % 2)) for i, x in enumerate(twins)]
    reaches(branin, BRANIN.bounds, BRANIN.target, method, earlier=earlier)


@both
def test_batches_are_full_and_spread(method):
    arguments = {"bounds": HARTMAN.bounds, "method": method, "target": HARTMAN.target}
    optimizer, batches = Optimizer(**arguments, options={"batch_size": 6}), []
    while not optimizer.done:
        batches.append(optimizer.ask())
        for x in batches[-1]:
            if not optimizer.done:
                optimizer.tell(x, hartman3(x))
    assert {len(batch) for batch in batches} == {6}
    assert min(pdist(batch).min() for batch in batches) > 1e-5
    assert len(batches) < minimize(hartman3, **arguments).nfev


@both
def test_the_model_of_many_points_is_thinned(method):
    points = np.random.default_rng(1).random((300, 3))
    earlier = list(zip(points, map(hartman3, points), strict=True))
    options = {"max_points": 40}
    result = minimize(
        hartman3,
        bounds=HARTMAN.bounds,
        method=method,
        earlier=earlier,
        options=options,
        max_evals=350,
    )
    assert result.fun <= HARTMAN.target


def test_distances_to_better_points():
    random = np.random.default_rng(2)
    points, scores = random.random((300, 2)), random.random(300)
    expected = [
        np.linalg.norm(points[scores < score] - x, axis=1).min(initial=np.inf)
        for x, score in zip(points, scores, strict=True)
    ]
    assert distances_to_better(points, scores) == approx(expected)


def test_warps_rise_and_invert():
    values = np.sort(np.random.default_rng(4).lognormal(size=30))
    warps = Warps(values)
    for index, warped in enumerate(warps.values):
        assert warps.restore(index, warped) == approx(values)
        nudged = warps.restore(index, warped + 1e-7)
        slopes = 1e-7 * np.ptp(values) / (nudged - values)
        assert np.log(slopes).mean() == approx(warps.log_slopes[index], abs=1e-4)


@both
def test_a_hot_start_under_another_objective(method, tmp_path):
    calls = []

    def simulate(x):
        calls.append(tuple(x))
        return {"light": hartman3(x), "cost": ((x - 0.2) ** 2).sum()}

    def score(outputs, weight):
        return {"fun": outputs["light"] + weight * outputs["cost"], "outputs": outputs}

    arguments = {"bounds": HARTMAN.bounds, "method": method}
    minimize(lambda x: score(simulate(x), 0), max_evals=40, journal=tmp_path / "a.db", **arguments)
    earlier = [(each.x, score(each.outputs, 1)) for each in read_journal(tmp_path / "a.db")]
    hot = minimize(lambda x: score(simulate(x), 1), max_evals=60, earlier=earlier, **arguments)
    assert len(calls) == len(set(calls)) == 60
    cold = minimize(lambda x: score(simulate(x), 1), hot.x, bounds=HARTMAN.bounds)
    assert hot.fun < min(0.99 * cold.fun, *(value["fun"] for _, value in earlier))


@both
def test_a_journal_resumes_whatever_the_budget_and_the_threads(method, tmp_path):
    arguments = {"bounds": BRANIN.bounds, "method": method}
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        minimize(branin, max_evals=20, journal=tmp_path / "run.db", **arguments)
        assert threadpool_info() == before
    resumed = minimize(branin, max_evals=35, journal=tmp_path / "run.db", **arguments)
    assert len(read_journal(tmp_path / "run.db")) == 35
    assert (resumed.history.x == minimize(branin, max_evals=35, **arguments).history.x).all()


@both
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (0, None)]}, "variable 1: a surrogate needs a finite"),
        ({"options": {"kernel": "cubik"}}, "kernel: expected one of auto, cubic"),
        ({"options": {"batch_size": 0}}, "batch_size: expected a whole number of at least 1"),
        ({"earlier": [([0.5, 2], 1.0)]}, r"earlier\[0\]: x: .* outside the bounds"),
        ({"earlier": [1.0]}, r"earlier\[0\]: expected an Evaluation, or a pair"),
        ({"earlier": "run.db"}, "earlier: expected a list or a history"),
    ],
)
def test_bad_arguments(method, arguments, message):
    with pytest.raises(InputError, match=message):
        minimize(pytest.fail, method=method, **{"bounds": [(0, 1)] * 2} | arguments)
