"""TP1 to TP15 of Pedersen, "A method for optimizing the performance of buildings", appendix C."""

from typing import NamedTuple

import numpy as np

SOLUTION = np.array([2.0, 0.0])
SECOND_MINIMUM_OF_TP5 = np.array([0.0, 4.0])
_NORMAL = np.array([3202.0, -800.0]) / np.hypot(3202, 800)
_TANGENT = np.array([800.0, 3202.0]) / np.hypot(3202, 800)

STARTS = [
    SOLUTION + radius * np.array([np.cos(angle), np.sin(angle)])
    for radius, count in ((0.875, 5), (1.75, 10), (2.625, 15))
    for angle in 2 * np.pi * np.arange(count) / count
]


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def rosenbrock_gradient(x):
    return np.array([-400 * x[0] * (x[1] - x[0] ** 2) - 2 * (1 - x[0]), 200 * (x[1] - x[0] ** 2)])


# Each constraint and its gradient.
FUNCTIONS = {
    1: (lambda x: -(x[1] ** 2) / 2 + x[0] - 2 * x[1] - 2, lambda x: np.array([1, -x[1] - 2])),
    2: (lambda x: -(x[1] ** 2) / 2 + x[0] - 2, lambda x: np.array([1, -x[1]])),
    3: (
        lambda x: -(x[0] ** 2) - x[1] ** 2 + 10 * x[0] + 8 * x[1] - 16,
        lambda x: np.array([10 - 2 * x[0], 8 - 2 * x[1]]),
    ),
    4: (lambda x: -x[0] * x[1] + 2 * x[0] + x[1] - 4, lambda x: np.array([2 - x[1], 1 - x[0]])),
    5: (
        lambda x: _NORMAL @ (x - SOLUTION) - (_TANGENT @ (x - SOLUTION)) ** 2 / 4,
        lambda x: _NORMAL - _TANGENT * (_TANGENT @ (x - SOLUTION)) / 2,
    ),
}


class FilterProblem(NamedTuple):
    number: int
    has_domain: bool
    equalities: tuple
    inequalities: tuple

    @property
    def domain(self):
        return FUNCTIONS[5][0] if self.has_domain else None

    def constraints(self, gradients=False):
        return [
            {"type": kind, "fun": FUNCTIONS[i][0], "jac": FUNCTIONS[i][1] if gradients else None}
            for kind, numbers in (("eq", self.equalities), ("ineq", self.inequalities))
            for i in numbers
        ]

    def evaluations_to_solve(self, points):
        """Count the points up to the first within a relative 1e-6 of a solution, if any is."""
        solutions = [SOLUTION, SECOND_MINIMUM_OF_TP5] if self.number == 5 else [SOLUTION]
        for count, x in enumerate(points, 1):
            if any(np.linalg.norm(x - s) < 1e-6 * np.linalg.norm(s) for s in solutions):
                return count
        return None


PROBLEMS = [
    FilterProblem(number, *parts)
    for number, parts in enumerate(
        [
            (False, (), (5,)),
            (False, (), (1, 5)),
            (False, (), (1, 2, 5)),
            (False, (5,), ()),
            (False, (3,), (4,)),
            (False, (3,), (1, 4)),
            (False, (3,), (1, 2, 4)),
            (True, (), ()),
            (True, (), (1,)),
            (True, (), (1, 4)),
            (True, (), (1, 2, 4)),
            (True, (3,), ()),
            (True, (3,), (1,)),
            (True, (3,), (1, 4)),
            (True, (3,), (1, 2, 4)),
        ],
        1,
    )
]
