"""A method's options are a dataclass whose fields carry their own checks."""

import dataclasses
import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bldopt.base.arrays import as_numbers, as_vector, as_whole_number
from bldopt.errors import InputError

_SCIPY_OPTIONS = {
    **dict.fromkeys(("maxiter", "maxfev", "maxfun"), "Use the argument max_evals. "),
    **dict.fromkeys(("ftol", "xtol", "gtol", "fatol", "xatol"), "Use the argument tol. "),
    **dict.fromkeys(("disp", "iprint", "verbose"), "A callback can show progress. "),
}


def option(default: Any, read: Callable[[Any, str], Any]) -> Any:
    """`read(given, what)` returns a value that JSON can hold, or raises InputError."""
    return dataclasses.field(default=default, metadata={"read": read})


def number(
    default: float | None,
    *,
    above: float = -np.inf,
    least: float = -np.inf,
    below: float = np.inf,
    most: float = np.inf,
) -> Any:
    return option(default, partial(as_number, above=above, least=least, below=below, most=most))


def as_number(
    given: Any,
    what: str,
    *,
    above: float = -np.inf,
    least: float = -np.inf,
    below: float = np.inf,
    most: float = np.inf,
) -> float:
    value = as_numbers(given, what)
    if value.ndim or not (above < value < below and least <= value <= most):
        limits = {"above": above, "at least": least, "below": below, "at most": most}
        words = [f" {word} {limit:g}" for word, limit in limits.items() if np.isfinite(limit)]
        raise InputError(f"{what}: expected a finite number{' and'.join(words)}, not {given!r}")
    return float(value)


def whole_number(default: int | None, *, least: float = -np.inf, most: float = np.inf) -> Any:
    def read(given: Any, what: str) -> int:
        value = as_whole_number(given, what, least)
        if value > most:
            raise InputError(f"{what}: expected a whole number of at most {most:,}, not {given!r}")
        return value

    return option(default, read)


def one_of(default: str, *others: str) -> Any:
    return option(default, partial(as_one_of, names=(default, *others)))


def as_one_of(given: Any, what: str, names: Sequence[str]) -> str:
    for name in names:
        if isinstance(given, str) and plain_name(given) == plain_name(name):
            return name
    raise InputError(f"{what}: expected one of {', '.join(names)}, not {given!r}")


def per_variable() -> Any:
    """One number, or one for each variable; `Space.reduce_lengths` checks the count."""

    def read(given: Any, what: str) -> float | list[float]:
        values: list[float] = as_vector(given, what).tolist()
        return values if np.ndim(given) else values[0]

    return option(None, read)


@dataclasses.dataclass(frozen=True)
class Options:
    """What every method takes."""

    feasibility_tol: float = number(1e-6, least=0)
    max_initial_failures: int = whole_number(100, least=1)


SomeOptions = TypeVar("SomeOptions", bound=Options)


def read_options(
    kind: type[SomeOptions], given: Any, method: str, defaults: Mapping[str, Any]
) -> SomeOptions:
    """Case and underscores do not count, so GenOpt's `MeshSizeDivider` is `mesh_size_divider`."""
    if given is None:
        return kind(**defaults)
    if not isinstance(given, Mapping):
        raise InputError(f"options: expected a dictionary, not {type(given).__name__}")
    fields = {plain_name(field.name): field for field in dataclasses.fields(kind)}
    values = {}
    for key, value in given.items():
        field = fields.get(plain_name(str(key)))
        if field is None:
            names = [field.name for field in fields.values()]
            advice = f"{_SCIPY_OPTIONS.get(key, '')}{suggest(key, names)}"
            raise InputError(f"options: {method} has no option {key!r}. {advice}")
        if field.name in values:
            raise InputError(f"options: {field.name} is given twice")
        if value is not None:
            values[field.name] = field.metadata["read"](value, f"options: {key}")
    return kind(**{**defaults, **values})


def changed_options(options: Options) -> dict[str, Any]:
    """Those that differ from their defaults."""
    fields = dataclasses.fields(options)
    return {
        f.name: getattr(options, f.name) for f in fields if getattr(options, f.name) != f.default
    }


def suggest(given: object, names: Iterable[str]) -> str:
    names = sorted(names)
    close = difflib.get_close_matches(str(given).lower(), names, n=1)
    return (f"Did you mean {close[0]!r}? " if close else "") + f"There are: {', '.join(names)}"


def plain_name(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")
