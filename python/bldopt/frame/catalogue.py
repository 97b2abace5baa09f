"""Standard steel sections: UB, UC, IPE, HEA, HEB, HEM, and hot-finished CHS, RHS and SHS."""

from dataclasses import dataclass

from bldopt import _core

__all__ = ["Entry", "find", "select", "suggestion"]

STEEL_DENSITY_KG_M3 = 7850.0


@dataclass(frozen=True)
class Entry:
    """One section. Lengths are in metres, and y is the major axis."""

    name: str
    """The canonical spelling, such as `HEA 200` or `CHS 168.3x5`."""
    family: str
    shape: str
    """`i`, `chs` or `rhs`, as in a model file."""
    dimensions: dict[str, float]
    """Under a model file's keys for the shape."""
    properties: dict[str, float]
    """A, Iy, Iz, J, Iw, the elastic Wy and Wz, the plastic Wply and Wplz, Asy and Asz."""

    @property
    def mass_kg_m(self) -> float:
        return STEEL_DENSITY_KG_M3 * self.properties["A"]


def find(name: str) -> Entry | None:
    """The section with this name, in any usual spelling."""
    details = _core.catalogue_find(name)
    return _entry(details) if details else None


def select(pattern: str = "*") -> list[Entry]:
    """The sections of a family (`IPE`), a size (`UB 305x165`) or a pattern (`CHS 168.3x*`)."""
    return [_entry(details) for details in _core.catalogue_select(pattern)]


def suggestion(name: str) -> str | None:
    """The name or family that an unknown one is most likely meant for."""
    return _core.catalogue_suggestion(name)


def _entry(details: "_core.SectionDetails") -> Entry:
    family, shape = str(details["family"]), str(details["shape"])
    return Entry(details["id"], family, shape, details["dimensions"], details["properties"])
