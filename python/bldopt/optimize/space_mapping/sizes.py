"""Each variable's size, which makes the search the same in any units."""

import numpy as np

from bldopt.base.arrays import Vector, largest
from bldopt.optimize.space_mapping.models import Coarse

# What a move of a variable's size should change the coarse response by, as shares of it.
_LEAST_CHANGE, _MOST_CHANGE = 1e-3, 30.0
_GROWTHS = 10.0 ** np.arange(18)
_SHRINKINGS = 4.0 ** -np.arange(6)
_MOST_RANGES = 3.0


def find_sizes(coarse: Coarse, start: Vector, lower: Vector, upper: Vector) -> Vector:
    """The start's magnitudes, unless the bounds or the coarse model show them to be misleading.

    They are for a start near 0, and for one that is mostly an offset, as 293 K is.
    """
    ranges, response = upper - lower, coarse.values(start)
    fallback = np.where(np.isfinite(ranges), ranges, 1.0)
    sizes: Vector = np.where(start == 0, fallback, np.minimum(np.abs(start), _MOST_RANGES * ranges))

    def change(move: Vector) -> float:
        """Unevenly to both sides, so that neither a bound nor a symmetry hides it."""
        ends = (np.clip(start + side * move, lower, upper) for side in (0.7, -0.3))
        changes = [largest(coarse.values(end) - response) for end in ends]
        return float(np.fmax.reduce(changes) / largest(response))

    for index, axis in enumerate(np.eye(start.size) if response.any() else ()):
        size = sizes[index]
        larger = np.unique(np.minimum(size * _GROWTHS, max(size, ranges[index])))
        size = next((item for item in larger if change(item * axis) > _LEAST_CHANGE), size)
        smaller = size * _SHRINKINGS
        sizes[index] = next((item for item in smaller if change(item * axis) < _MOST_CHANGE), size)
    return sizes
