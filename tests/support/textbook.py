"""An independent dense solver: the usual 12 by 12 matrices, with releases by static condensation.

It takes nodal loads, uniform member loads and self weight, in m, kN and kg.
"""

import numpy as np

from tests.support.models import DENSITY, DIRECTIONS, FORCES, E, G, local_axes, span, vector


def properties(section):
    if "shape" not in section:
        return section
    outer, inner = section["d"], section["d"] - 2 * section["t"]
    area, inertia = np.pi / 4 * (outer**2 - inner**2), np.pi / 64 * (outer**4 - inner**4)
    m = (inner / outer) ** 2
    shear = area * 6 * (1 + m) ** 2 / (7 * (1 + m) ** 2 + 20 * m)
    doubles = {"I": inertia, "W": 2 * inertia / outer, "As": shear}
    return {"A": area, "J": 2 * inertia} | {
        k + axis: v for k, v in doubles.items() for axis in "yz"
    }


def element(section, length, load, shears):
    """Return a member's local stiffness and its fixed-end forces."""
    stiffness, fixed = np.zeros((12, 12)), np.zeros(12)
    bar = np.array([[1, -1], [-1, 1]]) / length
    stiffness[np.ix_([0, 6], [0, 6])] = E * section["A"] * bar
    stiffness[np.ix_([3, 9], [3, 9])] = G * section["J"] * bar
    fixed[[0, 6]] = -load[0] * length / 2
    for axis, rows, sign, inertia, area in [
        (1, [1, 5, 7, 11], 1, "Iz", "Asy"),
        (2, [2, 4, 8, 10], -1, "Iy", "Asz"),
    ]:
        rigidity = E * section[inertia]
        phi = shears * 12 * rigidity / (G * section[area] * length**2)
        pattern = np.array(
            [
                [12, 6, -12, 6],
                [6, 4 + phi, -6, 2 - phi],
                [-12, -6, 12, -6],
                [6, 2 - phi, -6, 4 + phi],
            ]
        )
        levers = np.array([1, sign * length] * 2)
        stiffness[np.ix_(rows, rows)] = (
            pattern * np.outer(levers, levers) * rigidity / (length**3 * (1 + phi))
        )
        fixed[rows] = -load[axis] * length * levers * [1 / 2, 1 / 12, 1 / 2, -1 / 12]
    return stiffness, fixed


def condensed(member, stiffness, fixed):
    released = [DIRECTIONS.index(name) for name in member.get("release_start", [])]
    released += [6 + DIRECTIONS.index(name) for name in member.get("release_end", [])]
    if member.get("type") == "truss":
        released = [3, 4, 5, 10, 11]
    carry = stiffness[:, released] @ np.linalg.inv(stiffness[np.ix_(released, released)])
    return stiffness - carry @ stiffness[released], fixed - carry @ fixed[released]


def solve_case(data, case):
    rows = {node["id"]: 6 * index + np.arange(6) for index, node in enumerate(data["nodes"])}
    sections = {section["id"]: properties(section) for section in data["sections"]}
    matrix, loads = np.zeros((6 * len(rows),) * 2), np.zeros(6 * len(rows))
    free = np.ones(len(loads), bool)
    for support in data["supports"]:
        own = rows[support["node"]]
        free[own] &= [name not in support.get("fix", []) for name in DIRECTIONS]
        matrix[own, own] += vector(support.get("springs", {}), DIRECTIONS)
    for load in data["nodal_loads"]:
        loads[rows[load["node"]]] += (load["case"] == case["id"]) * vector(load, FORCES)

    recoveries = []
    for member in data["members"]:
        axes, section = local_axes(data, member), sections[member["section"]]
        line = -axes[:, 2] * case.get("self_weight", 0) * DENSITY * section["A"] * 9.80665e-3
        for load in data["member_loads"]:
            if (load["member"], load["case"]) == (member["id"], case["id"]):
                intensity = vector(load, ["wx", "wy", "wz"])
                line += intensity if load["axes"] == "local" else axes @ intensity
        length = np.linalg.norm(span(data, member))
        stiffness, fixed = condensed(
            member, *element(section, length, line, data["shear_deformation"])
        )
        rotation = np.kron(np.eye(4), axes)
        own = np.concatenate([rows[member["start"]], rows[member["end"]]])
        matrix[np.ix_(own, own)] += rotation.T @ stiffness @ rotation
        loads[own] -= rotation.T @ fixed
        recoveries.append((stiffness @ rotation, own, fixed))

    moved = np.zeros(len(loads))
    moved[free] = np.linalg.solve(matrix[np.ix_(free, free)], loads[free])
    return moved.reshape(-1, 6), [
        per_move @ moved[own] + fixed for per_move, own, fixed in recoveries
    ]


def solve(data):
    """Return the displacements and the end forces of each load case."""
    return zip(*(solve_case(data, case) for case in data["load_cases"]), strict=True)
