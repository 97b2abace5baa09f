"""Tells, without calling it, whether an objective is the one that a journal was written for.

A fingerprint is a list of marks: the names and the code digests of the objective and of the
functions that it refers to. No such test can be sure. An objective keeps some of its marks when it
is edited, renamed or wrapped, so a long run can be resumed after that. Only an objective that has
none of them left counts as another. Journals store these texts, so their form must not change.
"""

import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

import numpy as np

_DEPTH = 3
# Unrelated objectives all call these packages, so their functions leave no marks.
_COMMON_PACKAGES = {*sys.stdlib_module_names, "numpy"}


def fingerprint_of(objective: Any) -> list[str]:
    """Return the marks of an objective, in sorted order."""
    return sorted(set(_marks(objective, _DEPTH)))


def digest_of(args: tuple[Any, ...]) -> str | None:
    """Return a digest of the numbers, text and arrays in an objective's `args`, if it has any."""
    return (
        hashlib.sha256(repr(_plain_data(args, _DEPTH)).encode()).hexdigest()[:16] if args else None
    )


def _plain_data(thing: Any, depth: int) -> Any:
    """Return the data in a value. Other objects become None, as their text may vary by run."""
    if isinstance(thing, np.ndarray) and thing.dtype.kind != "O":
        return thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, np.generic):
        return thing.item()
    if isinstance(thing, Mapping):
        if not depth:
            return None
        return [(_plain_data(key, 0), _plain_data(item, depth - 1)) for key, item in thing.items()]
    if isinstance(thing, tuple | list) and depth:
        return [_plain_data(item, depth - 1) for item in thing]
    return thing if isinstance(thing, int | float | str | bytes) else None


def _marks(thing: Any, depth: int) -> Iterator[str]:
    """Yield the marks of a callable, and of those that it refers to, down to `depth` levels."""
    if isinstance(thing, functools.partial):
        parts = [thing.func, *thing.args, *thing.keywords.values()]
    elif inspect.ismethod(thing):
        parts = [thing.__func__, thing.__self__]
    elif inspect.isfunction(thing):
        if thing.__name__ not in ("<lambda>", "__call__"):
            yield thing.__name__
        yield "#" + hashlib.sha256(repr(_instructions(thing.__code__)).encode()).hexdigest()[:16]
        parts = [thing.__globals__.get(name) for name in thing.__code__.co_names]
        parts += [*(thing.__defaults__ or ()), *_closure_values(thing)]
    else:
        yield str(getattr(thing, "__name__", type(thing).__name__))
        parts = [] if inspect.isclass(thing) else list(getattr(thing, "__dict__", {}).values())
    if depth:
        for part in filter(_is_distinctive, parts):
            yield from _marks(part, depth - 1)


def _is_distinctive(part: Any) -> bool:
    """Return whether something that an objective refers to is code that may set it apart."""
    if not callable(part):
        return False
    package = str(getattr(part, "__module__", None)).partition(".")[0]
    return isinstance(part, functools.partial) or package not in {"", *_COMMON_PACKAGES}


def _closure_values(function: Any) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # The variable has not been assigned yet.
            continue


def _instructions(code: CodeType) -> list[Any]:
    """Return what a function computes, without its place in a file."""
    constants = [
        _instructions(item) if isinstance(item, CodeType) else item
        for item in code.co_consts
        if not isinstance(item, frozenset)  # A set's order differs from process to process.
    ]
    return [code.co_code, code.co_names, constants]
