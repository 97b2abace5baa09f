"""Problems from Hock and Schittkowski, "Test examples for nonlinear programming codes"."""

from typing import Any, NamedTuple

import numpy as np


class Case(NamedTuple):
    fun: Any
    x0: list
    least: float
    ineq: Any = None
    eq: Any = None
    bounds: Any = None

    @property
    def constraints(self):
        kinds = {"eq": self.eq, "ineq": self.ineq}
        return [{"type": kind, "fun": fun} for kind, fun in kinds.items() if fun]


def _hs100(x):
    return (
        (x[0] - 10) ** 2
        + 5 * (x[1] - 12) ** 2
        + x[2] ** 4
        + 3 * (x[3] - 11) ** 2
        + 10 * x[4] ** 6
        + 7 * x[5] ** 2
        + x[6] ** 4
        - 4 * x[5] * x[6]
        - 10 * x[5]
        - 8 * x[6]
    )


CASES = {
    6: Case(lambda x: (1 - x[0]) ** 2, [-1.2, 1], 0, eq=lambda x: 10 * (x[1] - x[0] ** 2)),
    7: Case(
        lambda x: np.log(1 + x[0] ** 2) - x[1],
        [2, 2],
        -np.sqrt(3),
        eq=lambda x: (1 + x[0] ** 2) ** 2 + x[1] ** 2 - 4,
    ),
    21: Case(
        lambda x: x[0] ** 2 / 100 + x[1] ** 2 - 100,
        [-1, -1],
        -99.96,
        ineq=lambda x: 10 * x[0] - x[1] - 10,
        bounds=[(2, 50), (-50, 50)],
    ),
    39: Case(
        lambda x: -x[0],
        [2, 2, 2, 2],
        -1,
        eq=lambda x: [x[1] - x[0] ** 3 - x[2] ** 2, x[0] ** 2 - x[1] - x[3] ** 2],
    ),
    43: Case(
        lambda x: x**2 @ [1, 1, 2, 1] + x @ [-5, -5, -21, 7],
        [0, 0, 0, 0],
        -44,
        ineq=lambda x: [
            8 - x @ x - x @ [1, -1, 1, -1],
            10 - x**2 @ [1, 2, 1, 2] + x[0] + x[3],
            5 - x**2 @ [2, 1, 1, 0] - x @ [2, -1, 0, -1],
        ],
    ),
    71: Case(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [1, 5, 5, 1],
        17.0140173,
        ineq=lambda x: x.prod() - 25,
        eq=lambda x: x @ x - 40,
        bounds=[(1, 5)] * 4,
    ),
    100: Case(
        _hs100,
        [1, 2, 0, 4, 0, 1, 1],
        680.6300573,
        ineq=lambda x: [
            127 - 2 * x[0] ** 2 - 3 * x[1] ** 4 - x[2] - 4 * x[3] ** 2 - 5 * x[4],
            282 - 7 * x[0] - 3 * x[1] - 10 * x[2] ** 2 - x[3] + x[4],
            196 - 23 * x[0] - x[1] ** 2 - 6 * x[5] ** 2 + 8 * x[6],
            -4 * x[0] ** 2 - x[1] ** 2 + 3 * x[0] * x[1] - 2 * x[2] ** 2 - 5 * x[5] + 11 * x[6],
        ],
    ),
}
