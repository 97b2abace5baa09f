"""Recognises manufactured sections by their names, as programs and mills write them."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import cache
from importlib.resources import files

import numpy as np

from bldopt.frame import catalogue
from bldopt.frame.formats.saf import outlines, shapes
from bldopt.frame.formats.saf.outlines import MisfitError
from bldopt.frame.formats.saf.shapes import Doubt, Readings, Shape
from bldopt.spreadsheets import units

_OTHER_NAMES = {
    "HEA": "IPBL",
    "HEB": "IPB",
    "HEM": "IPBV",
    "IPN": "I INP",
    "UPN": "U UNP",
    "PFC": "UKPFC",
    "UBP": "UKBP",
    "RHS": "SHS RRO QRO RROK QROK RRW RRK VKR KKR VHP MSH",
    "CHS": "RO ROK ROR MSRR",
    "L": "LEQ LUE LE LU LS LNP RSA UKA EA UA",
    "RD": "R D RB RND ROD ROUND",
    "SQ": "SQUARE VKT",
    "FL": "FLA FLB BRFL FLAT FB PL BL",
    "Z": "ZED ZEE",
}
_FAMILIES = {name: family for family, names in _OTHER_NAMES.items() for name in names.split()}
_BY_FORM_CODE = {2: "RHS", 3: "CHS", 4: "L", 7: "FL", 8: "RD", 10: "L", 11: "L", 12: "L"}
_CHANNELS = ("UPN", "UPE", "PFC")
_COLD_FORMED = re.compile(r"^[^|]*CF|10219|COLD|KALT|HYBOX|\(HY\)|^(KKR|RRK|VHP)|^[QR]?RO.*\d ?K$")
_DECORATION = re.compile(
    r"\|.*|\(.*?\)|\[.*?\]|(?<=\d) ?MM$|STEEL SECTIONS|(?:CELSIUS|HYBOX|JUMBO) ?(?:355)?"
    r"|(?<=[\dABM])\W+(?:DIN|EN|BS|ISO|EURONORM|S ?[2-4]\d\d)(?![A-Z]).*"
)
"""This matches the makers, brands, standards and grades that may stand in a name."""
_SIZES = re.compile(r"\d+(?:\.\d+)?(?: *[-X/*\u00d7] *\d+(?:\.\d+)?)*")
_AMERICAN = ("HSS", "PIPE")
_LEAST_METRIC_SIZE = 40
"""In an imperial file, a name that starts with a smaller size may give inches."""
_ANGLE_LEGS_MM = (25, 30, 35, 40, 45, 50, 60, 65, 75, 80, 90, 100, 120, 130, 150, 160, 180)
_ANGLE_ROOTS_MM = (3.5, 5, 5, 6, 7, 7, 8, 9, 9, 10, 11, 12, 13, 14, 16, 17, 18)
"""EN 10056-1 gives these root radii. A toe has half, and unequal legs take that of their mean."""
_LONGEST_NAME = 200


class Profile:
    """A section's name, taken apart into its family and its sizes."""

    def __init__(self, typed: str, form_code: int | None) -> None:
        whole = unicodedata.normalize("NFKC", typed[:_LONGEST_NAME]).upper().strip()
        self.is_cold_formed = _COLD_FORMED.search(whole) is not None
        self._plain = re.sub(r"(?<=\d),(?=\d)", ".", _DECORATION.sub(" ", whole))
        # A second run of numbers is a count or a fraction, as in 2L50x5: not one plain section.
        runs = _SIZES.findall(self._plain)
        self._sizes = [*map(float, re.findall(r"[\d.]+", runs[0]))] if len(runs) == 1 else []
        letters = "".join(re.findall("[A-Z]", _SIZES.sub("", self._plain)))
        letters = re.sub("^[CH]F|[CH]F$", "", letters)
        self._family = _FAMILIES.get(letters, letters)
        self._form = _BY_FORM_CODE.get(form_code or 0)

    @property
    def is_unsymmetric(self) -> bool:
        return self._family in ("L", "Z") and not self._plain.strip()[0].isdigit()

    def readings(self, length_unit: str, is_cold_formed: bool) -> Readings | None:
        """Return the shapes that the name may stand for, or None if it gives no shape."""
        size = "x".join(f"{each:g}" for each in self._sizes)
        entry = catalogue.find(self._plain) or catalogue.find(f"{self._family} {size}")
        if self._family == "RHS" and len(self._sizes) == 2:
            entry = catalogue.find(f"SHS {size}")
        if entry and (entry.shape == "i" or not is_cold_formed):
            return Readings([{"catalogue": entry.name}])
        from_mm = units.factor("mm", length_unit)
        if dimensions := _rolled().get((self._family, size)):
            return Readings([_rolled_shape(self._family, dimensions, from_mm)])
        if not self._sizes or self._family in _AMERICAN:
            return None
        if min(self._sizes) * from_mm <= shapes.SMALLEST_SIZE:
            return None
        if length_unit != "m" and self._sizes[0] < _LEAST_METRIC_SIZE:
            return None
        family = self._family if self._family in _OTHER_NAMES else self._form
        try:
            return _by_sizes(family, self._sizes, from_mm, is_cold_formed)
        except MisfitError:
            return None


@cache
def _rolled() -> dict[tuple[str, str], list[float]]:
    """Load the dimensions in mm of the rolled sections that the core's catalogue lacks."""
    lines = files(__package__).joinpath("rolled.txt").read_text("utf-8").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return {(family, size): [*map(float, rest)] for family, size, *rest in rows}


def _rolled_shape(family: str, dimensions_mm: list[float], from_mm: Fraction) -> Shape:
    h, b, tw, tf, r, *toe = (units.scaled(each, from_mm) for each in dimensions_mm)
    if family == "IPN":
        # The flanges slope by 14%, and have their nominal thickness a quarter of the way across.
        edge, root = tf - 0.14 * b / 4, tf + 0.14 * (b / 4 - tw / 2)
        lower = [(b, 0.0, 0.0), (b, edge, toe[0]), (tw, root, r)]
        return shapes.symmetric(*lower, *((y, h - z, radius) for y, z, radius in lower[::-1]))
    if family == "UPN" and dimensions_mm[0] <= 300:
        # These have their nominal thickness halfway across the whole flange, not its outstand.
        return shapes.channel(h, b, tf - 0.08 * tw / 2, tw, r, toe[0], slope=0.08)
    if family == "UPN":
        return shapes.channel(h, b, tf, tw, r, toe[0], slope=0.05)
    if family in _CHANNELS:
        return shapes.channel(h, b, tf, tw, r)
    return shapes.i_section(h, b, b, tf, tf, tw, r)


def _by_sizes(
    family: str | None, sizes_mm: list[float], from_mm: Fraction, is_cold_formed: bool
) -> Readings | None:
    """Build a section whose name states all its sizes, such as `RHS 200x100x8`."""
    sizes = [units.scaled(size, from_mm) for size in sizes_mm]
    if family in ("RHS", "L") and len(sizes) == 2:
        sizes.insert(0, sizes[0])
    match family, sizes:
        case "CHS", [d, t] if 2 * t < d:
            return Readings([{"shape": "chs", "d": d, "t": t}])
        case "RHS", [h, b, t]:
            # These are the corner radii that EN 10219-2 and EN 10210-2 take for calculation.
            bent = 2 if sizes_mm[-1] <= 6 else 2.5 if sizes_mm[-1] <= 10 else 3
            outer, inner = (bent, bent - 1) if is_cold_formed else (1.5, 1)
            if 2 * max(outer, inner + 1) * t <= min(h, b):
                radii = {"r": outer * t, "ri": inner * t}
                return Readings([{"shape": "rhs", "h": h, "b": b, "t": t} | radii])
        case "L", [h, b, t] if not is_cold_formed:
            root_mm = np.interp(math.sqrt(h * b) / from_mm, _ANGLE_LEGS_MM, _ANGLE_ROOTS_MM)
            root = float(root_mm) * float(from_mm)
            upright = shapes.angle(h, b, t, t, root, root / 2)
            return Readings([upright, upright.turned()])
        case "RD", [d]:
            return Readings([outlines.ellipse(d, d)])
        case (("SQ" | "FL"), [h, *b]) if len(b) == 1 or (family == "SQ" and not b):
            upright = outlines.rectangle(h, sizes[-1])
            doubt = Doubt.NONE if h == sizes[-1] else Doubt.LIKELY
            return Readings([upright, upright.turned()], doubt)
    return None
