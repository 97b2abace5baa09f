"""What holds for every method, because one loop serves them all."""

import pickle
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import Bounds, OptimizeResult, rosen

from bldopt import InputError
from bldopt.optimize import METHODS, Optimizer, Status, minimize

BOX = [(-3, 3), (-3, 3)]
every_method = pytest.mark.parametrize("method", METHODS)


def bowl(x):
    return 1 + (x[0] - 1) ** 2 + 2 * (x[1] - 2) ** 2


class Spy:
    def __init__(self, fun):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.fun(x)


@every_method
def test_nothing_is_evaluated_outside_the_bounds_or_twice(method):
    lower, upper = np.array([0.1, -1 / 3]), np.array([0.7, 1e-3])
    spy = Spy(bowl)
    result = minimize(spy, [0.1, 5], method=method, bounds=Bounds(lower, upper), max_evals=200)
    assert isinstance(result, OptimizeResult)
    assert ((lower <= spy.points) & (spy.points <= upper)).all()
    assert result.nfev == len(spy.points) == len(np.unique(spy.points, axis=0))
    assert (result.history.x == spy.points).all()
    assert result.fun == bowl(result.x) == result.history.fun.min()
    assert result.fun == approx(bowl(upper), rel=0.05)


@every_method
def test_nothing_is_evaluated_outside_the_domain(method):
    spy = Spy(bowl)
    result = minimize(
        spy, [0.9, 0], method=method, bounds=BOX, domain=lambda x: 1 - x @ x, max_evals=200
    )
    assert max(x @ x for x in spy.points) <= 1
    assert result.fun < bowl([0.9, 0])


@every_method
def test_a_fixed_variable_is_held(method):
    result = minimize(bowl, [0, 0], method=method, bounds=[(-3, 3), (0.3, 0.3)], max_evals=200)
    assert (result.history.x[:, 1] == 0.3).all()
    assert result.x[0] == approx(1, abs=0.1)


@every_method
def test_all_variables_may_be_fixed(method):
    result = minimize(bowl, method=method, bounds=[(1, 1), (0, 0)])
    assert (result.success, result.nfev, result.fun) == (True, 1, 9)


@every_method
def test_the_budget_is_exact(method):
    spy = Spy(rosen)
    result = minimize(spy, [-1.2, 1], method=method, bounds=BOX, max_evals=5)
    assert (len(spy.points), result.success) == (5, False)
    assert result.status is Status.OUT_OF_EVALUATIONS


@every_method
def test_the_run_stops_at_the_target(method):
    result = minimize(bowl, [-2, -2], method=method, bounds=BOX, target=20)
    assert (result.success, result.status) == (True, Status.TARGET_REACHED)
    assert result.history.fun[-1] == result.fun <= 20 < result.history.fun[:-1].min()


def test_an_infeasible_point_does_not_reach_the_target():
    result = minimize(
        bowl, [1, 2], constraints={"type": "ineq", "fun": lambda x: -x[0]}, target=1.5
    )
    assert result.status is Status.CONVERGED
    assert result.fun == approx(2)


@every_method
def test_failures_are_recorded_and_never_the_answer(method):
    def flaky(x):
        count = len(spy.points)
        if count % 7 == 1:
            raise RuntimeError("no convergence")
        return {10: np.nan, 12: -np.inf, 13: None}.get(count, bowl(x))

    spy = Spy(flaky)
    result = minimize(spy, [-2, -2], method=method, bounds=BOX, max_evals=150)
    assert result.fun == bowl(result.x) < 20
    assert result.nfail == result.history.failed.sum() == np.isnan(result.history.fun).sum() > 2
    assert "RuntimeError: no convergence" in result.history[0].error
    assert "no convergence" in result.message


@every_method
def test_if_all_fail_the_cause_is_shown(method):
    result = minimize(lambda x: {}["weather"], [0, 0], method=method, bounds=BOX)
    assert (result.success, result.status) == (False, Status.ALL_FAILED)
    assert "KeyError: 'weather'" in result.message
    assert np.isnan(result.fun)
    assert result.nfev <= 100


@pytest.mark.parametrize("method", [name for name in METHODS if name != "armijo"])
def test_an_infeasible_end_is_no_success(method):
    apart = {"type": "ineq", "fun": lambda x: [x[0] - 1, -x[0]]}
    result = minimize(bowl, [2, 2], method=method, bounds=BOX, constraints=apart, max_evals=300)
    assert not result.success
    assert not result.feasible
    assert result.maxcv == max(1 - result.x[0], result.x[0]) >= 0.5
    assert "no feasible point" in result.message


@every_method
def test_an_empty_domain_costs_nothing(method):
    result = minimize(pytest.fail, [0, 0], method=method, bounds=BOX, domain=lambda x: -1)
    assert (result.status, result.nfev, result.maxcv) == (Status.INFEASIBLE, 0, 1)


@every_method
def test_threads_change_nothing(method):
    one, three = (
        minimize(bowl, [-2, 0], method=method, bounds=BOX, max_evals=40, workers=n) for n in (1, 3)
    )
    assert (one.history.x == three.history.x).all()
    assert (one.fun, one.status) == (three.fun, three.status)


def test_a_batch_runs_side_by_side():
    meeting = threading.Barrier(4, timeout=60)

    def waits(x):
        meeting.wait()
        return bowl(x)

    assert minimize(waits, method="pso", bounds=BOX, max_evals=16, workers=4).nfail == 0


def test_evaluations_running_at_the_target_are_counted():
    spy = Spy(bowl)
    arguments = {"method": "pso", "bounds": BOX, "target": 8}
    result = minimize(spy, workers=4, **arguments)
    assert result.nfev == len(spy.points)
    assert result.fun == minimize(bowl, **arguments).fun


def test_processes_as_workers():
    with ProcessPoolExecutor(2) as processes:
        result = minimize(rosen, [-1.2, 1], workers=processes, max_evals=12)
        with pytest.raises(InputError, match="top level of a module"):
            minimize(lambda x: 0, [0], workers=processes)
    assert (result.history.x == minimize(rosen, [-1.2, 1], max_evals=12).history.x).all()


def test_one_simulation_gives_the_objective_and_the_constraints():
    def simulate(x):
        return {"fun": bowl(x), "ineq": [1 - x.sum()], "outputs": {"sum": x.sum(), "x": x}}

    spy = Spy(simulate)
    result = minimize(spy, [3, 3])
    assert result.x == approx([-1 / 3, 4 / 3])
    assert result.nfev == len(spy.points)
    assert result.evaluation.outputs == {"sum": result.x.sum(), "x": list(result.x)}


def test_separate_constraints_are_called_once_at_the_objective_s_points():
    objective, constraint = Spy(bowl), Spy(lambda x: 1 - x.sum())
    minimize(objective, [3, 3], constraints={"type": "ineq", "fun": constraint})
    assert np.array_equal(objective.points, constraint.points)


def test_a_failing_constraint_fails_the_evaluation():
    root = {"type": "ineq", "fun": lambda x, most: np.nan if x[0] > most else 1, "args": (2,)}
    result = minimize(bowl, [2.001, 0], constraints=[root])
    assert result.history[0].error == "constraints[0] returned nan"
    assert result.x == approx([1, 2], abs=1e-5)


def test_a_function_may_change_its_argument():
    def spoils(x):
        value, x[:] = bowl(x), np.nan
        return np.array([value])

    result = minimize(spoils, [0, 0], constraints={"type": "ineq", "fun": spoils})
    assert result.x == approx([1, 2], abs=1e-5)


def test_integers_and_lists_of_values():
    result = minimize(
        lambda x: (x[0] - 2.6) ** 2 + (x[1] - 0.13) ** 2 + (x[2] - 0.5) ** 2,
        bounds=[(0.5, 7.5), (0, 1), (-1, 1)],
        integrality=[True, False, False],
        choices={1: [0.3, 0.05, 0.12, 0.2]},
    )
    assert result.method == "rbf"
    assert result.x == approx([3, 0.12, 0.5], abs=1e-4)
    assert set(result.history.x[:, 0]) <= set(range(1, 8))
    assert set(result.history.x[:, 1]) <= {0.3, 0.05, 0.12, 0.2}


def test_auto_says_what_it_chose():
    assert minimize(bowl, [0, 0], max_evals=2).message.startswith("sqp-filter: ")
    assert Optimizer(bounds=BOX).method == "rbf"
    assert Optimizer(bounds=BOX * 26).method == "pso-hooke-jeeves"
    assert Optimizer(bounds=BOX, domain=sum).method == "sqp-filter"


def test_a_seed_repeats_a_run():
    runs = [minimize(bowl, bounds=BOX, max_evals=20, seed=s).history.fun for s in (5, 5, 6)]
    assert list(runs[0]) == list(runs[1]) != list(runs[2])


def test_callbacks_in_both_of_scipy_s_forms():
    points, states = [], []

    def stops(intermediate_result):
        states.append(intermediate_result)
        if intermediate_result.nfev == 6:
            raise StopIteration

    result = minimize(bowl, [0, 0], callback=stops)
    assert (result.status, result.success, result.nfev) == (Status.STOPPED_BY_CALLBACK, False, 6)
    assert [state.latest for state in states] == list(result.history)
    assert [state.fun for state in states] == list(np.minimum.accumulate(result.history.fun))
    minimize(bowl, [0, 0], callback=lambda x: points.append(x) or len(points) == 6)
    assert np.array_equal(points, [state.x for state in states])


@every_method
def test_ask_and_tell_in_any_order_is_minimize(method):
    arguments = {"method": method, "bounds": BOX, "max_evals": 40}
    optimizer = Optimizer([-2, 0], **arguments)
    assert optimizer.result().status is Status.RUNNING
    while not optimizer.done:
        x = optimizer.ask()[-1]
        optimizer.tell(list(x), bowl(x))
    assert optimizer.ask().shape == (0, 2)
    assert (optimizer.result().history.x == minimize(bowl, [-2, 0], **arguments).history.x).all()


def test_looking_at_the_result_changes_nothing():
    optimizer = Optimizer([-1.2, 1], max_evals=25)
    while not optimizer.done:
        for x in optimizer.ask():
            optimizer.tell(x, rosen(x))
            optimizer.result()
    assert (
        optimizer.result().history.x == minimize(rosen, [-1.2, 1], max_evals=25).history.x
    ).all()


def test_tell_refuses_what_was_not_asked():
    optimizer = Optimizer(bounds=BOX, method="pso")
    with pytest.raises(InputError, match="outside the bounds"):
        optimizer.tell([9, 0], 1.0)
    first = optimizer.ask()[1]
    with pytest.raises(InputError, match="was not asked for"):
        optimizer.tell(first.round(6), 1.0)
    with pytest.raises(InputError, match="returned 2 values"):
        optimizer.tell(first, [1.0, 2.0])
    optimizer.tell(first, OSError("disk full"))
    with pytest.raises(InputError, match="told already"):
        optimizer.tell(first, 1.0)


def test_a_run_starts_from_earlier_evaluations():
    earlier = minimize(bowl, bounds=BOX, method="pso", max_evals=16)
    optimizer = Optimizer(bounds=BOX, method="hooke-jeeves")
    for evaluation in earlier.history:
        optimizer.tell(evaluation.x, evaluation)
    assert np.abs(optimizer.ask() - earlier.x).max() == approx(0.6)
    assert optimizer.result().fun == earlier.fun


def test_a_result_prints_and_pickles():
    result = minimize(bowl, [0, 0])
    assert f"<{result.nfev} evaluations, 0 failed>" in repr(result)
    assert (pickle.loads(pickle.dumps(result)).history.x == result.history.x).all()


def test_the_package_loads_scipy_only_for_optimize():
    script = "import sys, bldopt; assert 'scipy' not in sys.modules; bldopt.optimize.minimize"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
