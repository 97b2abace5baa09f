"""A cheap simulation beside the exact one."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from bldopt import InputError, _rbf
from bldopt.optimize import minimize, minimize_two_fidelities, read_journal
from bldopt.optimize.methods.rbf.bands import least_bumpy_values
from tests.support.global_problems import PAPER, hartman3
from tests.support.rbf_reference import Textbook

both = pytest.mark.parametrize("method", ["rbf", "gutmann"])
HARTMAN = PAPER["Hartman 3"]
GOAL = {"bounds": HARTMAN.bounds, "target": HARTMAN.target, "max_evals": 100}


def rough(x):
    """Off by a slope, and by a ripple too fine to model."""
    return hartman3(x) + 0.1 * x[0] + 0.1 * x[1] + 0.02 * np.sin(1e6 * x.sum())


@pytest.mark.parametrize("kernel", ["cubic", "thin-plate", "linear"])
def test_the_least_bumpy_values_are_scipy_s(kernel):
    random = np.random.default_rng(0)
    points, values = random.random((14, 2)), 50 + random.normal(size=14)
    errors = np.where(np.arange(14) < 4, 0, 0.6)
    interpolant = _rbf.Interpolant(kernel, [0.5, 0.5], [1, 1])
    interpolant.extend(points)
    ours = least_bumpy_values(interpolant, values - errors, values + errors)
    form = np.linalg.inv(Textbook(kernel, points, values).matrix)[:14, :14]
    theirs = optimize.minimize(
        lambda v: (v @ form @ v, 2 * form @ v),
        values - 50,
        jac=True,
        bounds=np.c_[values - errors, values + errors] - 50,
        options={"ftol": 1e-15, "gtol": 1e-10},
    )
    assert ours == approx(theirs.x + 50, abs=1e-4)
    assert (
        Textbook(kernel, points, ours).bumpiness < Textbook(kernel, points, values).bumpiness / 1.1
    )


@both
def test_it_saves_exact_evaluations(method):
    result = minimize_two_fidelities(hartman3, rough, low_error=0.25, method=method, **GOAL)
    assert result.success
    assert result.fun == hartman3(result.x)
    assert result.low.fun == rough(result.low.x)
    assert result.nfev < minimize(hartman3, method=method, **GOAL).nfev


@both
def test_the_best_cheap_point_is_evaluated_again(method):
    result = minimize_two_fidelities(
        hartman3, hartman3, low_error=0, method=method, bounds=HARTMAN.bounds, max_evals=8
    )
    repeated = [x for x in result.history.x if (x == result.low.history.x).all(axis=1).any()]
    assert hartman3(repeated[0]) == approx(result.low.fun, rel=1e-3)


def test_a_misleading_cheap_model_and_a_false_bound_only_cost_time():
    def high(x):
        return ((x - 0.7) ** 2).sum()

    result = minimize_two_fidelities(
        high,
        lambda x: high(x + 0.3),
        bounds=[(0, 1)] * 2,
        low_error=0.01,
        target=1e-3,
    )
    assert result.success
    assert result.nfev < 80


def test_a_biased_constraint_is_corrected():
    def simulate(x, bias=0.0):
        return {"fun": x.sum(), "ineq": [x.prod() - 1 + bias]}

    shares = []
    for seed in range(1, 6):
        given = {"bounds": [(0.1, 4)] * 2, "target": 2.005, "seed": seed}
        result = minimize_two_fidelities(
            simulate, lambda x: simulate(x, 0.3), low_error=[0, 0.4], **given
        )
        assert result.low.fun < 1.7
        assert (result.success, result.feasible) == (True, True)
        shares.append(result.nfev / minimize(simulate, **given).nfev)
    assert np.median(shares) <= 0.5


@both
def test_the_exact_simulation_may_fail_at_the_best_cheap_points(method):
    def high(x):
        return np.nan if abs(x[0] - 0.3) < 0.05 else (x[0] - 0.3) ** 2

    result = minimize_two_fidelities(
        high,
        lambda x: (x[0] - 0.3) ** 2,
        bounds=[(0, 1)],
        low_error=0.01,
        method=method,
        max_evals=40,
    )
    assert result.fun < 0.08**2


def test_a_cheap_simulation_that_always_fails_is_reported():
    result = minimize_two_fidelities(
        hartman3, lambda x: {}["sky"], low_error=0.1, max_low_evals=5, **GOAL
    )
    assert result.success
    assert "No evaluation of low worked" in result.message
    assert "KeyError: 'sky'" in result.message


def test_the_surrogate_s_error_includes_the_cheap_one_s_noise():
    noise = np.random.default_rng(0).normal
    result = minimize_two_fidelities(
        np.sum,
        lambda x: x.sum() + 5 + noise(0, 0.05),
        bounds=[(0, 1)] * 2,
        low_error=6,
        max_evals=4,
    )
    assert result.surrogate.predict([0.5, 0.5]) == approx(1, abs=0.1)
    assert result.surrogate.error == approx(0.04, rel=0.5)


def test_both_journals_resume(tmp_path):
    calls = []

    def counted(fun):
        return lambda x: calls.append(fun) or fun(x)

    arguments = {
        "bounds": HARTMAN.bounds,
        "low_relative_error": 0.1,
        "journal": tmp_path / "run.db",
    }
    first = minimize_two_fidelities(counted(hartman3), counted(rough), max_evals=3, **arguments)
    assert len(read_journal(tmp_path / "run.low.db")) == first.low.nfev
    calls.clear()
    minimize_two_fidelities(counted(hartman3), counted(rough), max_evals=5, **arguments)
    assert calls == [hartman3] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"low_error": None}, "low_error, low_relative_error: give one"),
        ({"low_error": -1}, "low_error: expected finite numbers of at least 0"),
        ({"method": "pso"}, "need rbf or gutmann"),
        ({"max_evals": 0}, "max_evals: expected a whole number"),
        ({"options": {"patiense": 3}}, 'did you mean "patience"'),
        ({"low_options": {"patience": 0}}, "low_options: options: patience"),
    ],
)
def test_bad_arguments_cost_no_evaluation(arguments, message):
    with pytest.raises(InputError, match=message):
        minimize_two_fidelities(
            pytest.fail, pytest.fail, bounds=[(0, 1)], **{"low_error": 1} | arguments
        )


def test_the_two_must_return_the_same_constraints():
    arguments = {"bounds": [(0, 1)], "max_low_evals": 4}
    with pytest.raises(InputError, match="low: must return the same constraints"):
        minimize_two_fidelities(sum, lambda x: {"fun": 1, "ineq": [1]}, low_error=1, **arguments)
    with pytest.raises(InputError, match="low_error: has 2 values"):
        minimize_two_fidelities(sum, sum, low_error=[1, 1], **arguments)
