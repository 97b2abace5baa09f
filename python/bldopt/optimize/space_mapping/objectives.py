"""The objective of space mapping, which is the largest of some terms made from the response."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bldopt.base.arrays import Matrix, Vector, as_vector, largest
from bldopt.errors import InputError
from bldopt.inputs.names import advice

_NAMES = ("minimax", "max-abs", "least-squares")
# This is about the cube root of the machine's precision, as suits central differences.
_DIFFERENCE_STEP = 2.0**-18
# A step that is a smaller share of the response would be lost in rounding.
_LEAST_STEP = 2.0**-24


class Objective:
    """A named objective or the user's function, which gives NaN where it fails.

    The function must work for the response `example`. If it returns a single term, that term
    `may_have_kinks`. Several terms are taken to be smooth.
    """

    def __init__(self, given: str | Callable[[Vector], Any], example: Vector) -> None:
        self._given, self._count = given, 1
        if callable(given):
            try:
                returned = given(example.copy())
            except Exception as error:
                raise InputError(f"objective: failed on the coarse response: {error!r}") from error
            self._count = as_vector(returned, "objective returned").size
            if not self._count:
                raise InputError("objective: returned no values")
        elif not isinstance(given, str) or given not in _NAMES:
            raise InputError(
                f"objective: expected a function or a name, not {given!r}; {advice(given, _NAMES)}"
            )
        self.may_have_kinks = callable(given) and self._count == 1

    def __call__(self, response: Vector) -> float:
        return float(self.terms(response).max())

    def terms(self, response: Vector) -> Vector:
        if callable(self._given):
            try:
                return as_vector(self._given(response.copy()), "objective", self._count)
            except Exception:
                return np.full(self._count, np.nan)
        if self._given == "least-squares":
            return np.array([response @ response])
        return response if self._given == "minimax" else np.concatenate([response, -response])

    def slopes(self, response: Vector, jacobian: Matrix) -> Matrix:
        """Return the terms' Jacobian, given that of the response."""
        if callable(self._given):
            return np.column_stack([self._slope_along(response, move) for move in jacobian.T])
        if self._given == "least-squares":
            return 2 * response[None] @ jacobian
        return jacobian if self._given == "minimax" else np.vstack([jacobian, -jacobian])

    def _slope_along(self, response: Vector, move: Vector) -> Vector:
        step = max(_DIFFERENCE_STEP, _LEAST_STEP * largest(response) / (largest(move) or np.inf))
        ahead, behind = self.terms(response + step * move), self.terms(response - step * move)
        return (ahead - behind) / (2 * step)
