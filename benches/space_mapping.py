"""Space mapping: the transformer beside SciPy's methods on the fine model, and the deck's fit."""

import numpy as np
import scipy.optimize

from benches.harness import report
from bldopt.optimize import space_mapping
from tests.support import mapping_models as models

TOLERANCE = 1e-6
BUDGET = 1000
HELD_OUT = 100
UNITS_M = {"metres": 1.0, "millimetres": 1e-3, "quarter waves": models.QUARTER_WAVE_M}
# In quarter waves. COBYLA and COBYQA need a first radius, and get that of our first inner step.
PEERS = {
    "SLSQP, Jacobians": ("SLSQP", True, {"ftol": 1e-12, "maxiter": BUDGET}),
    "SLSQP, differences": ("SLSQP", False, {"ftol": 1e-12, "maxiter": BUDGET}),
    "COBYLA": ("COBYLA", False, {"rhobeg": 0.1, "tol": 1e-8, "maxiter": BUDGET}),
    "COBYQA": (
        "COBYQA",
        False,
        {"initial_tr_radius": 0.1, "final_tr_radius": 1e-8, "maxfev": BUDGET},
    ),
}


def first_hit(values) -> int | None:
    hits = np.flatnonzero(np.array(values) <= models.SEVEN_SECTION_MINIMAX + TOLERANCE)
    return int(hits[0]) + 1 if hits.size else None


def describe(values) -> str:
    hit = first_hit(values)
    reached = f"within {TOLERANCE:g} after {hit}" if hit else f"never within {TOLERANCE:g}"
    return f"{min(values):.8f}, {reached}, ended after {len(values)}"


def central_differences(model, step):
    moves = step * np.eye(7)
    return lambda x: (
        np.transpose([model(x + move) - model(x - move) for move in moves]) / (2 * step)
    )


def run_ours(what: str, fine: models.Transformer, fine_jac, coarse_jac) -> None:
    start = np.full(7, models.QUARTER_WAVE_M / fine.length_unit_m)
    result = space_mapping.minimize(
        fine, fine.ideal, start, fine_jac=fine_jac, coarse_jac=coarse_jac
    )
    error_m = np.abs(result.x * fine.length_unit_m - models.SEVEN_SECTION_LENGTHS_M).max()
    figure = (
        f"{describe(result.history.fun)}, lengths to {error_m:.0e} m, {result.ncoarse} coarse calls"
    )
    if fine_jac is None:
        print(f"space mapping, {what}: {figure}")
    else:
        is_met = (first_hit(result.history.fun) or np.inf) <= 6 and error_m <= 1e-6
        report(f"space mapping, {what}", figure, "6 evaluations, 1e-06 m", is_met)


def run_peer(method: str, has_jacobians: bool, options: dict) -> list[float]:
    """Run SciPy on the epigraph form. Return max |S11| of each distinct design that it tried."""
    fine = models.Transformer(length_unit_m=models.QUARTER_WAVE_M)
    seen = {}

    def response(lengths):
        return seen.setdefault(lengths.tobytes(), fine(lengths))

    room = {"type": "ineq", "fun": lambda v: v[-1] - response(v[:-1])}
    if has_jacobians:
        room["jac"] = lambda v: np.column_stack([-fine.jacobian(v[:-1]), np.ones(68)])
    scipy.optimize.minimize(
        lambda v: v[-1],
        np.append(np.ones(7), response(np.ones(7)).max()),
        jac=(lambda _: np.eye(8)[-1]) if method == "SLSQP" else None,
        method=method,
        constraints=room,
        options=options,
    )
    return [values.max() for values in seen.values()]


def transformer() -> None:
    print("Seven-section transformer: max |S11| and fine evaluations")
    for name, unit_m in UNITS_M.items():
        fine = models.Transformer(length_unit_m=unit_m)
        run_ours(f"Jacobians, {name}", fine, fine.jacobian, fine.ideal.jacobian)
    fine = models.Transformer()
    run_ours("fine Jacobian by central differences", fine, central_differences(fine, 1e-7), None)
    run_ours("no fine Jacobian", fine, None, fine.ideal.jacobian)
    for name, settings in PEERS.items():
        print(f"{name}: {describe(run_peer(*settings))}")


def deck() -> None:
    print(f"Deck: the largest error in W/m2, fitted on 25 designs and tried on {HELD_OUT} others")
    others = models.random_decks(HELD_OUT, seed=1)
    truth = np.array([models.fine_deck(design) for design in others])
    fitted = np.array([models.fine_deck(design) for design in models.DECK_DESIGNS])
    finer = [models.fine_deck(design, 0.003, 8) for design in models.DECK_DESIGNS[::4]]
    print(f"fluxes from {fitted.min():.1f} to {fitted.max():.1f}")
    print(f"fine model, against half the cell and step: {np.abs(finer - fitted[::4]).max():.2f}")
    print(f"RC model: {np.abs([models.coarse_deck(x) for x in others] - truth).max():.2f}")
    for norm in (2, 1):
        surrogate = space_mapping.fit(fitted, models.coarse_deck, models.DECK_DESIGNS, norm=norm)
        error = np.abs(surrogate(others) - truth).max()
        figure = f"{error:.2f} on the others, {surrogate.max_error:.2f} on the 25"
        report(f"mapped RC model, {norm}-norm", figure, "under 1", error < 1)


if __name__ == "__main__":
    transformer()
    deck()
