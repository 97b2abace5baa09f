"""Works with vectors, the turn that brings a file's vertical to Z, and members' local axes."""

import math
from collections.abc import Sequence

Vector = tuple[float, float, float]

UPRIGHT = {
    "Z vertical": "X Y Z",
    "minus Z vertical": "X -Y -Z",
    "Y vertical": "X -Z Y",
    "minus Y vertical": "X Z -Y",
    "X vertical": "Y Z X",
    "minus X vertical": "Y -Z -X",
}
"""The file's axes that become bldopt's X, Y and Z. Each is a rotation, never a reflection."""

_VERTICAL_RADIANS = 2e-3
"""A member that leans less than this counts as vertical, as it does in the core."""


class Upright:
    """Turns a vector from the file's axes into bldopt's, in which Z points up."""

    def __init__(self, system: str) -> None:
        names = UPRIGHT[system].split()
        self.axes = ["XYZ".index(name[-1]) for name in names]
        self._signs = [-1 if name.startswith("-") else 1 for name in names]

    def __call__(self, vector: Sequence[float]) -> Vector:
        # Adding 0 turns -0.0 into 0.0.
        x, y, z = (
            sign * vector[axis] + 0 for sign, axis in zip(self._signs, self.axes, strict=True)
        )
        return x, y, z


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


def between(a: Vector, b: Vector, share: float) -> Vector:
    """Return the point that lies a `share` of the way from `a` to `b`."""
    return subtract(a, scale(subtract(a, b), share))


def unit(a: Vector) -> Vector:
    return scale(a, 1 / math.hypot(*a))


def nearest_on(start: Vector, end: Vector, point: Vector) -> tuple[float, float]:
    """Return a point's distance from a segment, and the share along it of the nearest point."""
    span = subtract(end, start)
    share = min(max(dot(subtract(point, start), span) / dot(span, span), 0), 1)
    return math.dist(between(start, end, share), point), share


def unrolled_axes(span: Vector) -> tuple[Vector, Vector]:
    """Return the local y and z axes of a member with no roll."""
    x = unit(span)
    if math.hypot(x[0], x[1]) < _VERTICAL_RADIANS:
        y = unit(subtract((0, 1, 0), scale(x, x[1])))
    else:
        y = unit(cross((0, 0, 1), x))
    return y, cross(x, y)


def roll_degrees(span: Vector, axis: str, towards: Vector) -> float | None:
    """Return the roll that turns local `y` or `z` towards a vector.

    The result is None if the vector lies along the member, or within the lean that a column may
    have, since rounding would then set the roll.
    """
    along_y, along_z = (dot(towards, each) for each in unrolled_axes(span))
    if math.hypot(along_y, along_z) <= _VERTICAL_RADIANS * math.hypot(*towards):
        return None
    angle = math.atan2(along_z, along_y) if axis == "y" else math.atan2(-along_y, along_z)
    return math.degrees(angle)
