"""SLPF, SQPF and GFSQPF, against the thesis's figures and problems with known solutions."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog

from bldopt import InputError
from bldopt.optimize import Status, minimize
from bldopt.optimize.methods.thesis.search import Filter
from bldopt.optimize.methods.thesis.slopes import broyden
from bldopt.optimize.methods.thesis.subproblems import (
    Linearised,
    Region,
    boxed_restoration,
    boxed_step,
    damped_restoration,
    damped_step,
    simplified_restoration,
)
from tests.support.filter_problems import (
    PROBLEMS,
    SOLUTION,
    STARTS,
    rosenbrock,
    rosenbrock_gradient,
)

METHODS = ["slpf", "sqpf", "gfsqpf"]
UNIT_REGION = Region(1.0, np.full(2, -np.inf), np.full(2, np.inf))
CIRCLE = {"type": "eq", "fun": lambda x: x @ x - 2}

# Rows of Table 6.2: each error over the one before, on TP2 from three starts.
ERROR_RATIOS = {
    1: (0.982454798, 0.989920942, 0.989564080),
    2: (0.970457221, 0.982828819, 0.982428323),
    5: (0.854224034, 0.919131069, 0.910211445),
    6: (0.769889831, 0.926042569, 0.835909090),
    7: (0.738133418, 0.924799782, 0.674971365),
    8: (0.454654175, 0.923548561, 0.220011405),
    9: (0.380158769, 0.922400834, 0.238074213),
    10: (0.377198994, 0.921357459, 0.383284389),
    15: (0.386396776, 0.917562173, 0.396278914),
    20: (0.386446658, 0.915538611, 0.396300094),
}


def solve(problem, start, method, **arguments):
    has_gradients = method != "gfsqpf"
    return minimize(
        rosenbrock,
        start,
        method=method,
        jac=rosenbrock_gradient if has_gradients else None,
        constraints=problem.constraints(has_gradients),
        domain=problem.domain,
        **arguments,
    )


def test_the_worked_example_of_section_5_3_1():
    values = np.array([1.0, 1, 1, -1])
    jacobian = np.array([[-2.0, 5], [-2, 0], [2, 2], [1, -2]])
    simplified = simplified_restoration(values, jacobian)
    assert simplified.step == approx([0.4, -0.8])
    assert simplified.multipliers == approx([0, 0.6, 0.4], abs=1e-6)
    damping = np.linalg.norm(simplified.step) / UNIT_REGION.radius
    assert damping == approx(0.8944, abs=5e-5)
    active_alone = damped_restoration(values[:3], jacobian[:3], UNIT_REGION)
    assert active_alone == approx(simplified.step / damping)
    # The fourth row meets the second and the third at (2, -4) / 7, inside the radius.
    assert damped_restoration(values, jacobian, UNIT_REGION) == approx([2 / 7, -4 / 7])


@pytest.mark.parametrize(
    ("column", "start", "rho_0"),
    [(0, [3.25, -1], 0.0325), (1, [1.75, -1], 0.02125), (2, [0.25, -1], 0.02125)],
)
def test_sqpf_gives_table_6_2_to_its_last_digit(column, start, rho_0):
    result = solve(PROBLEMS[1], start, "sqpf", options={"rho_0": rho_0, "k_max": 20})
    errors = np.linalg.norm(result.history.x - SOLUTION, axis=1)
    for k, ratios in ERROR_RATIOS.items():
        assert errors[k] / errors[k - 1] == approx(ratios[column], abs=1e-9)
    assert (result.status, result.nit) == (Status.OUT_OF_ITERATIONS, 20)


def test_linear_subproblems_agree_with_highs():
    random = np.random.default_rng(1)
    for _ in range(30):
        rows, values, gradient = (random.normal(size=shape) for shape in ((4, 3), 4, 3))
        region = Region(10 ** random.uniform(-1, 1), np.full(3, -0.5), np.full(3, np.inf))
        box = [(max(-0.5, -region.radius), region.radius)] * 3
        peer = linprog(gradient, rows, -values, bounds=box)
        step = boxed_step(gradient, Linearised(rows, np.full(4, -np.inf), -values), region)
        assert step == (approx(peer.x, abs=1e-7) if peer.success else None)
        with_maximum = np.column_stack([rows, -np.ones(4)])
        peer = linprog([0, 0, 0, 1], with_maximum, -values, bounds=[*box, (None, None)])
        step = boxed_restoration(values, rows, region)
        assert (values + rows @ step).max() == approx(peer.fun, abs=1e-7)


@pytest.mark.parametrize("radius", [1e-20, 0.5])
def test_a_damped_step_is_cut_to_the_radius(radius):
    gradient, region = np.array([3.0, 4.0]), UNIT_REGION._replace(radius=radius)
    free = Linearised(np.empty((0, 2)), np.empty(0), np.empty(0))
    assert damped_step(gradient, free, region) / radius == approx([-0.6, -0.8])
    distant = Linearised(np.array([[1.0, 0.0]]), np.array([2.0]), np.array([np.inf]))
    uncut = np.array([2.0, -0.8 * radius])
    assert damped_step(gradient, distant, region) / radius == approx(uncut / np.linalg.norm(uncut))


def test_the_filter_has_an_envelope_and_drops_what_is_dominated():
    pairs = Filter(beta=0.9, gamma=0.1)
    for pair in ((1, 5), (3, 2), (5, 1), (2, 2)):
        pairs.add(*pair)
    assert pairs.pairs == [(1, 5), (5, 1), (2, 2)]
    trials = [(0.89, 99), (0.91, 99), (3, 1.69), (3, 1.71)]
    assert [pairs.accepts(*trial) for trial in trials] == [True, False, True, False]


def test_broyden_meets_the_secant_and_changes_nothing_across_it():
    jacobian, step, across = np.array([[1.0, 2], [3, 4]]), np.array([1.0, 2]), np.array([2.0, -1])
    updated = broyden(jacobian, step, np.array([7.0, -1]))
    assert updated @ step == approx([7, -1])
    assert updated @ across == approx(jacobian @ across)


def test_gfsqpf_differences_once_by_5_82_and_ignores_jac():
    result = minimize(
        lambda x: x.sum(), [-3, 0, 0.5], method="gfsqpf", jac=lambda x: 1 / 0, max_evals=6
    )
    moves = result.history.x[1:] - [-3, 0, 0.5]
    assert moves[:3] == approx(np.sqrt(0.02) * np.diag([-3, 1, 1]))
    rho_0 = 0.01 * (3 + 1)
    assert np.linalg.norm(moves[3:], axis=1) == approx([rho_0, rho_0 * (1 + 5 / 3)], rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("number", [2, 3, 7, 14, 15])
def test_the_thesis_s_problems_are_solved_from_inside_and_outside_the_domain(method, number):
    problem = PROBLEMS[number - 1]
    for start in (STARTS[0], STARTS[2], STARTS[12]):
        result = solve(problem, start, method)
        assert result.status is Status.CONVERGED
        assert problem.evaluations_to_solve([result.x])
        assert not problem.has_domain or min(map(problem.domain, result.history.x)) >= 0


@pytest.mark.parametrize("method", METHODS)
def test_the_stall_on_a_curved_domain_is_no_success(method):
    result = solve(PROBLEMS[7], STARTS[1], method)
    assert np.linalg.norm(result.x - SOLUTION) > 1e-3
    assert not result.success


def test_broyden_s_stall_along_one_line_is_no_success():
    result = minimize(rosenbrock, [-1.2, 1], method="gfsqpf", options={"epsilon_1": 1e-6})
    assert result.fun > 1
    assert result.status is Status.STALLED


@pytest.mark.parametrize("method", METHODS)
def test_variables_of_unlike_sizes_feign_no_success(method):
    sizes = np.array([1e5, 1e-5])
    result = minimize(
        lambda x: (x[0] / sizes[0] - 0.9) ** 2 + x[1] / sizes[1],
        0.5 * sizes,
        method=method,
        bounds=[(0, size) for size in sizes],
        max_evals=200,
    )
    assert result.success == (result.fun < 1e-6)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_free_minimum_is_a_success(method):
    result = minimize(lambda x: (x[0] - 1) ** 2 + 4 * x[1] ** 2, [3, 1], method=method)
    assert result.success
    assert result.x == approx([1, 0], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_bounds_and_two_sided_rows_hold(method):
    result = minimize(
        lambda x: -x[0] - 2 * x[1] + x[2],
        [0, 0, 1],
        method=method,
        bounds=[(0, 5), (0, 1), (0.95, 1)],
        constraints=NonlinearConstraint(lambda x: x[0] ** 2 + x[1], 0.5, 5),
    )
    assert result.success
    assert result.x == approx([2, 1, 0.95], abs=1e-6)


@pytest.mark.parametrize("method", METHODS[:2])
def test_only_missing_derivatives_are_differenced(method):
    arguments = {"method": method, "jac": lambda x: np.ones(2)}
    exact = minimize(sum, [3, 1], constraints={**CIRCLE, "jac": lambda x: 2 * x}, **arguments)
    partly = minimize(sum, [3, 1], constraints=CIRCLE, **arguments)
    assert exact.nfev <= exact.nit + 1 < partly.nfev
    assert [exact.fun, partly.fun] == approx([-2, -2], abs=1e-6)


def test_x_scale_is_a_change_of_units():
    scale = np.array([2.0**12, 2.0**-9])
    plain = minimize(sum, [3, 1], method="gfsqpf", constraints=CIRCLE)
    scaled = minimize(
        lambda x: sum(x / scale),
        [3, 1] * scale,
        method="gfsqpf",
        constraints={"type": "eq", "fun": lambda x: CIRCLE["fun"](x / scale)},
        options={"x_scale": scale},
    )
    assert np.array_equal(scaled.history.x / scale, plain.history.x)


def test_epsilon_2_ends_a_run_sooner():
    full, early = (
        solve(PROBLEMS[1], [1.75, -1], "sqpf", options={"epsilon_2": tolerance})
        for tolerance in (0, 1e-6)
    )
    assert early.nit < full.nit
    assert "epsilon_2" in early.message


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "trouble",
    [
        {"fun": lambda x: np.nan if x[0] > 2.9 else x[0] + x[1]},
        {"fun": lambda x: np.nan if np.sin(1e6 * x[0]) > 0.9 else x[0] + x[1]},
        {"fun": sum, "domain": lambda x: np.nan if x[0] > 2.9 else 1.0},
        {"fun": sum, "domain": lambda x: (x[0] - 3) ** 2 + (x[1] - 1) ** 2 - 0.01},
    ],
)
def test_failures_and_a_bad_start_are_stepped_round(method, trouble):
    result = minimize(x0=[3, 1], method=method, bounds=[(-1, 4)] * 2, **trouble)
    assert result.success
    assert result.x == approx([-1, -1], abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_hopeless_problems_end_without_success(method):
    def end(fun=sum, **arguments):
        return minimize(fun, [3, 1], method=method, **arguments)

    conflict = end(constraints=LinearConstraint([[1, 0], [1, 0]], [2, -np.inf], [np.inf, 1]))
    assert (conflict.status, conflict.maxcv) == (Status.INFEASIBLE, approx(0.5))
    assert end(domain=lambda x: -1 - x @ x).status is Status.INFEASIBLE
    assert end(lambda x: np.nan).status is Status.ALL_FAILED
    assert not end(jac=lambda x: np.ones(2), max_evals=200).success


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("sqpf", {"eta": 0.1}, "no option 'eta'"),
        ("slpf", {"rho_0": 0}, "rho_0: expected a finite number above 0"),
        ("gfsqpf", {"gamma": 0.5}, "at most sigma"),
        ("gfsqpf", {"x_scale": [1, 2, 3]}, "x_scale: has 3 values"),
    ],
)
def test_bad_options_are_refused(method, options, message):
    with pytest.raises(InputError, match=message):
        minimize(pytest.fail, [1, 1], method=method, options=options)
