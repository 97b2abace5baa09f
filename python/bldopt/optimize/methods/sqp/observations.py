"""What is known of the functions: values at points, and slopes along directions."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.protocol import Sample


class Data(NamedTuple):
    """One observation a row, about a centre and in units of the variables' sizes."""

    places: Matrix
    directions: Matrix
    """Of unit length for a slope; zero for a value."""
    is_value: Vector
    observed: Matrix
    """A column for each function. Values are counted from the centre's."""
    noise_gains: Vector
    """What an error of 1 in a function's value makes of the observation."""


def has_all_gradients(sample: Sample) -> bool:
    return sample.gradients is not None and not np.isnan(sample.gradients).any()


class Observations:
    """Nothing is changed in place, so a shallow copy is independent."""

    def __init__(self, variables: int, functions: int) -> None:
        self._places = np.empty((0, variables))
        self._moves = np.empty((0, variables))
        self._observed = np.empty((0, functions))
        self._is_exact = np.empty(0, dtype=bool)
        self._seen: tuple[Sample, ...] = ()
        # Enough for a Hessian's worth of gradients, while a fit stays quick.
        self._capacity = min(max(12 * (variables + 1), 48), max(240, 5 * (variables + 1)))

    def add_sample(self, sample: Sample) -> None:
        """Its values; and its gradients, if it has them all."""
        if sample in self._seen or not sample.ok:
            return
        self._seen = (*self._seen[-self._capacity :], sample)
        size = sample.x.size
        self._add(sample.x[None], np.zeros((1, size)), sample.values[None], is_exact=False)
        if sample.gradients is not None and has_all_gradients(sample):
            self._add(np.tile(sample.x, (size, 1)), np.eye(size), sample.gradients.T, is_exact=True)

    def add_difference(self, start: Vector, end: Vector, change: Vector) -> None:
        """It is the slope halfway along, to second order, which removes a difference's bias."""
        self._add((start + end)[None] / 2, (end - start)[None], change[None], is_exact=False)

    def _add(self, places: Matrix, moves: Matrix, observed: Matrix, is_exact: bool) -> None:
        kept = slice(-3 * self._capacity, None)
        self._places = np.vstack([self._places, places])[kept]
        self._moves = np.vstack([self._moves, moves])[kept]
        self._observed = np.vstack([self._observed, observed])[kept]
        self._is_exact = np.append(self._is_exact, [is_exact] * len(places))[kept]

    def about(self, centre: Vector, values: Vector, sizes: Vector) -> Data:
        """The nearest observations."""
        places, moves = (self._places - centre) / sizes, self._moves / sizes
        distances, spans = np.linalg.norm(places, axis=1), np.linalg.norm(moves, axis=1)
        is_value = spans == 0
        order = np.argsort(distances, kind="stable")
        order = order[(~is_value | (distances > 0))[order]][: self._capacity]
        is_value, spans = is_value[order], np.where(is_value, 1.0, spans)[order]
        return Data(
            places[order],
            moves[order] / spans[:, None],
            is_value.astype(float),
            (self._observed[order] - is_value[:, None] * values) / spans[:, None],
            np.where(self._is_exact[order], 1.0, 1 / spans),
        )
