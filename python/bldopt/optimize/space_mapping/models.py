"""The user's two models: calling them, and reading what they return."""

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

# About the square root of the machine's precision, as suits forward differences.
_DIFFERENCE_STEP = 2.0**-25


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise WrongReturnError(str(error)) from None


class Fine(partial[Any]):
    """The fine model as the run loop's `fun`. Make one with `wrap_fine`.

    It is a partial so that a journal identifies the user's model, and not this wrapper.
    """

    jac: Jacobian
    objective: Callable[[Vector], float]
    count: int

    def __call__(self, x: Vector) -> Any:
        returned = self.func(x.copy())
        with _refusing():
            response, jacobian = _read(returned, self.jac is True, "fine", self.count, x.size)
        if not np.isfinite(response).all():
            return np.nan
        if callable(self.jac):
            returned = self.jac(x.copy())
            with _refusing():
                jacobian = as_matrix(returned, "fine_jac", self.count, x.size)
        outputs = {"response": response} | ({} if jacobian is None else {"jacobian": jacobian})
        return {"fun": self.objective(response), "outputs": outputs}


def wrap_fine(
    model: Model, jac: Jacobian, objective: Callable[[Vector], float], count: int
) -> Fine:
    fine = Fine(require_function(model, "fine"))
    fine.jac = True if jac is True else read_jac(jac, "fine_jac")
    fine.objective, fine.count = objective, count
    return fine


class Coarse:
    """The coarse model in the free variables. It must work at `start`; elsewhere a failure is NaN.

    Where it fails outside the box from `lower` to `upper`, it is continued along its tangent from
    the nearest point of the box. It remembers up to `memory` answers.
    """

    def __init__(
        self,
        model: Model,
        jac: Jacobian,
        start: Vector,
        lower: Vector,
        upper: Vector,
        memory: int = 0,
    ) -> None:
        self._model = require_function(model, "coarse")
        self._jac = True if jac is True else read_jac(jac, "coarse_jac")
        self._start, self._free = start, np.flatnonzero(lower < upper)
        self._lower, self._upper = lower[self._free], upper[self._free]
        self._memory = memory
        self._known: dict[tuple[bytes, bool], Any] = {}
        self.sizes: Vector = np.ones(self._free.size)
        """Each variable's size, for differences."""
        self.calls = 1 + callable(self._jac)
        self.count = self._check()

    def values(self, point: Vector) -> Vector:
        response = self._try(point)
        if np.isfinite(response).all() or (edge := self._edge(point)) is None:
            return response
        tangent = self._try(edge) + self._jacobian(edge) @ (point - edge)
        return np.where(np.isfinite(response), response, tangent)

    def jacobian(self, point: Vector) -> Matrix:
        jacobian = self._jacobian(point)
        if np.isfinite(jacobian).all() or (edge := self._edge(point)) is None:
            return jacobian
        return np.where(np.isfinite(jacobian), jacobian, self._jacobian(edge))

    def stop_remembering(self) -> None:
        self._memory, self._known = 0, {}

    def _check(self) -> int:
        """The number of responses."""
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

    def _edge(self, point: Vector) -> Vector | None:
        """None inside the box."""
        nearest = np.clip(point, self._lower, self._upper)
        return None if np.array_equal(nearest, point) else nearest

    def _jacobian(self, point: Vector) -> Matrix:
        if self._jac:
            return self._try(point, wants_jacobian=True)
        response = self._try(point)
        jacobian = np.full((self.count, point.size), np.nan)
        steps = _DIFFERENCE_STEP * np.maximum(self.sizes, np.abs(point))
        for index, move in enumerate(np.diag(steps) if np.isfinite(response).any() else ()):
            for probe in (point + move, point - move):
                change = self._try(probe) - response
                jacobian[:, index] = change / (probe[index] - point[index])
                if np.isfinite(change).all():
                    break
        return jacobian

    def _try(self, point: Vector, wants_jacobian: bool = False) -> Vector:
        place = point.tobytes()
        answer: Vector | None = self._known.get((place, wants_jacobian))
        if answer is not None:
            return answer
        answers = self._call(point, wants_jacobian)
        if len(self._known) >= self._memory:
            self._known.clear()
        if self._memory:
            self._known.update({(place, kind): item for kind, item in answers.items()})
        return answers[wants_jacobian]

    def _call(self, point: Vector, wants_jacobian: bool) -> dict[bool, Vector]:
        """The response under False and the Jacobian under True, so far as one call gives them."""
        x, free, count = self._start.copy(), self._free, self.count
        x[free] = point
        self.calls += 1
        try:
            if wants_jacobian and callable(self._jac):
                return {True: as_matrix(self._jac(x), "coarse_jac", count, x.size)[:, free]}
            response, jacobian = _read(self._model(x), self._jac is True, "coarse", count, x.size)
        except Exception:
            return {
                wants_jacobian: np.full((count, free.size) if wants_jacobian else count, np.nan)
            }
        return {False: response} | ({} if jacobian is None else {True: jacobian[:, free]})


def _read(
    returned: Any, has_jacobian: bool, name: str, count: int | None, size: int
) -> tuple[Vector, Matrix | None]:
    """A lone None or NaN stands for a failure."""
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
