"""Space-mapping modelling, and the models of the deck that it is measured on."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares, linprog

from bldopt import InputError
from bldopt.optimize import space_mapping
from tests.support import mapping_models as deck

TIMES = np.linspace(0.2, 3, 6)
DESIGNS = np.random.default_rng(1).uniform(0.5, 1.5, (12, 2))
B, D = np.array([[1.2, -0.2], [0.1, 0.8]]), np.array([0.3, -0.2])
SCALES, OFFSETS = np.linspace(0.5, 2, 6), np.cos(TIMES)


def coarse(z):
    return np.exp(-z[0] * TIMES) + np.sin(z[1] * TIMES)


def mapped(x):
    return SCALES * coarse(B @ x + D) + OFFSETS


RESPONSES = np.array([mapped(x) for x in DESIGNS])


def test_the_grid_gives_the_shape_factor_of_a_row_of_pipes():
    """In a solid slab, pipes are a plane source behind ln(pitch / circumference) / (2 pi k)."""
    height_m, covering_m2k_w, k = 0.13, 0.1, deck.CONCRETE_W_MK
    up = (deck.DEPTH_M - height_m) / k + covering_m2k_w + 1 / deck.FLOOR_W_M2K
    down = height_m / k + 1 / deck.CEILING_W_M2K
    spreading = np.log(deck.PITCH_M / (2 * np.pi * deck.PIPE_RADIUS_M)) / (2 * np.pi * k)
    plane_k = 1 / (1 + deck.PITCH_M * (deck.PIPE_M_K_W + spreading) * (1 / up + 1 / down))
    grid = deck.DeckGrid((height_m, covering_m2k_w), is_hollow=False)
    assert -grid.fluxes_w_m2(grid.settled()) == approx([plane_k / up, plane_k / down], rel=0.005)


def test_the_grid_keeps_its_energy_and_settles_to_the_harmonic_solution():
    grid = deck.DeckGrid((0.08, 0.2))
    states = grid.march()
    time_s = np.linspace(0, 96 * 3600, len(states))
    pipe_w_m = grid.pipe_w_mk * (deck.water_at(time_s) - states @ grid.kernel)
    inflow_w_m = pipe_w_m + grid.fluxes_w_m2(states).sum(axis=0) * deck.PITCH_M / 2
    stored_j_m = grid.capacities_j_mk @ (states[-1] - states[24])
    inflow_j_m = np.sum((inflow_w_m[24:-1] + inflow_w_m[25:]) / 2) * time_s[1]
    assert inflow_j_m == approx(stored_j_m, rel=0.005)

    swing = np.outer(np.exp(1j * deck.OMEGA_RAD_S * time_s[-24:]), grid.settled(deck.OMEGA_RAD_S))
    settled = deck.WATER_MEAN_K * grid.settled().real + deck.WATER_SWING_K * swing.imag
    assert grid.fluxes_w_m2(states[-24:]) == approx(grid.fluxes_w_m2(settled), abs=0.02)


def test_halving_the_cells_changes_the_fluxes_little():
    grids = [deck.DeckGrid((0.05, 0.0), cell_m) for cell_m in (0.006, 0.003)]
    for omega in (0.0, deck.OMEGA_RAD_S):
        usual, finer = (grid.fluxes_w_m2(grid.settled(omega)) for grid in grids)
        assert usual == approx(finer, rel=0.005)


def test_the_mapped_rc_model_is_within_1_w_m2_on_other_decks():
    others = deck.random_decks(5, seed=1)
    truth = np.array([deck.fine_deck(design) for design in others])
    surrogate = space_mapping.fit(deck.fine_deck, deck.coarse_deck, deck.DECK_DESIGNS)
    assert np.abs([deck.coarse_deck(design) for design in others] - truth).max() > 2
    assert np.abs(surrogate(others) - truth).max() < 1
    assert surrogate.max_error < 1


@pytest.mark.parametrize("units", [np.ones(2), np.array([1e-4, 1e5])])
def test_known_mappings_are_recovered_in_any_units(units):
    surrogate = space_mapping.fit(RESPONSES, lambda z: coarse(z / units), DESIGNS * units)
    assert surrogate.B * units / units[:, None] == approx(B, abs=1e-7)
    assert surrogate.d / units == approx(D, abs=1e-7)
    assert np.array([surrogate.a, surrogate.b]) == approx(np.array([SCALES, OFFSETS]), abs=1e-7)
    assert surrogate([2, 0.2] * units) == approx(mapped([2, 0.2]), abs=1e-7)


def test_it_agrees_with_a_fit_of_all_the_unknowns_at_once():
    noisy = RESPONSES + np.random.default_rng(2).normal(0, 0.02, RESPONSES.shape)

    def residual(p):
        values = np.array([coarse(p[:4].reshape(2, 2) @ x + p[4:6]) for x in DESIGNS])
        return (p[6:12] * values + p[12:] - noisy).ravel()

    peer = least_squares(residual, np.r_[B.ravel(), D, SCALES, OFFSETS], ftol=1e-14)
    assert space_mapping.fit(noisy, coarse, DESIGNS).residuals.ravel() == approx(peer.fun, abs=1e-6)


def test_the_1_norm_ignores_outliers():
    spoilt = RESPONSES.copy()
    spoilt[[1, 7], [2, 4]] += 2
    assert space_mapping.fit(spoilt, coarse, DESIGNS, norm=1)(DESIGNS) == approx(
        RESPONSES, abs=1e-6
    )
    assert np.abs(space_mapping.fit(spoilt, coarse, DESIGNS)(DESIGNS) - RESPONSES).max() > 0.1


def test_the_1_norm_of_a_line_agrees_with_a_linear_program():
    x, y = DESIGNS[:, 0], RESPONSES[:, 0]
    equations = np.column_stack([x, np.ones(12), np.eye(12), -np.eye(12)])
    bounds = [(None, None)] * 2 + [(0, None)] * 24
    program = linprog([0, 0] + [1] * 24, A_eq=equations, b_eq=y, bounds=bounds)
    surrogate = space_mapping.fit(y, lambda z: z, x, norm=1)
    assert np.abs(surrogate.residuals).sum() == approx(program.fun, rel=1e-5)


def test_a_coarse_model_that_fails_outside_the_designs_is_continued():
    def confined(z):
        is_inside = (DESIGNS.min(axis=0) <= z).all() and (z <= DESIGNS.max(axis=0)).all()
        return coarse(z) if is_inside else 1 / 0

    assert space_mapping.fit(lambda x: coarse(x + 0.03), confined, DESIGNS).max_error < 0.005


def test_a_constant_coarse_model_gives_the_mean():
    surrogate = space_mapping.fit(RESPONSES, lambda z: TIMES, DESIGNS)
    assert surrogate([9, 9]) == approx(RESPONSES.mean(axis=0))


def test_the_surrogate_is_a_plain_value():
    surrogate = pickle.loads(pickle.dumps(space_mapping.fit(mapped, coarse, DESIGNS, workers=2)))
    x = DESIGNS[3]
    assert np.array_equal(
        surrogate(x), surrogate.a * coarse(surrogate.B @ x + surrogate.d) + surrogate.b
    )
    assert surrogate(DESIGNS) - RESPONSES == approx(surrogate.residuals)
    with pytest.raises(InputError, match="x: expected 2 variables"):
        surrogate([1, 2, 3])


def test_a_journal_lets_designs_be_added(tmp_path):
    calls = []

    def fine(x):
        calls.append(x)
        return mapped(x)

    for designs in (DESIGNS[:6], DESIGNS[::-1]):
        surrogate = space_mapping.fit(fine, coarse, designs, journal=tmp_path / "fit.db")
    assert len(calls) == len(DESIGNS)
    assert surrogate.max_error < 1e-7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"designs": DESIGNS.T}, "2 are too few for 12 variables"),
        ({"designs": DESIGNS[[0, 1, 2, 2]], "coarse": lambda z: z}, "give at least 5"),
        ({"designs": DESIGNS * [1, 0]}, "variable 1 never varies"),
        ({"designs": DESIGNS[:, [0, 0]]}, "one line or plane"),
        ({"designs": DESIGNS * [1, np.inf]}, "designs: row 0, column 1 is inf"),
        ({"designs": []}, "designs: expected a row for each design"),
        ({"norm": 3}, "norm: expected 1 or 2"),
        ({"coarse": lambda z: coarse(z) if z[0] < 1.2 else None}, "coarse: fails at design 3"),
        ({"fine": RESPONSES.T}, r"fine: expected 12 rows.*not shape \(6, 12\)"),
        ({"fine": RESPONSES * np.nan}, "fine: row 0, column 0 is nan"),
        ({"fine": lambda x: 1 / 0}, "fine: failed at .*ZeroDivisionError"),
        ({"fine": lambda x: x}, "fine: returned 2 responses, but coarse has 6"),
    ],
)
def test_bad_data_is_refused(arguments, message):
    usual = {"fine": lambda x: pytest.fail("evaluated"), "coarse": coarse, "designs": DESIGNS}
    with pytest.raises(InputError, match=message):
        space_mapping.fit(**usual | arguments)
