"""An independent second-order solution: members cut into short textbook elements.

The axial force acts on each element's chord alone, and is iterated. That errs by the square of the
elements' length, which two meshes and Richardson's rule take out. Units are m, kN and kg.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tests.support.models import DENSITY, DIRECTIONS, FORCES, local_axes, vector
from tests.support.subdivided import cuts, tie_to_nodes
from tests.support.textbook import element, properties

STRING = np.kron([[1, -1], [-1, 1]], np.diag([0, 1, 1, 0, 0, 0]))


class Solution(NamedTuple):
    displacements: np.ndarray
    end_forces: np.ndarray
    positions: list
    """By member, as are the next two."""
    forces: list
    """Just past each position, and just before the last."""
    deflections: list


def solve(data, factors, pieces=12):
    coarse, fine = (_solve(data, factors, pieces, halves) for halves in (1, 2))

    def extrapolated(coarse, fine):
        return (4 * fine - coarse) / 3

    def along(coarse, fine):
        return [extrapolated(a, b[:: 1 + (len(b) > 2)]) for a, b in zip(coarse, fine, strict=True)]

    return Solution(
        extrapolated(coarse.displacements, fine.displacements),
        extrapolated(coarse.end_forces, fine.end_forces),
        coarse.positions,
        along(coarse.forces, fine.forces),
        along(coarse.deflections, fine.deflections),
    )


def _loads(data, member, factors, area, at):
    """The mean line load on each element, and the point loads at the cuts, in local axes."""
    axes, middles = local_axes(data, member), (at[1:] + at[:-1]) / 2
    gravity = sum(factors.get(c["id"], 0) * c.get("self_weight", 0) for c in data["load_cases"])
    lines = np.tile(-axes[:, 2] * gravity * DENSITY * area * 9.80665e-3, (len(middles), 1))
    points = np.zeros((len(at), 6))
    for load in data.get("member_loads", []):
        if load["member"] != member["id"]:
            continue
        turn = factors.get(load["case"], 0) * (np.eye(3) if load.get("axes") == "local" else axes)
        if "at" in load:
            points[abs(at - load["at"]).argmin()] += np.kron(np.eye(2), turn) @ vector(load, FORCES)
            continue
        first = vector(load, ["wx", "wy", "wz"])
        last = np.array([load.get(f"w{axis}_end", w) for axis, w in zip("xyz", first, strict=True)])
        shares = (middles - load.get("from", 0)) / (load.get("to", at[-1]) - load.get("from", 0))
        inside = (shares > 0) & (shares < 1)
        lines[inside] += (first + np.outer(shares[inside], last - first)) @ turn.T
    return lines, points


def _solve(data, factors, pieces, halves):
    first_row = {node["id"]: 6 * index for index, node in enumerate(data["nodes"])}
    sections = {section["id"]: properties(section) for section in data["sections"]}
    size, members, ties, blocks, fixed, strings, loads = 6 * len(first_row), [], [], [], [], [], []
    for member in data["members"]:
        at, section = cuts(data, member, pieces), sections[member["section"]]
        at = np.interp(np.arange(halves * (len(at) - 1) + 1) / halves, np.arange(len(at)), at)
        is_truss = member.get("type") == "truss"
        tie, rows, size = tie_to_nodes(data, member, len(at), first_row, size)
        lines, points = _loads(data, member, factors, section["A"], at)
        loads.append((rows, tie.T @ points.ravel()))
        members.append((at, slice(len(blocks), len(blocks) + len(at) - 1), tie, rows, is_truss))
        for piece, (length, line) in enumerate(zip(np.diff(at), lines, strict=True)):
            stiffness, held = element(section, length, line, data.get("shear_deformation", False))
            ties.append((tie[6 * piece : 6 * piece + 12], rows))
            blocks.append(stiffness)
            fixed.append(held)
            strings.append(STRING / length)

    gather = sparse.lil_array((12 * len(ties), size))
    for index, (tie, rows) in enumerate(ties):
        own, columns = np.nonzero(tie)
        gather[12 * index + own, rows[columns]] = tie[own, columns]
    gather, blocks, fixed, strings = gather.tocsr(), *map(np.array, (blocks, fixed, strings))
    applied, springs, free = -gather.T @ fixed.ravel(), np.zeros(size), np.ones(size, bool)
    for rows, load in loads:
        applied[rows] += load
    for load in data.get("nodal_loads", []):
        rows = first_row[load["node"]] + np.arange(6)
        applied[rows] += factors.get(load["case"], 0) * vector(load, FORCES)
    for support in data["supports"]:
        rows = first_row[support["node"]] + np.arange(6)
        free[rows] &= [name not in support.get("fix", []) for name in DIRECTIONS]
        springs[rows] += vector(support.get("springs", {}), DIRECTIONS)

    tension, moved = np.zeros(len(blocks)), np.zeros(size)
    for _ in range(200):
        tangents = blocks + tension[:, None, None] * strings
        for _, own, _, _, is_truss in members:
            if is_truss:  # It stays straight, so its mean force acts on the line between its nodes.
                tangents[own] = blocks[own]
        # SciPy warns unless a block says that a sparse array is wanted, and not a sparse matrix.
        diagonal = sparse.block_diag([sparse.coo_array(tangents[0]), *tangents[1:]])
        matrix = gather.T @ diagonal @ gather + sparse.diags_array(springs)
        bars = [
            _bar(at, tension[own], tie, rows, size) for at, own, tie, rows, bar in members if bar
        ]
        matrix = sparse.csc_array(sum(bars, matrix))
        factor = splu(matrix[free][:, free], "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        moved[free] = factor.solve(applied[free])
        local = (gather @ moved).reshape(-1, 12)
        before, tension = tension, blocks[:, 6, 6] * (local[:, 6] - local[:, 0])
        if abs(tension - before).max() <= 1e-7 * abs(tension).max():
            break
    else:
        raise ArithmeticError("the axial forces do not settle")
    if factor.U.diagonal().min() <= 0:
        raise ArithmeticError("the equilibrium is unstable")

    on_pieces = np.einsum("pij,pj->pi", tangents, local) + fixed
    end_forces, forces, deflections = [], [], []
    for at, own, tie, rows, is_truss in members:
        shifts = (tie @ moved[rows]).reshape(-1, 6)
        ends = np.concatenate([on_pieces[own][0, :6], on_pieces[own][-1, 6:]])
        if is_truss:
            pull = np.diff(at) @ tension[own] / at[-1] ** 2
            ends += pull * STRING @ shifts[[0, -1]].ravel()
        end_forces.append(ends)
        forces.append(np.vstack([-on_pieces[own][:, :6], on_pieces[own][-1, 6:]]))
        chord = shifts[0, 1:3] + np.outer(at / at[-1], shifts[-1, 1:3] - shifts[0, 1:3])
        deflections.append(shifts[:, 1:3] - chord)
    displacements = moved[: 6 * len(first_row)].reshape(-1, 6)
    return Solution(
        displacements, np.array(end_forces), [m[0] for m in members], forces, deflections
    )


def _bar(at, tension, tie, rows, size):
    """The string stiffness of a truss member."""
    ends = np.vstack([tie[:6], tie[-6:]])[:, :12]
    block = np.diff(at) @ tension / at[-1] ** 2 * ends.T @ STRING @ ends
    places = np.repeat(rows[:12], 12), np.tile(rows[:12], 12)
    return sparse.coo_array((block.ravel(), places), (size, size))
