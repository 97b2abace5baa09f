"""The interpolating surrogate algorithm, against published optima and SciPy."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares, linprog, rosen

from bldopt import InputError
from bldopt.optimize import Status, space_mapping
from tests.support.mapping_models import (
    QUARTER_WAVE_M,
    SEVEN_SECTION_LENGTHS_M,
    SEVEN_SECTION_MINIMAX,
    Transformer,
)

TWO_SECTIONS = Transformer((84.1, 59.5), 0.08e-12, band_hz=(2.5e9, 6.2e9, 5))
CB2_MINIMAX = 1.9522245
TIMES = np.linspace(0, 4, 6)
MEASURED = np.array([2.6, 1.5, 1.2, 0.7, 0.7, 0.5])


def cb2(x):
    """Charalambous and Bandler's problem. Two of its three responses are active."""
    return np.array(
        [x[0] ** 2 + x[1] ** 4, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * np.exp(x[1] - x[0])]
    )


def cb2_jac(x):
    rise = 2 * np.exp(x[1] - x[0])
    return np.array([[2 * x[0], 4 * x[1] ** 3], 2 * (x - 2), [-rise, rise]])


def turned_cb2(x):
    return 1.2 * cb2([[1.1, -0.2], [0.2, 0.9]] @ x + [-0.3, 0.3]) + 0.3


def decay(x):
    return x[0] * np.exp(-x[1] * TIMES) - MEASURED


def rational_decay(x):
    return x[0] / (1 + x[1] * TIMES / 2) ** 2 - MEASURED


def solve_cb2(fine=cb2, coarse=turned_cb2, x0=(2, 2), **arguments):
    return space_mapping.minimize(fine, coarse, x0, **{"fine_jac": cb2_jac, **arguments})


def solve_transformer(fine, **arguments):
    start = np.full(len(fine.impedances_ohm), QUARTER_WAVE_M / fine.length_unit_m)
    jacobians = {"fine_jac": fine.jacobian, "coarse_jac": fine.ideal.jacobian}
    return space_mapping.minimize(fine, fine.ideal, start, **jacobians | arguments)


def test_the_transformer_has_its_published_responses_and_true_slopes():
    fine, start = Transformer(), np.full(7, QUARTER_WAVE_M)
    assert fine(start).max() == approx(0.1744254, abs=1e-7)
    assert fine.ideal(start).max() == approx(0.0529567, abs=1e-7)
    differences = [(fine(start + move) - fine(start - move)) / 2e-8 for move in 1e-8 * np.eye(7)]
    assert fine.jacobian(start) == approx(np.transpose(differences), abs=1e-6)


def test_seven_sections_take_no_more_than_the_papers_six_evaluations():
    result = solve_transformer(Transformer())
    assert result.success
    assert result.nfev <= 6
    assert result.history.fun[0] == approx(0.1744254, abs=1e-6)
    assert result.fun == approx(SEVEN_SECTION_MINIMAX, abs=1e-8)
    assert result.x == approx(SEVEN_SECTION_LENGTHS_M, abs=1e-8)
    assert np.array_equal(result.response, Transformer()(result.x))


def test_the_path_is_the_same_in_any_units_and_with_coarse_differences():
    path_m = solve_transformer(TWO_SECTIONS).history.x
    for unit_m in (1e-3, QUARTER_WAVE_M):
        result = solve_transformer(replace(TWO_SECTIONS, length_unit_m=unit_m))
        assert result.history.x * unit_m == approx(path_m, rel=1e-6)
    assert solve_transformer(TWO_SECTIONS, coarse_jac=None).x == approx(path_m[-1], rel=1e-6)


def test_a_perfect_coarse_model_needs_one_evaluation():
    result = solve_cb2(coarse=cb2)
    assert (result.nfev, result.status) == (1, Status.CONVERGED)
    assert result.fun == approx(CB2_MINIMAX, abs=1e-7)


def test_the_output_mapping_removes_what_no_input_mapping_can():
    result = space_mapping.minimize(lambda x: (x - 1) ** 2 - 2, np.square, [3.0])
    assert (result.x[0], result.fun) == approx((1, -2), abs=1e-6)


@pytest.mark.parametrize(
    "coarse",
    [
        turned_cb2,
        lambda x: -cb2(x),
        lambda x: [x[0], x[0] + x[1], x[0] - x[1]],
        lambda x: np.ones(3),
        lambda x: cb2(x) if x[0] > 1.5 else None,
        lambda x: cb2(x) if x[0] == 2 else 1 / 0,
    ],
    ids=["turned", "upside down", "unbounded", "constant", "partly NaN", "raising"],
)
def test_it_converges_however_poor_the_coarse_model(coarse):
    result = solve_cb2(coarse=coarse)
    assert result.success
    assert result.fun == approx(CB2_MINIMAX, abs=1e-7)
    assert result.nfev <= 25


def test_variables_and_responses_of_unlike_sizes():
    units = np.array([1e5, 1e-6])
    result = space_mapping.minimize(
        lambda x: 1e-9 * cb2(x / units), lambda x: turned_cb2(x / units), 2 * units
    )
    assert result.fun == approx(1e-9 * CB2_MINIMAX, rel=1e-7, abs=0)


@pytest.mark.parametrize(("start", "offset"), [([1e-9, 0], [0, 0]), ([295, 2], [293, 0])])
def test_a_start_may_say_nothing_of_a_variables_size(start, offset):
    result = space_mapping.minimize(
        lambda x: cb2(x - offset), lambda x: turned_cb2(x - offset), start
    )
    assert result.fun == approx(CB2_MINIMAX, abs=1e-7)


def test_it_learns_a_curved_valley_that_the_coarse_model_lacks():
    result = space_mapping.minimize(rosen, lambda x: x @ x, [-1.2, 1])
    assert result.success
    assert result.x == approx([1, 1], abs=1e-3)


@pytest.mark.parametrize("objective", ["least-squares", lambda r: np.log(r @ r)])
def test_least_squares_agrees_with_scipy(objective):
    result = space_mapping.minimize(decay, rational_decay, [1, 1], objective=objective)
    assert result.success
    assert result.x == approx(least_squares(decay, [1, 1], ftol=1e-15).x, abs=1e-5)


@pytest.mark.parametrize(
    ("objective", "slack"),
    [
        ("max-abs", np.ones((6, 1))),
        (lambda r: [*r, *-r], np.ones((6, 1))),
        (lambda r: np.abs(r).max(), np.ones((6, 1))),
        (lambda r: np.abs(r).sum(), np.eye(6)),
    ],
    ids=["named", "terms", "largest", "sum"],
)
def test_objectives_with_kinks_agree_with_a_linear_program(objective, slack):
    basis = np.column_stack([np.ones(6), np.exp(-TIMES)])
    program = linprog(
        [0, 0] + [1] * slack.shape[1],
        np.block([[basis, -slack], [-basis, -slack]]),
        np.concatenate([MEASURED, -MEASURED]),
        bounds=(None, None),
    )
    result = space_mapping.minimize(
        lambda x: basis @ np.sinh(x) - MEASURED,
        lambda x: basis @ np.sinh(x + 0.1) - 1.1 * MEASURED,
        [1, 1],
        objective=objective,
    )
    assert result.fun == approx(program.fun, abs=1e-7)


def test_an_optimum_on_a_bound_with_both_models_undefined_beyond_it():
    lower, upper = np.array([0, 0.7]), np.array([2.2, 3])

    def confined(model):
        return lambda x: model(x) if (lower <= x).all() and (x <= upper).all() else 1 / 0

    result = space_mapping.minimize(
        confined(decay),
        confined(rational_decay),
        objective="least-squares",
        bounds=np.column_stack([lower, upper]),
    )
    assert (result.success, result.nfail) == (True, 0)
    assert result.x == approx(least_squares(decay, [1, 1], bounds=(lower, upper)).x, abs=1e-6)


def test_fixed_variables_are_held():
    result = solve_cb2(bounds=[(None, None), (1, 1)])
    assert set(result.history.x[:, 1]) == {1}
    assert (result.x[0], result.fun) == approx((1, 2), abs=1e-7)
    assert solve_cb2(bounds=[(0, 0), (1, 1)]).fun == cb2([0, 1]).max()


def test_every_call_is_counted():
    fine_calls, coarse_calls = [], []
    result = solve_cb2(
        lambda x: fine_calls.append(x) or cb2(x),
        lambda x: coarse_calls.append(x) or turned_cb2(x),
        fine_jac=None,
    )
    assert np.array_equal(result.history.x, fine_calls)
    assert result.ncoarse == len(coarse_calls)
    assert result.fun == approx(CB2_MINIMAX, abs=1e-7)


def test_models_may_return_their_jacobians():
    result = solve_cb2(
        lambda x: (cb2(x), cb2_jac(x)),
        lambda x: (cb2(x + 0.2), cb2_jac(x + 0.2)),
        fine_jac=True,
        coarse_jac=True,
    )
    assert result.fun == approx(CB2_MINIMAX, abs=1e-7)
    assert result.nfev <= 6


def test_a_jacobian_that_is_not_finite_is_replaced_by_differences():
    result = solve_cb2(fine_jac=lambda x: np.full((3, 2), np.nan))
    assert np.array_equal(result.history.x, solve_cb2(fine_jac=None).history.x)


@pytest.mark.parametrize("failing", [1, 2])
def test_a_failed_evaluation_is_stepped_round(failing):
    calls = []

    def fine(x):
        calls.append(x)
        return [0, np.nan, 0] if len(calls) == failing else cb2(x)

    result = solve_cb2(fine)
    assert (result.success, result.nfail) == (True, 1)
    assert result.fun == approx(CB2_MINIMAX, abs=1e-7)


def test_what_goes_wrong_is_no_success():
    broken = solve_cb2(lambda x: 1 / 0)
    assert (broken.status, broken.response) == (Status.ALL_FAILED, None)
    assert "ZeroDivisionError" in broken.message
    assert "wrong Jacobian" in solve_cb2(fine_jac=lambda x: -cb2_jac(x)).message
    endless = space_mapping.minimize(np.negative, np.negative, [1.0])
    assert endless.status == Status.STALLED


def test_budget_target_and_callback():
    assert solve_cb2(max_evals=2).status == Status.OUT_OF_EVALUATIONS
    assert solve_cb2(target=2.1).status == Status.TARGET_REACHED
    assert solve_cb2(callback=lambda x: True).nfev == 1
    assert solve_cb2(options={"max_iterations": 1}).nfev == 2


def test_workers_change_nothing():
    alone = solve_cb2(fine_jac=None)
    with ProcessPoolExecutor(1) as pool:
        for workers in (2, pool):
            result = solve_cb2(fine_jac=None, workers=workers)
            assert np.array_equal(result.history.x, alone.history.x)
        with pytest.raises(InputError, match="returned 2 responses"):
            solve_cb2(np.square, workers=pool)


def test_a_journal_resumes_the_run_and_refuses_another(tmp_path):
    journal, calls = tmp_path / "run.db", []

    def fine(x):
        calls.append(x)
        return cb2(x)

    solve_cb2(fine, max_evals=2, journal=journal)
    resumed = solve_cb2(fine, journal=journal)
    assert np.array_equal(calls, solve_cb2().history.x)
    assert np.array_equal(calls, resumed.history.x)
    with pytest.raises(InputError, match="another function"):
        solve_cb2(decay, journal=journal)
    with pytest.raises(InputError, match=r"different problem.*method"):
        solve_cb2(fine, objective="least-squares", journal=journal)


def test_a_journal_of_another_objective_function_is_not_replayed(tmp_path):
    solve_cb2(objective=lambda r: r, journal=tmp_path / "run.db", max_evals=1)
    with pytest.raises(InputError, match="another objective"):
        solve_cb2(objective=lambda r: 2 * r, journal=tmp_path / "run.db")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fine": 3}, "fine: expected a function"),
        ({"coarse": None}, "coarse: expected a function"),
        ({"coarse": lambda x: 1 / 0}, "coarse: failed at .*ZeroDivisionError"),
        ({"coarse": lambda x: [1, np.nan]}, "coarse: expected finite responses"),
        ({"coarse": lambda x: 1j * x}, "coarse returned: expected real numbers"),
        ({"coarse": lambda x: np.eye(2)}, "coarse returned: expected a flat list"),
        ({"coarse_jac": lambda x: np.eye(2)}, r"coarse_jac: expected shape \(3, 2\)"),
        ({"coarse_jac": True}, r"must return \(response, Jacobian\)"),
        ({"fine_jac": 3}, "fine_jac: expected a function"),
        ({"objective": "minmax"}, 'did you mean "minimax"'),
        ({"objective": lambda r: r[7]}, "objective: failed"),
        ({"objective": str}, "objective returned: expected real numbers"),
        ({"bounds": [(1, 0), (0, 1)]}, "bounds: variable 0"),
        ({"options": {"xtoll": 1}}, 'did you mean "xtol"'),
        ({"options": {"x_scale": [1, 2, 3]}}, "x_scale"),
    ],
)
def test_bad_input_is_refused_before_any_evaluation(arguments, message):
    with pytest.raises(InputError, match=message):
        solve_cb2(**{"fine": lambda x: pytest.fail("evaluated"), **arguments})


def test_a_fine_model_of_the_wrong_shape_is_refused_and_not_journalled(tmp_path):
    arguments = {"journal": tmp_path / "run.db", "journal_label": "cb2"}
    with pytest.raises(InputError, match="fine: returned 2 responses, but coarse has 3"):
        solve_cb2(lambda x: x, **arguments)
    with pytest.raises(InputError, match=r"fine_jac: expected shape \(3, 2\)"):
        solve_cb2(fine_jac=lambda x: cb2_jac(x).T, **arguments)
    assert solve_cb2(**arguments).nfail == 0
