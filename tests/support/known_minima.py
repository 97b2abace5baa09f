"""Families of problems that tempt a local method to claim a minimum where there is none.

Each is written in natural units, in which its variables and its values near a minimum are about 1.
The method sees it in other units, and perhaps through noise.
"""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.optimize

from bldopt.optimize import minimize

TIMES = np.linspace(1, 2, 100)


class Case(NamedTuple):
    fun: Callable
    start: np.ndarray
    least: float | None = 0.0
    """None if there are several minima. SciPy then looks for a lower point near the answer."""
    units: np.ndarray | float = 1.0
    factor: float = 1.0
    offset: float = 0.0
    noise: float = 0.0
    is_rounded: bool = False
    disturbance: Callable = lambda x: np.random.default_rng(zlib.crc32(x.tobytes())).normal()
    ineq: Callable | None = None
    bounds: tuple | None = None

    def seen(self, x):
        value = self.fun(x / self.units)
        if self.is_rounded:
            value = np.round(value / self.noise) * self.noise
        elif self.noise:
            value += self.noise * self.disturbance(x)
        return self.factor * (value + self.offset)

    def solve(self, **settings):
        limits = [{"type": "ineq", "fun": lambda x: self.ineq(x / self.units)}] if self.ineq else []
        box = self.bounds and scipy.optimize.Bounds(*(it * self.units for it in self.bounds))
        with np.errstate(all="ignore"):
            return minimize(
                self.seen, self.start * self.units, bounds=box, constraints=limits, **settings
            )

    def is_solved_by(self, x):
        point = x / self.units
        least = self._polished(point) if self.least is None else self.least
        return self.fun(point) - least <= 1e-4 + 30 * self.noise

    def _polished(self, point):
        near = scipy.optimize.Bounds(point - 0.05, point + 0.05)
        simplex = point + 0.01 * np.eye(point.size + 1, point.size)
        settings = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-7}
        with np.errstate(all="ignore"):
            return scipy.optimize.minimize(
                self.fun, point, method="Nelder-Mead", bounds=near, options=settings
            ).fun


def _mixed(random, most=5):
    """Return a map to turned and stretched coordinates that are 0 at the minimum, and a start."""
    size = random.integers(1, most + 1)
    turn = np.linalg.qr(random.normal(size=(size, size)))[0]
    matrix = 10 ** random.uniform(-0.7, 0.7, (size, 1)) * turn
    aim, start = 2 * random.normal(size=(2, size))
    return lambda x: matrix @ (x - aim), start


def _rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def _smooth(random):
    mix, start = _mixed(random)
    shapes = (np.square, lambda z: np.hypot(z, 1) - 1, lambda z: z**2 + z**4)
    if (kind := random.integers(4)) == 3:
        return Case(_rosenbrock, random.uniform(-2, 2, 2))
    return Case(lambda x: shapes[kind](mix(x)).sum(), start)


def _in_other_units(case, random):
    units = 10 ** random.uniform(-8, 8, case.start.size)
    return case._replace(units=units, factor=10 ** random.uniform(-16, 12))


def waves(random):
    """The start may be many waves from 0, so that its size says nothing of their length."""
    start = random.uniform(-1, 1, random.integers(1, 4)) * 10 ** random.uniform(0.5, 4)
    return Case(lambda x: np.sin(x).sum(), start, None)


def summits(random):
    """The start lies on or beside a maximum or a saddle."""
    size = random.integers(1, 4)
    start = np.pi * random.integers(0, 12, size) * random.integers(2)
    beside = random.normal(size=size) * 10 ** random.uniform(-9, -2) * random.integers(2)
    return Case(lambda x: np.cos(x).sum(), start + beside, None)


def fits(random):
    def bump(p):
        return p[0] * np.exp(-0.5 * ((TIMES - p[1]) / p[2]) ** 2)

    def decay(p):
        return p[0] * np.exp(-(TIMES - 1) / p[2]) + p[1]

    curve, truth = (bump, bump, decay)[random.integers(3)], np.array([1.2, 1.4, 0.11])
    start = truth * random.uniform([0.5, 0.85, 0.6], [2, 1.15, 2.5])
    height = 10 ** random.uniform(-12, 6)
    units = np.array([height, height if curve is decay else 1, 1])
    data = curve(truth)
    return Case(lambda p: ((curve(p) - data) ** 2).sum(), start, None, units, height**2)


def scaled(random):
    case = _in_other_units(_smooth(random), random)
    return case._replace(offset=random.integers(2) * 10 ** random.uniform(0, 8))


def misleading(random):
    """One variable starts at 0, or at far less than its size."""
    case = _in_other_units(_smooth(random), random)
    case.start[0] *= random.integers(2) * 10 ** random.uniform(-9, -2)
    return case


def distant(random):
    """The minimum lies far from 0, as a date or a map's coordinates do."""
    case = _smooth(random)
    origin = 10 ** random.uniform(0, 7, case.start.size)
    return Case(lambda x: case.fun(x - origin), case.start + origin)


def kinked(random):
    mix, start = _mixed(random)
    shapes = (np.sum, np.max, np.linalg.norm, lambda z: z[0] + z @ z)
    shape = shapes[random.integers(4)]
    return Case(lambda x: shape(np.abs(mix(x))), start)


def steep(random):
    mix, start = _mixed(random, 3)
    rate, stiffness = random.uniform(1, 8), 10 ** random.uniform(3, 10)
    shapes = (
        lambda z: (np.cosh(rate * z) - 1).sum(),
        lambda z: (np.expm1(rate * z) - rate * z).sum(),
        lambda z: z @ z + stiffness * (z[0] - np.tanh(z[-1]) / 2) ** 2,
    )
    shape = shapes[random.integers(3)]
    return Case(lambda x: shape(mix(x)), start)


def flat(random):
    """The objective is a high power, or a well whose sides level off."""
    mix, start = _mixed(random, 3)
    shapes = (lambda s: s**2, lambda s: s**4, lambda s: -np.expm1(-s / 4), lambda s: s / (1 + s))
    shape = shapes[random.integers(4)]
    return Case(lambda x: shape(mix(x) @ mix(x)), start)


def tiny(random):
    """The objective is any of the above, scaled to values far below 1."""
    family = (waves, summits, distant, steep, flat)[random.integers(5)]
    return family(random)._replace(factor=10 ** random.uniform(-20, -4))


def noisy(random):
    return _smooth(random)._replace(noise=10 ** random.uniform(-10, -2))


def rounded(random):
    return _smooth(random)._replace(noise=10.0 ** random.integers(-8, -1), is_rounded=True)


def jumpy(random):
    """The objective is smooth in pieces, as that of a simulation which chooses its own steps."""
    case, level = _smooth(random), 10 ** random.uniform(-8, -3)
    wave = random.normal(size=case.start.size) * 10 ** random.uniform(3, 6)
    shapes = (lambda phase: np.sin(np.floor(phase) ** 2), np.sin)
    shape = shapes[random.integers(2)]
    return case._replace(noise=level, disturbance=lambda x: shape(wave @ x))


def constrained(random):
    """The minimum is the point of a ball or of a box that is nearest to one outside it."""
    size = random.integers(2, 6)
    aim, start = random.normal(size=(2, size))
    aim *= random.uniform(1.5, 4) / np.linalg.norm(aim)
    case = Case(lambda x: (x - aim) @ (x - aim), start)
    if random.integers(2):
        case = case._replace(least=(np.linalg.norm(aim) - 1) ** 2, ineq=lambda x: 1 - x @ x)
    else:
        case = case._replace(least=case.fun(aim.clip(-1, 1)), bounds=(-1, 1))
    noise = random.integers(2) * 10 ** random.uniform(-10, -3)
    return _in_other_units(case, random)._replace(noise=noise)


FAMILIES = (waves, summits, fits, scaled, misleading, distant, kinked, steep, flat, tiny)
FAMILIES += (noisy, rounded, jumpy, constrained)


def case_of(family, seed):
    return family(np.random.default_rng([zlib.crc32(family.__name__.encode()), seed]))
