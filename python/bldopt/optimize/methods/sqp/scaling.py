"""Chooses each variable's size, which is its unit in the trust region, the probes and the model.

A size starts as the magnitude of the start, and follows the variable's magnitude from there. It
also grows while the variable has little effect, and shrinks where a function bends sharply in it.
"""

import numpy as np

from bldopt.base.arrays import Indices, Mask, Matrix, Vector
from bldopt.optimize.methods.sqp.model import Model
from bldopt.optimize.problem.variables import Space

# A variable that must stay positive tends to act through its ratio, so its size follows its value
# down to this share of the base size.
_POSITIVE_FLOOR = 0.1
_MOST_GROWTH = 1e3
_MOST_SHRINKING = 1e-4
# A size grows while the variable's slope and bend are both below the first share of a function's
# scale, and shrinks while its bend is above the second.
_SLIGHT, _SHARP = 0.1, 3.0
# One step changes a size by a factor between these.
_LEAST_FACTOR, _MOST_FACTOR = 0.4, 4.0
# A size is guessed anew only if it seems to be wrong by more than this factor.
_TOLERATED_MISFIT = 30.0
_NEGLIGIBLE = 1e-5


class VariableScaling:
    """The sizes of a method's variables, which the run loop has already scaled once.

    A size is the larger of a base size and the variable's magnitude, times a shrinking factor.
    """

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
        """Count magnitudes from `origin`, because the distance from 0 has proved misleading."""
        self._origin, self._floor = origin, np.ones(origin.size)
        self.reset(sizes)

    def sizes_at(self, x: Vector) -> Vector:
        magnitudes = np.abs(x - self._origin)
        sizes: Vector = np.minimum(np.maximum(self._base * self._floor, magnitudes), self._range)
        return sizes * self._shrinking

    def guess_at_zeros(self, sizes: Vector, is_zero: Mask, slopes: Matrix, needs: Vector) -> Vector:
        """Give each variable that starts at 0 the size that moves some function as the others do.

        `needs` has a change that matters to each function, in case all variables start at 0.
        """
        effects = np.abs(slopes) * sizes
        references = np.maximum(effects[:, ~is_zero].max(axis=1, initial=0), needs)
        is_useful = references > 1e-10 * effects.max(axis=1)
        shares = (effects[is_useful] / references[is_useful, None]).max(axis=0, initial=0)
        wanted = np.minimum(sizes / np.clip(shares, 1e-8, 1e8), self._range)
        is_far_off = np.abs(np.log(wanted / sizes)) > np.log(_TOLERATED_MISFIT)
        return np.where(is_zero & (shares > 0) & is_far_off, wanted, sizes)

    def balance(self, sizes: Vector, is_zero: Mask, slopes: Matrix) -> Vector:
        """Raise the size of a weak variable towards 1, since its start may be small by chance."""
        shares = _largest_shares(sizes, slopes)
        most = np.minimum(self._range, np.maximum(sizes, self._user_unit))
        balanced: Vector = np.where(is_zero, sizes, np.clip(sizes / shares, sizes, most))
        return balanced

    def adapt(self, x: Vector, slopes: Vector, bends: Vector, may_grow: bool) -> None:
        """Change the sizes after a step, given the variables' `relative_effects`.

        Unless `may_grow`, a size may only recover from earlier shrinking.
        """
        growth = np.clip(np.minimum(_SLIGHT / slopes, np.sqrt(_SLIGHT / bends)), 1.0, _MOST_FACTOR)
        if not may_grow:
            growth = np.minimum(growth, 1 / self._shrinking)
        unshrunk = self.sizes_at(x) / self._shrinking
        wanted = self._shrinking * growth * np.clip(np.sqrt(_SHARP / bends), _LEAST_FACTOR, 1.0)
        grown = np.minimum(unshrunk * wanted / self._floor, np.minimum(self._range, self._most))
        self._base = np.where(wanted > 1, grown, self._base)
        self._shrinking = np.clip(wanted, _MOST_SHRINKING, 1.0)

    def undo_growth(self) -> None:
        """Take back one step's growth, but go no lower than the first sizes."""
        self._base = np.maximum(self._base / _MOST_FACTOR, np.minimum(self._base, self._first))


def starts_at_zero(x: Vector, sizes: Vector, slopes: Matrix) -> Mask:
    """Return which variables start at 0, or so near it that they hardly move any function."""
    shares = _largest_shares(sizes, slopes)
    return (np.abs(x) < _NEGLIGIBLE) | ((shares > 0) & (shares < _NEGLIGIBLE))


def relative_effects(
    model: Model, step: Vector, constraints: Indices, scales: Vector
) -> tuple[Vector, Vector]:
    """Return each variable's greatest slope and greatest bend, relative to a function's scale.

    The slopes are those of the given constraints, or of the objective for a variable that moves
    none of them. The bends are those of both, at the end of `step`.
    """
    lengths = np.maximum(np.linalg.norm(model.slopes, axis=1), 1e-300)
    relative_slopes = np.abs(model.slopes) / lengths[:, None]
    slopes = relative_slopes[constraints].max(axis=0, initial=0)
    slopes = np.where(slopes > 1e-7, slopes, relative_slopes[0])

    bends = np.zeros(step.size)
    for function in [0, *constraints]:
        bend = _bends(np.abs(model.hessian_of(function, step)))
        scale = max(lengths[function], scales[function] if function else 0.0)
        median = np.sort(bend)[(step.size - 1) // 2]
        bends = np.maximum(bends, bend / max(scale, median))
    return slopes, bends


def _bends(hessian: Matrix) -> Vector:
    """Return how sharply a function bends in each variable, from its Hessian's magnitudes."""
    own = hessian.diagonal()
    # A mixed term counts against a variable unless the other's own curvature explains it.
    mixed = np.where(hessian > own, hessian, np.minimum(hessian, own[:, None])).max(axis=1)
    bends: Vector = np.maximum(own, 0.3 * mixed)
    return bends


def _largest_shares(sizes: Vector, slopes: Matrix) -> Vector:
    """Return each variable's effect over the strongest one's, on the function where it is most."""
    effects = np.abs(slopes) * sizes
    shares: Vector = np.nan_to_num(effects / effects.max(axis=1, keepdims=True)).max(axis=0)
    return shares
