"""Checks the arguments that every discipline takes alike."""

from numbers import Integral

from bldopt.errors import InputError

_MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """Check the argument `threads`, and return it as the core takes it: 0 stands for all cores."""
    if threads is None:
        return 0
    if isinstance(threads, bool) or not isinstance(threads, Integral) or int(threads) < 1:
        raise InputError(
            f"threads must be at least 1 and whole, or None for all cores, not {threads!r:.80}"
        )
    return min(int(threads), _MOST_THREADS)


def require(given: object, kind: type, maker: str) -> None:
    """Refuse an argument that is not a `kind`. `maker` names a function that makes one."""
    if not isinstance(given, kind):
        raise InputError(
            f"expected a {kind.__name__}, as {maker} returns, not {type(given).__name__}"
        )
