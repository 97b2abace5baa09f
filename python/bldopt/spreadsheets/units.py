"""Reads units as people write them in a heading, and gives exact factors between them."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bldopt.errors import InputError
from bldopt.inputs.names import quoted


class Unit(NamedTuple):
    """A unit's size and its dimension."""

    size: Fraction
    """Its size in metres, newtons, kilograms and radians."""
    powers: tuple[int, ...]
    """Its powers of length, force, mass and angle."""


_POUND_KG = Fraction("0.45359237")
_POUND_N = _POUND_KG * Fraction("9.80665")
_INCH_M = Fraction("0.0254")
_PSI = _POUND_N / _INCH_M**2
_KSI = 1000 * _PSI
_FOOT_M = 12 * _INCH_M
_KIP_N = 1000 * _POUND_N
_DEGREE_RAD = Fraction(math.pi) / 180
# These are the sizes of the named units, in lower case, for each dimension's powers.
_SIZES: dict[tuple[int, ...], dict[str, Fraction | int | str]] = {
    (1, 0, 0, 0): {"m": 1, "dm": "0.1", "cm": "0.01", "mm": "0.001", "in": _INCH_M, "ft": _FOOT_M},
    (0, 1, 0, 0): {"n": 1, "dan": 10, "kn": 10**3, "mn": 10**6, "lbf": _POUND_N, "kip": _KIP_N},
    (0, 0, 1, 0): {"kg": 1, "g": "0.001", "t": 1000, "lb": _POUND_KG},
    (0, 0, 0, 1): {"rad": 1, "mrad": "0.001", "deg": _DEGREE_RAD},
    (-2, 1, 0, 0): {"pa": 1, "kpa": 10**3, "mpa": 10**6, "gpa": 10**9, "psi": _PSI, "ksi": _KSI},
    (-1, 1, 0, 0): {"plf": _POUND_N / _FOOT_M, "klf": _KIP_N / _FOOT_M},
}
_SPELLINGS = {"inch(es)?": "in", "kips": "kip", "degrees?|°": "deg", "met(re|er)s?": "m"}
_UNITS = {
    name: Unit(Fraction(size), powers)
    for powers, sizes in _SIZES.items()
    for name, size in sizes.items()
}
# A factor is a unit, any power, and any mark before the next. The longest name is tried first.
_FACTOR = re.compile(rf"({'|'.join(sorted(_UNITS, key=len, reverse=True))})\^?(\d)?[ .*·⋅-]?")
_IN_PROSE = re.compile(r"\b([cm]?m|ft|[kM]?N|kip|lbf|[kMG]Pa|[kp]si)(?:[2-4²³⁴]|(?<=kip)s)?\b")
_NO_UNIT = Unit(Fraction(1), (0, 0, 0, 0))
_LONGEST_UNIT = 24


@lru_cache(maxsize=256)
def parse(text: str) -> Unit | None:
    """Read a unit such as `kN/m²`, `N/mm^2` or `kip-ft`, or return None if it is not known.

    A dash stands for a pure number.
    """
    plain = unicodedata.normalize("NFKC", text).strip().casefold()
    if plain in ("-", "\u2013", "1"):
        return _NO_UNIT
    if len(plain) > _LONGEST_UNIT:
        return None
    for spelling, name in _SPELLINGS.items():
        plain = re.sub(spelling, name, plain)
    size, powers = _NO_UNIT
    numerator, *denominators = (part.strip() for part in plain.split("/"))
    for part, sign in [(numerator, 1), *((each, -1) for each in denominators)]:
        if not part or _FACTOR.sub("", part):
            return None
        for name, digit in _FACTOR.findall(part):
            power = sign * int(digit or 1)
            size *= _UNITS[name].size ** power
            powers = tuple(a + power * b for a, b in zip(powers, _UNITS[name].powers, strict=True))
    return Unit(size, powers)


@lru_cache(maxsize=256)
def factor(given: str, wanted: str) -> Fraction:
    """Return the factor that turns a number in the unit `given` into one in `wanted`.

    `given` may offer a choice, as in `mm or mrad`. The one of the right dimension counts.
    """
    target = parse(wanted)
    assert target, wanted
    spellings = given.lower().split(" or ")
    # A pound is also a force, and a rotational stiffness is per radian unless it says otherwise.
    spellings += [re.sub(r"lbs?(?!f)", "lbf", spelling) for spelling in spellings]
    if wanted.endswith("/rad"):
        spellings += [f"{spelling}/rad" for spelling in spellings]
    units = [unit for unit in map(parse, spellings) if unit]
    for unit in units:
        if unit.powers == target.powers:
            return unit.size / target.size
    needed = "no unit" if target.powers == _NO_UNIT.powers else f"a unit such as {wanted}"
    problem = "does not fit" if units else "is not known"
    raise InputError(f"the unit {quoted(given)} {problem}: this takes {needed}")


def mentioned_in(prose: str) -> list[str]:
    """Return the units that a text mentions, but for those that could be ordinary words."""
    return _IN_PROSE.findall(prose)


def scaled(number: float, by: Fraction) -> float:
    """Multiply a number as it was typed and round once, so that 168.3 mm equals 0.1683 m."""
    return number if number == 0 or by == 1 else float(Fraction(repr(number)) * by)
