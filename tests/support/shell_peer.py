"""A layout's compliance in NumPy and SciPy, with the plate in Batoz and Ben Tahar's own terms.

It shares nothing with the core: it solves every wind as a load case of its own.
"""

from itertools import pairwise, product

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.linalg import splu

THICKNESS_M, MODULUS_PA, POISSON = 0.15, 30e9, 0.3
FLOOR_PA, ROOF_PA, PRESSURE_PA, SUCTION_PA, SHEAR_PA = 1800, 1800, 1000, 500, 400
ELASTIC = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]])
ELASTIC *= MODULUS_PA / (1 - POISSON**2)
XI, ETA = np.array([-1, 1, 1, -1]), np.array([-1, -1, 1, 1])


def slopes(xi, eta):
    """Differentiate the bilinear and the serendipity shape functions by xi and eta."""
    bilinear = np.array([XI * (1 + ETA * eta), ETA * (1 + XI * xi)]) / 4
    corners = bilinear * [2 * XI * xi + ETA * eta, XI * xi + 2 * ETA * eta]
    by_xi = [-xi * (1 - eta), (1 - eta**2) / 2, -xi * (1 + eta), -(1 - eta**2) / 2]
    by_eta = [-(1 - xi**2) / 2, -eta * (1 + xi), (1 - xi**2) / 2, -eta * (1 - xi)]
    return bilinear, corners, np.array([by_xi, by_eta])


def element(width, depth):
    """Return a rectangle's stiffness, for u, v, w and the three rotations at each corner."""
    x, y = (each - np.roll(each, -1) for each in (XI * width / 2, ETA * depth / 2))
    squared = x**2 + y**2
    a, b, d = -x / squared, 0.75 * x * y / squared, -y / squared
    c, e = (x**2 / 4 - y**2 / 2) / squared, (y**2 / 4 - x**2 / 2) / squared
    matrix = np.zeros((24, 24))
    for point in product([-(3**-0.5), 3**-0.5], repeat=2):
        linear, corner, side = (each * [[2 / width], [2 / depth]] for each in slopes(*point))

        def both(factor, sign=1, side=side):
            return factor * side + sign * np.roll(factor * side, 1, axis=1)

        u, v, tilt_x, tilt_y = np.zeros((4, 2, 4, 6))
        u[..., 0] = v[..., 1] = linear
        tilt_x[..., 2:5] = np.stack([1.5 * both(a, -1), both(b), corner - both(c)], axis=-1)
        tilt_y[..., 2:5] = np.stack([1.5 * both(d, -1), both(e) - corner, -both(b)], axis=-1)
        for p, q, factor in ((u, v, THICKNESS_M), (tilt_x, tilt_y, THICKNESS_M**3 / 12)):
            strains = np.array([p[0], q[1], p[1] + q[0]]).reshape(3, 24)
            matrix += strains.T @ ELASTIC @ strains * factor * width * depth / 4
    matrix[range(5, 24, 6), range(5, 24, 6)] = matrix.mean()
    return matrix


def rectangles(boxes):
    """List each wall and slab by its normal and two corners, with the sides that have a space."""
    boxes = np.asarray(boxes, dtype=float)
    low, high = boxes[:, 3:].round(9), (boxes[:, 3:] + boxes[:, :3]).round(9)
    touch = np.argwhere(((low[:, None] <= high) & (low <= high[:, None])).all(axis=2))
    cuts = [list(map(set, zip(*ends, strict=True))) for ends in zip(low, high, strict=True)]
    for _, (a, b), axis in product(boxes, touch, range(3)):
        cuts[a][axis] |= {at for at in cuts[b][axis] if low[a, axis] < at < high[a, axis]}
    found = {}
    for own, normal, (side, end) in product(cuts, range(3), ((1, min), (-1, max))):
        spans = [list(pairwise(sorted(planes))) for planes in own]
        spans[normal] = [(end(own[normal]),) * 2]
        for span in product(*spans):
            found.setdefault((normal, *zip(*span, strict=True)), set()).add(side)
    return found


def tractions_pa(normal, inside):
    """Return a row of tractions for gravity, and one for each of eight winds."""
    rows = np.zeros((9, 3))
    is_floor = normal == 2 and 1 in inside
    if normal == 2:
        rows[0, 2] = -FLOOR_PA if is_floor else -ROOF_PA
    if not is_floor and len(inside) == 1:
        angles = np.arange(8) * np.pi / 4
        for axis, wind in enumerate([np.cos(angles), np.sin(angles)]):
            head_on = np.where(wind * min(inside) > 0, PRESSURE_PA, SUCTION_PA)
            rows[1:, axis] = wind * (head_on if axis == normal else SHEAR_PA)
    return rows


def compliance(boxes, mesh=3):
    """Return the compliance in N m under the paper's loads."""
    points, matrices, forces, is_base = [], [], [], []
    for (normal, low, high), inside in rectangles(boxes).items():
        axes = [(normal + 1) % 3, (normal + 2) % 3, normal]
        step = np.subtract(high, low) / mesh
        places = np.zeros((mesh * mesh, 4, 3))
        first = np.indices((mesh, mesh)).reshape(2, -1, 1)
        places[..., axes[0]], places[..., axes[1]] = first[0] + (XI > 0), first[1] + (ETA > 0)
        points.append((low + places * step).reshape(-1, 3))
        is_base.append((points[-1][:, 2] == 0) & (normal != 2))
        turn = np.kron(np.eye(8), np.eye(3)[axes])
        matrices += [turn.T @ element(*step[axes[:2]]) @ turn] * mesh**2
        forces += [tractions_pa(normal, inside).T * step[axes[:2]].prod() / 4] * 4 * mesh**2
    unique, nodes = np.unique(np.vstack(points).round(7), axis=0, return_inverse=True)
    freedoms = 6 * nodes.reshape(-1, 1) + np.arange(6)
    rows, columns = np.broadcast_arrays(freedoms.reshape(-1, 24, 1), freedoms.reshape(-1, 1, 24))
    stiffness = coo_matrix((np.ravel(matrices), (rows.ravel(), columns.ravel()))).tocsc()
    stiffness.eliminate_zeros()
    loads = np.zeros((6 * len(unique), 9))
    np.add.at(loads, freedoms[:, :3], forces)
    free = np.setdiff1d(freedoms, freedoms[np.concatenate(is_base), :3])
    factor = splu(stiffness[free][:, free], "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return 0.5 * np.sum(loads[free] * factor.solve(loads[free]))
