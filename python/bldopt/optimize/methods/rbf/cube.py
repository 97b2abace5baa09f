"""Maps a method's variables to the unit cube, and spreads a run's first points over it."""

import math

import numpy as np
from scipy.spatial.distance import pdist

from bldopt.base.arrays import Matrix, Vector
from bldopt.base.memory import require_memory
from bldopt.optimize.problem.refusals import variable_error
from bldopt.optimize.problem.variables import Space

_HYPERCUBES_TRIED = 50
# An integer with a half range beyond this is searched as a real, and rounded only to be evaluated.
_FINEST_LATTICE = 1e9


class Cube:
    """The box of the bounds, scaled to run from 0 to 1 in each variable.

    Attributes:
        half_widths: Half of each variable's range, in the method's variables.
        steps: The spacing of each discrete variable's values in the cube. It is 0 for a real one.
    """

    def __init__(self, space: Space) -> None:
        for index in space.free[~(np.isfinite(space.lower) & np.isfinite(space.upper))].tolist():
            raise variable_error(
                "bounds", index, "a surrogate needs a finite lower and upper bound"
            )
        self.space, self.size = space, space.size
        self.half_widths = space.upper / 2 - space.lower / 2  # A whole width may overflow.
        is_lattice = space.is_integer & (self.half_widths < _FINEST_LATTICE)
        self.steps: Vector = np.where(is_lattice, 0.5 / self.half_widths, 0.0)
        self._divisors = np.where(is_lattice, self.steps, 1.0)
        self._is_lattice = is_lattice
        self.has_lattice = bool(is_lattice.any())

    def reduce(self, points: Matrix) -> Matrix:
        """Convert points from the method's variables to the cube."""
        return (points / 2 - self.space.lower / 2) / self.half_widths

    def expand(self, point: Vector) -> Vector:
        """Convert a point of the cube to the method's variables.

        Each half of the cube is measured from its own face, so that both bounds are met exactly.
        """
        space, twice = self.space, 2 * self.snap(point)
        above, below = twice * self.half_widths, (2 - twice) * self.half_widths
        expanded = np.where(twice <= 1, space.lower + above, space.upper - below)
        return np.where(space.is_integer, np.round(expanded), expanded)

    def snap(self, points: Matrix) -> Matrix:
        """Return the nearest points that lie in the cube and have allowed discrete values."""
        if self.has_lattice:
            rounded = np.rint(points / self._divisors) * self._divisors
            points = np.where(self._is_lattice, rounded, points)
        return np.minimum(np.maximum(points, 0.0), 1.0)

    def box(self, centre: Vector, reach: Vector | float) -> tuple[Vector, Vector]:
        """Return the corners of a box about a centre, which reaches at least a step each way."""
        reach = np.maximum(reach, self.steps)
        return self.snap(centre - reach), self.snap(centre + reach)

    def latin_hypercube(self, count: int, random: np.random.Generator) -> Matrix:
        """Return the one of several random designs whose nearest two points lie farthest apart."""
        shape = (_HYPERCUBES_TRIED, count, self.size)
        # Five such arrays are held at once, and then the distances within one design.
        needed = 8 * (5 * math.prod(shape) + count**2 / 2)
        what = f"choosing {count:,} first points in {self.size:,} variables"
        require_memory(needed, what, "lower first_points, or use fewer variables")
        cells = random.random(shape).argsort(axis=1)
        designs = self.snap((cells + random.random(shape)) / count)
        best: Matrix = max(designs, key=lambda design: pdist(design).min(initial=np.inf))
        return best
