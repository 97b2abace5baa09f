"""Estimates where a simulation stops working, as a constraint that a local model can follow."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.qp import shortest_step

# The limit lies this share of the way from the points that worked to those that failed.
_SHARE_OF_GAP = 0.4


def failure_margins(worked: Matrix, failed: Matrix) -> Vector | None:
    """Return a linear constraint's value, which is negative, at each of the points that worked.

    The constraint is the plane that parts the two sets most widely, as in a support vector
    machine. The result is None if no plane parts them, as when failures come by chance.
    """
    # The plane is at most -1 at the points that worked, and at least 1 at those that failed.
    signed = np.vstack([np.c_[-worked, -np.ones(len(worked))], np.c_[failed, np.ones(len(failed))]])
    costs = np.append(np.ones(worked.shape[1]), 1e-8)  # Its offset is all but free.
    plane = shortest_step(costs, signed, np.ones(len(signed)))
    if plane is None:
        return None
    margins: Vector = worked @ plane[:-1] + plane[-1] + 1 - 2 * _SHARE_OF_GAP
    return margins
