"""Recombines, mutates and selects individuals, a whole population at once."""

from __future__ import annotations  # Without this, every command would load numpy.random.

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Indices, Mask, Matrix, Vector, mirror


class Genomes(NamedTuple):
    """A population, with a row for each individual.

    Attributes:
        numbers: The real and the whole variables.
        steps: The size of each number's mutations, which evolves along with it.
        bits: The variables that have two values.
    """

    numbers: Matrix
    steps: Matrix
    bits: Mask

    def pick(self, rows: Indices) -> Genomes:
        return Genomes(self.numbers[rows], self.steps[rows], self.bits[rows])


@dataclass(frozen=True)
class Variation:
    """The rules by which parents give offspring. Each vector has an entry for each number.

    Attributes:
        lower, upper: The numbers' bounds.
        least_step, greatest_step: The bounds of their steps.
        is_whole: Which numbers are whole.
        flip_probability: Each bit's chance of flipping. By default one bit flips on average, but
            the chance is at most a half.
    """

    lower: Vector
    upper: Vector
    least_step: Vector
    greatest_step: Vector
    is_whole: Mask
    flip_probability: float | None = None

    def offspring(self, parents: Genomes, count: int, random: np.random.Generator) -> Genomes:
        """Breed `count` children, each from two parents drawn at random."""
        one, other = random.integers(len(parents.numbers), size=(2, count))
        numbers, steps, bits = self._recombine(parents.pick(one), parents.pick(other), random)
        steps = self._mutate_steps(steps, numbers.shape[1] + bits.shape[1], random)
        moves = steps * random.standard_normal(steps.shape)
        if self.is_whole.any():
            moves[:, self.is_whole] = _whole_moves(steps[:, self.is_whole], random)
        self._flip(bits, random)
        return Genomes(mirror(numbers + moves, self.lower, self.upper), steps, bits)

    def _recombine(self, one: Genomes, other: Genomes, random: np.random.Generator) -> Genomes:
        """Take the mean of reals and of steps, and each whole number and bit from one parent."""
        numbers = one.numbers / 2 + other.numbers / 2
        if self.is_whole.any():
            either = np.where(_coins(numbers.shape, random), one.numbers, other.numbers)
            numbers = np.where(self.is_whole, either, numbers)
        bits = one.bits ^ (_coins(one.bits.shape, random) & (one.bits ^ other.bits))
        return Genomes(numbers, (one.steps + other.steps) / 2, bits)

    def _mutate_steps(self, steps: Matrix, dimensions: int, random: np.random.Generator) -> Matrix:
        """Multiply steps by log-normal factors: one for the individual, and one for each step."""
        shared = random.standard_normal((len(steps), 1)) / math.sqrt(2 * dimensions)
        own = random.standard_normal(steps.shape) / math.sqrt(2 * math.sqrt(dimensions))
        return mirror(steps * np.exp(shared + own), self.least_step, self.greatest_step)

    def _flip(self, bits: Mask, random: np.random.Generator) -> None:
        probability = self.flip_probability
        if probability is None:
            probability = 1 / max(bits.shape[1], 2)
        # This is the same as a draw for every bit, but costs only as much as the few that flip.
        flips = random.choice(bits.size, random.binomial(bits.size, probability), replace=False)
        bits.flat[flips] ^= True


def select(
    parents: Genomes, parent_ranks: Matrix, children: Genomes, child_ranks: Matrix, count: int
) -> tuple[Genomes, Matrix]:
    """Return the best `count` of parents and children, and their ranks, with the best first.

    Ranks are compared column by column. In a tie, a child beats a parent.
    """
    ranks = np.vstack([child_ranks, parent_ranks])
    best = np.lexsort(ranks.T[::-1])[:count]
    everyone = Genomes._make(np.vstack(parts) for parts in zip(children, parents, strict=True))
    return everyone.pick(best), ranks[best]


def _coins(shape: tuple[int, ...], random: np.random.Generator) -> Mask:
    return random.integers(2, size=shape, dtype=np.bool_)


def _whole_moves(steps: Matrix, random: np.random.Generator) -> Matrix:
    """Draw whole moves, each the difference of two geometric variables.

    An individual's step is shared among its whole numbers, so that it is their mean total move.
    """
    mean = steps / steps.shape[1]
    decay = np.log(mean / (1 + np.hypot(1, mean)))
    up, down = np.floor(np.log1p(-random.random((2, *steps.shape))) / decay)
    moves: Matrix = up - down
    return moves
