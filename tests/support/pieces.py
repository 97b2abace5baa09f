"""Models whose members are cut into pieces, or have stubs and springs. Units are m, kN and kg."""

import copy
import itertools
import json

import numpy as np

from tests.support import DATA
from tests.support.models import PINNED, model, positions

CODES = ["EN1993", "BS5950"]
FORK, ROLLER = [*PINNED, "rx"], ["uy", "uz", "rx"]
HINGED = {"release_start": ["rx", "ry", "rz"], "release_end": ["ry", "rz"]}
TIE = {"type": "truss", "section": "CHS 88.9x4"}


def stored(name, code="EN1993", folder="members"):
    data = json.loads((DATA / f"{folder}/{name}.json").read_text())
    data["limits"]["code"] = code
    return data


def steel(points, members, supports, section="IPE 400", code="EN1993", **tables):
    members = [(a, b, {"section": section} | dict(*extra)) for a, b, *extra in members]
    return model(points, members, supports, **{"limits": {"code": code}} | tables)


def chain(first, count):
    return list(itertools.pairwise(range(first, first + count + 1)))


def spread(members, **load):
    return [{"case": "c", "member": f"m{member}"} | load for member in members]


def lengths(analysis, member, *modes):
    found = analysis.lengths(f"m{member}" if isinstance(member, int) else member)
    return [found[mode].length for mode in modes]


def cut(data, rng):
    """Cut each beam into up to four pieces, drawn either way, with ids such as `member/2`."""
    data, at = copy.deepcopy(data), positions(data)
    members, loads = [], []
    for member in data["members"]:
        start, end = at[member["start"]], at[member["end"]]
        count = 0 if member.get("type") == "truss" else rng.integers(4)
        shares = [
            0,
            *np.sort(rng.choice(np.arange(1, 20), count, replace=False) + rng.random() / 2) / 20.5,
            1,
        ]
        nodes = [member["start"], *(f"{member['id']}:{i}" for i in range(count)), member["end"]]
        for node, share in zip(nodes[1:-1], shares[1:-1], strict=True):
            data["nodes"].append(
                {"id": node} | dict(zip("xyz", start + share * (end - start), strict=True))
            )
        length = np.linalg.norm(end - start)
        for index in range(count + 1):
            piece = {key: value for key, value in member.items() if "release" not in key}
            piece["id"], is_reversed = f"{member['id']}/{index}", rng.random() < 0.3
            ends = ["end", "start"] if is_reversed else ["start", "end"]
            piece |= dict(zip(ends, nodes[index : index + 2], strict=True))
            for own, key, is_outer in zip(
                ends, ["start", "end"], [index == 0, index == count], strict=True
            ):
                piece[f"release_{own}"] = member.get(f"release_{key}") if is_outer else None
            members.append(piece)
            low, high = length * np.array(shares[index : index + 2])
            for load in data.get("member_loads", []):
                if load["member"] != member["id"]:
                    continue
                if "at" not in load:
                    loads.append(load | {"member": piece["id"]})
                elif low <= load["at"] < high:
                    place = high - load["at"] if is_reversed else load["at"] - low
                    loads.append(load | {"member": piece["id"], "at": place})
    return data | {"members": members, "member_loads": loads}


def with_stubs(data, rng):
    """Add weightless stubs in any direction at a third of the nodes, some with another on top."""
    data = copy.deepcopy(data)
    data["materials"].append(data["materials"][0] | {"id": "light", "density": 1e-9})
    beams = [each for each in data["members"] if each.get("type") != "truss"]
    rigid = {
        each[end] for each in beams for end in ("start", "end") if not each.get(f"release_{end}")
    }
    for node, point in positions(data).items():
        for index in range(rng.choice([0, 0, 0, 0, 1, 2]) * (node in rigid)):
            point, tip = point + rng.normal(0, 0.3, 3), f"{node}+{index}"
            data["nodes"].append({"id": tip} | dict(zip("xyz", point, strict=True)))
            stub = {"id": f"stub {tip}", "start": node, "end": tip, "section": "IPE 200"}
            data["members"].append(stub | {"material": "light"})
            node = tip
    return data


def by_whole_member(analysis, ratios):
    """Return each member's largest ratio over its pieces, and leave out the stubs."""
    worst = {}
    for member, ratio in zip(analysis.model.member_ids, ratios, strict=True):
        if not member.startswith("stub"):
            worst[member.split("/")[0]] = max(worst.get(member.split("/")[0], 0), ratio)
    return worst


def random_building(seed, code):
    """Two frames of up to two bays and storeys, braced or not, some with overhangs and springs."""
    rng = np.random.default_rng(seed)
    bays, storeys = rng.integers(1, 3, 2)
    span, height, width = rng.uniform([5, 3, 3], [9, 4.5, 6])
    grid = list(itertools.product(range(bays + 1), range(2), range(storeys + 1)))
    points, node = [(span * i, width * j, height * k) for i, j, k in grid], grid.index
    column, girder = (
        rng.choice(["HEB 200", "HEA 260", "SHS 180x180x8"]),
        rng.choice(["IPE 360", "IPE 450", "HEA 280"]),
    )
    base = [*PINNED, "rz", *rng.choice(["rx", "ry"], rng.integers(3), replace=False)]
    members, loads, nodal, is_braced = [], [], [], rng.random(2) < 0.5

    def add(start, end, section, *on_it, **keys):
        loads.extend({"case": "c", "member": f"m{len(members)}"} | load for load in on_it)
        members.append((start, end, {"section": str(section)} | keys))

    for i, j, k in (place for place in grid if place[2]):
        here = node((i, j, k))
        add(node((i, j, k - 1)), here, column, {"wx": rng.uniform(0, 2), "wy": rng.uniform(0, 1)})
        nodal.append({"case": "c", "node": f"n{here}", "fz": -rng.uniform(0, 150)})
        if i:
            point = {"at": rng.uniform(0.2, 0.8) * span, "fz": -rng.uniform(0, 40)}
            on_it = [{"wz": -rng.uniform(3, 15), "wy": rng.uniform(0, 0.3)}, point][
                : rng.integers(1, 3)
            ]
            add(
                node((i - 1, j, k)),
                here,
                girder,
                *on_it,
                load_level=str(rng.choice(["top", "centre"])),
            )
        if j:
            add(node((i, 0, k)), here, "IPE 240", {"wz": -3}, **(HINGED if is_braced[1] else {}))
        if j and is_braced[1]:
            add(node((i, 0, k - 1)), here, "CHS 114.3x4", type="truss")
        if i == 1 and is_braced[0]:
            add(node((0, j, k - 1)), here, "CHS 139.7x4", type="truss")
        if i == bays and rng.random() < 0.4:
            points.append(np.add(points[here], [rng.uniform(1, 2.5), 0, 0]))
            add(here, len(points) - 1, girder, {"wz": -8})
    supports = {node(place): [str(each) for each in base] for place in grid if not place[2]}
    data = steel(points, members, supports, code=code, member_loads=loads, nodal_loads=nodal)
    data["load_cases"][0]["self_weight"] = 1
    data["limits"]["member_deflection"] = 300
    return data
