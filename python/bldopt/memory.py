"""Refuses work that would not fit in memory, before the memory is taken."""

import re
from pathlib import Path

from bldopt.errors import MemoryLimitError

# Less is granted without asking the system, so that small jobs pay nothing.
_SMALL_BYTES = 16 << 20
# This is left for the small allocations that no estimate counts.
_RESERVE_BYTES = 64 << 20


def available_memory() -> int | None:
    """The bytes that this process may still take, or None where the system does not say."""
    try:
        names = ("meminfo", "self/limits", "self/status")
        text = "".join(Path("/proc", name).read_text() for name in names)
    except OSError:
        return None
    found = {name: int(number) for name, number in re.findall(r"^([\w ]+?):?\s+(\d+)", text, re.M)}
    free = found["MemAvailable"] << 10
    if limit := found.get("Max address space"):
        free = min(free, limit - (found["VmSize"] << 10))
    return max(free - _RESERVE_BYTES, 0)


def require_memory(size_bytes: float, what: str, remedy: str) -> None:
    """Raise `MemoryLimitError` unless so many more bytes can be had.

    The message reads "`what` needs about 3.2 GB of memory, and 1.1 GB is available; `remedy`".
    """
    if size_bytes > _SMALL_BYTES and (free := available_memory()) is not None and size_bytes > free:
        raise MemoryLimitError(
            f"{what} needs about {size_bytes / 1e9:.1f} GB of memory, "
            f"and {free / 1e9:.1f} GB is available; {remedy}"
        )
