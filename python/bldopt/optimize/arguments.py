"""The arguments that steer a run: its target, its seed and its callback."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from bldopt.errors import InputError
from bldopt.optimize.arrays import as_numbers, as_whole_number
from bldopt.optimize.constraints import require_function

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
    return lambda state: function(state.x)
