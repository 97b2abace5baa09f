"""Lets threads run their jobs side by side, or one of them run a job alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Gate:
    """A readers-writer lock. A thread that waits to be alone keeps new ones from entering."""

    def __init__(self) -> None:
        self._entrance, self._change = threading.Lock(), threading.Condition()
        self._inside = 0

    @contextmanager
    def together(self) -> Iterator[None]:
        """Run the block beside any others that entered this way."""
        with self._entrance, self._change:
            self._inside += 1
        try:
            yield
        finally:
            with self._change:
                self._inside -= 1
                self._change.notify_all()

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Wait for the others to leave, and keep them out while the block runs."""
        with self._entrance:
            with self._change:
                self._change.wait_for(lambda: not self._inside)
            yield
