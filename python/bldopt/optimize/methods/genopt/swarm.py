"""`pso`: particle swarm optimisation with a constriction coefficient."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from bldopt.base.arrays import Matrix, Vector, mirror
from bldopt.base.outcome import Status
from bldopt.inputs.fields import number, one_of, whole_number
from bldopt.optimize.methods.protocol import WORST_RANK, Ending, Problem, Steps
from bldopt.optimize.options import Options
from bldopt.optimize.problem.refusals import variable_error
from bldopt.optimize.problem.variables import Space

_PARTICLES_PER_VARIABLE = 5
_LEAST_DEFAULT_PARTICLES = 16
_MOST_DEFAULT_PARTICLES = 100
_MOST_DEFAULT_GENERATIONS = 200
_MOST_DISCRETE_VALUES = 2.0**53


@dataclass(frozen=True)
class SwarmOptions(Options):
    """The options of `pso`, which docs/methods/direct-search.md describes."""

    number_of_particle: int | None = whole_number(None, least=2)
    number_of_generation: int | None = whole_number(None, least=1)
    neighborhood_topology: str = one_of("vonNeumann", "gbest", "lbest")
    neighborhood_size: int = whole_number(1, least=1)
    cognitive_acceleration: float = number(2.8, above=0)
    social_acceleration: float = number(1.3, above=0)
    constriction_gain: float = number(0.5, above=0, most=1)
    max_velocity_gain_continuous: float = number(0.5)
    max_velocity_discrete: float = number(4.0, above=0)

    @property
    def constriction(self) -> float:
        """The factor on every new velocity, which keeps the swarm from scattering."""
        total = self.cognitive_acceleration + self.social_acceleration
        if total <= 4:
            return self.constriction_gain
        return 2 * self.constriction_gain / abs(2 - total - math.sqrt(total * (total - 4)))


def search(problem: Problem, options: SwarmOptions) -> Steps[Ending]:
    yield from run_swarm(problem, options, problem.max_evals, lambda position: position)
    return Ending(Status.CONVERGED, f"generation {problem.iterations} was the last")


def run_swarm(
    problem: Problem, options: SwarmOptions, budget: int, place: Callable[[Vector], Vector]
) -> Steps[Vector]:
    """Move the swarm for all its generations, and return the best position that it found.

    Each particle is evaluated at `place(position)`. `budget` sets the default of generations.
    """
    _require_box(problem.space)
    _require_memory(problem, options)
    neighbours = neighbourhoods(problem.space.size, options)
    count = len(neighbours)
    generations = options.number_of_generation or min(
        max(budget // count, 1), _MOST_DEFAULT_GENERATIONS
    )
    swarm = _Swarm(problem, options, count)
    bests = swarm.positions.copy()
    ranks = [WORST_RANK] * count
    for generation in range(generations):
        if generation:
            leaders = [min(group, key=ranks.__getitem__) for group in neighbours]
            swarm.move(bests, bests[leaders])
        problem.iterations += 1
        samples = yield [place(position) for position in swarm.positions.copy()]
        for particle, sample in enumerate(samples):
            if sample.rank < ranks[particle]:
                ranks[particle], bests[particle] = sample.rank, swarm.positions[particle]
    best: Vector = bests[min(range(count), key=ranks.__getitem__)]
    return best


def neighbourhoods(variables: int, options: SwarmOptions) -> list[list[int]]:
    """Return each particle's neighbours, itself among them. Of equals, the first leads."""
    count = options.number_of_particle or min(
        max(_PARTICLES_PER_VARIABLE * variables, _LEAST_DEFAULT_PARTICLES), _MOST_DEFAULT_PARTICLES
    )
    if options.neighborhood_topology == "gbest":
        return [list(range(count))] * count
    if options.neighborhood_topology == "lbest":
        reach = min(options.neighborhood_size, count)
        return [[(i + j) % count for j in range(-reach, reach + 1)] for i in range(count)]
    # The particles stand on a square grid whose edges wrap round.
    side = math.isqrt(count - 1) + 1
    cross = ((-1, 0), (0, -1), (0, 0), (0, 1), (1, 0))
    return [
        [(row + down) % side * side + (column + right) % side for down, right in cross]
        for row in range(side)
        for column in range(side)
    ]


def _require_memory(problem: Problem, options: SwarmOptions) -> None:
    count = options.number_of_particle or _MOST_DEFAULT_PARTICLES
    space = problem.space
    bits = np.log2(1 + (space.upper - space.lower)[space.is_integer]).sum()
    is_ring = options.neighborhood_topology == "lbest"
    links = 2 * min(options.neighborhood_size, count) if is_ring else 0
    # A move works on about a dozen arrays of positions, and as many of bits.
    each = 4 + (100 * float(bits) + 40 * links) / problem.bytes_per_point
    problem.require_memory(count * each, f"a swarm of {count:,}", "lower number_of_particle")


def _require_box(space: Space) -> None:
    width = space.upper - space.lower
    for index in space.free[~space.has_finite_range].tolist():
        raise variable_error("bounds", index, "a swarm needs a finite lower and upper bound")
    for index in space.free[space.is_integer & (width >= _MOST_DISCRETE_VALUES)].tolist():
        raise variable_error("bounds", index, "too many integers to tell apart")


class _Swarm:
    """The particles' positions and velocities, a row each."""

    def __init__(self, problem: Problem, options: SwarmOptions, count: int) -> None:
        space = problem.space
        self._options, self._random = options, problem.random
        self._is_discrete, self._is_continuous = space.is_integer, ~space.is_integer
        self._lower = space.lower[self._is_continuous]
        self._upper = space.upper[self._is_continuous]
        self._code = GrayCode(space.lower[self._is_discrete], space.upper[self._is_discrete])
        widths = space.upper - space.lower
        widths[self._is_discrete] += 1  # Each whole number, the last too, gets a cell of width 1.
        offsets = widths * self._random.random((count - 1, space.size))
        others = space.clip(space.lower + np.where(space.is_integer, np.floor(offsets), offsets))
        self.positions = np.vstack([problem.start, others])
        self._velocities = np.zeros((count, self._lower.size))
        self._bit_velocities = np.zeros((count, self._code.bits))

    def move(self, own_bests: Matrix, leaders: Matrix) -> None:
        """Pull each particle towards its own best position and its leader's, and move it."""
        options = self._options
        # GenOpt draws these two once for the whole generation.
        cognitive = options.cognitive_acceleration * self._random.random()
        social = options.social_acceleration * self._random.random()
        points = (self.positions, own_bests, leaders)

        here, own, leader = (rows[:, self._is_continuous] for rows in points)
        pulled = self._velocities + cognitive * (own - here) + social * (leader - here)
        gain = options.max_velocity_gain_continuous
        limit = gain * (self._upper - self._lower) if gain > 0 else np.inf
        self._velocities = np.clip(options.constriction * pulled, -limit, limit)
        moved = mirror(here + self._velocities, self._lower, self._upper)

        # A bit's velocity sets its chance of being 1.
        here, own, leader = (self._code.encode(rows[:, self._is_discrete]) for rows in points)
        pulled = self._bit_velocities + cognitive * (own - here) + social * (leader - here)
        most = options.max_velocity_discrete
        self._bit_velocities = np.clip(pulled, -most, most)
        bits = self._random.random(pulled.shape) < expit(self._bit_velocities)

        self.positions[:, self._is_continuous] = moved
        self.positions[:, self._is_discrete] = self._code.decode(bits)


class GrayCode:
    """Codes whole numbers as one row of bits, in which neighbouring values differ by one bit."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self._lower, self._last = lower, (upper - lower).astype(np.int64)
        lengths = [last.bit_length() for last in self._last.tolist()]
        self.bits = sum(lengths)
        self._variable_of_bit = np.repeat(np.arange(lower.size), lengths)
        self._shifts = np.array([s for n in lengths for s in reversed(range(n))], dtype=np.int64)

    def encode(self, values: Matrix) -> Matrix:
        """Return a row of bits for each row of values. Each number's highest bit comes first."""
        indices: NDArray[np.int64] = (values - self._lower).astype(np.int64)
        codes = indices ^ (indices >> 1)
        return ((codes[:, self._variable_of_bit] >> self._shifts) & 1).astype(float)

    def decode(self, bits: NDArray[np.bool_]) -> Matrix:
        """Return the values of rows of bits. A code past the upper bound gives that bound."""
        indices = np.zeros((len(bits), self._lower.size), dtype=np.int64)
        for variable in range(self._lower.size):
            is_own = self._variable_of_bit == variable
            binary = np.cumsum(bits[:, is_own], axis=1) % 2
            indices[:, variable] = (binary << self._shifts[is_own]).sum(axis=1)
        return self._lower + np.minimum(indices, self._last)
