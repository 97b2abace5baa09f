"""Finds standard steel sections: UB, UC, IPE, HEA, HEB, HEM and hot-finished CHS, RHS and SHS."""

from dataclasses import dataclass

from bldopt import _core

__all__ = ["Entry", "find", "select", "suggestion"]

STEEL_DENSITY_KG_M3 = 7850.0


@dataclass(frozen=True)
class Entry:
    """One section of the catalogue. Its figures are in metres, and y is its major axis.

    Attributes:
        name: The standard spelling, such as `HEA 200` or `CHS 168.3x5`.
        family: The series that it belongs to, such as `HEA`.
        shape: `i`, `chs` or `rhs`, as in a model file.
        dimensions: Its dimensions in m, under the keys that a model file has for the shape.
        properties: The area `A` and the shear areas `Asy` and `Asz` in m²; the inertias `Iy` and
            `Iz` and the torsion constant `J` in m⁴; the warping constant `Iw` in m⁶; and the
            elastic moduli `Wy` and `Wz` and the plastic moduli `Wply` and `Wplz` in m³.
    """

    name: str
    family: str
    shape: str
    dimensions: dict[str, float]
    properties: dict[str, float]

    @property
    def mass_kg_m(self) -> float:
        """The mass of one metre of the section, in kg."""
        return STEEL_DENSITY_KG_M3 * self.properties["A"]


def find(name: str) -> Entry | None:
    """Return the section that has this name, or None if there is none.

    Args:
        name: The name in any usual spelling, such as `HEA 200` or `HE200A`.
    """
    details = _core.catalogue_find(name)
    return _entry(details) if details else None


def select(pattern: str = "*") -> list[Entry]:
    """Return the sections that match a pattern, or an empty list if none does.

    Args:
        pattern: A family such as `IPE`, a serial size such as `UB 305x165`, or a name in which `*`
            stands for anything, such as `CHS 168.3x*`.
    """
    return [_entry(details) for details in _core.catalogue_select(pattern)]


def suggestion(name: str) -> str | None:
    """Return the name or family that an unknown name is most likely meant for, or None.

    Args:
        name: A name that `find` does not know.
    """
    return _core.catalogue_suggestion(name)


def _entry(details: "_core.SectionDetails") -> Entry:
    family, shape = str(details["family"]), str(details["shape"])
    return Entry(details["id"], family, shape, details["dimensions"], details["properties"])
