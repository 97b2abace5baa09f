"""Sizes random sway frames under each code, and has OpenSeesPy judge those that we call feasible.

Usage: python -m benches.sway_judge [FRAMES [ORDER]]

The peer's members are corotational and subdivided, and its nodes are leaned.
tests/support/sway_frames.py makes the frames, and checks the members for the peer's forces.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import openseespy.opensees as ops

from benches.harness import report
from bldopt import frame
from tests.support.models import DENSITY, DIRECTIONS, FORCES, E, G, local_axes, positions, vector
from tests.support.sway_frames import random_sway_frame, worst_ratio

PIECES = 6
LOAD_STEPS = 3
GRAVITY_M_S2 = 9.80665
ALLOWANCE = 1.01
"""A sized design has ratios right up to 1, and large displacements differ a little from small."""


def corotational(data: dict[str, Any], factors: dict[str, float]) -> list[tuple[Any, Any]]:
    """Analyse in OpenSeesPy. Return positions along each member, and its forces there."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    at = positions(data)
    tags = {node: tag for tag, node in enumerate(at, 1)}
    for node, tag in tags.items():
        ops.node(tag, *at[node].tolist())
    for support in data["supports"]:
        ops.fix(tags[support["node"]], *(int(each in support["fix"]) for each in DIRECTIONS))
    for load in data["nodal_loads"]:
        ops.load(
            tags[load["node"]], *(factors.get(load["case"], 0) * vector(load, FORCES)).tolist()
        )
    is_plane = len({point[1] for point in at.values()}) == 1
    sections = {section["id"]: section for section in data["sections"]}
    parts = []
    for index, member in enumerate(data["members"]):
        section, first = sections[member["section"]], len(tags) + 1 + index * (PIECES + 1)
        line = -factors["G"] * DENSITY * section["A"] * GRAVITY_M_S2 / 1000
        line += sum(
            factors.get(load["case"], 0) * load["wz"]
            for load in data["member_loads"]
            if load["member"] == member["id"]
        )
        ends = at[member["start"]], at[member["end"]]
        nodes = list(range(first, first + PIECES + 1))
        for cut, point in enumerate(np.linspace(*ends, PIECES + 1)):
            end = {0: "start", PIECES: "end"}.get(cut)
            if end and f"release_{end}" not in member:
                nodes[cut] = tags[member[end]]
                continue
            ops.node(nodes[cut], *point.tolist())
            if is_plane:
                ops.fix(nodes[cut], 0, 1, 0, 1, 0, 1)
            if end:
                ops.equalDOF(tags[member[end]], nodes[cut], 1, 3)
        # The corotational element takes no line load, so its nodes carry what held ends would.
        axes, length = local_axes(data, member), np.linalg.norm(ends[1] - ends[0]) / PIECES
        force = np.array([0, 0, line * length / 2])
        couple = np.cross(axes[0], force) * length / 6
        held = np.array([[*force, *couple], [*force, *-couple]])
        ops.geomTransf("Corotational", index + 1, *axes[2].tolist())
        properties = section["A"], E, G, section["J"], section["Iy"], section["Iz"], index + 1
        for piece in range(PIECES):
            ops.element("elasticBeamColumn", first + piece, *nodes[piece : piece + 2], *properties)
            for node, load in zip(nodes[piece : piece + 2], held, strict=True):
                ops.load(node, *load.tolist())
        parts.append((first, length, axes, held))
    ops.constraints("Transformation")
    ops.numberer("RCM")
    # This solver fails unless the tangent is positive definite, so an unstable state is no answer.
    ops.system("BandSPD")
    ops.test("NormDispIncr", 1e-8, 50)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1 / LOAD_STEPS)
    ops.analysis("Static")
    if ops.analyze(LOAD_STEPS) != 0:
        raise ArithmeticError("OpenSees finds no stable equilibrium")
    diagrams = []
    for first, length, axes, held in parts:
        on_pieces = np.array([ops.eleForce(first + piece) for piece in range(PIECES)])
        local = (on_pieces.reshape(-1, 2, 6) - held) @ np.kron(np.eye(2), axes).T
        forces = np.vstack([-local[:, 0], local[-1, 1]])
        # In the undeformed axes a bending moment seems to twist a member that has turned.
        forces[:, 3] = np.mean([ops.basicForce(first + piece)[5] for piece in range(PIECES)])
        diagrams.append((length * np.arange(PIECES + 1), forces))
    return diagrams


def judged(code: str, order: str, seed: int) -> tuple[float, float, float] | None:
    """Return our largest ratio, the judge's and the sway factor, or None if nothing is feasible."""
    data = random_sway_frame(seed, code)
    sizing = frame.size(frame.Model.from_dict(data).with_order(order), effort=0.1, threads=1)
    if not sizing.feasible:
        return None
    buckling = sizing.analysis.buckling
    ratio = worst_ratio(data, sizing.sections, corotational)
    return sizing.analysis.stress_ratios.max(), ratio, buckling.sway_factor


def main(count: str = "200", order: str = "auto") -> None:
    for code in ("EN1993", "BS5950"):
        with ProcessPoolExecutor() as pool:
            outcomes = list(pool.map(partial(judged, code, order), range(int(count))))
        seeds = np.flatnonzero([outcome is not None for outcome in outcomes])
        ours, theirs, factors = np.array([outcome for outcome in outcomes if outcome]).T
        print(
            f"{code}: {len(seeds)} of {count} frames are feasible, with sway factors from "
            f"{factors.min():.2f} (median {np.median(factors):.2f}). The judge's largest ratio is "
            f"{theirs.max():.4f}, {np.count_nonzero(theirs > 1)} are above 1, and the median is "
            f"{np.median(theirs / ours):.4f} of ours."
        )
        failed = seeds[theirs > ALLOWANCE].tolist()
        report(f"{code}: seeds that fail in OpenSeesPy", str(failed), "none", not failed)


if __name__ == "__main__":
    main(*sys.argv[1:])
