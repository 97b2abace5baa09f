"""The local model and the QP solver under `sqp-filter`."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import approx_fprime

from bldopt.optimize.methods.sqp.model import Model
from bldopt.optimize.methods.sqp.observations import Observations
from bldopt.optimize.qp import solve_qp


def fitted(fun, size, random, points):
    observations = Observations(size, 1)
    for x in [np.zeros(size), *random.uniform(-1, 1, (points, size))]:
        for move in 1e-3 * np.eye(size):
            observations.add_difference(x, x + move, np.array([fun(x + move) - fun(x)]))
    data = observations.nearest(np.zeros(size), np.array([fun(np.zeros(size))]), np.ones(size))
    return Model(data, np.zeros((1, size)), 1e-15)


@pytest.mark.parametrize("size", [2, 5])
def test_a_quadratic_is_learnt_exactly_from_forward_differences(size):
    random = np.random.default_rng(size)
    mix, slopes = random.normal(size=(size, size)), random.normal(size=size)
    model = fitted(lambda x: slopes @ x + x @ mix @ x, size, random, points=size + 1)
    assert model.slopes[0] == approx(slopes, abs=1e-7)
    assert model.hessian(np.zeros(size), np.ones(1)) == approx(mix + mix.T, abs=1e-4)


def test_the_model_s_derivatives_are_those_of_its_values():
    random = np.random.default_rng(0)
    model = fitted(lambda x: np.exp(x[0] * x[1]) + np.sin(2 * x[2] - x[0]), 3, random, points=6)
    step = random.uniform(-0.5, 0.5, 3)
    assert model.at(step)[1][0] == approx(
        approx_fprime(step, lambda s: model.at(s)[0][0]), abs=1e-5
    )
    assert model.hessian(step, np.ones(1)) == approx(
        approx_fprime(step, lambda s: model.at(s)[1][0]), abs=1e-5
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_qp_with_dependent_rows_meets_the_optimality_conditions(seed):
    random = np.random.default_rng(seed)
    root, rows, gradient = (
        random.normal(size=(4, 4)),
        random.normal(size=(3, 4)),
        random.normal(size=4),
    )
    rows = np.vstack([rows, 3 * rows[0], rows[0] + rows[1]])
    lower = rows @ random.uniform(-0.5, 0.5, 4)
    upper = np.where([True, False, False, True, False], lower, np.inf)
    hessian = root @ root.T + np.eye(4) / 10
    step, multipliers, at_bounds = solve_qp(
        hessian, gradient, rows, lower, upper, -np.ones(4), np.ones(4)
    )
    assert gradient + hessian @ step == approx(rows.T @ multipliers + at_bounds, abs=1e-9)
    assert (rows @ step >= lower - 1e-9).all()
    assert (rows @ step <= upper + 1e-9).all()
    assert multipliers * (rows @ step - lower) == approx(0, abs=1e-9)
    assert (multipliers[upper > lower] >= 0).all()


def test_an_infeasible_qp_has_no_solution():
    rows, free = np.array([[1.0, 1.0], [2.0, 2.0]]), np.full(2, np.inf)
    assert solve_qp(np.eye(2), np.ones(2), rows, np.ones(2), np.ones(2), -free, free) is None
