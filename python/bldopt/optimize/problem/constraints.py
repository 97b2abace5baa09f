"""Reads SciPy's three forms of constraint into one, which is `lower <= fun(x) <= upper`."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from bldopt.base.arrays import Matrix, Vector, as_numbers, as_vector
from bldopt.errors import InputError
from bldopt.optimize.problem.variables import misordered_limits


@dataclass(frozen=True, eq=False)
class Constraint:
    """One constraint as the user gave it, which may have several rows.

    Attributes:
        name: What messages call it, such as `constraints[2]`.
        lower: The lower limit of each row, or one for all.
        upper: The upper limit of each row, or one for all.
        fun: The function that returns the rows' values.
        jac: The function that returns their gradients, if there is one.
        args: Further arguments of both functions.
        matrix: The coefficients of a linear constraint, or None for any other.
    """

    name: str
    lower: Vector
    upper: Vector
    fun: Callable[..., Any]
    jac: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Matrix | None = None

    def call(self, x: Vector) -> Any:
        return self.fun(x.copy(), *self.args)

    def call_jac(self, x: Vector) -> Any:
        """Return the rows' gradients as the user gives them, or None if they are unknown."""
        return self.matrix if self.jac is None else self.jac(x.copy(), *self.args)

    def read(self, returned: Any) -> Vector:
        """Check what `fun` returned, and return it as a flat array."""
        values = as_numbers(returned, f"{self.name} returned").ravel()
        # False would be read as 0, which meets the constraint.
        if values.size and np.asarray(returned).dtype == bool:
            raise InputError(
                f"{self.name}: returned True or False. Return a margin, negative where it is broken"
            )
        return values

    def limits(self, rows: int) -> tuple[Vector, Vector]:
        """Return the lower and upper limit of each row, now that their number is known."""
        if self.lower.size not in (1, rows):
            raise InputError(
                f"{self.name}: returned {rows} values, but has {self.lower.size} pairs of limits"
            )
        return np.broadcast_to(self.lower, rows), np.broadcast_to(self.upper, rows)

    def describe(self) -> dict[str, Any]:
        """Return the parts that a journal can store, to tell if a later run has the same ones."""
        matrix = None if self.matrix is None else self.matrix.tolist()
        return {"lower": self.lower.tolist(), "upper": self.upper.tolist(), "matrix": matrix}


def read_constraints(given: Any, size: int, argument: str = "constraints") -> list[Constraint]:
    """Read one constraint or a list of them, on `size` variables, from the named argument."""
    if given is None:
        return []
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        return [_read_one(given, size, argument)]
    return [_read_one(item, size, f"{argument}[{index}]") for index, item in enumerate(given)]


def _read_one(given: Any, size: int, name: str) -> Constraint:
    is_domain = name.startswith("domain")
    if is_domain and callable(given):
        given = {"type": "ineq", "fun": given}
    if isinstance(given, Mapping):
        return _read_dictionary(given, name)
    if not isinstance(given, LinearConstraint | NonlinearConstraint):
        raise InputError(
            f"{name}: expected {'a function, ' if is_domain else ''}a LinearConstraint, a "
            f"NonlinearConstraint or a dictionary with 'type' and 'fun', not {type(given).__name__}"
        )
    if np.any(given.keep_feasible) and not is_domain:
        raise InputError(f"{name}: has keep_feasible; to have it never broken, pass it as `domain`")
    lower, upper = _read_limits(given, name)
    if isinstance(given, NonlinearConstraint):
        jac = read_jac(given.jac, f"{name}: jac")
        return Constraint(name, lower, upper, require_function(given.fun, f"{name}: fun"), jac)
    matrix = np.atleast_2d(as_numbers(given.A, f"{name}: A"))
    if matrix.shape[1] != size:
        raise InputError(f"{name}: A has {matrix.shape[1]} columns, but there are {size} variables")
    if not np.isfinite(matrix).all():
        raise InputError(f"{name}: A holds NaN or infinity")
    return Constraint(name, lower, upper, partial(np.matmul, matrix), matrix=matrix)


def _read_limits(given: LinearConstraint | NonlinearConstraint, name: str) -> tuple[Vector, Vector]:
    lower, upper = as_vector(given.lb, f"{name}: lb"), as_vector(given.ub, f"{name}: ub")
    if lower.size != upper.size and 1 not in (lower.size, upper.size):
        raise InputError(f"{name}: has {lower.size} lower limits and {upper.size} upper limits")
    lower, upper = (limits.copy() for limits in np.broadcast_arrays(lower, upper))
    for row, cause in misordered_limits(lower, upper):
        raise InputError(f"{name}: row {row}: {cause}")
    return lower, upper


def _read_dictionary(given: Mapping[str, Any], name: str) -> Constraint:
    for key in given.keys() - {"type", "fun", "jac", "args"}:
        raise InputError(f"{name}: unknown key {key!r}; the keys are type, fun, jac and args")
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise InputError(f"{name}: 'type' must be 'eq' or 'ineq', not {given.get('type')!r}")
    fun = require_function(given.get("fun"), f"{name}: fun")
    return Constraint(
        name,
        lower=np.zeros(1),
        upper=np.array([0.0 if kind == "eq" else np.inf]),
        fun=fun,
        jac=read_jac(given.get("jac"), f"{name}: jac"),
        args=_read_args(given.get("args", ()), fun),
    )


def _read_args(args: Any, fun: Callable[..., Any]) -> tuple[Any, ...]:
    """Unpack `args` as SciPy does, but keep an array whole for a function that needs it so."""
    if isinstance(args, tuple | list):
        return tuple(args)
    if isinstance(args, str | Mapping) or not np.iterable(args):
        return (args,)
    items = tuple(args)
    return items if accepts(fun, 1 + len(items)) else (args,)


def accepts(function: Callable[..., Any], count: int) -> bool:
    """Return whether a function takes so many arguments by position, if its signature tells."""
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # Some built-in functions have no signature.
        pass
    return True


def require_function(given: Any, what: str) -> Callable[..., Any]:
    if not callable(given):
        raise InputError(f"{what}: expected a function, not {type(given).__name__}")
    function: Callable[..., Any] = given
    return function


def read_jac(given: Any, what: str) -> Callable[..., Any] | None:
    """Return the user's function for derivatives, or None if the method must find them.

    SciPy's names for difference schemes are accepted, and leave the choice to the method.
    """
    asks_for_differences = isinstance(given, str) and given in ("2-point", "3-point", "cs")
    if given is None or given is False or asks_for_differences:
        return None
    return require_function(given, what)
