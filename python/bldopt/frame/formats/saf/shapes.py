"""Builds SAF's parametric shapes from their sizes. The depth lies along z, the width along y."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

from bldopt.frame.formats.saf.outlines import (
    Corner,
    MisfitError,
    Outline,
    ellipse,
    of_corners,
    rectangle,
)

Shape = dict[str, Any] | Outline
"""A shape that the core knows is a section's keys. Any other is an outline."""

SMALLEST_SIZE = 1e-6
_MOST_SIDES = 1_000
_MAY_BE_ZERO = {"R1", "r1", "r", "a", "tth", "tbh"}


class Doubt(Enum):
    """How sure we are of what a shape's sizes mean.

    SAF says that only in drawings, which were not to hand.
    """

    NONE = auto()
    LIKELY = auto()
    """The sizes' names leave one natural reading."""
    OPEN = auto()
    """Several readings are natural."""


class Readings(NamedTuple):
    """The shapes that a row may stand for. Stated properties pick one, or else the first holds."""

    shapes: list[Shape]
    doubt: Doubt = Doubt.NONE


class Parametric(NamedTuple):
    """One of SAF's shapes: the names of its sizes in order, and how to build it from them."""

    sizes: str
    build: Callable[..., Shape | list[Shape]]
    doubt: Doubt = Doubt.NONE

    def readings(self, sizes: list[float]) -> Readings:
        for index, (name, size) in enumerate(zip(self.sizes.split(), sizes, strict=True)):
            may_be_zero = name in _MAY_BE_ZERO or (name == "R" and index > 0)
            _require(size > SMALLEST_SIZE or (size == 0 and may_be_zero))
        built = self.build(*sizes)
        shapes = built if isinstance(built, list) else [built]
        if self.doubt is not Doubt.NONE:
            shapes += [each.turned() for each in shapes if isinstance(each, Outline)]
        return Readings(shapes, self.doubt)


def _require(does_fit: bool) -> None:
    if not does_fit:
        raise MisfitError


def symmetric(*levels: Corner) -> Outline:
    """Build a shape that is symmetric about z, from its whole width at each height going up."""
    heights = [level[1] for level in levels]
    _require(heights == sorted(heights))
    right = [(width / 2, z, sum(radius)) for width, z, *radius in levels]
    return of_corners(right + [(-y, z, radius) for y, z, radius in reversed(right)])


def i_section(
    h: float, b_top: float, b_foot: float, t_top: float, t_foot: float, tw: float, r: float = 0
) -> Shape:
    if (b_top, t_top) == (b_foot, t_foot):
        return {"shape": "i", "h": h, "b": b_top, "tw": tw, "tf": t_top} | ({"r": r} if r else {})
    foot = (b_foot, 0), (b_foot, t_foot), (tw, t_foot, r)
    return symmetric(*foot, (tw, h - t_top, r), (b_top, h - t_top), (b_top, h))


def channel(
    h: float, b: float, tf: float, tw: float, r: float = 0, toe: float = 0, slope: float = 0
) -> Outline:
    """Build a channel that opens towards y.

    A tapered flange has the thickness `tf` halfway along its outstand.
    """
    _require(tw < b and 2 * tf < h)
    taper = slope * (b - tw) / 2
    return _mirrored(h, (0, 0), (b, 0), (b, tf - taper, toe), (tw, tf + taper, r))


def angle(h: float, b: float, t_foot: float, tw: float, r: float = 0, toe: float = 0) -> Outline:
    _require(tw < b and t_foot < h)
    toe = min(toe, t_foot, tw)
    return of_corners([(0, 0), (b, 0), (b, t_foot, toe), (tw, t_foot, r), (tw, h, toe), (0, h)])


def _mirrored(h: float, *lower_half: Corner) -> Outline:
    upper_half = [(y, h - z, sum(radius)) for y, z, *radius in reversed(lower_half)]
    return of_corners([*lower_half, *upper_half])


def _plate(h: float, b: float, y: float = 0, z: float = 0, r: float = 0) -> list[Corner]:
    """Return the corners of a rectangle whose middle is at `y` and `z`."""
    return [(y + b / 2 * i, z + h / 2 * j, r) for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def _side_by_side(count: int, first: float, second: float, gap: float) -> list[Shape]:
    """Build equal rectangles in a row, in both readings of which size is the depth."""
    return [
        of_corners(*(_plate(h, b, n * (b + gap)) for n in range(count)))
        for h, b in ((first, second), (second, first))
    ]


def _with_plates(t: float, h: float, t_plate: float, h_plate: float) -> Outline:
    plates = (_plate(h_plate, t_plate, side * (t + t_plate) / 2) for side in (-1, 1))
    return of_corners(_plate(h, t), *plates)


def _chords_and_webs(webs: int, b: float, t: float, tw: float, h: float) -> Outline:
    """Build a box with two chords, `b` by `t`, between each pair of webs."""
    _require(2 * t < h)
    cells = [_plate(h - 2 * t, b, (n - (webs - 2) / 2) * (b + tw)) for n in range(webs - 1)]
    return of_corners(_plate(h, webs * (b + tw) - b), *(cell[::-1] for cell in cells))


def _box(h: float, tw: float, b: float, t_top: float, t_foot: float) -> Outline:
    _require(2 * tw < b and t_top + t_foot < h)
    hollow = _plate(h - t_top - t_foot, b - 2 * tw, z=(t_foot - t_top) / 2)
    return of_corners(_plate(h, b), hollow[::-1])


def _haunched(
    h: float, top: tuple[float, float, float], foot: tuple[float, float, float], tw: float
) -> Outline:
    """Build an I section whose flanges thicken towards the web.

    Each flange is given as its width, its thickness at the edge, and what that gains up to the web.
    """
    (b_top, t_top, top_haunch), (b_foot, t_foot, foot_haunch) = top, foot
    lower = (b_foot, 0), (b_foot, t_foot), (tw, t_foot + foot_haunch)
    return symmetric(*lower, (tw, h - t_top - top_haunch), (b_top, h - t_top), (b_top, h))


def _haunched_i(h: float, b: float, ta: float, s: float, ts: float, th: float) -> list[Shape]:
    """Build both readings: `ta` is the haunch and `ts` and `th` the flanges, or the reverse."""
    return [_haunched(h, (b, th, ta), (b, ts, ta), s), _haunched(h, (b, ta, th), (b, ta, ts), s)]


def _tee(h: float, b: float, tf: float, tw: float, r: float = 0) -> Outline:
    return symmetric((tw, 0), (tw, h - tf, r), (b, h - tf), (b, h))


def _cross(h: float, tw: float, b: float, t: float) -> Outline:
    low, high = (h - t) / 2, (h + t) / 2
    return symmetric((tw, 0), (tw, low), (b, low), (b, high), (tw, high), (tw, h))


def _zee(
    h: float,
    tw: float,
    top: tuple[float, float],
    foot: tuple[float, float],
    radii: tuple[float, float, float] = (0, 0, 0),
) -> Outline:
    """Build a Z section.

    Each flange is given as its width and thickness. The radii are at the root, the toe and the
    heel.
    """
    (b_top, t_top), (b_foot, t_foot), (r, toe, heel) = top, foot, radii
    _require(tw < min(b_top, b_foot) and t_top + t_foot < h)
    lower: list[Corner] = [(0, 0, heel), (b_foot, 0), (b_foot, t_foot, toe), (tw, t_foot, r)]
    left = tw - b_top
    return of_corners([*lower, (tw, h, heel), (left, h), (left, h - t_top, toe), (0, h - t_top, r)])


def _bent_channel(h: float, b: float, t: float, r: float, lip: float = 0) -> Outline:
    """Build a cold-formed channel, whose bends have the inner radius `r`."""
    _require(2 * t < min(h, b) and 2 * lip < h and (lip == 0 or lip > t))
    edge: list[Corner] = [(b, 0, r + t), (b, lip), (b - t, lip), (b - t, t, r)]
    return _mirrored(h, (0, 0, r + t), *(edge if lip else [(b, 0), (b, t)]), (t, t, r))


def _c_section(h: float, tw: float, t_lip: float, b: float, t_top: float, t_foot: float) -> Outline:
    """Build a channel with unequal flanges. It has no lips, since SAF gives them no length."""
    _require(tw < b and t_top + t_foot < h)
    inside: list[Corner] = [(b, t_foot), (tw, t_foot), (tw, h - t_top), (b, h - t_top)]
    return of_corners([(0, 0), (b, 0), *inside, (b, h), (0, h)])


def _polygon(radius: float, sides: float) -> Outline:
    _require(sides == int(sides) and 3 <= sides <= _MOST_SIDES)
    angles = (2 * math.pi * n / sides for n in range(int(sides)))
    return of_corners([(-radius * math.sin(each), radius * math.cos(each)) for each in angles])


def _tube(h: float, b: float, t: float, *radii: float) -> Shape:
    """Build a rectangular hollow section. Files give its two radii in either order."""
    return {"shape": "rhs", "h": h, "b": b, "t": t, "r": max(radii), "ri": min(radii)}


PARAMETRIC = {
    "Circle": Parametric("D", lambda d: ellipse(d, d)),
    "Rectangle": Parametric("H B", rectangle),
    "Double rectangle": Parametric("tha Ba a", lambda *s: _side_by_side(2, *s), Doubt.LIKELY),
    "Triple rectangle": Parametric("tha Ba a", lambda *s: _side_by_side(3, *s), Doubt.LIKELY),
    "Rectangle with plates": Parametric("tha Ba thb Bb", _with_plates, Doubt.OPEN),
    "Double rectangle with plates": Parametric(
        "Ba ha Bb hb", lambda *sizes: _chords_and_webs(2, *sizes), Doubt.OPEN
    ),
    "Double box": Parametric("Ba ha Bb hb", lambda *sizes: _chords_and_webs(3, *sizes), Doubt.OPEN),
    "I Section": Parametric(
        "H Bh Bs ts th s", lambda h, bh, bs, ts, th, s: i_section(h, bh, bs, th, ts, s)
    ),
    "I Section with haunch": Parametric("H B ta s ts th", _haunched_i, Doubt.OPEN),
    "I Section with haunch Asymmetric": Parametric(
        "H Bt tt tth Bb tb tbh s", lambda *s: _haunched(s[0], s[1:4], s[4:7], s[7]), Doubt.LIKELY
    ),
    "T Section": Parametric("H B th sh", _tee),
    "T Section with haunch": Parametric(
        "H Bh Bs Bw th",
        lambda h, bh, bs, bw, th: symmetric((bs, 0), (bw, h - th), (bh, h - th), (bh, h)),
        Doubt.LIKELY,
    ),
    "C Section": Parametric("A tha1 tha2 B thb1 thb2", _c_section, Doubt.OPEN),
    "L Section": Parametric("H B th sh", angle),
    "L Section opposite": Parametric("H B th sh", angle),
    "U Section": Parametric(
        "H B th sh",
        lambda h, b, th, sh: [channel(b, h, sh, th).turned(), channel(h, b, th, sh)],
        Doubt.LIKELY,
    ),
    "Oval": Parametric(
        "H B", lambda h, b: [ellipse(h, b), of_corners(_plate(h, b, r=min(h, b) / 2))], Doubt.LIKELY
    ),
    "Pipe": Parametric("D t", lambda d, t: {"shape": "chs", "d": d, "t": t}),
    "Polygon": Parametric("R n", _polygon, Doubt.LIKELY),
    "Trapezoid": Parametric("H Bh Bs", lambda h, bh, bs: symmetric((bs, 0), (bh, h))),
    "X Section": Parametric("A tha B thb", _cross, Doubt.LIKELY),
    "Z Section": Parametric(
        "A tha B thb1 thb2 C",
        lambda a, tha, b, thb1, thb2, c: _zee(a, tha, (b, thb1), (c, thb2)),
        Doubt.LIKELY,
    ),
    "Box": Parametric("A tha B thb1 thb2", _box, Doubt.LIKELY),
    "I rolled": Parametric("H B t s R", lambda h, b, t, s, r: i_section(h, b, b, t, t, s, r)),
    "I rolled asymmetric": Parametric(
        "H s Bt Bb tt tb R", lambda h, s, bt, bb, tt, tb, r: i_section(h, bt, bb, tt, tb, s, r)
    ),
    "Tube": Parametric("H B s R r1", _tube),
    "Angle": Parametric("H B t R R1", lambda h, b, t, r, toe: angle(h, b, t, t, r, toe)),
    "Channel": Parametric("H B t s R", channel),
    "T tee": Parametric("H B t s R", _tee),
    "Z zee": Parametric(
        "H B t s R R1", lambda h, b, t, s, r, toe: _zee(h, s, (b, t), (b, t), (r, min(toe, t), 0))
    ),
    "Cold formed Channel": Parametric("H B s r", _bent_channel),
    "Cold formed Channel with lips": Parametric("H B s r c", _bent_channel),
    "Cold formed Zee": Parametric(
        "H B s r", lambda h, b, s, r: _zee(h, s, (b, s), (b, s), (r, 0, r + s)), Doubt.LIKELY
    ),
}
