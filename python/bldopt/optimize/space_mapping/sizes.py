"""Chooses each variable's size, which makes the search the same in any units."""

import numpy as np

from bldopt.base.arrays import Vector, largest
from bldopt.optimize.space_mapping.models import CoarseModel

# A move of one size should change the coarse response by between these shares of itself.
_LEAST_CHANGE, _MOST_CHANGE = 1e-3, 30.0
_GROWTHS = 10.0 ** np.arange(18)
_SHRINKINGS = 4.0 ** -np.arange(6)
_MOST_RANGES = 3.0


def find_sizes(coarse: CoarseModel, start: Vector, lower: Vector, upper: Vector) -> Vector:
    """Return the start's magnitudes, corrected where the bounds or the coarse model belie them.

    A magnitude misleads if the start is near 0, or if it is mostly an offset, as 293 K is.
    """
    ranges, response = upper - lower, coarse.values(start)
    fallback = np.where(np.isfinite(ranges), ranges, 1.0)
    sizes: Vector = np.where(start == 0, fallback, np.minimum(np.abs(start), _MOST_RANGES * ranges))

    def change(move: Vector) -> float:
        """Return the change over uneven moves both ways, which no bound or symmetry can hide."""
        ends = (np.clip(start + side * move, lower, upper) for side in (0.7, -0.3))
        changes = [largest(coarse.values(end) - response) for end in ends]
        return float(np.fmax.reduce(changes) / largest(response))

    if not response.any():
        return sizes
    for index, axis in enumerate(np.eye(start.size)):
        size = sizes[index]
        larger = np.unique(np.minimum(size * _GROWTHS, max(size, ranges[index])))
        size = next((item for item in larger if change(item * axis) > _LEAST_CHANGE), size)
        smaller = size * _SHRINKINGS
        sizes[index] = next((item for item in smaller if change(item * axis) < _MOST_CHANGE), size)
    return sizes
