"""GenOpt's change of variables that removes the bounds."""

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.optimize.problem.variables import Space


class Unbounded:
    """x is l + (u - l) sin²t, l + t², u - t² or t; z counts steps in t from the origin."""

    def __init__(self, space: Space, origin: Vector, steps: Vector) -> None:
        self._space, self._origin = space, origin
        has_lower, has_upper = np.isfinite(space.lower), np.isfinite(space.upper)
        self._kinds = [np.isfinite(space.upper - space.lower), has_lower, has_upper]
        low = space.clip(np.minimum(origin - steps / 2, space.upper - steps))
        high = space.clip(low + steps)
        self._t0 = self._to_t(origin)
        self._steps = np.abs(self._to_t(high) - self._to_t(low))

    def point(self, z: Vector) -> Vector:
        lower, upper, t = self._space.lower, self._space.upper, self._t0 + self._steps * z
        forms = [lower + (upper - lower) * np.sin(t) ** 2, lower + t**2, upper - t**2]
        # The way there and back is not exact, and the origin is in the cache.
        return np.where(z == 0, self._origin, self._space.clip(np.select(self._kinds, forms, t)))

    def _to_t(self, x: Vector) -> Vector:
        lower, upper = self._space.lower, self._space.upper
        boxed = np.arcsin(np.sqrt((x - lower) / (upper - lower)))
        return np.select(self._kinds, [boxed, np.sqrt(x - lower), np.sqrt(upper - x)], x)
