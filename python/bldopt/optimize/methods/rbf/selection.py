"""Chooses kernels by their leave-one-out errors, as Costa et al. do."""

from collections.abc import Sequence

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix

# For the local steps, a kernel is judged on this share of the points, the lowest first.
_LOCAL_SHARE = 0.1
_LEAST_JUDGED = 3
# The kernels that have a width get this share of the cube's diagonal.
_WIDTH = 0.2


def isotropic_interpolant(kernel: str, dimension: int) -> _rbf.Interpolant:
    """Return an empty interpolant for the unit cube, with the same length in every variable."""
    lengths = np.full(dimension, _WIDTH * np.sqrt(dimension))
    return _rbf.Interpolant(kernel, np.full(dimension, 0.5), lengths)


def choose_kernels(rivals: Sequence[_rbf.Interpolant], values: Matrix) -> tuple[str, str]:
    """Return the kernel that is best on all points, and the one that is best on the lowest.

    The `rivals` hold the same points, and `values` is one row with a value for each.
    """
    order = np.argsort(values[0], kind="stable")
    errors = np.empty((len(rivals), order.size))
    for row, rival in zip(errors, rivals, strict=True):
        rival.fit(values)
        row[:] = np.abs(rival.leave_one_out()[0][0, order])

    def best_on_lowest(share: float) -> str:
        count = max(int(share * order.size), _LEAST_JUDGED)
        return rivals[int(errors[:, :count].mean(axis=1).argmin())].kernel_name

    return best_on_lowest(1.0), best_on_lowest(_LOCAL_SHARE)
