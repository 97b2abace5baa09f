"""Reference designs, random ones, and the equations of the supercube paper as they are printed."""

from itertools import combinations, product

import numpy as np

from bldopt import spatial

DESIGNS = {
    "A": [(6, 4, 3, 0, 0, 0)],
    "B": [(3, 3, 3, 0, 0, 0), (3, 3, 3, 3, 0, 0), (3, 3, 3, 0, 0, 3)],
    "C": [
        (4, 10, 3, 0, 0, 0),
        (6, 4, 3, 4, 0, 0),
        (6, 6, 3, 4, 4, 0),
        (4, 4, 4, 0, 0, 3),
        (6, 4, 4, 4, 0, 3),
    ],
    "D": [(4, 4, 4, *corner) for corner in product((0, 4, 8), repeat=3)],
}
# Half cubes, but for 2225, which needs two layers.
LEAST_SURFACE_M2 = {
    "2221": 4 * 76.195250,
    "2223": 4 * 76.195250,
    "2225": 4 * 76.758959,
    "3331": 4 * 171.439314,
    "3333": 4 * 171.439314,
    "3335": 4 * 171.439314,
}


def configuration(name, objectives="surface", **keys):
    """Return the problem that the paper names by its cells in each direction and its spaces."""
    grid = "x".join(name[:3])
    return spatial.Problem(grid=grid, spaces=int(name[3:]), objectives=objectives, **keys)


def random_designs(count, grid="3x3x3", spaces=5):
    problem = spatial.Problem(grid=grid, spaces=spaces)
    return [spatial.optimize(problem, max_evals=1, seed=seed).design for seed in range(count)]


def beams(cells, axis):
    """Each row of cells along the axis, between the zeros of equation 2."""
    rows = np.moveaxis(cells, axis, -1).reshape(-1, cells.shape[axis])
    return [[0, *map(int, row), 0] for row in rows]


def literal_violations(bits):
    occupied = np.sign(bits.sum(axis=0))
    is_ragged = has_void = False
    for space, axis in product(bits, range(3)):
        ks = range(1, space.shape[axis] + 1)
        rows = beams(space, axis)
        rises = [sum(k * (1 - b[k - 1]) * b[k] for k in ks) for b in rows]
        falls = [sum(k * b[k] * (1 - b[k + 1]) for k in ks) for b in rows]
        for (one, other), sums in product(combinations(range(len(rows)), 2), (rises, falls)):
            is_ragged |= (sums[one] - sums[other]) * sum(rows[one]) * sum(rows[other]) != 0
        has_void |= any(sum((1 - b[k]) * b[k + 1] for k in (0, *ks)) > 1 for b in rows)
    upper = range(1, bits.shape[3])
    return [
        any(space.sum() < 1 for space in bits),
        (bits.sum(axis=0) > 1).any(),
        is_ragged,
        has_void,
        any(sum((1 - b[k]) * b[k + 1] for k in upper) != 0 for b in beams(occupied, 2)),
    ]


def literal_surface(bits, widths, depths, heights):
    """Compute the surface area just as equations 9 to 11 print it."""
    occupied = np.pad(bits.any(axis=0).astype(int), 1)
    entries = [(np.diff(occupied, axis=axis) == 1).sum(axis=axis)[1:-1, 1:-1] for axis in range(3)]
    walls = depths @ entries[0] @ heights + widths @ entries[1] @ heights
    return 2 * walls + widths @ entries[2] @ depths
