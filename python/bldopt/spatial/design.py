"""Holds a layout of cuboid spaces as an immutable value, which the core has checked."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bldopt import _core
from bldopt.base.arrays import Mask, Vector, as_numbers, as_vector
from bldopt.errors import InputError
from bldopt.inputs.arguments import require
from bldopt.inputs.documents import as_json
from bldopt.spatial.supercube import as_population


class Box(NamedTuple):
    """A space's size and its lowest corner.

    Attributes:
        width: Its size along x, in m.
        depth: Its size along y, in m.
        height: Its size along z, in m.
        x: How far east its west side lies, in m.
        y: How far north its south side lies, in m.
        z: The height of its floor above the ground, in m.
    """

    width: float
    depth: float
    height: float
    x: float
    y: float
    z: float


class Design:
    """A layout: cuboid spaces that do not overlap, and stand on the ground or on one another.

    Make one with `from_boxes`, `from_supercube`, `from_dict` or `load_design`.
    """

    def __init__(self, native: _core.Design, ids: Sequence[str] | None = None) -> None:
        if not isinstance(native, _core.Design):
            raise TypeError("use Design.from_boxes, from_supercube or from_dict")
        self._native = native
        self._ids = ids

    @classmethod
    def from_boxes(
        cls, boxes: Iterable[ArrayLike], space_ids: Iterable[str | int] | None = None
    ) -> "Design":
        """Make a design from the size and place of each space.

        Args:
            boxes: For each space, `(width, depth, height, x, y, z)` in m, as in `Box`. Sides
                within 2 mm of each other count as touching.
            space_ids: A name for each space. By default they are numbered from 1.

        Returns:
            The design.

        Raises:
            InputError: If spaces overlap, or if one does not stand wholly on the ground or others.
        """
        if not isinstance(boxes, Iterable):
            raise InputError(f"boxes: expected a list of boxes, not {boxes!r:.80}")
        rows = []
        for number, box in enumerate(boxes, 1):
            row = as_numbers(box, f"space {number}")
            if row.shape != (len(Box._fields),):
                raise InputError(
                    f"space {number}: expected ({', '.join(Box._fields)}), not {box!r:.80}"
                )
            rows.append(row.tolist())
        names = None if space_ids is None else [str(each) for each in space_ids]
        return Design(_core.Design.from_boxes(rows, names), names)

    @classmethod
    def from_supercube(
        cls, bits: ArrayLike, widths_m: ArrayLike, depths_m: ArrayLike, heights_m: ArrayLike
    ) -> "Design":
        """Make a design from a grid of cells that starts at the origin.

        Args:
            bits: 1 where a space has a cell, with the shape (spaces, width, depth, height).
            widths_m: The size of each layer of cells along x, in m.
            depths_m: The same along y.
            heights_m: The same along z.

        Returns:
            The design, with its spaces numbered from 1.

        Raises:
            InputError: If the shapes disagree, or the bits break one of `CONSTRAINTS`.
        """
        population, shape = as_population(bits)
        if shape:
            raise InputError(
                "bits: expected one supercube, of shape (spaces, width, depth, height)"
            )
        given = {"widths_m": widths_m, "depths_m": depths_m, "heights_m": heights_m}
        sizes = [as_vector(values, name) for name, values in given.items()]
        for name, values, count in zip(given, sizes, population.shape[2:], strict=True):
            if values.size != count:
                raise InputError(f"{name}: has {values.size} values for {count} cells")
        return Design(_core.supercube_designs(population, np.concatenate(sizes))[0])

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Design":
        """Make a design from plain data.

        Args:
            data: A layout as `to_dict` or a result gives it. Only its key `spaces` is read.

        Returns:
            The design.
        """
        spaces = data.get("spaces") if isinstance(data, Mapping) else None
        if spaces is None:
            raise InputError('"spaces" is missing; a layout lists its spaces under that key')
        return Design(*_core.Design.from_json(as_json({"spaces": spaces}, "layout").decode()))

    @cached_property
    def boxes(self) -> tuple[Box, ...]:
        """The size and place of each space."""
        return tuple(Box(*row) for row in self._native.boxes())

    @cached_property
    def space_ids(self) -> tuple[str, ...]:
        """The name of each space, in the order of `boxes`."""
        return tuple(self._ids or map(str, range(1, len(self.boxes) + 1)))

    @property
    def volume_m3(self) -> float:
        """The volume of all spaces together, in m3."""
        return self._native.volume_m3()

    @property
    def floor_area_m2(self) -> float:
        """The floor area of all spaces together, in m2."""
        return sum(box.width * box.depth for box in self.boxes)

    @property
    def extent_m(self) -> tuple[float, float, float]:
        """The width, depth and height of the whole, in m."""
        sizes, corners = np.hsplit(np.array(self.boxes), 2)
        width, depth, height = ((corners + sizes).max(axis=0) - corners.min(axis=0)).tolist()
        return width, depth, height

    @property
    def is_connected(self) -> bool:
        """Whether walls and floors join all spaces into one building."""
        return self._native.is_connected()

    def to_supercube(self) -> tuple[Mask, Vector, Vector, Vector]:
        """Return the smallest supercube that holds the design.

        Returns:
            The bits, the widths, the depths and the heights, as `from_supercube` takes them.
        """
        grid, sizes_m, bits = self._native.to_supercube()
        widths_m, depths_m, heights_m = np.split(np.array(sizes_m), np.cumsum(grid[:2]))
        flags = np.frombuffer(bits, dtype=bool).reshape(-1, *grid).copy()
        return flags, widths_m, depths_m, heights_m

    def to_dict(self) -> dict[str, Any]:
        """Return the `volume`, in m3, and the `spaces`, each with its id and its box."""
        spaces = [
            {"id": name, "x": x, "y": y, "z": z, "width": width, "depth": depth, "height": height}
            for name, (width, depth, height, x, y, z) in zip(
                self.space_ids, self.boxes, strict=True
            )
        ]
        return {"volume": self.volume_m3, "spaces": spaces}

    def __reduce__(self) -> tuple[Callable[..., "Design"], tuple[object, ...]]:
        return Design.from_boxes, (self.boxes, self.space_ids)

    def __repr__(self) -> str:
        extent = " x ".join(f"{length:.4g}" for length in self.extent_m)
        return f"<Design: {len(self.boxes)} spaces, {self.volume_m3:.6g} m3 within {extent} m>"


def native_of(design: Design) -> _core.Design:
    """Return the core's design, once a user's argument is seen to be a `Design`."""
    require(design, Design, "Design.from_boxes")
    return design._native
