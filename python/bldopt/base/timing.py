"""Time by phase, for `--profile` and `record_phases`. While nothing records, a phase is free."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

LOADED_AT = time.perf_counter()
"""This module is the first of the package to load."""

_Item = TypeVar("_Item")


class _Clock:
    """Charges every moment to one phase: the innermost."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._phase, self._since = "other", time.perf_counter()

    def switch(self, name: str) -> str:
        """Returns the phase that it leaves."""
        left, now = self._phase, time.perf_counter()
        self.seconds[left] = self.seconds.get(left, 0.0) + now - self._since
        self._phase, self._since = name, now
        return left

    def move(self, seconds: float, name: str) -> None:
        """From the current phase to another."""
        self.seconds[name] = self.seconds.get(name, 0.0) + seconds
        self._since += seconds


_clock: ContextVar[_Clock | None] = ContextVar("clock", default=None)


@contextmanager
def record_phases() -> Iterator[dict[str, float]]:
    """Gives a dict that, once the block ends, holds the seconds which this thread spent in each
    phase. They add up to the block's time; `other` is what lies in no phase."""
    clock = _Clock()
    token = _clock.set(clock)
    try:
        yield clock.seconds
    finally:
        _clock.reset(token)
        clock.switch("other")
        clock.seconds["other"] = clock.seconds.pop("other")


@contextmanager
def phase(name: str) -> Iterator[None]:
    """For a block, or as a decorator. A generator must not yield inside one: see `waited_for`."""
    if (clock := _clock.get()) is None:
        yield
        return
    outer = clock.switch(name)
    try:
        yield
    finally:
        clock.switch(outer)


@contextmanager
def native_phases(read_seconds: Callable[[], Iterable[tuple[str, float]]]) -> Iterator[None]:
    """Takes over what the core's own running totals gain during the block."""
    if (clock := _clock.get()) is None:
        yield
        return
    before = dict(read_seconds())
    try:
        yield
    finally:
        for name, seconds in read_seconds():
            clock.move(seconds - before[name], name)


def waited_for(items: Iterator[_Item], name: str) -> Iterator[_Item]:
    """The same items. Only the wait for each counts as the phase."""
    while True:
        with phase(name):
            try:
                item = next(items)
            except StopIteration:
                return
        yield item
