"""Each variable's size: the unit of the trust region, of the probes and of the model."""

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector
from bldopt.optimize.problem.variables import Space

# A variable that must stay positive tends to act through its ratio, so its size follows it down.
_POSITIVE_FLOOR = 0.1
_MOST_GROWTH = 1e3
_MOST_SHRINKING = 1e-4
# A variable grows while both its slope and its bend are below the first share of a function's
# variation, and shrinks while its bend is above the second.
_SLIGHT, _SHARP = 0.1, 3.0
_TOLERATED_MISFIT = 30.0
_NEGLIGIBLE = 1e-5


class Sizes:
    """In a method's variables, which the run loop has scaled by the start or by `x_scale`."""

    def __init__(self, space: Space) -> None:
        self._origin = np.zeros(space.size)
        self._range = space.upper - space.lower
        self._floor = np.where(space.lower > 0, _POSITIVE_FLOOR, 1.0)
        self._user_unit = 1 / space.scale
        self._shrinking = np.ones(space.size)
        self.reset(np.minimum(1.0, self._range))

    def reset(self, sizes: Vector) -> None:
        self._first = self._base = sizes
        self._most = _MOST_GROWTH * np.maximum(sizes, self._user_unit)

    def measure_from(self, origin: Vector, sizes: Vector) -> None:
        """For when a variable's magnitude has proved to say nothing of its size."""
        self._origin, self._floor = origin, np.ones(origin.size)
        self.reset(sizes)

    def at(self, x: Vector) -> Vector:
        magnitudes = np.abs(x - self._origin)
        sizes: Vector = np.minimum(np.maximum(self._base * self._floor, magnitudes), self._range)
        return sizes * self._shrinking

    def is_telling_nothing(self, x: Vector, sizes: Vector, slopes: Matrix) -> Mask:
        """Starts that are 0, or as good as 0 for the little that they move any function."""
        shares = _largest_shares(sizes, slopes)
        return (np.abs(x) < _NEGLIGIBLE) | ((shares > 0) & (shares < _NEGLIGIBLE))

    def guess_at_zeros(self, sizes: Vector, is_zero: Mask, slopes: Matrix, needs: Vector) -> Vector:
        """A start of 0 tells no size. Take that which moves some function as the others do.

        `needs` is a size for each function that holds even if all variables start at 0.
        """
        effects = np.abs(slopes) * sizes
        yardsticks = np.maximum(effects[:, ~is_zero].max(axis=1, initial=0), needs)
        is_useful = yardsticks > 1e-10 * effects.max(axis=1)
        shares = (effects[is_useful] / yardsticks[is_useful, None]).max(axis=0, initial=0)
        wanted = np.minimum(sizes / np.clip(shares, 1e-8, 1e8), self._range)
        is_far_off = np.abs(np.log(wanted / sizes)) > np.log(_TOLERATED_MISFIT)
        return np.where(is_zero & (shares > 0) & is_far_off, wanted, sizes)

    def balance(self, sizes: Vector, is_zero: Mask, slopes: Matrix) -> Vector:
        """A start may be small by chance. Raise it towards 1 while it moves no function most."""
        shares = _largest_shares(sizes, slopes)
        most = np.minimum(self._range, np.maximum(sizes, self._user_unit))
        balanced: Vector = np.where(is_zero, sizes, np.clip(sizes / shares, sizes, most))
        return balanced

    def adapt(self, x: Vector, shares: Vector, bends: Vector, may_grow: bool) -> None:
        """`shares` and `bends` are each variable's slope and curvature, relative to a variation."""
        growth = np.clip(np.minimum(_SLIGHT / shares, np.sqrt(_SLIGHT / bends)), 1.0, 4.0)
        if not may_grow:
            growth = np.minimum(growth, 1 / self._shrinking)
        unshrunk = self.at(x) / self._shrinking
        wanted = self._shrinking * growth * np.clip(np.sqrt(_SHARP / bends), 0.4, 1.0)
        grown = np.minimum(unshrunk * wanted / self._floor, np.minimum(self._range, self._most))
        self._base = np.where(wanted > 1, grown, self._base)
        self._shrinking = np.clip(wanted, _MOST_SHRINKING, 1.0)

    def retreat(self) -> None:
        """Takes back some growth, after a step that went far beyond what the model knew."""
        self._base = np.maximum(self._base / 4, np.minimum(self._base, self._first))


def _largest_shares(sizes: Vector, slopes: Matrix) -> Vector:
    """Each variable's effect beside the strongest one's, on the function where that is most."""
    effects = np.abs(slopes) * sizes
    shares: Vector = np.nan_to_num(effects / effects.max(axis=1, keepdims=True)).max(axis=0)
    return shares
