"""Calls the user's fine and coarse models, and reads what they return."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from bldopt.base.arrays import Matrix, Vector, as_matrix, as_vector
from bldopt.errors import InputError
from bldopt.optimize.loop.user_functions import WrongReturnError
from bldopt.optimize.problem.constraints import read_jac, require_function

Model = Callable[[Vector], Any]
Jacobian = Model | bool | None

# This is about the square root of the machine's precision, as suits forward differences.
_DIFFERENCE_STEP = 2.0**-25


@contextmanager
def _ending_the_run() -> Iterator[None]:
    """Make an `InputError` in the block end the run, and not merely fail one evaluation."""
    try:
        yield
    except InputError as error:
        raise WrongReturnError(str(error)) from None


class FineModel(partial[Any]):
    """The fine model in the form of the run loop's `fun`. `wrap_fine` makes one.

    It is a partial so that a journal identifies the user's model, and not this wrapper.
    """

    jac: Jacobian
    objective: Callable[[Vector], float]
    count: int

    def __call__(self, x: Vector) -> Any:
        returned = self.func(x.copy())
        with _ending_the_run():
            response, jacobian = _read(returned, self.jac is True, "fine", self.count, x.size)
        if not np.isfinite(response).all():
            return np.nan
        if callable(self.jac):
            returned = self.jac(x.copy())
            with _ending_the_run():
                jacobian = as_matrix(returned, "fine_jac", self.count, x.size)
        outputs = {"response": response} | ({} if jacobian is None else {"jacobian": jacobian})
        return {"fun": self.objective(response), "outputs": outputs}


def wrap_fine(
    model: Model, jac: Jacobian, objective: Callable[[Vector], float], count: int
) -> FineModel:
    """Wrap a fine model of `count` responses, which its evaluations keep in their `outputs`."""
    fine = FineModel(require_function(model, "fine"))
    fine.jac = _read_jacobian(jac, "fine_jac")
    fine.objective, fine.count = objective, count
    return fine


class CoarseModel:
    """The coarse model in the free variables. It must work at `start`, and gives NaN if it fails.

    Where it fails outside the box from `lower` to `upper`, it is continued along its tangent from
    the nearest point of the box.

    Attributes:
        count: The number of responses.
        calls: The number of calls of the user's model and of its Jacobian so far.
        sizes: Each variable's size, which sets the width of differences. A caller may change it.
    """

    def __init__(
        self,
        model: Model,
        jac: Jacobian,
        start: Vector,
        lower: Vector,
        upper: Vector,
        cache_size: int = 0,
    ) -> None:
        self._model = require_function(model, "coarse")
        self._jac = _read_jacobian(jac, "coarse_jac")
        self._start, self._free = start, np.flatnonzero(lower < upper)
        self._lower, self._upper = lower[self._free], upper[self._free]
        self._cache_size = cache_size
        self._cache: dict[tuple[bytes, bool], Any] = {}
        self.sizes: Vector = np.ones(self._free.size)
        self.calls = 2 if callable(self._jac) else 1  # The next line makes these calls.
        self.count = self._count_responses()

    def values(self, point: Vector) -> Vector:
        response = self._cached_call(point)
        if np.isfinite(response).all() or (edge := self._nearest_in_box(point)) is None:
            return response
        tangent = self._cached_call(edge) + self._jacobian(edge) @ (point - edge)
        return np.where(np.isfinite(response), response, tangent)

    def jacobian(self, point: Vector) -> Matrix:
        jacobian = self._jacobian(point)
        if np.isfinite(jacobian).all() or (edge := self._nearest_in_box(point)) is None:
            return jacobian
        return np.where(np.isfinite(jacobian), jacobian, self._jacobian(edge))

    def drop_cache(self) -> None:
        self._cache_size, self._cache = 0, {}

    def _count_responses(self) -> int:
        """Check what the model returns at the start, and return the number of responses."""
        x, jac = self._start, self._jac
        try:
            with np.errstate(all="ignore"):
                returned, jacobian = self._model(x.copy()), callable(jac) and jac(x.copy())
        except Exception as error:
            raise InputError(f"coarse: failed at x = {x}: {error!r}") from error
        response, _ = _read(returned, jac is True, "coarse", None, x.size)
        if not response.size or not np.isfinite(response).all():
            raise InputError(f"coarse: expected finite responses at x = {x}, not {response}")
        if callable(jac):
            as_matrix(jacobian, "coarse_jac", response.size, x.size)
        return response.size

    def _nearest_in_box(self, point: Vector) -> Vector | None:
        """Return the nearest point of the box, or None for a point that is inside it."""
        nearest = np.clip(point, self._lower, self._upper)
        return None if np.array_equal(nearest, point) else nearest

    def _jacobian(self, point: Vector) -> Matrix:
        """Return the user's Jacobian, or else forward differences, reversed where they fail."""
        if self._jac:
            return self._cached_call(point, wants_jacobian=True)
        response = self._cached_call(point)
        jacobian = np.full((self.count, point.size), np.nan)
        if not np.isfinite(response).any():
            return jacobian
        steps = _DIFFERENCE_STEP * np.maximum(self.sizes, np.abs(point))
        for index, move in enumerate(np.diag(steps)):
            for probe in (point + move, point - move):
                change = self._cached_call(probe) - response
                jacobian[:, index] = change / (probe[index] - point[index])
                if np.isfinite(change).all():
                    break
        return jacobian

    def _cached_call(self, point: Vector, wants_jacobian: bool = False) -> Vector:
        place = point.tobytes()
        answer: Vector | None = self._cache.get((place, wants_jacobian))
        if answer is not None:
            return answer
        answers = self._call(point, wants_jacobian)
        if len(self._cache) >= self._cache_size:
            self._cache.clear()
        if self._cache_size:
            self._cache.update({(place, kind): item for kind, item in answers.items()})
        return answers[wants_jacobian]

    def _call(self, point: Vector, wants_jacobian: bool) -> dict[bool, Vector]:
        """Call the model once. Return what that gives, keyed by whether it is the Jacobian."""
        x, free, count = self._start.copy(), self._free, self.count
        x[free] = point
        self.calls += 1
        try:
            if wants_jacobian and callable(self._jac):
                return {True: as_matrix(self._jac(x), "coarse_jac", count, x.size)[:, free]}
            response, jacobian = _read(self._model(x), self._jac is True, "coarse", count, x.size)
        except Exception:
            shape = (count, free.size) if wants_jacobian else (count,)
            return {wants_jacobian: np.full(shape, np.nan)}
        return {False: response} | ({} if jacobian is None else {True: jacobian[:, free]})


def _read_jacobian(given: Jacobian, name: str) -> Jacobian:
    return True if given is True else read_jac(given, name)


def _read(
    returned: Any, has_jacobian: bool, name: str, count: int | None, size: int
) -> tuple[Vector, Matrix | None]:
    """Return a model's response and any Jacobian. A lone None or NaN stands for a failure."""
    if returned is None or (isinstance(returned, float) and not np.isfinite(returned)):
        count = count or 1
        return np.full(count, np.nan), np.full((count, size), np.nan) if has_jacobian else None
    if has_jacobian and (not isinstance(returned, tuple | list) or len(returned) != 2):
        raise InputError(f"{name}: with {name}_jac=True it must return (response, Jacobian)")
    response = as_vector(returned[0] if has_jacobian else returned, f"{name} returned")
    if count is not None and response.size != count:
        raise InputError(f"{name}: returned {response.size} responses, but coarse has {count}")
    if not has_jacobian:
        return response, None
    return response, as_matrix(returned[1], f"{name}_jac", response.size, size)
