"""GenOpt's algorithms, against traced sequences, plain transcriptions and known optima."""

import math

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError
from bldopt.optimize import Optimizer, Status, minimize
from bldopt.optimize.methods.genopt.swarm import GrayCode, SwarmOptions, mirror, neighbourhoods

METHODS = ["armijo", "hooke-jeeves", "pso", "pso-hooke-jeeves"]
SWARMS = METHODS[2:]
BOX = [(-2, 2), (-2, 2)]
CENTRE = np.array([0.33, 1.07])


def bowl(x):
    return float((x - CENTRE) @ (x - CENTRE))


def valley(x):
    return (x[0] - 0.7) ** 2 + 8 * (x[1] - x[0] ** 2) ** 2 + 3 * (x[2] + 0.4 * x[0]) ** 2 + 0.1


class Record:
    """A function that keeps its distinct points in order."""

    def __init__(self, fun):
        self.fun, self.values = fun, {}

    def __call__(self, x):
        return self.values.setdefault(tuple(x), self.fun(np.array(x)))

    @property
    def points(self):
        return np.array(list(self.values))


def plain_hooke_jeeves(f, x, steps, bounds, r=2, s=0, t=1, reductions=4):
    def cost(y):
        is_inside = all(low <= v <= high for v, (low, high) in zip(y, bounds, strict=True))
        return f(y) if is_inside else math.inf

    def explore(y):
        least = cost(y)
        for i in range(len(y)):
            for _ in range(2):
                z = list(y)
                z[i] += signs[i] * steps[i] / r**s
                if cost(z) < least:
                    y, least = z, cost(z)
                    break
                signs[i] = -signs[i]
        return y

    signs, before = [1] * len(x), x
    while True:
        y = explore([2 * a - b for a, b in zip(x, before, strict=True)])
        if cost(y) >= cost(x):
            y = explore(x)
        before = x
        if cost(y) < cost(x):
            x = y
        elif reductions == 0:
            return
        else:
            s, reductions = s + t, reductions - 1


def plain_armijo(f, ini, step, low, high, k_star=-10, l_max=50, kappa=25):
    def to_t(x):
        return np.arcsin(np.sqrt((x - low) / (high - low)))

    def cost(z):
        x = low + (high - low) * np.sin(to_t(ini) + sigma * z) ** 2
        return f(np.where(z == 0, ini, x)) / f(ini)

    def good(k):
        return cost(z + 0.8**k * h) - cost(z) <= 0.5 * 0.8**k * delta

    sigma = to_t(ini + step / 2) - to_t(ini - step / 2)
    z, m, k = np.zeros(ini.size), 0, k_star
    f(ini)
    while (eps := 0.8**m) >= 0.01:
        h = np.array([-(cost(z + eps * e) - cost(z)) / eps for e in np.eye(ini.size)])
        delta = (cost(z + eps * h) - cost(z)) / eps
        if delta >= 0:
            m += 1
            continue
        tries = 0
        while (good(k), good(k - 1)) != (True, False):
            k, tries = k - 1 if good(k - 1) else k + 1, tries + 1
            if tries >= l_max or k > k_star + kappa:
                k = k_star
                while not good(k):
                    k += 1
                break
        k = min(k - 1, k, key=lambda j: cost(z + 0.8**j * h))
        if cost(z + 0.8**k * h) - cost(z) > -0.1 * eps:
            m += 1
            continue
        z = z + 0.8**k * h
        if np.linalg.norm(0.8**k * h) < 0.05:
            return


def plain_swarm(f, ini, generations, seed, place=list):
    """Nine particles on a torus; two continuous variables in [-2, 2] and an index below 6."""
    random, gray = np.random.default_rng(seed), ["000", "001", "011", "010", "110", "111", "101"]
    chi = 2 * 0.5 / abs(2 - 4.1 - math.sqrt(4.1**2 - 4 * 4.1))
    xs = [ini] + [[4 * a - 2, 4 * b - 2, int(6 * c)] for a, b, c in random.random((8, 3))]
    ps, vs = [list(x) for x in xs], np.zeros((9, 5))
    for generation in range(generations):
        for i, x in enumerate(xs):
            if f(place(x)) < f(place(ps[i])):
                ps[i] = list(x)
        if generation == generations - 1:
            return min(ps, key=lambda p: f(place(p)))
        c1, c2 = 2.8 * random.random(), 1.3 * random.random()
        for i, (x, p, v) in enumerate(zip(xs, ps, vs, strict=True)):
            row = i - i % 3
            near = [(i - 3) % 9, row + (i - 1) % 3, i, row + (i + 1) % 3, (i + 3) % 9]
            g = min((ps[j] for j in near), key=lambda p: f(place(p)))
            for j in range(2):
                v[j] = np.clip(chi * (v[j] + c1 * (p[j] - x[j]) + c2 * (g[j] - x[j])), -2, 2)
                x[j] += v[j]
                if abs(x[j]) > 2:
                    x[j] = math.copysign(4, x[j]) - x[j]
            code = ""
            for j in range(3):
                here, own, leader = (int(gray[y[2]][j]) for y in (x, p, g))
                v[2 + j] = np.clip(v[2 + j] + c1 * (own - here) + c2 * (leader - here), -4, 4)
                code += "1" if random.random() < 1 / (1 + math.exp(-v[2 + j])) else "0"
            x[2] = gray.index(code) if code in gray[:6] else 5


def mixed(x):
    return (x[0] - 1.93) ** 2 + 2 * (x[1] + 0.21 * x[2]) ** 2 + 0.3 * (x[2] - 3.2) ** 2


def run_mixed(method, seed, **options):
    options |= {"NumberOfParticle": 7, "NumberOfGeneration": 12}
    problem = {"bounds": [*BOX, (0, 5)], "integrality": [0, 0, 1]}
    return minimize(mixed, [-1, 1, 0], method=method, seed=seed, options=options, **problem)


def test_hooke_jeeves_visits_the_traced_points():
    options = {"step": 1, "NumberOfStepReduction": 1}
    result = minimize(lambda x: abs(x[0] + 4.4), [0], method="hooke-jeeves", options=options)
    # The sign turns at 1, at -6 and at -3.5. Patterns lead to -2 and -5; half steps start at -4.
    assert result.history.x.ravel().tolist() == [0, 1, -1, -2, -3, -5, -6, -4, -3.5, -4.5, -5.5]
    assert result.status is Status.CONVERGED


@pytest.mark.parametrize("seed", range(4))
def test_hooke_jeeves_follows_a_transcription(seed):
    random = np.random.default_rng(seed)
    x0, steps = (random.integers(-4, 5, 3) / 4).tolist(), [0.5, 0.25, 1.0]
    r, s, t, bounds = [2, 4][seed % 2], seed // 2, 1 + seed // 3, [(-1, 1), (-1, 2), (-1.5, 1)]
    plain = Record(valley)
    plain_hooke_jeeves(plain, x0, steps, bounds, r, s, t, reductions=3)
    options = {
        "Step": steps,
        "MeshSizeDivider": r,
        "InitialMeshSizeExponent": s,
        "MeshSizeExponentIncrement": t,
        "NumberOfStepReduction": 3,
    }
    result = minimize(
        valley, x0, method="hooke-jeeves", bounds=bounds, options=options, max_evals=10**4
    )
    assert result.history.x.tolist() == plain.points.tolist()


@pytest.mark.parametrize("options", [{}, {"l_max": 2}, {"k_star": -3, "kappa": 4}])
def test_armijo_follows_a_transcription(options):
    x0, step, low, high = np.array([-0.5, 1.2, 0.9]), np.array([0.4, 0.2, 0.5]), -2.0, 3.0
    plain = Record(valley)
    plain_armijo(plain, x0, step, low, high, **options)
    options = {"step": step, **options}
    result = minimize(valley, x0, method="armijo", bounds=[(low, high)] * 3, options=options)
    assert result.nfev > 100
    assert result.history.x == approx(plain.points, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_swarm_follows_a_transcription(seed):
    plain = Record(mixed)
    plain_swarm(plain, [-1, 1, 0], 12, seed)
    assert run_mixed("pso", seed).history.x == approx(plain.points, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_the_hybrid_follows_a_transcription(seed):
    def on_mesh(x):
        near = [a + 0.625 * round((v - a) / 0.625) for v, a in zip(x, (-1, 1), strict=False)]
        return [v - math.copysign(0.625, v) if abs(v) > 2 else v for v in near] + x[2:]

    plain = Record(mixed)
    *best, index = on_mesh(plain_swarm(plain, [-1, 1, 0], 12, seed, on_mesh))
    plain_hooke_jeeves(lambda x: plain([*x, index]), best, [1.25] * 2, BOX, s=1)
    result = run_mixed("pso-hooke-jeeves", seed, Step=1.25, InitialMeshSizeExponent=1)
    assert result.history.x.tolist() == plain.points.tolist()


def test_constriction():
    assert SwarmOptions().constriction == approx(0.364922, abs=5e-7)
    assert SwarmOptions(cognitive_acceleration=2).constriction == 0.5


def test_neighbourhoods():
    def of(topology, count):
        options = SwarmOptions(
            number_of_particle=count, neighborhood_topology=topology, neighborhood_size=2
        )
        return [set(group) for group in neighbourhoods(2, options)]

    assert len(of("vonNeumann", 10)) == len(of("vonNeumann", 16)) == 16
    assert of("vonNeumann", 10)[3] == {15, 2, 3, 0, 7}
    assert of("lbest", 10)[1] == {9, 0, 1, 2, 3}
    assert of("gbest", 3) == [{0, 1, 2}] * 3


def test_gray_code():
    code = GrayCode(np.array([-2.0, 0.0]), np.array([2.0, 1.0]))
    values = np.array([[-2, 0], [-1, 1], [0, 0], [1, 1], [2, 0]])
    bits = [[0, 0, 0, 0], [0, 0, 1, 1], [0, 1, 1, 0], [0, 1, 0, 1], [1, 1, 0, 0]]
    assert code.encode(values).tolist() == bits
    past_the_end = [1, 0, 0, 1]
    assert code.decode(np.array([*bits, past_the_end], bool)).tolist() == [*values.tolist(), [2, 1]]


def test_mirror():
    points = np.array([[0.5], [1.5], [3.5], [5.5], [-2.5]])
    assert mirror(points, np.ones(1), np.full(1, 3.0)).ravel().tolist() == [1.5, 1.5, 2.5, 1.5, 1.5]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("offset", [0, -10, -bowl(np.array([-1, -1])), 1e-13 - bowl(-np.ones(2))])
def test_finds_a_minimum_whatever_the_sign_of_the_first_cost(method, offset):
    result = minimize(lambda x: bowl(x) + offset, [-1, -1], method=method, bounds=BOX)
    assert result.status is Status.CONVERGED
    assert result.x == approx(CENTRE, abs=0.4 / 16)


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("bounds", [None, [(-3, None), (None, 3)]])
def test_local_methods_need_no_box(method, bounds):
    assert minimize(bowl, [-1, -1], method=method, bounds=bounds).x == approx(CENTRE, abs=0.02)


@pytest.mark.parametrize("bound", [0, 1])
def test_armijo_leaves_a_bound_with_a_slope_too_slight_for_its_differences(bound):
    def fun(x):
        return 10 * (x[1] - 0.5) ** 2 + 0.02 * (x[0] - 0.5) ** 2

    result = minimize(fun, [bound, 0.1], method="armijo", bounds=[(0, 1)] * 2)
    assert abs(result.x[0] - bound) > 0.02


@pytest.mark.parametrize("method", ["hooke-jeeves", "pso-hooke-jeeves"])
@pytest.mark.parametrize(
    ("start", "step", "bounds"),
    [(0.1, 0.1, (0, 0.3)), (0.7, 0.7 / 3, (0, 1.4)), (0.16, None, (0.02, 0.3)), (0, 9, (-9, 18))],
)
def test_a_bound_on_the_mesh_is_met_exactly(method, start, step, bounds):
    for sign, bound in zip((1, -1), bounds, strict=True):
        arguments = {"method": method, "bounds": [bounds], "options": {"step": step}}
        assert minimize(lambda x, s=sign: s * x[0], [start], **arguments).x[0] == bound


@pytest.mark.parametrize("method", ["hooke-jeeves", "pso-hooke-jeeves"])
def test_a_large_start_keeps_its_mesh_and_no_point_is_met_twice(method):
    result = minimize(
        lambda x: (x[0] - 1e9 - 0.7375) ** 2,
        [1e9],
        method=method,
        bounds=[(1e9 - 1, 1e9 + 1)],
        options={"step": 0.1},
    )
    assert result.x[0] == 1e9 + 0.7375
    assert np.diff(np.sort(result.history.x.ravel())).min() > 0.99 * 0.1 / 16


def test_the_mesh_stops_at_floating_point():
    options = {"number_of_step_reduction": 10**9}
    result = minimize(bowl, [0, 0], method="hooke-jeeves", options=options)
    assert result.success
    assert result.x == approx(CENTRE, abs=1e-15)


@pytest.mark.parametrize("method", SWARMS)
def test_integers_and_lists_of_values(method):
    result = minimize(
        lambda x: (x[0] + 3) ** 2 + (x[1] - 2.4) ** 2,
        method=method,
        bounds=[(-7, 12), (0, 10), (4, 4)],
        integrality=[1, 0, 0],
        choices={1: [8, 1, 2.5, 4, 6]},
    )
    assert result.success
    assert result.x.tolist() == [-3, 2.5, 4]


def test_a_generation_is_one_batch_and_the_budget_sets_their_number():
    optimizer = Optimizer(method="pso", bounds=BOX, options={"number_of_particle": 20})
    assert optimizer.ask().shape == (25, 2)
    small, huge = (minimize(bowl, method="pso", bounds=BOX, max_evals=n) for n in (100, 10**9))
    assert (small.nit, huge.nit) == (100 // 16, 200)
    assert small.status is huge.status is Status.CONVERGED


@pytest.mark.parametrize("method", METHODS[1:])
def test_feasibility_comes_first(method):
    limit = {"type": "ineq", "fun": lambda x: 0.5 - x[1]}
    result = minimize(bowl, [1, 1.5], method=method, bounds=BOX, constraints=limit)
    assert result.success
    assert result.x[1] <= 0.5 + 1e-6
    assert result.fun == approx((CENTRE[1] - 0.5) ** 2, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("start", [[-1, -1], [1.9, -1]])
def test_failures_and_a_domain_are_stepped_round(method, start):
    def fun(x):
        return np.nan if x[0] > 1 else bowl(x)

    result = minimize(fun, start, method=method, bounds=BOX, domain=lambda x: x[1] + 0.5)
    assert result.history.x[:, 1].min() >= -0.5
    assert result.x == approx(CENTRE, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_hopeless_problems_end(method):
    assert minimize(lambda x: np.nan, method=method, bounds=BOX).status is Status.ALL_FAILED
    result = minimize(bowl, method=method, bounds=BOX, domain=lambda x: -1)
    assert (result.status, result.nfev) == (Status.INFEASIBLE, 0)


def test_the_walk_to_a_receding_domain_ends():
    result = minimize(bowl, [1, 1], method="hooke-jeeves", domain=lambda x: -1 / (1 + x @ x))
    assert result.status is Status.INFEASIBLE


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("pso", {"bounds": [(0, 0), (0, None)]}, "variable 1: a swarm needs a finite"),
        ("pso-hooke-jeeves", {"bounds": None}, "variable 0: a swarm needs a finite"),
        ("pso", {"bounds": [(0, 1e17)] * 2, "integrality": 1}, "too many integers"),
        ("pso", {"options": {"NeighborhoodTopology": "ring"}}, "expected one of vonNeumann"),
        ("pso-hooke-jeeves", {"options": {"step": [1, 0]}}, "step: variable 1: must be positive"),
        ("hooke-jeeves", {"options": {"step": [1, 1, 1]}}, "step: has 3 values"),
        ("hooke-jeeves", {"options": {"step": 1e-30}}, "too fine"),
        ("hooke-jeeves", {"options": {"MeshSizeDivider": 1}}, "at least 2"),
        ("hooke-jeeves", {"integrality": [0, 1]}, "no integer"),
        ("armijo", {"options": {"KStar": -(10**6)}}, "k_star"),
        ("armijo", {"constraints": {"type": "eq", "fun": sum}}, "no constraints"),
    ],
)
def test_bad_input_is_refused_before_any_evaluation(method, arguments, message):
    fun = Record(bowl)
    with pytest.raises(InputError, match=message):
        minimize(fun, [1, 1], method=method, **{"bounds": BOX, **arguments})
    assert not fun.values
