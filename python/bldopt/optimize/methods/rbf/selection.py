"""Costa et al.'s choice of kernel, by leave-one-out error, for the global and the local steps."""

from collections.abc import Sequence

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix

# The share of the points, lowest first, on which a kernel is judged for the local steps.
_LOCAL_SHARE = 0.1
_LEAST_JUDGED = 3
# Of the kernels that have a width: as a share of the cube's diagonal.
_WIDTH = 0.2


def interpolant(kernel: str, dimension: int) -> _rbf.Interpolant:
    """An empty one for the unit cube, alike in every direction."""
    lengths = np.full(dimension, _WIDTH * np.sqrt(dimension))
    return _rbf.Interpolant(kernel, np.full(dimension, 0.5), lengths)


def choose_kernels(rivals: Sequence[_rbf.Interpolant], values: Matrix) -> tuple[str, str]:
    """The best over all the points, and the best about the lowest. `values` is one row."""
    order = np.argsort(values[0], kind="stable")
    errors = np.empty((len(rivals), order.size))
    for row, rival in zip(errors, rivals, strict=True):
        rival.fit(values)
        row[:] = np.abs(rival.leave_one_out()[0][0, order])
    wide, near = (
        rivals[errors[:, : max(int(share * order.size), _LEAST_JUDGED)].mean(axis=1).argmin()]
        for share in (1.0, _LOCAL_SHARE)
    )
    return wide.kernel_name, near.kernel_name
