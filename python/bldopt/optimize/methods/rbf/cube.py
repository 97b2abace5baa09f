"""The unit cube in which surrogates work, and designs of first points in it."""

import math

import numpy as np
from scipy.spatial.distance import pdist

from bldopt.base.arrays import Matrix, Vector
from bldopt.base.memory import require_memory
from bldopt.optimize.problem.refusals import variable_error
from bldopt.optimize.problem.variables import Space

_HYPERCUBES_TRIED = 50
# More whole numbers than this are rounded only when they are evaluated.
_FINEST_LATTICE = 1e9


class Cube:
    """A discrete variable takes multiples of its `steps`; a real one has a step of 0."""

    def __init__(self, space: Space) -> None:
        for index in space.free[~(np.isfinite(space.lower) & np.isfinite(space.upper))].tolist():
            raise variable_error(
                "bounds", index, "a surrogate needs a finite lower and upper bound"
            )
        self.space, self.size = space, space.size
        self.half_widths = space.upper / 2 - space.lower / 2  # the whole may overflow
        is_lattice = space.is_integer & (self.half_widths < _FINEST_LATTICE)
        self.steps: Vector = np.where(is_lattice, 0.5 / self.half_widths, 0.0)
        self._divisors = np.where(is_lattice, self.steps, 1.0)
        self._is_lattice = is_lattice
        self.has_lattice = bool(is_lattice.any())

    def reduce(self, points: Matrix) -> Matrix:
        return (points / 2 - self.space.lower / 2) / self.half_widths

    def expand(self, point: Vector) -> Vector:
        """Each half of the cube is measured from its own face, so that bounds are met exactly."""
        space, twice = self.space, 2 * self.snap(point)
        above, below = twice * self.half_widths, (2 - twice) * self.half_widths
        expanded = np.where(twice <= 1, space.lower + above, space.upper - below)
        return np.where(space.is_integer, np.round(expanded), expanded)

    def snap(self, points: Matrix) -> Matrix:
        if self.has_lattice:
            rounded = np.rint(points / self._divisors) * self._divisors
            points = np.where(self._is_lattice, rounded, points)
        return np.minimum(np.maximum(points, 0.0), 1.0)

    def box(self, centre: Vector, reach: Vector | float) -> tuple[Vector, Vector]:
        """Its corners. It is at least a step wide on each side where the cube has room."""
        reach = np.maximum(reach, self.steps)
        return self.snap(centre - reach), self.snap(centre + reach)

    def latin_hypercube(self, count: int, random: np.random.Generator) -> Matrix:
        """Of several, the one whose nearest two points lie farthest apart."""
        shape = (_HYPERCUBES_TRIED, count, self.size)
        # Five such arrays are held at once, and then the distances within one design.
        needed = 8 * (5 * math.prod(shape) + count**2 / 2)
        what = f"choosing {count:,} first points in {self.size:,} variables"
        require_memory(needed, what, "lower first_points, or use fewer variables")
        cells = random.random(shape).argsort(axis=1)
        designs = self.snap((cells + random.random(shape)) / count)
        best: Matrix = max(designs, key=lambda design: pdist(design).min(initial=np.inf))
        return best
