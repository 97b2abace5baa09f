"""Finds the properties of a cross-section from its outline, where the core has no such shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Contour = NDArray[np.float64]
"""Corners as rows of y and z: anticlockwise round material, and clockwise round an opening."""
Corner = tuple[float, float] | tuple[float, float, float]
"""A corner has a y and a z, and may have a radius to which it is rounded."""

_INCLINED = 0.01
"""The product of inertia, as a share of the root of Iy Iz, above which it counts."""
_ARC_STEP = math.pi / 32
_TURNED_KEYS = {"Iy": "Iz", "Iz": "Iy", "Wy": "Wz", "Wz": "Wy"}


class MisfitError(Exception):
    """The given sizes do not fit together as a section."""


@dataclass(frozen=True)
class Outline:
    """A cross-section's properties about its centroid, with the contours that they come from."""

    properties: dict[str, float]
    """J is among them only where a closed form gives it."""
    contours: Sequence[Contour] = ()
    product_of_inertia: float = 0.0

    @property
    def is_inclined(self) -> bool:
        """Whether its principal axes are not y and z."""
        iy, iz = self.properties["Iy"], self.properties["Iz"]
        return self.product_of_inertia**2 > _INCLINED**2 * iy * iz

    @property
    def principal_inertias(self) -> tuple[float, float]:
        """The second moments of area about the principal axes, the larger first."""
        iy, iz = self.properties["Iy"], self.properties["Iz"]
        mean, radius = (iy + iz) / 2, math.hypot((iy - iz) / 2, self.product_of_inertia)
        return mean + radius, mean - radius

    def turned(self) -> "Outline":
        """Return the same section with y and z exchanged."""
        properties = {_TURNED_KEYS.get(key, key): value for key, value in self.properties.items()}
        contours = [contour[::-1, ::-1] for contour in self.contours]
        return replace(self, properties=properties, contours=contours)


def rectangle(h: float, b: float) -> Outline:
    long, short = max(h, b), min(h, b)
    # This is Saint-Venant's series for the torsion constant.
    series = sum(math.tanh(n * math.pi * long / (2 * short)) / n**5 for n in range(1, 200, 2))
    torsion = long * short**3 * (1 / 3 - 64 / math.pi**5 * short / long * series)
    bending = {"Iy": b * h**3 / 12, "Iz": h * b**3 / 12, "Wy": b * h**2 / 6, "Wz": h * b**2 / 6}
    return Outline({"A": h * b, "J": torsion, **bending})


def ellipse(h: float, b: float) -> Outline:
    area = math.pi * h * b / 4
    iy, iz = area * h**2 / 16, area * b**2 / 16
    bending = {"Iy": iy, "Iz": iz, "Wy": 2 * iy / h, "Wz": 2 * iz / b}
    return Outline({"A": area, "J": 4 * iy * iz / (iy + iz), **bending})


def rounded(corners: Sequence[Corner]) -> Contour:
    """Return the contour through these corners, with an arc for each that has a radius."""
    sharp = np.array([(*corner, 0)[:3] for corner in corners], dtype=float)
    sharp = sharp[(sharp[:, :2] != np.roll(sharp[:, :2], 1, axis=0)).any(axis=1)]
    # Points are complex numbers here, so that a turn is a product.
    points, radii = sharp[:, 0] + 1j * sharp[:, 1], sharp[:, 2]
    onward = np.roll(points, -1) - points
    inward = np.roll(onward / abs(onward), 1)
    turns = np.angle(onward / inward)
    setbacks = radii * np.tan(abs(turns) / 2)
    if (setbacks + np.roll(setbacks, -1) > abs(onward) * (1 + 1e-9)).any():
        raise MisfitError
    arcs = []
    for start, heading, turn, radius in zip(
        points - setbacks * inward, inward, turns, radii, strict=True
    ):
        angles = np.linspace(0, turn, 1 + math.ceil(abs(turn) / _ARC_STEP) if radius else 1)
        arcs.append(start + 1j * heading * math.copysign(radius, turn) * (1 - np.exp(1j * angles)))
    joined = np.concatenate(arcs)
    return np.column_stack([joined.real, joined.imag])


def of_corners(*contours: Sequence[Corner]) -> Outline:
    return of_contours([rounded(corners) for corners in contours])


def of_contours(contours: Sequence[Contour]) -> Outline:
    """Integrate the properties of the area that the contours enclose."""
    middle = np.concatenate(contours).mean(axis=0)
    contours = [contour - middle for contour in contours]
    area, first_y, first_z, yy, zz, yz = np.sum([*map(_integrals, contours)], axis=0).tolist()
    if area <= 0:
        raise MisfitError
    iy, iz, iyz = zz - first_z**2 / area, yy - first_y**2 / area, yz - first_y * first_z / area
    determinant = iy * iz - iyz**2
    if min(determinant, iy) <= 0:
        raise MisfitError
    y, z = (np.concatenate(contours) - [first_y / area, first_z / area]).T
    # The moduli give the largest stress under each moment alone, allowing for unsymmetric bending.
    wy = determinant / float(np.abs(iz * z - iyz * y).max())
    wz = determinant / float(np.abs(iy * y - iyz * z).max())
    return Outline({"A": area, "Iy": iy, "Iz": iz, "Wy": wy, "Wz": wz}, contours, iyz)


def signed_area(contour: Contour) -> float:
    return float(_integrals(contour)[0])


def winding_numbers(contours: Sequence[Contour], points: Contour) -> NDArray[np.int64]:
    """Count the contours' anticlockwise turns round each point. Material has one or more."""
    y, z = points.T
    windings = np.zeros(len(points), dtype=np.int64)
    for contour in contours:
        for (y1, z1), (y2, z2) in zip(contour, np.roll(contour, -1, axis=0), strict=True):
            side = (y2 - y1) * (z - z1) - (z2 - z1) * (y - y1)
            windings += (z1 <= z) & (z < z2) & (side > 0)
            windings -= (z2 <= z) & (z < z1) & (side < 0)
    return windings


def _integrals(contour: Contour) -> NDArray[np.float64]:
    """Integrate 1, y, z, y², z² and yz over a polygon, by Green's theorem."""
    y, z = contour.T
    y2, z2 = np.roll(y, -1), np.roll(z, -1)
    terms = [
        np.full_like(y, 1 / 2),
        (y + y2) / 6,
        (z + z2) / 6,
        (y * y + y * y2 + y2 * y2) / 12,
        (z * z + z * z2 + z2 * z2) / 12,
        (2 * y * z + y * z2 + y2 * z + 2 * y2 * z2) / 24,
    ]
    integrals: NDArray[np.float64] = np.array(terms) @ (y * z2 - y2 * z)
    return integrals
