"""Generates sizing problems that none of the method's constants was chosen on, with their answers.

Keep it so. If a change to the method is ever tuned on these seeds, move the tests to new ones.

The answers come from NumPy and SciPy alone. Trusses lie in the x-z plane, in metres and kN, and
their first two nodes are pinned to a wall.
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

YOUNG_MODULUS = 210e6
DENSITY = 7850.0


def _equilibrium(points, bars):
    """Return the bars' lengths, and the matrix from their tensions to the free nodes' loads."""
    spans = np.array([points[end] - points[start] for start, end in bars])
    lengths = np.linalg.norm(spans, axis=1)
    matrix = np.zeros((len(points), 2, len(bars)))
    for bar, (start, end) in enumerate(bars):
        matrix[end, :, bar] = spans[bar] / lengths[bar]
        matrix[start, :, bar] = -spans[bar] / lengths[bar]
    return lengths, matrix[2:].reshape(-1, len(bars))


def _model(points, bars, groups, areas, loads, limits):
    """`loads` has a row for each freedom of the free nodes, and a column for each load case."""
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": [{"id": "steel", "E": YOUNG_MODULUS, "density": DENSITY}],
        "nodes": [{"id": node, "x": x, "y": 0, "z": z} for node, (x, z) in enumerate(points)],
        "supports": [{"node": node, "fix": ["ux", "uy", "uz"]} for node in (0, 1)],
        "members": [
            {"id": bar, "start": start, "end": end, "group": f"g{groups[bar]}"}
            | {"type": "truss", "material": "steel"}
            for bar, (start, end) in enumerate(bars)
        ],
        "groups": [{"id": f"g{group}", "areas": areas} for group in range(max(groups) + 1)],
        "load_cases": [{"id": case} for case in range(loads.shape[1])],
        "nodal_loads": [
            {"case": case, "node": node, "fx": fx, "fz": fz}
            for case, column in enumerate(loads.T)
            for node, (fx, fz) in enumerate(column.reshape(-1, 2), 2)
        ],
        "limits": limits,
    }


def _limits(stress, nodes, directions, displacement):
    moved = {"nodes": nodes, "directions": directions, "max": displacement}
    return {"tension": stress, "compression": stress, "displacements": [moved]}


def braced_cantilever(seed):
    """Return a redundant truss of 15 bars in 6 groups, and the least mass of its 46,656 designs."""
    rng = np.random.default_rng(seed)
    points = np.array([(3.0 * panel, z) for panel in range(4) for z in (0.0, 2.5)])
    points += rng.uniform(-0.6, 0.6, points.shape)
    panel = [(0, 2), (1, 3), (0, 3), (1, 2), (2, 3)]
    bars = [(first + start, first + end) for first in (0, 2, 4) for start, end in panel]
    groups = rng.permutation(np.arange(len(bars)) % 6)
    areas = 2e-4 * np.cumprod(rng.uniform(1.2, 1.9, 6))
    loads = rng.normal(0, 30, (12, 2))

    lengths, equilibrium = _equilibrium(points, bars)
    designs = np.array(list(itertools.product(areas, repeat=6)))[:, groups]
    of_bars = np.einsum("ib,jb->bij", equilibrium, equilibrium)
    stiffnesses = np.tensordot(YOUNG_MODULUS * designs / lengths, of_bars, 1)
    displacements = np.linalg.solve(stiffnesses, loads[np.newaxis])
    stresses = YOUNG_MODULUS * (equilibrium / lengths).T @ displacements
    worst = [abs(each).max(axis=(1, 2)) for each in (stresses, displacements)]
    # Each limit alone passes about a fifth of the designs. No design lies exactly on one.
    stress, displacement = (1.0001 * np.quantile(each, 0.2) for each in worst)
    passes = (worst[0] <= stress) & (worst[1] <= displacement)
    limits = _limits(stress, "all", ["ux", "uz"], displacement)
    least_mass = DENSITY * (designs[passes] @ lengths).min()
    return _model(points, bars, groups, areas, loads, limits), least_mass


def determinate_cantilever(seed, free_nodes):
    """Return a truss with a variable for each bar, and a mass that no feasible design is below.

    Each free node adds two bars, so the forces do not depend on the sections. The tip's deflection
    is then a sum over the bars, and a linear programme that may blend candidates gives the bound.
    """
    rng = np.random.default_rng(seed)
    count = free_nodes + 2
    along = 1.5 * (np.arange(count) + rng.uniform(-0.3, 0.3, count))
    points = np.column_stack([along, np.arange(count) % 2 * count / 5 * rng.uniform(0.9, 1.1)])
    bars = [(node - back, node) for node in range(2, count) for back in (1, 2)]
    loads = np.zeros((2 * free_nodes, 1))
    loads[1::2, 0] = -rng.uniform(5, 15, free_nodes)

    lengths, equilibrium = _equilibrium(points, bars)
    forces = np.linalg.solve(equilibrium, loads[:, 0])
    unit_load_forces = np.linalg.solve(equilibrium, -np.eye(len(bars))[-1])
    stress = 200e3
    areas = abs(forces).max() / stress * np.geomspace(0.02, 4, 30)
    deflections = np.outer(forces * unit_load_forces * lengths / YOUNG_MODULUS, 1 / areas)
    is_strong = abs(forces)[:, np.newaxis] <= stress * areas
    # The tip may deflect only about half as far as it does with the smallest strong candidates.
    most = rng.uniform(0.4, 0.7) * deflections[np.arange(len(bars)), is_strong.argmax(axis=1)].sum()
    bound = linprog(
        DENSITY * np.outer(lengths, areas).ravel(),
        A_ub=[deflections.ravel() / most],
        b_ub=[1],
        A_eq=sparse.kron(sparse.eye(len(bars)), np.ones((1, len(areas)))),
        b_eq=np.ones(len(bars)),
        bounds=[(0, 1 if strong else 0) for strong in is_strong.ravel()],
    )
    limits = _limits(stress, [count - 1], ["uz"], most)
    return _model(points, bars, range(len(bars)), areas, loads, limits), bound.fun
