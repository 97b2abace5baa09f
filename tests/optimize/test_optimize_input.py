import re

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

from bldopt import InputError
from bldopt.optimize import METHODS, minimize
from bldopt.optimize.problem.refusals import short_cause, with_variable_names

BOX = [(0, 1), (0, 1)]
REFUSED = [
    ({"x0": None}, "give one of them"),
    ({"x0": []}, "no variables"),
    ({"x0": [[0, 1], [2, 3]]}, "x0: expected a flat list"),
    ({"x0": [0, [1, 2]]}, "x0: expected real numbers"),
    ({"x0": ["0", "1"]}, "x0: expected real numbers"),
    ({"x0": [0, 1j]}, "x0: expected real numbers"),
    ({"x0": [0, np.nan]}, "x0: variable 1 is nan"),
    ({"bounds": [(0, 1), (3, 2)]}, "variable 1: the lower bound 3 is above the upper bound 2"),
    ({"bounds": Bounds([0, 3], [1, 2])}, "variable 1: the lower bound 3 is above"),
    ({"bounds": [(0, 1), (np.nan, 2)]}, "bounds: variable 1"),
    ({"bounds": [(0, 1), (np.inf, np.inf)]}, "bounds: variable 1"),
    ({"bounds": [(0, 1)] * 3}, "3 pairs, but x0 has 2"),
    ({"bounds": (0, 1, 2)}, "pair for each variable"),
    ({"method": "SLSQP"}, "SciPy's. Leave it out"),
    ({"options": {"maxiter": 5}}, "Use the argument max_evals"),
    ({"tol": -1}, "tol: expected"),
    ({"callback": lambda: None}, "callback: must take x"),
    ({"bounds": [(0, 1, 2), (0, 1, 2)]}, "pair for each variable"),
    ({"integrality": [1, 0, 0]}, "integrality: has 3 values"),
    ({"integrality": [0, 2]}, "integrality: variable 1"),
    ({"integrality": 1, "bounds": [(0, 1), (0.2, 0.8)]}, "variable 1 is an integer, but none"),
    ({"integrality": [0, 1], "bounds": BOX, "method": "sqp-filter"}, "no integer"),
    ({"integrality": [0, 1], "bounds": BOX, "method": "hooke-jeeves"}, "no integer"),
    ({"choices": {0: [1, 2]}, "method": "armijo"}, "no integer or discrete"),
    ({"choices": {2: [1, 2]}}, "choices: 2 is no index"),
    ({"choices": {0: [1, 1]}}, "distinct"),
    ({"choices": {0: [1, 2]}, "bounds": BOX}, "outside its bounds"),
    ({"method": "sqp_filtre"}, 'did you mean "sqp-filter"?'),
    ({"method": 3}, "method: unknown 3"),
    ({"options": {"restart": 1}}, "no option 'restart'; did you mean \"restarts\"?"),
    ({"options": {"tol": -1}}, "options: tol: expected a finite number at least 0"),
    ({"options": {"x_scale": [1, 0]}}, "x_scale: variable 1: must be positive"),
    ({"options": {"x_scale": [1, 1, 1]}}, "x_scale: has 3 values"),
    ({"options": [1]}, "options: expected a dictionary"),
    ({"constraints": sum}, "constraints: expected a LinearConstraint"),
    ({"constraints": [{"type": "<=", "fun": sum}]}, "constraints[0]: 'type' must be"),
    ({"constraints": {"type": "eq"}}, "constraints: fun: expected a function"),
    ({"constraints": {"type": "eq", "fun": sum, "lb": 0}}, "unknown key 'lb'"),
    ({"constraints": LinearConstraint([1, 1, 1], 0)}, "A has 3 columns"),
    ({"constraints": NonlinearConstraint(sum, 1, 0)}, "row 0: the lower bound 1 is above"),
    ({"constraints": NonlinearConstraint(sum, [0, 0], [1, 1, 1])}, "2 lower limits and 3"),
    ({"constraints": NonlinearConstraint(sum, 0, 1, keep_feasible=True)}, "pass it as `domain`"),
    ({"constraints": {"type": "eq", "fun": sum}, "method": "armijo"}, "no constraints"),
    ({"domain": 3}, "domain: expected a function"),
    ({"domain": {"type": "eq", "fun": sum}}, "domain: an equality"),
    ({"domain": lambda x: None}, "domain returned: expected real numbers"),
    ({"domain": lambda x: x[0] > 0}, "domain: returned True or False"),
    ({"domain": lambda x: x[5]}, "domain: must be defined everywhere"),
    ({"jac": "exact"}, "jac: expected a function"),
    ({"max_evals": 0}, "max_evals: expected a whole number of at least 1"),
    ({"max_evals": 2.5}, "max_evals"),
    ({"target": np.nan}, "target"),
    ({"seed": -1}, "seed"),
    ({"workers": 0}, "workers"),
    ({"workers": map}, "workers"),
    ({"callback": 1}, "callback: expected a function"),
    ({"journal": 5}, "journal: expected a path"),
    ({"journal_label": 5}, "journal_label"),
]


@pytest.mark.parametrize(("arguments", "message"), REFUSED, ids=[text for _, text in REFUSED])
def test_bad_arguments_are_refused_before_any_evaluation(arguments, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        minimize(pytest.fail, **{"x0": [0.5, 0.5], "journal": tmp_path / "run.db", **arguments})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fun", "arguments", "message"),
    [
        (lambda x: x, {}, "fun returned 2 values"),
        (lambda x: "12", {}, "fun returned: expected real numbers"),
        (lambda x: {"cost": 1}, {}, "It needs 'fun'"),
        (lambda x: {"fun": 1, "outputs": {"a": object()}}, {}, "found object"),
        (lambda x: {"fun": 1, "ineq": [1] * (1 + (x[0] != 0.5))}, {}, "must not change"),
        (lambda x: {"fun": 1, "ineq": [1]}, {"method": "armijo"}, "no constraints"),
        (lambda x: {"fun": 1, "ineq": x[0] > 1}, {}, "returned True or False"),
        (sum, {"jac": True}, "must return (value, gradient)"),
        (sum, {"jac": lambda x: [1, 1, 1]}, "jac: expected shape (1, 2)"),
        (sum, {"constraints": NonlinearConstraint(list, [0] * 3, 1)}, "returned 2 values, but"),
    ],
)
def test_a_function_that_returns_the_wrong_shape_ends_the_run(fun, arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        minimize(fun, [0.5, 0.5], **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": Bounds(1, 5)},
        {"bounds": [(1, 5)]},
        {"bounds": (1, None)},
        {"bounds": [(np.array([1]), None), (1, np.array([5.0]))]},
        {"constraints": {"type": "ineq", "fun": lambda x, c: x - c, "args": np.ones(2)}},
        {"bounds": np.array([[1, 5], [1, np.inf]])},
        {"bounds": zip([1, 1], [None, None], strict=True), "jac": "2-point"},
        {"constraints": LinearConstraint(csr_array(np.eye(2)), 1), "max_evals": 1e3},
        {"constraints": ({"type": "INEQ", "fun": lambda x, c: x - c, "args": [1]},)},
        {"domain": LinearConstraint(-np.eye(2), ub=-1), "method": "SQP-Filter"},
        {"domain": [lambda x: x[0] - 1, lambda x: x[1] - 1], "constraints": None},
    ],
)
def test_the_forms_that_people_write(arguments):
    assert minimize(lambda x: x @ x, (3, 2), **arguments).x == pytest.approx([1, 1])


def shifted(x, aim, weight=1.0):
    return weight * (x - aim) @ (x - aim)


def shifted_gradient(x, aim, weight=1.0):
    return 2 * weight * (x - aim)


def under_line(x, slope, height):
    return height - slope * x[0] - x[1]


AIM = np.array([2.0, 3.0])


@pytest.mark.parametrize(
    ("by_position", "by_name"),
    [
        ((), {"args": (AIM, 2.0)}),
        ((AIM,), {"jac": shifted_gradient}),
        (([2, 3],), {"bounds": [(0, 2.5)], "tol": 1e-8}),
        (((AIM,),), {"method": None, "hess": None, "tol": 1e-10, "options": {}}),
        *(
            ((AIM,), {"constraints": {"type": "ineq", "fun": under_line, "args": args}})
            for args in (np.array([1.0, 2.0]), range(1, 3), [1, 2])
        ),
    ],
)
def test_a_call_written_for_scipy_gives_scipy_s_answer(by_position, by_name):
    ours = minimize(shifted, [0.5, 0.5], *by_position, **by_name)
    theirs = scipy.optimize.minimize(shifted, [0.5, 0.5], *by_position, **by_name)
    assert ours.success
    assert ours.x == pytest.approx(theirs.x, abs=1e-5)


@pytest.mark.parametrize("method", sorted({*METHODS} - {"pso", "es", "rbf", "gutmann"}))
def test_a_looser_tol_ends_a_run_sooner(method):
    def fun(x):
        return 1 + np.cosh(x[0] - 0.321) + (x[1] - 0.567) ** 4

    settings = {"method": method, "bounds": (-3, 3)}
    loose, tight = (minimize(fun, [2, 2], tol=tol, **settings) for tol in (1e-2, 1e-9))
    assert loose.nfev < tight.nfev
    assert tight.fun <= loose.fun


def test_what_a_method_cannot_use_is_warned_of():
    with pytest.warns(RuntimeWarning, match="pso has no tolerance"):
        minimize(sum, bounds=BOX, method="pso", tol=1e-3, max_evals=1)
    with pytest.warns(RuntimeWarning, match="no method uses hess"):
        minimize(sum, [1, 1], hess=pytest.fail, max_evals=1)


def test_a_method_given_by_position_is_refused():
    with pytest.raises(InputError, match="by name"):
        minimize(pytest.fail, [1, 1], (), "sqp-filter")


def test_a_callback_may_take_the_state_too():
    assert minimize(sum, [1, 1], callback=lambda x, state: state.nfev == 3).nfev == 3


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, "bounds: panes: the lower bound 2 is above"),
        ({"bounds": [(0, 1), (0.2, 0.8)], "integrality": [0, 1]}, "bounds: panes is an integer"),
        ({"bounds": [(0, 1), (0, None)], "method": "rbf"}, "bounds: panes: a surrogate needs"),
        ({"options": {"x_scale": [1, 0]}}, "options: x_scale: panes: must be positive"),
        ({"integrality": [0, 1], "method": "sqpf"}, "but panes is one. These methods do: "),
    ],
)
def test_an_error_about_a_variable_carries_its_position(arguments, named):
    with pytest.raises(InputError, match="variable 1") as caught:
        minimize(sum, [0.5, 0.5], **arguments)
    assert caught.value.path[-2:] == ("variables", 1)
    assert named in str(with_variable_names(caught.value, ["depth", "panes"]))


def test_an_unsuitable_method_gives_its_cause_apart_from_its_advice():
    with pytest.raises(InputError, match=r"^method: armijo .*\. Use sqp-filter$") as caught:
        minimize(sum, [1], method="armijo", constraints={"type": "eq", "fun": sum})
    assert short_cause(caught.value) == "armijo takes bounds, but no constraints"
