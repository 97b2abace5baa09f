"""Reads supports and hinges."""

from typing import Any

from bldopt import _core
from bldopt.frame.formats.saf import spec
from bldopt.frame.formats.saf.book import Item
from bldopt.frame.formats.saf.members import Structure

_LINEAR = ("Rigid", "Free", "Flexible")
_KINDS = {
    **{kind: kind for kind in _LINEAR},
    "Compression only": "Rigid",
    "Tension only": "Rigid",
    "Flexible compression only": "Flexible",
    "Flexible tension only": "Flexible",
    "Non linear": "Flexible",
}
"""The kinds of restraint, each with the linear kind that is nearest to it."""
_RIGID = float("inf")
_ENDS = {"Begin": (0,), "End": (1,), "Both": (0, 1)}


def support(item: Item, structure: Structure) -> dict[str, Any]:
    """Return a support's record. One that stands along a member gets a node there."""
    findings = structure.book.findings
    if any(item.choice(freedom, list(_KINDS)) not in _LINEAR for freedom in spec.FREEDOMS):
        findings.unsupported("one-way-supports", item.name)
    stiffnesses = _stiffnesses(item)
    usual = "In node" if item.has("Node") else "On beam"
    if item.choice("Boundary condition", ("In node", "On beam"), usual) == "In node":
        item.find("Node", structure.positions)
        node = item.text("Node")
    else:
        member = item.find("Member", structure.members)
        distance = member.from_start(item, "Position x", member.distance(item, "Position x"))
        node = structure.node_on(member, distance, item)
        is_local = item.choice("Coordinate system", ("Global", "Local"), "Global") == "Local"
        if is_local and (len({*stiffnesses[:3]}) > 1 or len({*stiffnesses[3:]}) > 1):
            findings.unsupported("local-supports", item.name)
    turned = [stiffnesses[first + axis] for first in (0, 3) for axis in structure.upright.axes]
    by_direction = dict(zip(_core.DIRECTIONS, turned, strict=True))
    fixed = [direction for direction, value in by_direction.items() if value == _RIGID]
    springs = {direction: value for direction, value in by_direction.items() if 0 < value < _RIGID}
    return {"node": node, "fix": fixed} | ({"springs": springs} if springs else {})


def add_hinge(item: Item, structure: Structure) -> None:
    """Release the free directions at the ends of the hinge's member."""
    member = item.find("Member", structure.members)
    ends = _ENDS[item.choice("Position", list(_ENDS))]
    for index, direction in enumerate(_core.DIRECTIONS):
        kind = item.choice(spec.FREEDOMS[index], list(_KINDS))
        if kind == "Free" or (kind == "Flexible" and item.number(spec.STIFFNESSES[index]) == 0):
            for end in ends:
                member.releases[end].add(direction)
        elif kind != "Rigid":
            structure.book.findings.unsupported("flexible-hinges", item.name)


def _stiffnesses(item: Item) -> list[float]:
    """Return a support's six stiffnesses: 0 where it is free, and infinite where it is rigid."""
    stiffnesses = []
    for freedom, column in zip(spec.FREEDOMS, spec.STIFFNESSES, strict=True):
        kind = _KINDS[item.choice(freedom, list(_KINDS))]
        stiffness = item.number(column) if kind == "Flexible" else _RIGID if kind == "Rigid" else 0
        if stiffness < 0:
            raise item.error("cannot be negative", column)
        stiffnesses.append(stiffness)
    return stiffnesses
