"""Warps the objective by rising functions, which may make it easier to interpolate."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector

# A value that lies this many times higher than the next below it is a stand-in for "bad". Heights
# count from the least value, and such outliers are cut to a few times the last good one.
_OUTLYING, _OUTLIER_HEIGHT = 1e3, 3.0
# Each warp is a logarithm with a pole beyond one end of the values. These are the poles' distances
# from that end, as shares of the median's. A low pole flattens the high values, and the reverse.
_LOW_POLES = (3.0, 0.5, 0.1, 0.02)
_HIGH_POLES = (1.0, 0.2, 0.04, 0.008)
# Each warp must lower the deviance by this much to be preferred to none.
WARP_PENALTIES = 5.0 * np.array([0, 1, 1, 1.5, 2, 1, 1, 1.5, 2])


class Warps:
    """Some values under every warp, each scaled to run from 0 to 1. The first warp is linear.

    Attributes:
        values: A row of warped values for each warp.
        log_slopes: The mean logarithm of each warp's slope, which makes likelihoods comparable.
    """

    def __init__(self, values: Vector) -> None:
        self._least = values.min()
        heights = _without_outliers(values - self._least)
        self._range = heights.max() or 1.0
        shares = heights / self._range
        median = min(max(np.sort(shares)[shares.size // 2], 1e-9), 1 - 1e-9)
        self._poles = np.array(
            [-pole * median for pole in _LOW_POLES]
            + [1 + pole * (1 - median) for pole in _HIGH_POLES]
        )
        self._spans = np.log1p(-1 / self._poles)
        logarithms = np.log1p(-shares / self._poles[:, None])
        self.values: Matrix = np.vstack([shares, logarithms / self._spans[:, None]])
        offsets = np.log(np.abs(self._poles * self._spans))
        self.log_slopes: Vector = np.append(0.0, -offsets - logarithms.mean(axis=1))

    def restore(self, warp: int, warped: Vector) -> Vector:
        """Undo one warp."""
        if warp:
            exponents = np.minimum(warped * self._spans[warp - 1], 50.0)
            warped = -self._poles[warp - 1] * np.expm1(exponents)
        restored: Vector = self._least + self._range * warped
        return restored


def _without_outliers(heights: Vector) -> Vector:
    distinct = np.unique(heights)
    upper = distinct[max(distinct.size // 2, 2) :]
    gaps = np.flatnonzero(upper[1:] > _OUTLYING * upper[:-1])
    return np.minimum(heights, _OUTLIER_HEIGHT * upper[gaps[0]]) if gaps.size else heights
