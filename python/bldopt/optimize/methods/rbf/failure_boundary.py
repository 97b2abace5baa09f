"""Where a simulation stops working, as a constraint that a local model can follow."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.qp import solve_qp

# The limit lies this far across the gap, from the points that worked toward those that failed.
_DARING = 0.4


def failure_margins(worked: Matrix, failed: Matrix) -> Vector | None:
    """Each working point's height over the plane that parts the two sets most widely.

    They are negative. None if no plane parts them, as when failures come by chance.
    """
    size = worked.shape[1]
    signed = np.vstack([np.c_[-worked, -np.ones(len(worked))], np.c_[failed, np.ones(len(failed))]])
    unbounded = np.full(len(signed), np.inf), np.full(size + 1, np.inf)
    solution = solve_qp(
        np.diag(np.append(np.ones(size), 1e-8)),
        np.zeros(size + 1),
        signed,
        np.ones(len(signed)),
        unbounded[0],
        -unbounded[1],
        unbounded[1],
    )
    if solution is None:
        return None
    margins: Vector = worked @ solution.step[:-1] + solution.step[-1] + 1 - 2 * _DARING
    return margins
