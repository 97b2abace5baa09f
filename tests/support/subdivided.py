"""An independent buckling solution: members cut into short cubic elements, and a dense eigensolver.

A release is a freedom of its own at the member's end. The axial forces are the analysis's.
"""

import itertools

import numpy as np

from tests.support.models import DIRECTIONS, local_axes, span, vector
from tests.support.textbook import element, properties

GAUSS_POINTS, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
SHARES = (GAUSS_POINTS + 1) / 2


def tie_to_nodes(data, member, cut_count, first_row, size):
    """Express the local freedoms of a member's cuts in the structure's, which number `size` so far.

    Returns the matrix that does so, the structure's freedom for each of its columns, and the new
    size. A release, like a cut, adds a freedom of the member's own.
    """
    released = [member.get("release_start", []), member.get("release_end", [])]
    if member.get("type") == "truss":
        released = [["rx", "ry", "rz"], ["ry", "rz"]]
    is_own = np.ones((cut_count, 6), bool)
    is_own[[0, -1]] = [[name in names for name in DIRECTIONS] for names in released]
    ties = np.zeros((cut_count, 6, 12))
    ties[0, :, :6] = ties[-1, :, 6:] = np.kron(np.eye(2), local_axes(data, member))
    ties[is_own] = 0
    ties = np.hstack([ties.reshape(-1, 12), np.eye(is_own.size)[:, is_own.ravel()]])
    nodal = [first_row[member[end]] + np.arange(6) for end in ("start", "end")]
    return ties, np.concatenate([*nodal, size + np.arange(is_own.sum())]), size + is_own.sum()


def geometric(length):
    """Return an element's geometric stiffness for a unit tension at each Gauss point."""
    t = SHARES
    drop = 6 * (t * t - t) / length
    slopes = np.array([drop, 1 - 4 * t + 3 * t * t, -drop, 3 * t * t - 2 * t]).T
    rows = np.zeros((3, 2, 12))
    rows[:, 0, [1, 5, 7, 11]] = slopes
    rows[:, 1, [2, 4, 8, 10]] = slopes * [1, -1, 1, -1]
    return np.einsum("g,gpi,gpj->gij", GAUSS_WEIGHTS * length / 2, rows, rows)


def cuts(data, member, pieces):
    """Return even cuts along a member, with the nearest one moved to the edge of each load."""
    length = np.linalg.norm(span(data, member))
    loads = [load for load in data.get("member_loads", []) if load["member"] == member["id"]]
    edges = [0, length] + [
        load[key] for load in loads for key in ("at", "from", "to") if key in load
    ]
    even = np.linspace(0, length, pieces + 1)
    even = even[abs(even[:, None] - edges).min(axis=1) > 0.3 * length / pieces]
    return np.unique([*even, *edges])


def lowest_factors(data, analysis, pieces):
    """Return each strength combination's buckling factor, which is infinite if it has none."""
    combinations = [each["id"] for each in data["combinations"] if each["limit_state"] == "uls"]
    first_row = {node["id"]: 6 * index for index, node in enumerate(data["nodes"])}
    sections = {section["id"]: properties(section) for section in data["sections"]}
    size, parts = 6 * len(first_row), []
    for member in data["members"]:
        at = cuts(data, member, pieces)
        # Local freedoms of every cut, then the rule that ties those at the ends to the nodes.
        own = np.zeros((1 + len(combinations), 6 * len(at), 6 * len(at)))
        for piece, (start, length) in enumerate(zip(at, np.diff(at), strict=False)):
            block = slice(6 * piece, 6 * piece + 12)
            own[0, block, block] += element(sections[member["section"]], length, np.zeros(3), 0)[0]
            for index, combination in enumerate(combinations, 1):
                positions = start + length * SHARES
                along = analysis.along(member["id"], combination=combination, positions=positions)
                own[index, block, block] += np.tensordot(along.forces[:, 0], geometric(length), 1)
        ties, rows, size = tie_to_nodes(data, member, len(at), first_row, size)
        parts.append((rows, ties.T @ own @ ties))

    matrices, free = np.zeros((1 + len(combinations), size, size)), np.ones(size, bool)
    for rows, part in parts:
        matrices[:, rows[:, None], rows] += part
    for support in data["supports"]:
        rows = first_row[support["node"]] + np.arange(6)
        free[rows] &= [name not in support.get("fix", []) for name in DIRECTIONS]
        matrices[0, rows, rows] += vector(support.get("springs", {}), DIRECTIONS)
    return dict(zip(combinations, _factors(matrices, free), strict=True))


def lowest_truss_factor(analysis):
    """Return the lowest factor of bars with no inertia. Directions with no stiffness are held."""
    data, nodes = analysis.model.to_dict(), analysis.model.node_ids
    matrices = np.zeros((1 + len(data["load_cases"]), len(nodes), 3, len(nodes), 3))
    for index, member in enumerate(data["members"]):
        chord = span(data, member)
        length = np.linalg.norm(chord)
        along = np.outer(chord, chord) / length**2
        strings = [force * (np.eye(3) - along) for force in analysis.end_forces[:, index, 6]]
        blocks = np.array([data["materials"][0]["E"] * analysis.areas[index] * along, *strings])
        ends = nodes.index(member["start"]), nodes.index(member["end"])
        for a, b in itertools.product(ends, ends):
            matrices[:, a, :, b] += blocks / length * (1 if a == b else -1)
    free = np.einsum("iaia->ia", matrices[0]) > 0
    for support in data["supports"]:
        free[nodes.index(support["node"])] &= [
            name not in support["fix"] for name in DIRECTIONS[:3]
        ]
    return min(_factors(matrices.reshape(-1, free.size, free.size), free.ravel()))


def _factors(matrices, free):
    elastic, *geometrics = matrices[:, free][:, :, free]
    inverse = np.linalg.inv(np.linalg.cholesky(elastic))
    highest = [-np.linalg.eigvalsh(inverse @ each @ inverse.T)[0] for each in geometrics]
    return [1 / value if value > 0 else np.inf for value in highest]
