"""GenOpt's parameter Step, and the mesh of points Ini + Step * offset that pattern searches use."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.optimize.methods.protocol import Problem
from bldopt.optimize.options import Options, per_variable
from bldopt.optimize.problem.variables import Space

Node = tuple[Fraction, ...]
"""A point of the mesh, given as each variable's offset from the origin, in steps."""

_STEPS_IN_RANGE = 10
# The rounding of a user's start, step and bound can add up to this share of their size.
_ROUNDING = 2.0**-49
_LARGEST = Fraction(np.finfo(float).max)


@dataclass(frozen=True)
class StepOptions(Options):
    """The options of any method that takes GenOpt's Step."""

    step: float | Sequence[float] | None = per_variable()


def read_steps(problem: Problem, options: StepOptions) -> Vector:
    """Return each variable's step, which is 1 for a discrete variable."""
    space = problem.space
    if options.step is not None:
        return space.reduce_lengths(options.step, "options: step")
    return np.where(space.is_integer, 1.0, problem.spans / _STEPS_IN_RANGE)


class Mesh:
    """The points that lie at fractional numbers of steps from an origin.

    Offsets are exact, so the cache recognises a point by whatever way it is reached. GenOpt rounds
    to single precision for that purpose, which merges points and misses bounds.
    """

    def __init__(self, space: Space, origin: Vector, steps: Vector) -> None:
        self.space, self._origin, self._steps = space, origin, steps
        self.origin: Node = (Fraction(0),) * space.size
        self._coordinate = lru_cache(maxsize=2**14)(self._find_coordinate)

    def point(self, node: Node) -> Vector | None:
        """Return a node in the method's variables, or None if it lies outside the bounds."""
        point = np.array([self._coordinate(axis, offset) for axis, offset in enumerate(node)])
        return None if np.isnan(point).any() else point

    def nearest(self, point: Vector, size: Fraction) -> Node:
        """Return the closest node within the bounds, on the mesh whose spacing is `size` steps.

        A discrete variable keeps its value.
        """
        node = []
        for axis, distance in enumerate(((point - self._origin) / self._steps).tolist()):
            width = Fraction(1) if self.space.is_integer[axis] else size
            offset = round(Fraction(distance) / width) * width
            if np.isnan(self._coordinate(axis, offset)):
                offset -= width if offset > 0 else -width
            node.append(offset)
        return tuple(node)

    def resolves(self, node: Node, size: Fraction) -> bool:
        """Return whether a move of `size` changes any continuous variable in floating point."""
        return any(
            self._coordinate(axis, node[axis] + move) != self._coordinate(axis, node[axis])
            for axis in np.flatnonzero(~self.space.is_integer).tolist()
            for move in (size, -size)
        )

    def _find_coordinate(self, axis: int, offset: Fraction) -> float:
        """Return one variable's value at an offset, or NaN if that lies outside its bounds."""
        origin = float(self._origin[axis])
        if not offset:
            return origin
        # The sum is made in decimals, as the user wrote them, so 0.1 and two steps of 0.1 make 0.3.
        exact = Fraction(repr(origin)) + offset * Fraction(f"{self._steps[axis]:.15g}")
        if abs(exact) > _LARGEST:
            return np.nan
        value, lower, upper = float(exact), self.space.lower[axis], self.space.upper[axis]
        for bound in (lower, upper):
            rounding = _ROUNDING * (abs(value) + 4 * abs(value - origin))
            if abs(value - bound) <= min(rounding, abs(value - origin) / 2):
                return float(bound)
        return value if lower <= value <= upper else np.nan
