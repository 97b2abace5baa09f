"""The arguments that steer a run: its target, its seed, its callback and SciPy's `args`."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from bldopt.base.arrays import Vector, as_numbers, as_whole_number
from bldopt.errors import InputError
from bldopt.optimize.problem.constraints import accepts, require_function

_DEFAULT_SEED = 1


def read_target(target: Any) -> float:
    value = as_numbers(-np.inf if target is None else target, "target")
    if value.ndim or np.isnan(value):
        raise InputError(f"target: expected a number, not {target!r}")
    return float(value)


def read_seed(seed: Any) -> int:
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63))
    return _DEFAULT_SEED if seed is None else as_whole_number(seed, "seed", 0)


def read_callback(callback: Any) -> Callable[[OptimizeResult], Any] | None:
    """As in SciPy, the parameter's name tells which form a callback has."""
    if callback is None:
        return None
    function = require_function(callback, "callback")
    try:
        parameters = set(inspect.signature(function).parameters)
    except ValueError:  # some built-in functions have no signature
        parameters = set()
    if parameters == {"intermediate_result"}:
        return lambda state: function(intermediate_result=state)
    if accepts(function, 1):
        return lambda state: function(state.x)
    if accepts(function, 2):  # This is the form of SciPy's trust-constr.
        return lambda state: function(state.x, state)
    raise InputError("callback: must take x, or x and the state, or intermediate_result")


def with_args(function: Any, args: tuple[Any, ...]) -> Any:
    """A function of x alone, which pickles if `function` does. All else is left as it is."""
    return partial(_call_with, function, args) if args and callable(function) else function


def _call_with(function: Callable[..., Any], args: tuple[Any, ...], x: Vector) -> Any:
    return function(x, *args)
