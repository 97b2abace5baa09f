"""Reads nodes and members. A member is split into pieces wherever it has a node."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from bldopt import _core
from bldopt.frame.formats.saf import geometry, spec
from bldopt.frame.formats.saf.book import Book, Item
from bldopt.frame.formats.saf.geometry import Upright, Vector
from bldopt.inputs.names import fold_name, quoted
from bldopt.spreadsheets import units

_ON_THE_LINE_M = 0.002
_AT_A_NODE_M = 1e-4
_COINCIDENT_M = 1e-6
_OVERSHOOT = 1e-3
"""A position that passes an end by less than this share of the length was rounded from that end."""
_ROUNDING = 1e-6
"""A position this near a node is at it. Otherwise a load on a whole member would look partial."""
_BEHAVIOURS = ("Standard", "Axial force only", "Tension only", "Compression only")
_AXIS_RULES = ("y by vector", "z by vector", "y by point", "z by point", "Standard")
_DEPTH_ALONG_Z = ("ZYX", "MinusZMinusYX", "MinusZYMinusX", "ZMinusYMinusX")
_DEPTH_ALONG_Y = ("MinusYZX", "YMinusZX", "YZMinusX", "MinusYMinusZMinusX")


@dataclass
class Member:
    """A SAF member, which may run through several nodes."""

    item: Item
    nodes: list[str]
    """Its nodes, in order along it."""
    distances: list[float]
    """The distance of each node from the first."""
    is_truss: bool
    releases: tuple[set[str], set[str]] = field(default_factory=lambda: (set(), set()))
    pieces: list[str] = field(default_factory=list)

    @property
    def length(self) -> float:
        return self.distances[-1]

    @property
    def is_pinned_bar(self) -> bool:
        """Whether it takes no bending from the rest of the frame."""
        is_hinged = all(end >= {"ry", "rz"} for end in self.releases) and len(self.nodes) == 2
        return self.is_truss or is_hinged

    def distance(self, item: Item, column: str, default_share: float | None = None) -> float:
        """Read a distance along the member, which may be given as a length or as a share."""
        if default_share is not None and not item.has(column):
            return default_share * self.length
        is_relative = item.choice("Coordinate definition", ("Absolute", "Relative")) == "Relative"
        return item.number(column, is_ratio=is_relative) * (self.length if is_relative else 1)

    def from_start(self, item: Item, column: str, distance: float) -> float:
        """Measure a distance from the member's start, whichever end the item measures from."""
        if not -_OVERSHOOT <= distance / self.length <= 1 + _OVERSHOOT:
            raise item.error(
                f"{distance:g} is off member {quoted(self.item.name)}, "
                f"whose length is {self.length:g}",
                column,
            )
        if item.choice("Origin", ("From start", "From end"), "From start") == "From end":
            distance = self.length - distance
        nearest = min(self.distances, key=lambda at: abs(at - distance))
        is_at_node = abs(nearest - distance) < _ROUNDING * self.length
        return nearest if is_at_node else min(max(distance, 0), self.length)

    def piece_at(self, distance: float) -> int:
        return min(bisect_right(self.distances, distance), len(self.nodes) - 1) - 1


class Structure:
    """The nodes and members of a workbook, turned so that Z points up."""

    def __init__(self, book: Book) -> None:
        self.book = book
        system = book.setting("Global coordinate system", list(geometry.UPRIGHT))
        self.upright = Upright(system)
        if system != "Z vertical":
            axes = geometry.UPRIGHT[system].replace(" ", ", ")
            book.findings.note(f"turned upright: X, Y, Z in the results are the file's {axes}")
        section_axes = book.setting("LCS of cross-section", _DEPTH_ALONG_Z + _DEPTH_ALONG_Y)
        if section_axes in _DEPTH_ALONG_Y:
            book.findings.unsupported("section-axes", section_axes)
        self._default_roll = 180 if section_axes.startswith("MinusZ") else 0
        self.metre = float(units.factor("m", book.units["length"]))
        self.node_items = book.by_name(spec.NODES)
        self.positions = {name: self._coordinates(item) for name, item in self.node_items.items()}
        self.members = {
            name: self._member(item) for name, item in book.by_name(spec.MEMBERS).items()
        }

    def node_on(self, member: Member, distance: float, item: Item) -> str:
        """Return the node at a distance along a member. A new one takes the item's name."""
        piece = member.piece_at(distance)
        for index in (piece, piece + 1):
            if abs(member.distances[index] - distance) <= _AT_A_NODE_M * self.metre:
                return member.nodes[index]
        near, far = member.distances[piece : piece + 2]
        start, end = (self.positions[node] for node in member.nodes[piece : piece + 2])
        name = unused_name(item.name, self.positions)
        self.positions[name] = geometry.between(start, end, (distance - near) / (far - near))
        self.node_items[name] = item
        member.nodes.insert(piece + 1, name)
        member.distances.insert(piece + 1, distance)
        return name

    def span(self, member: Member, piece: int) -> Vector:
        start, end = member.nodes[piece : piece + 2]
        return geometry.subtract(self.positions[end], self.positions[start])

    def split(self, member: Member) -> Iterator[dict[str, Any]]:
        """Name a member's pieces, and yield the record of each, without its section."""
        name, count = member.item.name, len(member.nodes) - 1
        numbered = (unused_name(f"{name}/{piece + 1}", self.members) for piece in range(count))
        member.pieces = [name] if count == 1 else list(numbered)
        for piece, (start, end) in enumerate(pairwise(member.nodes)):
            record: dict[str, Any] = {"id": member.pieces[piece], "start": start, "end": end}
            if member.is_truss:
                record["type"] = "truss"
            if roll := self._roll(member, piece):
                record["roll"] = roll
            for key, at, released in zip(
                ("start", "end"), (0, count - 1), member.releases, strict=True
            ):
                if piece == at and released:
                    record[f"release_{key}"] = sorted(released, key=_core.DIRECTIONS.index)
            yield record

    def note_unjoined(self, nodes: list[str]) -> None:
        """Warn of nodes that lie on a member. SAF joins only those that the member lists."""
        points = np.array([self.positions[node] for node in nodes]).reshape(-1, 3)
        axis = int(np.ptp(points, axis=0).argmax()) if nodes else 0
        order = np.argsort(points[:, axis])
        points, along = points[order], points[order, axis].tolist()
        tolerance = _AT_A_NODE_M * self.metre
        for name, member in self.members.items():
            start, end = (self.positions[member.nodes[index]] for index in (0, -1))
            if member.length - math.dist(start, end) > tolerance:
                continue  # The core warns of nodes on the pieces of a polyline.
            low, high = sorted((start[axis], end[axis]))
            first = bisect_left(along, low - tolerance)
            offsets = points[first : bisect_right(along, high + tolerance)] - start
            span = np.subtract(end, start) / member.length
            reach = offsets @ span
            is_on = ((offsets - np.outer(reach, span)) ** 2).sum(axis=1) < tolerance**2
            is_on &= (reach > tolerance) & (reach < member.length - tolerance)
            for node in {nodes[i] for i in order[first + np.flatnonzero(is_on)]} - {*member.nodes}:
                self.book.findings.note(
                    "nodes that lie on a member but are not among its Internal nodes are not "
                    "joined to it",
                    f"{node} on {name}",
                )

    def _coordinates(self, item: Item) -> Vector:
        return self.upright([item.number(column) for column in spec.COORDINATES])

    def _member(self, item: Item) -> Member:
        findings = self.book.findings
        corners = item.names("Nodes") or item.names("Begin node") + item.names("End node")
        if len(corners) < 2:
            raise item.error("needs two nodes or more, as in N1;N2", "Nodes")
        points = [item.find("Nodes", self.positions, node) for node in corners]
        if any(math.dist(a, b) < _COINCIDENT_M * self.metre for a, b in pairwise(points)):
            raise item.error("zero length: two of its nodes are at the same position", "Nodes")
        is_curved = any(fold_name(segment) != "line" for segment in item.names("Segments"))
        # Three nodes with no word on their segments may be an arc as well as a polyline.
        if is_curved or not (item.has("Segments") or self._is_straight(points)):
            findings.unsupported("curved-members", item.name)
        if item.has("Arbitrary definition"):
            findings.unsupported("tapers", item.name)
        offsets = [item.number(each, 0) for each in spec.ECCENTRICITIES + spec.OLD_ECCENTRICITIES]
        is_centred = fold_name(item.text("System line", "Centre")) in ("centre", "center")
        if any(offsets) or not is_centred:
            findings.unsupported("eccentricities", item.name)
        behaviour = item.choice("Behaviour in analysis", _BEHAVIOURS, "Standard")
        if behaviour in _BEHAVIOURS[2:]:
            findings.unsupported("one-way-members", item.name)

        nodes = self._in_order(item, corners, points, is_curved)
        steps = (math.dist(self.positions[a], self.positions[b]) for a, b in pairwise(nodes))
        return Member(item, nodes, [0, *accumulate(steps)], behaviour != "Standard")

    def _is_straight(self, points: list[Vector]) -> bool:
        if points[0] == points[-1]:
            return False
        found = [geometry.nearest_on(points[0], points[-1], point) for point in points]
        is_in_line = all(gap <= _ON_THE_LINE_M * self.metre for gap, _ in found)
        return is_in_line and all(a[1] < b[1] for a, b in pairwise(found))

    def _in_order(
        self, item: Item, corners: list[str], points: list[Vector], is_curved: bool
    ) -> list[str]:
        """Return a member's nodes in order along it. Files list internal nodes in any order."""
        stations = [(float(index), node) for index, node in enumerate(corners)]
        for node in sorted({*item.names("Internal nodes")} - {*corners}):
            point = item.find("Internal nodes", self.positions, node)
            gap, share, segment = min(
                (*geometry.nearest_on(start, end, point), segment)
                for segment, (start, end) in enumerate(pairwise(points))
            )
            if share in (0, 1) or (gap > _ON_THE_LINE_M * self.metre and not is_curved):
                cause = f"{quoted(node)} does not lie on the member, between its ends"
                raise item.error(cause, "Internal nodes")
            stations.append((segment + share, node))
        nodes = [node for _, node in sorted(stations)]
        for a, b in pairwise(nodes):
            if math.dist(self.positions[a], self.positions[b]) < _COINCIDENT_M * self.metre:
                raise item.error(f"{quoted(a)} and {quoted(b)} coincide", "Internal nodes")
        return nodes

    def _roll(self, member: Member, piece: int) -> float:
        """Return a piece's roll in degrees, from the member's rule for its local axes."""
        item = member.item
        rule, roll = item.choice("LCS", _AXIS_RULES, "Standard"), None
        if rule != "Standard":
            towards = self.upright([item.number(column, 0) for column in spec.COORDINATES])
            if rule.endswith("point"):
                towards = geometry.subtract(towards, self.positions[member.nodes[piece]])
            roll = geometry.roll_degrees(self.span(member, piece), rule[0], towards)
        if roll is None:
            roll = self._default_roll
            self.book.findings.note(
                "members whose LCS is missing or points along their axis take SAF's default "
                "axes, with y horizontal",
                item.name,
            )
        degrees = math.remainder(roll + item.number("LCS Rotation", 0), 360)
        return round(degrees, 10)


def unused_name(name: str, taken: Container[str]) -> str:
    """Add primes to a name until it is not taken."""
    while name in taken:
        name += "'"
    return name
