"""Collects what is known of the functions: values at points, and slopes along directions."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.protocol import Sample


class FitData(NamedTuple):
    """The observations for one fit, a row each, about a centre and in units of the sizes."""

    offsets: Matrix
    """Where each was made, counted from the centre."""
    directions: Matrix
    """A unit vector for a slope, and zeros for a value."""
    value_weights: Vector
    """1 for a value, and 0 for a slope."""
    observed: Matrix
    """The slope, or the value less the centre's, with a column for each function."""
    noise_gains: Vector
    """The error in the observation that an error of 1 in a function's value causes."""


class Observations:
    """The recent values and slopes. None is changed in place, so a shallow copy is independent."""

    def __init__(self, variables: int, functions: int) -> None:
        self._points = np.empty((0, variables))
        self._moves = np.empty((0, variables))  # A move of 0 marks a value.
        self._observed = np.empty((0, functions))
        self._is_exact = np.empty(0, dtype=bool)
        self._seen: tuple[Sample, ...] = ()
        # A fit takes enough gradients to learn a Hessian, but few enough to stay quick.
        per_gradient = variables + 1
        self._most_in_fit = min(max(12 * per_gradient, 48), max(240, 5 * per_gradient))

    def add_sample(self, sample: Sample) -> None:
        """Add a sample's values, and its gradients too if it has them all."""
        if sample in self._seen or not sample.ok:
            return
        self._seen = (*self._seen[-self._most_in_fit :], sample)
        size = sample.x.size
        self._add(sample.x[None], np.zeros((1, size)), sample.values[None], is_exact=False)
        if sample.gradients is not None and sample.has_all_gradients:
            self._add(np.tile(sample.x, (size, 1)), np.eye(size), sample.gradients.T, is_exact=True)

    def add_difference(self, start: Vector, end: Vector, change: Vector) -> None:
        """Add a finite difference as the slope at its midpoint, where it has the least bias."""
        self._add((start + end)[None] / 2, (end - start)[None], change[None], is_exact=False)

    def _add(self, points: Matrix, moves: Matrix, observed: Matrix, is_exact: bool) -> None:
        kept = slice(-3 * self._most_in_fit, None)
        self._points = np.vstack([self._points, points])[kept]
        self._moves = np.vstack([self._moves, moves])[kept]
        self._observed = np.vstack([self._observed, observed])[kept]
        self._is_exact = np.append(self._is_exact, [is_exact] * len(points))[kept]

    def nearest(self, centre: Vector, values: Vector, sizes: Vector) -> FitData:
        """Return the observations nearest a centre, at which the functions have `values`."""
        offsets, moves = (self._points - centre) / sizes, self._moves / sizes
        distances, spans = np.linalg.norm(offsets, axis=1), np.linalg.norm(moves, axis=1)
        is_value = spans == 0
        is_informative = ~is_value | (distances > 0)  # The model has the centre's value built in.
        order = np.argsort(distances, kind="stable")
        order = order[is_informative[order]][: self._most_in_fit]
        value_weights = is_value[order].astype(float)
        spans = np.where(is_value, 1.0, spans)[order]
        return FitData(
            offsets[order],
            moves[order] / spans[:, None],
            value_weights,
            (self._observed[order] - value_weights[:, None] * values) / spans[:, None],
            np.where(self._is_exact[order], 1.0, 1 / spans),
        )
