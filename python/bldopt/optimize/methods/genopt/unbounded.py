"""GenOpt's change of variables, which lets a method ignore the bounds."""

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.optimize.problem.variables import Space


class Unbounded:
    """Maps unbounded variables z to points x within the bounds l and u.

    With both bounds, x = l + (u - l) sin²t. With one, x = l + t² or x = u - t², and with none
    x = t. The variable z counts steps in t from the origin.
    """

    def __init__(self, space: Space, origin: Vector, steps: Vector) -> None:
        self._space, self._origin = space, origin
        has_lower, has_upper = np.isfinite(space.lower), np.isfinite(space.upper)
        self._kinds = [np.isfinite(space.upper - space.lower), has_lower, has_upper]
        # A unit of z is the change in t over one step about the origin, kept within the bounds.
        low = space.clip(np.minimum(origin - steps / 2, space.upper - steps))
        high = space.clip(low + steps)
        self._t0 = self._to_t(origin)
        self._steps = np.abs(self._to_t(high) - self._to_t(low))

    def point(self, z: Vector) -> Vector:
        lower, upper, t = self._space.lower, self._space.upper, self._t0 + self._steps * z
        forms = [lower + (upper - lower) * np.sin(t) ** 2, lower + t**2, upper - t**2]
        # Converting to t and back is not exact, and would miss the origin in the cache.
        return np.where(z == 0, self._origin, self._space.clip(np.select(self._kinds, forms, t)))

    def _to_t(self, x: Vector) -> Vector:
        lower, upper = self._space.lower, self._space.upper
        boxed = np.arcsin(np.sqrt((x - lower) / (upper - lower)))
        return np.select(self._kinds, [boxed, np.sqrt(x - lower), np.sqrt(upper - x)], x)
