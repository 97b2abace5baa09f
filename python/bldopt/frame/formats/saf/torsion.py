"""Finds Saint-Venant's torsion constant of any outline, by finite elements."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay, KDTree, QhullError

from bldopt.frame.formats.saf.outlines import Contour, signed_area, winding_numbers

_STEPS_PER_THICKNESS = 4
_MOST_BOUNDARY_STEPS = 1_500
_MOST_CORNERS = 5_000
_MOST_GRID_POINTS = 1_000_000
_AREA_TOLERANCE = 1e-3
_DIGITS = 7
"""Points closer than this, in perimeters, are one. That joins polygons that share an edge."""
_SIDES = [[0, 1], [1, 2], [2, 0]]


def torsion_constant(contours: Sequence[Contour]) -> float | None:
    """Return J, or None if the outline cannot be meshed, as when its parts overlap."""
    if sum(map(len, contours)) > _MOST_CORNERS:
        return None
    perimeter = float(sum(np.hypot(*_edges(contour).T).sum() for contour in contours))
    scaled = [contour / perimeter for contour in contours]
    area = sum(map(signed_area, scaled))
    mean_thickness = 2 * area
    step = max(mean_thickness / _STEPS_PER_THICKNESS, 1 / _MOST_BOUNDARY_STEPS)
    if np.prod(np.ptp(np.concatenate(scaled), axis=0) / step + 1) > _MOST_GRID_POINTS:
        return None
    points = _points(scaled, step)
    try:
        triangles = Delaunay(points).simplices
    except QhullError:
        return None
    first, second = (points[triangles[:, n]] - points[triangles[:, 0]] for n in (1, 2))
    areas = (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2
    # Rounding leaves slivers between points that lie in line.
    is_solid = areas > 10.0**-_DIGITS * np.maximum(np.hypot(*first.T), np.hypot(*second.T))
    is_solid &= winding_numbers(scaled, points[triangles].mean(axis=1)) > 0
    if abs(areas[is_solid].sum() / area - 1) > _AREA_TOLERANCE:
        return None
    return _solve(points, triangles[is_solid], areas[is_solid]) * perimeter**4


def _edges(contour: Contour) -> Contour:
    return np.roll(contour, -1, axis=0) - contour


def _points(contours: Sequence[Contour], step: float) -> Contour:
    """Place nodes along the edges and on a grid within, so that triangles follow the edges."""
    on_edges = [
        np.linspace(start, start + edge, int(np.hypot(*edge) / step) + 1, endpoint=False)
        for contour in contours
        for start, edge in zip(contour, _edges(contour), strict=True)
    ]
    boundary = np.unique(np.concatenate(on_edges).round(_DIGITS), axis=0)
    limits = zip(boundary.min(axis=0), boundary.max(axis=0), strict=True)
    grid = np.stack(np.meshgrid(*(np.arange(*each, step) for each in limits)), -1).reshape(-1, 2)
    gaps, _ = KDTree(boundary).query(grid, distance_upper_bound=step)
    grid = grid[gaps > 0.6 * step]
    return np.concatenate([boundary, grid[winding_numbers(contours, grid) > 0]])


def _solve(points: Contour, triangles: NDArray[np.int32], areas: NDArray[np.float64]) -> float:
    """Solve for the warping function w, on triangles of six nodes, and return J.

    J is the least integral of |grad w - (z, -y)|² over all such functions.
    """
    sides = np.sort(triangles[:, _SIDES], axis=2).reshape(-1, 2)
    middles = np.unique(sides, axis=0, return_inverse=True)[1].reshape(-1, 3)
    nodes = np.hstack([triangles, len(points) + middles])
    corners = points[triangles]
    opposite = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    slopes = opposite[..., ::-1] * [-1, 1] / (2 * areas[:, None, None])
    # The middles of the sides integrate a quadratic exactly.
    shares = np.eye(3)[_SIDES].mean(axis=1)
    weights = np.zeros((3, 6, 3))
    for corner, (start, end) in enumerate(_SIDES):
        weights[:, corner, corner] = 4 * shares[:, corner] - 1
        weights[:, 3 + corner, [start, end]] = 4 * shares[:, [end, start]]
    gradients = np.einsum("pnc,tcd->tpnd", weights, slopes)
    twist = np.einsum("pc,tcd->tpd", shares, corners)[..., ::-1] * [1, -1]

    blocks = np.einsum("t,tpnd,tpmd->tnm", areas, gradients, gradients)
    places = np.repeat(nodes, 6, axis=1).ravel(), np.tile(nodes, 6).ravel()
    matrix = sparse.coo_array((blocks.ravel(), places)).tocsc()
    loads = np.bincount(nodes.ravel(), np.einsum("t,tpnd,tpd->tn", areas, gradients, twist).ravel())
    # Warping is known only up to a constant in each separate part, so one node of each is held.
    parts = connected_components(matrix, directed=False)[1]
    is_free = np.ones(len(loads), dtype=bool)
    is_free[np.unique(parts, return_index=True)[1]] = False
    warping = np.zeros(len(loads))
    warping[is_free] = spsolve(matrix[is_free][:, is_free], loads[is_free])
    strain = np.einsum("tpnd,tn->tpd", gradients, warping[nodes]) - twist
    return float(areas @ (strain**2).sum(axis=(1, 2))) / 3
