"""The method es. What holds for every method is in test_run_loop.py."""

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError
from bldopt.optimize import minimize
from bldopt.optimize.methods.evolution.operators import Genomes, Variation


def test_the_steps_adapt_to_each_variable_s_scale():
    scales = 10.0 ** np.arange(4)
    result = minimize(
        lambda x: np.sum((scales * (x - 1)) ** 2),
        method="es",
        bounds=[(-5, 5)] * 4,
        target=1e-10,
        max_evals=10_000,
    )
    assert result.fun <= 1e-10


def test_reals_whole_numbers_and_bits_are_found_together():
    best = np.array([0.3, -1.7, 12, -40, 7, 1, 0, 0, 1, 1])
    result = minimize(
        lambda x: np.sum((x - best) ** 2),
        method="es",
        bounds=[(-5, 5)] * 2 + [(-100, 100)] * 3 + [(0, 1)] * 5,
        integrality=[0] * 2 + [1] * 8,
        target=1e-6,
        max_evals=20_000,
    )
    assert result.x == approx(best, abs=1e-3)
    assert (result.history.x[:, 2:] % 1 == 0).all()


def test_a_knapsack_is_packed_as_enumeration_packs_it():
    weights, worths = np.random.default_rng(3).integers(1, 30, (2, 14))
    choices = np.indices([2] * 14).reshape(14, -1).T
    result = minimize(
        lambda x: -worths @ x,
        method="es",
        bounds=[(0, 1)] * 14,
        integrality=True,
        constraints={"type": "ineq", "fun": lambda x: 80 - weights @ x},
    )
    assert -result.fun == (choices @ worths)[choices @ weights <= 80].max()


def test_it_leaves_the_local_minima_of_rastrigin_s_function():
    def rastrigin(x):
        return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))

    settings = {"bounds": [(-5, 5)] * 2, "options": {"offspring": 100}, "max_evals": 10_000}
    for seed in range(3):
        result = minimize(rastrigin, [4, 4], method="es", target=1e-4, seed=seed, **settings)
        assert result.fun <= 1e-4


def test_mutation_has_the_spreads_of_its_definition():
    count, wide = 40_000, np.full(4, 1e9)
    variation = Variation(-wide, wide, 1 / wide, wide, np.array([False, False, True, True]))
    parent = Genomes(np.zeros((1, 4)), np.full((1, 4), 6.0), np.zeros((1, 12), dtype=bool))
    numbers, steps, bits = variation.offspring(parent, count, np.random.default_rng(0))
    shared, own = 1 / (2 * 16), 1 / (2 * np.sqrt(16))
    assert np.cov(np.log(steps).T) == approx(shared + own * np.eye(4), abs=0.005)
    assert np.std(numbers[:, :2] / steps[:, :2]) == approx(1, rel=0.02)
    assert np.mean(abs(numbers[:, 2:]) / steps[:, 2:]) == approx(1 / 2, rel=0.02)
    assert bits.mean() == approx(1 / 12, rel=0.02)


def test_generations_are_counted():
    options = {"parents": 3, "offspring": 7, "generations": 5}
    result = minimize(lambda x: x @ x, [1, 2], method="es", options=options)
    assert (result.nit, result.nfev) == (5, 3 + 5 * 7)


def test_steps_that_contradict_are_refused():
    with pytest.raises(InputError, match="min_step: variable 0: is above max_step"):
        minimize(lambda x: x @ x, [1], method="es", options={"min_step": 2, "max_step": 1})
