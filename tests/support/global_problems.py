"""Standard problems of global optimisation, with their published minima."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import rosen


class Problem(NamedTuple):
    fun: Callable
    bounds: list
    least: float

    @property
    def target(self):
        """The value that lies 1% above the minimum, or 0.01 above a minimum of 0."""
        return self.least + 0.01 * (abs(self.least) or 1)


def branin(x):
    valley = x[1] - 5.1 * x[0] ** 2 / (4 * np.pi**2) + 5 * x[0] / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def goldstein_price(x):
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b)
    return first * (
        30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b)
    )


def hartman(widths, centres):
    widths, centres = np.array(widths), np.array(centres) / 1e4
    return lambda x: -np.exp(-(widths * (x - centres) ** 2).sum(axis=1)) @ [1, 1.2, 3, 3.2]


hartman3 = hartman(
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]],
)
hartman6 = hartman(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
)


def shekel(count):
    pairs = [(4, 4), (1, 1), (8, 8), (6, 6), (3, 7), (2, 9), (5, 5), (8, 1), (6, 2), (7, 3.6)]
    centres = np.tile(pairs, 2)
    centres[6, 2:] = 3
    floors = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
    return lambda x: -(1 / (((x - centres) ** 2).sum(axis=1) + floors))[:count].sum()


def camel(x):
    a, b = x
    return (4 - 2.1 * a * a + a**4 / 3) * a * a + a * b + (4 * b * b - 4) * b * b


def ackley(x):
    ripple = np.exp(np.cos(2 * np.pi * x).mean())
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x * x).mean())) - ripple


def levy(x):
    w = 1 + (x - 1) / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum()
    last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    return np.sin(np.pi * w[0]) ** 2 + middle + last


def michalewicz(x):
    return -np.sin(x) @ np.sin(np.arange(1, x.size + 1) * x * x / np.pi) ** 20


def styblinski_tang(x):
    return (x**4 - 16 * x * x + 5 * x).sum() / 2


def rastrigin(x):
    return (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum()


def schwefel(x):
    return -x @ np.sin(np.sqrt(np.abs(x)))


def shubert(x):
    i = np.arange(1, 6)
    return (np.cos(np.outer(x, i + 1) + i) @ i).prod()


def beale(x):
    return (([1.5, 2.25, 2.625] - x[0] + x[0] * x[1] ** np.arange(1, 4)) ** 2).sum()


def trid(x):
    return ((x - 1) ** 2).sum() - x[1:] @ x[:-1]


def zakharov(x):
    total = np.arange(1, x.size + 1) @ x / 2
    return x @ x + total**2 + total**4


def ellipsoid(x):
    return np.geomspace(1, 1000, x.size) @ (x - np.linspace(-0.6, 0.7, x.size)) ** 2


def kinked(x):
    return 1 + np.abs(x - np.linspace(-0.6, 0.7, x.size)).sum()


def mccormick(x):
    return np.sin(x[0] + x[1]) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1] + 1


def powell(x):
    a, b, c, d = x
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4


def dixon_price(x):
    return (x[0] - 1) ** 2 + np.arange(2, x.size + 1) @ (2 * x[1:] ** 2 - x[:-1]) ** 2


def holder_table(x):
    return -abs(np.sin(x[0]) * np.cos(x[1]) * np.exp(abs(1 - np.hypot(*x) / np.pi)))


def eggholder(x):
    a, b = x[0], x[1] + 47
    return -b * np.sin(np.sqrt(abs(b + a / 2))) - a * np.sin(np.sqrt(abs(a - b)))


def alpine2(x):
    return -(np.sqrt(x) * np.sin(x)).prod()


def griewank(x):
    return 1 + x @ x / 4000 - np.cos(x / np.sqrt(np.arange(1, x.size + 1))).prod()


def gramacy_lee(x):
    return np.sin(10 * np.pi * x[0]) / (2 * x[0]) + (x[0] - 1) ** 4


PAPER = {
    "Branin": Problem(branin, [(-5, 10), (0, 15)], 0.397887),
    "Goldstein-Price": Problem(goldstein_price, [(-2, 2)] * 2, 3),
    "Hartman 3": Problem(hartman3, [(0, 1)] * 3, -3.862782),
    "Hartman 6": Problem(hartman6, [(0, 1)] * 6, -3.322368),
    "Shekel 5": Problem(shekel(5), [(0, 10)] * 4, -10.1532),
}
# Boxes are lopsided where the usual one has the minimum at its centre.
DEVELOPMENT = {
    "Six-hump camel": Problem(camel, [(-3, 3), (-2, 2)], -1.031628),
    "Shekel 10": Problem(shekel(10), [(0, 10)] * 4, -10.5364),
    "Shekel 5, off centre": Problem(shekel(5), [(-1, 9), (2, 12), (0, 10), (1, 11)], -10.1532),
    "Rosenbrock 2": Problem(rosen, [(-5, 10)] * 2, 0),
    "Rosenbrock 4": Problem(rosen, [(-2.048, 2.048)] * 4, 0),
    "Ackley 4": Problem(ackley, [(-15, 22)] * 4, 0),
    "Levy 5": Problem(levy, [(-10, 10)] * 5, 0),
    "Michalewicz 3": Problem(michalewicz, [(0, np.pi)] * 3, -2.760395),
    "Styblinski-Tang 4": Problem(styblinski_tang, [(-5, 5)] * 4, -156.66466),
    "Rastrigin 2": Problem(rastrigin, [(-4, 6.3)] * 2, 0),
    "Schwefel 2": Problem(schwefel, [(-500, 500)] * 2, -837.9658),
    "Shubert": Problem(shubert, [(-10, 10)] * 2, -186.7309),
    "Beale": Problem(beale, [(-4.5, 4.5)] * 2, 0),
    "Trid 6": Problem(trid, [(-36, 36)] * 6, -50),
    "Ellipsoid 10": Problem(ellipsoid, [(-1, 1)] * 10, 0),
    "Kinked 5": Problem(kinked, [(-1, 1)] * 5, 1),
}
# Not looked at while the defaults were chosen.
UNSEEN = {
    "Shekel 7": Problem(shekel(7), [(0, 10)] * 4, -10.4029),
    "McCormick": Problem(mccormick, [(-1.5, 4), (-3, 4)], -1.913223),
    "Powell 4": Problem(powell, [(-4, 5)] * 4, 0),
    "Dixon-Price 3": Problem(dixon_price, [(-10, 10)] * 3, 0),
    "Zakharov 4": Problem(zakharov, [(-5, 10)] * 4, 0),
    "Holder table": Problem(holder_table, [(-10, 10)] * 2, -19.2085),
    "Eggholder": Problem(eggholder, [(-512, 512)] * 2, -959.6407),
    "Alpine-2 3": Problem(alpine2, [(0, 10)] * 3, -22.14380),
    "Griewank 2": Problem(griewank, [(-30, 50)] * 2, 0),
    "Gramacy-Lee": Problem(gramacy_lee, [(0.5, 2.5)], -0.869011),
}
