"""Selection by dominance and hypervolume, as in SMS-EMOA."""

import numpy as np

from bldopt.base.arrays import Indices, Matrix

# Beyond the front's worst values, as a share of its extent.
_REFERENCE = 1.1
# Differences below this share of a value are rounding.
_RESOLUTION = 1e-10


def survivors(values: Matrix, count: int) -> Indices:
    """The rows to keep: whole fronts while they fit, and the most telling of the next."""
    ranks = _ranks(values)
    kept = np.empty(0, dtype=np.intp)
    for rank in np.unique(ranks):
        rows = np.flatnonzero(ranks == rank)
        kept = np.concatenate([kept, rows[_thinned(values[rows], count - len(kept))]])
        if len(kept) == count:
            break
    return kept


def front(values: Matrix, count: int) -> Indices:
    """At most `count` rows that none dominates, in order of the first objective."""
    rows = np.flatnonzero(_ranks(values) == 0)
    rows = rows[_thinned(values[rows], count)]
    return rows[np.lexsort(values[rows].T[::-1])]


def knee(values: Matrix) -> int:
    """The row nearest to the best of every objective."""
    return int(np.linalg.norm(_normalised(values), axis=1).argmin())


def _logarithms(values: Matrix) -> Matrix:
    """Compliance spans orders of magnitude, so objectives are compared by their ratios."""
    logarithms: Matrix = np.log(values + _RESOLUTION * values.max(axis=0) + np.finfo(float).tiny)
    return logarithms


def _normalised(values: Matrix) -> Matrix:
    logarithms = _logarithms(values)
    scaled: Matrix = (logarithms - logarithms.min(axis=0)) / np.maximum(
        np.ptp(logarithms, axis=0), _RESOLUTION
    )
    return scaled


def _ranks(values: Matrix) -> Indices:
    """0 for the front. The repeats of a point come last of all."""
    import moocore  # Only a front pays for loading it.

    rounded = np.round(_logarithms(values) / _RESOLUTION)
    _, firsts = np.unique(rounded, axis=0, return_index=True)
    ranks = np.full(len(values), len(values))
    found = moocore.pareto_rank(rounded[firsts])
    ranks[firsts] = found - found.min()
    return ranks


def _thinned(values: Matrix, count: int) -> Indices:
    """Drops the point that adds least hypervolume, one at a time. The ends go last."""
    import moocore

    rows, points = np.arange(len(values)), _normalised(values)
    bonus = np.isin(rows, values.argmin(axis=0)) * _REFERENCE ** values.shape[1]
    while len(rows) > count:
        shares = moocore.hv_contributions(points[rows], ref=[_REFERENCE] * values.shape[1])
        rows = np.delete(rows, (shares + bonus[rows]).argmin())
    return rows
