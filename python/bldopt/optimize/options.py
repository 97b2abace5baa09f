"""Reads the `options` of a method into a dataclass whose fields carry their own checks."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from bldopt.base.arrays import as_vector
from bldopt.errors import InputError
from bldopt.inputs.fields import number, option, whole_number
from bldopt.inputs.names import advice, find_name

# What to do instead, for those who bring the options of `scipy.optimize.minimize`.
_SCIPY_OPTIONS = {
    **dict.fromkeys(("maxiter", "maxfev", "maxfun"), "Use the argument max_evals"),
    **dict.fromkeys(("ftol", "xtol", "gtol", "fatol", "xatol"), "Use the argument tol"),
    **dict.fromkeys(("disp", "iprint", "verbose"), "A callback can show progress"),
}


def per_variable() -> Any:
    """Declare a field that holds one number, or one for each variable.

    The number of variables is not known here, so the method checks the count when it starts.
    """

    def read(given: Any, what: str) -> float | list[float]:
        values: list[float] = as_vector(given, what).tolist()
        return values if np.ndim(given) else values[0]

    return option(None, read)


@dataclasses.dataclass(frozen=True)
class Options:
    """The options that every method takes."""

    feasibility_tol: float = number(1e-6, least=0)
    max_initial_failures: int = whole_number(100, least=1)


SomeOptions = TypeVar("SomeOptions", bound=Options)


def read_options(
    kind: type[SomeOptions], given: Any, method: str, defaults: Mapping[str, Any]
) -> SomeOptions:
    """Check the user's options for a method, and fill in `defaults` and then the fields' own.

    Case and separators do not count, so GenOpt's `MeshSizeDivider` is `mesh_size_divider`.
    """
    if given is None:
        return kind(**defaults)
    if not isinstance(given, Mapping):
        raise InputError(f"options: expected a dictionary, not {type(given).__name__}")
    fields = {field.name: field for field in dataclasses.fields(kind)}
    values = {}
    for key, value in given.items():
        name = find_name(key, fields)
        if name is None:
            instead = f". {_SCIPY_OPTIONS[key]}" if key in _SCIPY_OPTIONS else ""
            raise InputError(
                f"options: {method} has no option {key!r}{instead}; {advice(key, fields)}"
            )
        if name in values:
            raise InputError(f"options: {name} is given twice")
        if value is not None:
            values[name] = fields[name].metadata["read"](value, f"options: {key}")
    return kind(**{**defaults, **values})


def changed_options(options: Options) -> dict[str, Any]:
    """Return the options that differ from their defaults."""
    fields = dataclasses.fields(options)
    return {
        f.name: getattr(options, f.name) for f in fields if getattr(options, f.name) != f.default
    }
