import zlib

import numpy as np
import pytest
import scipy.optimize
from pytest import approx
from scipy.optimize import LinearConstraint, NonlinearConstraint

from bldopt import InputError
from bldopt.optimize import Status, minimize
from tests.support.constrained_problems import CASES
from tests.support.filter_problems import PROBLEMS, STARTS, rosenbrock, rosenbrock_gradient


def bowl(x):
    return (x[0] - 1) ** 2 + 2 * (x[1] - 2) ** 2


def below_line(x):
    return 1 - x[0] - x[1]


LINE = {"type": "ineq", "fun": below_line}
ON_LINE = [-1 / 3, 4 / 3]  # the bowl's least there is 8/3, and the multiplier is 8/3


def scatter(x, salt=0):
    return np.random.default_rng([salt, zlib.crc32(x.tobytes())]).uniform(-1, 1)


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: f"TP{problem.number}")
def test_the_thesis_s_problems_are_solved_within_the_domain(problem):
    # Start 20 leads to a local minimum of the violation on TP5 to TP7.
    for start in (STARTS[problem.number], STARTS[20]):
        result = minimize(
            rosenbrock, start, constraints=problem.constraints(), domain=problem.domain
        )
        assert (result.method, result.success) == ("sqp-filter", True)
        assert problem.evaluations_to_solve([result.x])
        assert not problem.has_domain or min(map(problem.domain, result.history.x)) >= 0


def test_the_domain_s_multiplier_on_tp8():
    result = minimize(rosenbrock, STARTS[7], domain=PROBLEMS[7].domain)
    assert result.domain_multipliers == approx([np.hypot(800, 3202)], rel=1e-5)
    assert result.optimality < 1e-2
    assert result.nfev <= 21


@pytest.mark.parametrize("number", CASES)
def test_published_optima(number):
    case = CASES[number]
    result = minimize(case.fun, case.x0, constraints=case.constraints, bounds=case.bounds)
    assert result.success
    assert result.maxcv < 1e-8
    assert result.fun == approx(case.least, abs=2e-7)


@pytest.mark.parametrize("seed", range(6))
def test_convex_problems_agree_with_slsqp(seed):
    random = np.random.default_rng(seed)
    size = 3 + seed
    mix, centres = random.normal(size=(2, size, size))
    plane, aim = random.normal(size=(2, size))

    def fun(x):
        return np.logaddexp.reduce(mix @ x) + (x - 3 * aim) @ (x - 3 * aim) / 4

    arguments = {
        "bounds": [(-0.7, 2)] * size,
        "constraints": [
            NonlinearConstraint(
                lambda x: ((x - centres) ** 2).sum(axis=1), -np.inf, (centres**2).sum(axis=1) + 2
            ),
            LinearConstraint(plane, 0, 0),
        ],
    }
    start = random.uniform(-0.7, 2, size)
    peer = scipy.optimize.minimize(fun, start, method="SLSQP", tol=1e-12, **arguments)
    result = minimize(fun, start, **arguments)
    assert result.success
    assert result.fun == approx(peer.fun, abs=1e-8)


def test_multipliers_follow_the_given_rows_and_their_signs():
    aim = np.array([2.0, 2.0, 2.0, -2.0, 7.0])
    result = minimize(
        lambda x: {"fun": (x - aim) @ (x - aim), "eq": x[2] - 3},
        [0, 0, 0, 0, 5],
        bounds=[(None, None)] * 3 + [(-1, 1), (5, 5)],
        constraints=[
            NonlinearConstraint(lambda x: [x[0], 10 * x[1]], [-5, 25], [1, 90]),
            {"type": "ineq", "fun": lambda x: 100 - x[0]},
        ],
    )
    assert result.x == approx([1, 2.5, 3, -1, 5])
    assert result.multipliers == approx([-2, 0.1, 0, 2], abs=1e-5)
    assert result.bound_multipliers == approx([0, 0, 0, 2, np.nan], abs=1e-5, nan_ok=True)
    assert result.jac == approx([-2, 1, 2, 2, np.nan], abs=1e-5, nan_ok=True)
    assert result.optimality < 1e-5


def test_optimality_is_large_where_the_budget_ends_a_run():
    result = minimize(rosenbrock, [-1.2, 1], jac=rosenbrock_gradient, max_evals=3)
    assert result.status is Status.OUT_OF_EVALUATIONS
    assert result.optimality == approx(np.abs(rosenbrock_gradient(result.x)).max())


@pytest.mark.parametrize("has_constraint_jac", [True, False])
def test_given_derivatives_are_used(has_constraint_jac):
    result = minimize(
        lambda x: (bowl(x), [2 * x[0] - 2, 4 * x[1] - 8]),
        [3, 3],
        jac=True,
        constraints=LinearConstraint([1, 1], ub=1) if has_constraint_jac else LINE,
    )
    assert result.x == approx(ON_LINE, abs=1e-8)
    assert not has_constraint_jac or result.nfev == result.nit + 1


def test_a_wrong_gradient_is_no_success():
    assert not minimize(bowl, [3, 3], jac=lambda x: [2 - 2 * x[0], 4 * x[1] - 8]).success


@pytest.mark.parametrize(
    "constraints",
    [
        {
            "type": "eq",
            "fun": lambda x: [below_line(x), 3.3 * below_line(x), np.sin(below_line(x))],
        },
        {"type": "ineq", "fun": lambda x: [below_line(x), np.expm1(-below_line(x))]},
    ],
)
def test_dependent_constraints_do_not_bar_the_way(constraints):
    result = minimize(bowl, [1, 0.5], constraints=constraints)
    assert result.success
    assert result.x == approx(ON_LINE, abs=1e-6)


@pytest.mark.parametrize("start", [[3, 3], [0, 0]])
@pytest.mark.parametrize(("on_objective", "on_constraint"), [(1e-12, 1e9), (1e12, 1e-9)])
def test_units_do_not_matter(start, on_objective, on_constraint):
    units = np.array([1e6, 1e-6])
    result = minimize(
        lambda x: on_objective * bowl(x / units),
        start * units,
        constraints={"type": "ineq", "fun": lambda x: on_constraint * below_line(x / units)},
    )
    assert result.success
    assert result.x / units == approx(ON_LINE, abs=1e-5)
    assert result.multipliers == approx([8 / 3 * on_objective / on_constraint], rel=1e-4)


def test_x_scale_mends_a_misleading_start():
    units = np.array([1e6, 1e-6])
    result = minimize(lambda x: bowl(x / units), [1, 1], options={"x_scale": units})
    assert result.x / units == approx([1, 2], abs=1e-5)


@pytest.mark.parametrize("level", [1e-8, 1e-5, 1e-3])
def test_noise_is_found_and_tolerated(level):
    result = minimize(
        lambda x: bowl(x) + level * scatter(x),
        [3, 3],
        constraints={"type": "ineq", "fun": lambda x: below_line(x) + level * scatter(x, 1)},
    )
    assert result.success
    assert "noise" in result.message
    assert bowl(result.x) == approx(8 / 3, abs=20 * level)
    assert np.log10(result.noise) == approx([np.log10(level / np.sqrt(3))] * 2, abs=1)


@pytest.mark.parametrize(
    "coarse",
    [lambda x: round(bowl(x), 3), lambda x: np.float32(bowl(x)), lambda x: bowl(x.round(3))],
    ids=["printed", "single", "stepped"],
)
def test_rounded_outputs_are_not_taken_for_flat(coarse):
    assert bowl(minimize(coarse, [3.1234, 3.2], constraints=LINE).x) == approx(8 / 3, abs=1e-2)


@pytest.mark.parametrize(
    ("edge_term", "radius"),
    [
        (lambda room: -0.1 * np.log(room), (np.sqrt(2.01) - 0.1) / np.sqrt(2)),
        (lambda room: -np.sqrt(room), np.sqrt(2 / 3)),
        (lambda room: np.sqrt(room), 1),
        (lambda room: room**1.5, 1),
    ],
)
def test_models_that_are_singular_on_the_domain_s_edge(edge_term, radius):
    result = minimize(
        lambda x: x.sum() + edge_term(1 - x @ x), [0.1, 0.2], domain=lambda x: 1 - x @ x
    )
    assert result.nfail == 0
    assert result.x == approx([-radius / np.sqrt(2)] * 2, abs=1e-3)


def test_a_start_in_the_tip_of_a_thin_domain():
    result = minimize(bowl, [0, 0], domain=lambda x: [x[1] - 0.999 * x[0], 1.001 * x[0] - x[1]])
    along = (1 + 4 * 1.001) / (1 + 2 * 1.001**2)
    assert result.x == approx([along, 1.001 * along])


def test_a_domain_of_one_point_is_no_success():
    result = minimize(bowl, [0, 0], domain=lambda x: -(x @ x))
    assert (result.status, result.nfev) == (Status.STALLED, 1)


def test_it_slides_along_a_region_of_failures():
    result = minimize(lambda x: np.nan if x[0] > 0.5 else bowl(x), [-3, 0])
    assert result.fun == approx(0.25, abs=0.05)
    assert result.status is Status.STALLED


def test_a_vanished_gradient_does_not_hide_a_free_slope():
    flat_at_zero = {"type": "eq", "fun": lambda x: [x[0] ** 2, x[0] ** 3]}
    result = minimize(lambda x: (x[1] - 1) ** 2, [1, 0], constraints=flat_at_zero)
    assert result.x == approx([0, 1], abs=1e-3)


def test_a_squared_constraint_is_named_as_the_cause_of_a_stall():
    messages = []
    for normal, start in np.random.default_rng(0).normal(size=(3, 2, 2)):
        squared = {"type": "eq", "fun": lambda x, normal=normal: (normal @ x - 1) ** 2}
        result = minimize(lambda x: x @ x, start, constraints=squared)
        assert result.x == approx(normal / (normal @ normal), rel=1e-2, abs=1e-2)
        messages.append(result.message)
    # A run may also converge, if it ends while the gradient can still be measured.
    assert any("gradient vanishes" in message for message in messages)


def test_an_unbounded_problem_is_no_success():
    result = minimize(lambda x: x.sum(), [0, 0])
    assert not result.success
    assert "unbounded" in result.message


def test_too_many_variables_are_refused():
    with pytest.raises(InputError, match="up to 500 free variables"):
        minimize(pytest.fail, np.zeros(501))


def test_values_near_overflow_end_the_run_cleanly():
    huge = {"type": "eq", "fun": lambda x: 1e200 * (x @ x + 1)}
    result = minimize(lambda x: 1e200 * bowl(x), [3, 3], constraints=huge, max_evals=60)
    assert not result.success
    assert np.isfinite(result.fun)


def test_a_huge_value_in_place_of_a_failure_is_stepped_back_from():
    result = minimize(lambda x: 1e300 if x[1] > 2.05 else bowl(x), [1.5, 1.8])
    assert result.history.fun.max() == 1e300
    assert result.x == approx([1, 2], abs=1e-5)


def test_a_start_on_a_bound_that_stands_for_positive():
    result = minimize(lambda x: x @ np.log(x), [0, 0.9], bounds=[(1e-12, 1)] * 2)
    assert result.x == approx([1 / np.e] * 2, abs=1e-5)


@pytest.mark.parametrize("level", [0, 1e-6])
def test_a_value_near_zero_at_a_start_of_zero_says_nothing_of_the_scale(level):
    case = CASES[43]
    result = minimize(
        lambda x: case.fun(x) + 1e-7 + level * scatter(x), case.x0, constraints=case.constraints
    )
    assert result.fun == approx(case.least, abs=1e-5)


def test_a_run_with_noisy_equalities_ends():
    case = CASES[39]
    noisy = {
        "type": "eq",
        "fun": lambda x: case.eq(x) + 1e-6 * np.array([scatter(x), scatter(x, 1)]),
    }
    result = minimize(case.fun, case.x0, constraints=noisy, options={"feasibility_tol": 1e-5})
    assert result.success
    assert result.fun == approx(case.least, abs=1e-4)
    assert result.nfev < 150
