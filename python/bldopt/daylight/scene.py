"""Describes a study's room to Radiance, as surfaces and sensors.

In the room's own axes x runs along the facade, from the left as seen from outside; y runs into the
room from the glass; and z is up. With a facade that faces south, those are east, north and up.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bldopt.base.arrays import Matrix, Vector
from bldopt.daylight.study import Study

# This gap is left between the glass and a fully open louvre.
_CLEARANCE_M = 0.01
_GLASS_REFRACTIVE_INDEX = 1.52


def describe(study: Study, angles_deg: Sequence[float]) -> str:
    """Return the room and its louvres in Radiance's scene format.

    No text of the user's goes into it. The store's keys hash this text, so any change to it makes
    every stored simulation stale.
    """
    room, turn = study.room, _to_world(study)
    reflectances = {
        "wall": room.wall_reflectance,
        "ceiling": room.ceiling_reflectance,
        "floor": room.floor_reflectance,
        "louvre": study.louvres.reflectance,
    }
    lines = [f"void plastic {name} 0 0 5 {r} {r} {r} 0 0" for name, r in reflectances.items()]
    transmissivity = _transmissivity(study.window.transmittance)
    lines.append(f"void glass pane 0 0 3 {transmissivity} {transmissivity} {transmissivity}")

    def polygon(material: str, corners: ArrayLike) -> str:
        return f"{material} polygon s{len(lines)} 0 0 12 {_numbers(np.asarray(corners) @ turn)}"

    for material, corners in _enclosure(study):
        lines.append(polygon(material, corners))
    half_width_m, half_height_m = np.array(study.cell_m) * study.louvres.size / 2
    for centre, group in _louvres(study):
        # The paper's 180 degrees is fully open, which a flat louvre is after a quarter turn.
        tilt = np.radians(angles_deg[group] / 2)
        # The lower edge swings outward, so that the sky is the last to show.
        rise = np.array([0, np.sin(tilt), np.cos(tilt)])
        if study.louvres.shape == "disk":
            normal = np.cross([1, 0, 0], rise)
            radius_m = min(half_width_m, half_height_m)
            ring = f"{_numbers(centre @ turn)} {_numbers(normal @ turn)} 0 {radius_m:.9g}"
            lines.append(f"louvre ring s{len(lines)} 0 0 8 {ring}")
        else:
            across, up = np.array([half_width_m, 0, 0]), half_height_m * rise
            corners = [-across - up, across - up, across + up, up - across]
            lines.append(polygon("louvre", centre + corners))
    return "\n".join(lines) + "\n"


def grid_lines(study: Study) -> tuple[Vector, Vector]:
    """Return the x and the y of the work plane's sensors, in m: the middles of equal cells."""
    across, deep = study.grid_shape
    return (
        (np.arange(across) + 0.5) * study.room.width_m / across,
        (np.arange(deep) + 0.5) * study.room.depth_m / deep,
    )


def sensors(study: Study) -> Matrix:
    """Return a row for each sensor, with its position and its direction in the world's axes.

    The work plane's sensors come first, row by row into the room, and then the views.
    """
    xs, ys = grid_lines(study)
    rows = [[x, y, study.work_plane.height_m, 0, 0, 1] for y in ys for x in xs]
    for view in study.views:
        away = np.radians(view.turn_deg)
        rows.append([view.x_m, view.y_m, view.height_m, -np.sin(away), -np.cos(away), 0])
    turned: Matrix = np.array(rows, dtype=float).reshape(-1, 3) @ _to_world(study)
    return turned.reshape(-1, 6)


def _to_world(study: Study) -> Matrix:
    """Return the rotation that turns rows of the room's coordinates into east, north and up."""
    clockwise = np.radians(study.room.facade_azimuth_deg - 180)
    cos, sin = np.cos(clockwise), np.sin(clockwise)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def _standoff_m(study: Study) -> float:
    """Return the distance from the glass to the louvres' axes."""
    width_m, height_m = study.cell_m
    span_m = min(width_m, height_m) if study.louvres.shape == "disk" else height_m
    return study.louvres.size * span_m / 2 + _CLEARANCE_M


def _enclosure(study: Study) -> Iterator[tuple[str, ArrayLike]]:
    """Yield the material and the corners of each surface but the louvres."""
    width, depth, height = study.room.width_m, study.room.depth_m, study.room.height_m
    sill, head = study.window.sill_m, study.head_m
    yield "floor", _rectangle((0, width), (0, depth), 0)
    yield "ceiling", _rectangle((0, width), (0, depth), height)
    yield "wall", _rectangle((0, width), depth, (0, height))
    for material, low, high in (("wall", 0, sill), ("pane", sill, head), ("wall", head, height)):
        if low < high:
            yield material, _rectangle((0, width), 0, (low, high))
    # A frame reaches out to the louvres' axes, or light would go round a closed screen.
    frame = (-_standoff_m(study), 0)
    for x in (0, width):
        yield "wall", _rectangle(x, (0, depth), (0, height))
        yield "louvre", _rectangle(x, frame, (sill, head))
    for z in (sill, head):
        yield "louvre", _rectangle((0, width), frame, z)


def _rectangle(*extents: float | tuple[float, float]) -> Matrix:
    """Return a rectangle's corners. One of x, y and z is a number, and two are ranges."""
    # Going round the corners, the two ranges take their low (0) and high (1) ends in this order.
    ends = iter([[0, 1, 1, 0], [0, 0, 1, 1]])
    columns = [
        np.take(extent, next(ends)) if isinstance(extent, tuple) else np.full(4, extent)
        for extent in extents
    ]
    return np.column_stack(columns).astype(float)


def _louvres(study: Study) -> Iterator[tuple[Vector, int]]:
    """Yield each louvre's centre, and the position of its group in `study.groups`."""
    (width_m, height_m), y = study.cell_m, -_standoff_m(study)
    positions = {name: position for position, name in enumerate(study.groups)}
    for row, names in enumerate(study.louvres.groups):
        for column, name in enumerate(names):
            if name in positions:
                x, z = (column + 0.5) * width_m, study.head_m - (row + 0.5) * height_m
                yield np.array([x, y, z]), positions[name]


def _transmissivity(transmittance: float) -> float:
    """Convert a pane's transmittance to the transmissivity that Radiance's glass takes.

    That is the share of light which one pass leaves, before the reflections at the two faces.
    """
    reflectance = ((_GLASS_REFRACTIVE_INDEX - 1) / (_GLASS_REFRACTIVE_INDEX + 1)) ** 2
    entering = (1 - reflectance) ** 2
    root = np.hypot(entering, 2 * reflectance * transmittance)
    return float(2 * transmittance / (entering + root))


def _numbers(values: Matrix) -> str:
    return " ".join(f"{value:.9g}" for value in values.flat)
