"""Runs jobs on this machine.

Threads are enough, because a job only waits for a program or for the native core.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from bldopt.workers.protocol import Finished


class LocalWorkers:
    """Implements `Workers` with a pool of threads."""

    is_remote = False

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="bldopt")

    def check(self, test: Callable[[], object]) -> None:
        test()

    def share(self, function: Callable[[Any], Any]) -> Any:
        return function

    def each(self, handle: Any, jobs: Sequence[Any], owner: str | None = None) -> Finished:
        running = {self._threads.submit(handle, job): job for job in jobs}
        try:
            for future in as_completed(running):
                yield running[future], future.result()
        finally:
            for future in running:
                future.cancel()

    def unclaimed(self, owner: str) -> Finished:
        yield from ()

    def drop(self, owner: str) -> None:
        """Do nothing, since no local job outlives `each`."""

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
