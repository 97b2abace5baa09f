"""Refuses work that would not fit in memory, before the memory is taken."""

from bldopt import _core


def available_memory() -> int | None:
    """Return the bytes that this process may still take, or None if the system does not say."""
    return _core.available_memory()


def require_memory(size_bytes: float, what: str, remedy: str) -> None:
    """Raise `MemoryLimitError` unless so many more bytes can be had.

    The message reads "`what` needs about 3.2 GB of memory, and 1.1 GB is available; `remedy`".
    """
    _core.require_memory(size_bytes, what, remedy)
