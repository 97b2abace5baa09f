"""Tells, without calling it, whether an objective is the one that a journal was written for.

No test can be sure. An objective keeps its identity when it is edited, renamed or wrapped, so that
a long run can always be resumed; it loses it only if none of its names or code is left.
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
# Calling these is common to unrelated objectives.
_COMMON_PACKAGES = {*sys.stdlib_module_names, "numpy"}


def marks_of(objective: Any) -> list[str]:
    """The names and code digests of an objective and of the functions it refers to."""
    return sorted(set(_marks(objective, _DEPTH)))


def digest_of(args: tuple[Any, ...]) -> str | None:
    """Of the numbers, text and arrays among an objective's arguments; None if it has none."""
    return hashlib.sha256(repr(_data(args, _DEPTH)).encode()).hexdigest()[:16] if args else None


def _data(thing: Any, depth: int) -> Any:
    """None for any other object, whose text may differ from process to process."""
    if isinstance(thing, np.ndarray) and thing.dtype.kind != "O":
        return thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, np.generic):
        return thing.item()
    if isinstance(thing, Mapping):
        return (
            [(_data(key, 0), _data(it, depth - 1)) for key, it in thing.items()] if depth else None
        )
    if isinstance(thing, tuple | list) and depth:
        return [_data(item, depth - 1) for item in thing]
    return thing if isinstance(thing, int | float | str | bytes) else None


def _marks(thing: Any, depth: int) -> Iterator[str]:
    if isinstance(thing, functools.partial):
        parts = [thing.func, *thing.args, *thing.keywords.values()]
    elif inspect.ismethod(thing):
        parts = [thing.__func__, thing.__self__]
    elif inspect.isfunction(thing):
        if thing.__name__ not in ("<lambda>", "__call__"):
            yield thing.__name__
        yield "#" + hashlib.sha256(repr(_essence(thing.__code__)).encode()).hexdigest()[:16]
        parts = [thing.__globals__.get(name) for name in thing.__code__.co_names]
        parts += [*(thing.__defaults__ or ()), *_enclosed(thing)]
    else:
        yield str(getattr(thing, "__name__", type(thing).__name__))
        parts = [] if inspect.isclass(thing) else list(getattr(thing, "__dict__", {}).values())
    for part in parts if depth else ():
        package = str(getattr(part, "__module__", None)).partition(".")[0] if callable(part) else ""
        if isinstance(part, functools.partial) or package not in {"", *_COMMON_PACKAGES}:
            yield from _marks(part, depth - 1)


def _enclosed(function: Any) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not assigned yet
            continue


def _essence(code: CodeType) -> list[Any]:
    """What a function computes, without its place in a file."""
    constants = [
        _essence(item) if isinstance(item, CodeType) else item
        for item in code.co_consts
        if not isinstance(item, frozenset)  # whose order differs from process to process
    ]
    return [code.co_code, code.co_names, constants]
