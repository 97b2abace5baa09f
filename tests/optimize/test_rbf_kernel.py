"""The compiled interpolant and its search, against dense solves, refits and differences."""

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import RBFInterpolator
from scipy.optimize import minimize

from bldopt._rbf import KERNELS, Fence, Interpolant, Merit, search
from tests.support.rbf_reference import Textbook

every_kernel = pytest.mark.parametrize("kernel", KERNELS)
LENGTHS = np.array([0.3, 0.5, 0.4])
NOWHERE = np.empty((0, 3))


def wavy(x):
    return np.sin(4 * x[:, 0]) + np.cos(3 * x[:, 1]) * x[:, 2]


def sample(count=30, seed=0):
    points = np.random.default_rng(seed).random((count, 3))
    return points, wavy(points)


def fitted(kernel, points, *outputs, lengths=LENGTHS, smoothing=0.0):
    model = Interpolant(kernel, np.full(3, 0.5), lengths, smoothing)
    model.extend(points)
    model.fit(outputs)
    return model


def differences(function, x, step=1e-5):
    moves = step * np.eye(x.shape[-1])
    return np.stack([(function(x + h) - function(x - h)) / (2 * step) for h in moves], axis=-1)


@every_kernel
@pytest.mark.parametrize("smoothing", [0.0, 0.01])
def test_it_is_the_textbook_interpolant(kernel, smoothing):
    (points, values), (others, _) = sample(), sample(150, seed=1)
    model = fitted(kernel, points, values, points[:, 0] ** 2, smoothing=smoothing)
    for column, output in enumerate([values, points[:, 0] ** 2]):
        textbook = Textbook(kernel, points, output, LENGTHS, smoothing)
        assert model.predict(others)[:, column] == approx(textbook(others), abs=1e-8)
        assert model.bumpiness[column] == approx(textbook.bumpiness, rel=1e-8)
        assert model.deviances()[column] == approx(textbook.deviance, rel=1e-8)


@pytest.mark.parametrize(
    ("kernel", "name"), [("cubic", "cubic"), ("thin-plate", "thin_plate_spline")]
)
def test_it_is_scipy_s_interpolant(kernel, name):
    (points, values), (others, _) = sample(), sample(seed=1)
    model = fitted(kernel, points, values, lengths=np.ones(3))
    expected = RBFInterpolator(points, values, kernel=name)(others)
    assert model.predict(others)[:, 0] == approx(expected, abs=1e-9)


@every_kernel
def test_points_added_one_by_one_and_taken_back(kernel):
    (points, values), (others, _) = sample(60), sample(seed=1)
    model = Interpolant(kernel, np.full(3, 0.5), LENGTHS)
    for point in points[:50]:
        model.extend([point])
    model.extend(others[:5])
    model.truncate(50)
    model.extend(points[50:])
    model.fit([values])
    assert model.predict(others)[:, 0] == approx(
        Textbook(kernel, points, values, LENGTHS)(others), abs=1e-7
    )


@every_kernel
def test_the_added_bumpiness_is_that_of_refitting(kernel):
    (points, values), (others, _) = sample(), sample(12, seed=1)
    before = Textbook(kernel, points, values, LENGTHS).bumpiness
    refitted = [
        Textbook(kernel, np.vstack([points, other]), np.append(values, -3), LENGTHS).bumpiness
        for other in others
    ]
    added, _ = fitted(kernel, points, values).added_bumpiness(others, -3)
    assert added == approx(np.array(refitted) - before, rel=1e-8)


@every_kernel
@pytest.mark.parametrize("count", [1, 70])
def test_gradients_are_finite_differences(kernel, count):
    (points, values), (others, _) = sample(), sample(count, seed=1)
    model = fitted(kernel, points, values, points[:, 1] ** 3)
    assert model.gradients(others) == approx(differences(model.predict, others), abs=1e-6)
    gradients = model.added_bumpiness(others, -3)[1]
    expected = differences(lambda x: model.added_bumpiness(x, -3)[0], others)
    errors = np.linalg.norm(gradients - expected, axis=1) / np.linalg.norm(expected, axis=1)
    assert errors.max() < 1e-5


@every_kernel
def test_leaving_one_out_is_refitting_without_it(kernel):
    points, values = sample()
    errors, powers = fitted(kernel, points, values).leave_one_out()
    for index, point in enumerate(points):
        rest = np.delete(points, index, axis=0), np.delete(values, index)
        predicted = Textbook(kernel, *rest, LENGTHS)(point[None])[0]
        assert errors[0, index] == approx(values[index] - predicted, abs=1e-8)
        assert powers[index] == approx(fitted(kernel, *rest).power([point])[0], rel=1e-7)


@every_kernel
def test_the_deviance_s_slopes_are_finite_differences(kernel):
    points, values = sample()

    def model_at(logs):
        return fitted(kernel, points, values, lengths=np.exp(logs[:3]), smoothing=np.exp(logs[3]))

    logs = np.log([*LENGTHS, 0.003])
    expected = differences(lambda x: model_at(x).deviances()[0], logs)
    assert model_at(logs).deviance_slopes() == approx(expected, abs=1e-5)


def test_the_slopes_are_the_mean_over_outputs_that_are_not_constant():
    points, values = sample()
    outputs = [values, np.cos(points.sum(axis=1))]
    model = fitted("matern", points, values)
    slopes = [model.fit([output]) or model.deviance_slopes() for output in outputs]
    model.fit([*outputs, np.ones(len(points))])
    assert model.deviance_slopes() == approx(np.mean(slopes, axis=0))


@every_kernel
@pytest.mark.parametrize("gap", [0, 1e-15, 1e-10, 1e-7])
def test_points_that_nearly_coincide(kernel, gap):
    (points, _), (others, _) = sample(), sample(seed=1)
    model = fitted(kernel, points, wavy(points))
    before = model.predict(others)
    twins = points[0] + gap * others
    for twin in twins:
        model.extend([twin])
    model.fit([wavy(np.vstack([points, twins]))])
    assert model.predict(points)[:, 0] == approx(wavy(points), abs=1e-6)
    assert model.predict(others) == approx(before, abs=0.1)
    assert np.isfinite(model.added_bumpiness(np.vstack([points, others]), -3)[1]).all()


@every_kernel
@pytest.mark.parametrize("count", [1, 2, 9])
def test_points_on_a_line(kernel, count):
    points = np.linspace(0.1, 0.9, count)[:, None] * np.ones(3)
    model = fitted(kernel, points, wavy(points))
    assert model.predict(points)[:, 0] == approx(wavy(points), abs=1e-7)
    assert model.power([[0.9, 0.1, 0.5]]) > 100 * model.power(points).max()


def run_search(merit, known, steps=(0, 0, 0), failed=NOWHERE, spacing=1e-6):
    candidates = np.random.default_rng(2).random((300, 3))
    fence = Fence(known, failed, spacing)
    return search(merit, fence, candidates, np.zeros(3), np.ones(3), steps, 6, 100, 1e-9)


def grid(count):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * 3), axis=-1).reshape(-1, 3)


@every_kernel
@pytest.mark.parametrize("target", [None, -1.8, -np.inf])
def test_the_search_beats_a_fine_grid(kernel, target):
    points, values = sample()
    model = fitted(kernel, points, values)

    def cost(x):
        if target is None:
            return model.predict(x)[:, 0]
        return -model.power(x) if np.isinf(target) else model.added_bumpiness(x, target)[0]

    found, merits, _ = run_search(Merit(model, target), points)
    assert cost(found).argmin() == merits.argmin() or np.sort(merits)[1] == approx(merits.min())
    assert cost(found).min() <= cost(grid(31)).min() + 1e-12


def test_the_search_meets_constraints_as_slsqp_does():
    points, _ = sample(60)
    model = fitted("cubic", points, -points.sum(axis=1), (points**2).sum(axis=1) - 1)
    found, merits, violations = run_search(Merit(model), points)
    peer = minimize(
        lambda x: model.predict([x])[0, 0],
        np.full(3, 0.5),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: -model.predict([x])[0, 1]},
        options={"ftol": 1e-14},
    )
    best = np.where(violations < 1e-8, merits, np.inf).argmin()
    assert found[best] == approx(peer.x, abs=1e-5)


@pytest.mark.parametrize("start", [(0.62, 0.55, 0.56), (0.7, 0.5, 0.51), (0.3, 0.6, 0.74)])
def test_the_search_follows_a_curved_equality_from_a_start_on_it(start):
    points, _ = sample(200)
    off_sphere = 10 * ((points**2).sum(axis=1) - 1)
    model = fitted("cubic", points, -0.2 * points.sum(axis=1), off_sphere, -off_sphere)
    box = np.zeros(3), np.ones(3), np.zeros(3)
    found, *_ = search(Merit(model), Fence(points, NOWHERE, 0), [start], *box, 1, 40, 1e-4)
    assert found[-1] == approx(np.full(3, 3**-0.5), abs=0.01)


def test_the_search_finds_the_best_unvisited_point_of_a_lattice():
    lattice = grid(6)
    order = wavy(lattice).argsort()
    known, rest = lattice[order[::3]], np.delete(lattice, order[::3], axis=0)
    model = fitted("cubic", known, wavy(known))
    found, merits, _ = run_search(Merit(model), known, steps=np.full(3, 0.2))
    assert found[merits.argmin()] == approx(rest[model.predict(rest).argmin()])


def test_the_search_keeps_out_of_a_failure_s_shadow():
    points, values = sample()
    merit = Merit(fitted("cubic", points, values))
    found, merits, _ = run_search(merit, points)
    failed = found[merits.argmin()][None]
    for point in run_search(merit, points, failed=failed)[0]:
        assert np.linalg.norm(point - failed) >= np.linalg.norm(points - point, axis=1).min()


def test_misuse_raises():
    points, values = sample()
    model = fitted("cubic", points, values)
    with pytest.raises(ValueError, match="expected 3 columns"):
        model.predict(np.zeros((2, 4)))
    with pytest.raises(ValueError, match="expected 30 columns"):
        model.fit([values[1:]])
    model.extend([[0.1, 0.2, 0.3]])
    with pytest.raises(ValueError, match="no values have been fitted"):
        model.predict(points)
    with pytest.raises(ValueError, match="finite"):
        model.extend([[np.nan, 0, 0]])
