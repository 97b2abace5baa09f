"""The surrogate that a run returns."""

import pickle

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError
from bldopt.optimize import minimize

BOX = [(-2, 3), (7, 7), (10, 50)]
RANDOM_POINTS = np.random.default_rng(0).uniform(*np.transpose(BOX), (200, 3))


def smooth(x):
    return 100 + np.sin(x[..., 0]) + (x[..., 2] / 20 - 1) ** 2


def surrogate_of(fun, count=40, **more):
    points = np.random.default_rng(1).uniform(*np.transpose(BOX), (count, 3))
    earlier = [(x, fun(x)) for x in points]
    return minimize(pytest.fail, bounds=BOX, earlier=earlier, max_evals=count, **more).surrogate


def test_it_foretells_a_smooth_function_and_knows_it():
    surrogate = surrogate_of(smooth)
    errors = np.abs(surrogate.predict(RANDOM_POINTS) - smooth(RANDOM_POINTS))
    assert errors.max() < 0.03
    assert 1 / 3 < np.median(errors / surrogate.uncertainty(RANDOM_POINTS)) < 3
    assert 0.1 < surrogate.error / errors.mean() < 10
    assert surrogate.confidence > 0.999
    assert surrogate.predict([0, 7, 20]) == approx(100, abs=0.01)


def test_it_has_no_confidence_in_noise():
    noise = np.random.default_rng(2).normal
    surrogate = surrogate_of(lambda x: noise())
    assert surrogate.confidence < 0.2
    assert surrogate.error == approx(np.sqrt(2 / np.pi), rel=0.35)


def test_sensitivity_sweeps_each_free_variable_about_the_answer():
    result = minimize(smooth, bounds=BOX, integrality=[0, 0, 1], max_evals=40)
    first, last = result.surrogate.sensitivity(count=101)
    assert (first.variable, last.variable) == (0, 2)
    assert first.x == approx(np.linspace(-2, 3, 101))
    assert last.x.tolist() == list(range(10, 51))
    for sweep, exact in ((first, 100 + np.sin(first.x)), (last, 99 + (last.x / 20 - 1) ** 2)):
        assert (np.abs(sweep.predicted - exact) < 3 * sweep.uncertainty + 1e-4).all()
        assert sweep.uncertainty.max() < np.ptp(exact) / 10


def test_constraints_have_surrogates_too():
    surrogate = surrogate_of(lambda x: {"fun": smooth(x), "ineq": [1, x[0] * x[2]]})
    assert surrogate.constraint(1).predict([1, 7, 30]) == approx(30, abs=0.1)
    assert surrogate.negated().predict([0, 7, 20]) == approx(-100, abs=0.01)
    with pytest.raises(InputError, match="there are 2 constraint values"):
        surrogate.constraint(2)


def test_it_pickles_after_use():
    surrogate = surrogate_of(smooth, options={"kernel": "cubic"}, method="gutmann")
    before = surrogate.predict(RANDOM_POINTS)
    again = pickle.loads(pickle.dumps(surrogate))
    assert (again.kernel, again.predict(RANDOM_POINTS).tolist()) == ("cubic", before.tolist())


def test_one_point_is_a_surrogate_of_no_confidence():
    surrogate = minimize(smooth, bounds=BOX, max_evals=1).surrogate
    assert (surrogate.confidence, surrogate.predict([0, 7, 10])) == (
        0,
        smooth(np.array([0.5, 7, 30])),
    )


@pytest.mark.parametrize("x", [[1, 2], [1, 7, np.nan], 3])
def test_bad_points(x):
    with pytest.raises(InputError, match="expected finite points of 3 values"):
        surrogate_of(smooth, 5).predict(x)
