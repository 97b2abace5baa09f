"""Defines what a search needs from its workers, wherever they run."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, Protocol

Finished = Generator[tuple[Any, Any], None, None]
"""Yields each job as it finishes, paired with its result or with a `WorkerLostError`."""


class WorkerLostError(Exception):
    """A job ended its worker, and did so again when no other job was running."""


class Workers(Protocol):
    """Calls one function on many jobs, side by side."""

    is_remote: bool
    """Whether the jobs may run where this machine's files cannot be seen."""
    count: int
    """How many jobs run at once."""

    def check(self, test: Callable[[], object]) -> None:
        """Call `test` wherever jobs will run, and raise what it raises."""

    def share(self, function: Callable[[Any], Any]) -> Any:
        """Send a function to the workers once for all jobs, and return a handle for `each`."""

    def each(self, handle: Any, jobs: Sequence[Any], owner: str | None = None) -> Finished:
        """Call a shared function on each job. Closing the generator drops the jobs that are left.

        On a cluster, jobs with an `owner` outlive this process until their results are taken.
        """

    def unclaimed(self, owner: str) -> Finished:
        """Yield the owner's jobs that an earlier process started but never took the results of."""

    def drop(self, owner: str) -> None:
        """Give up the owner's jobs whose results have not been taken."""

    def close(self) -> None:
        """Release the threads, or the connection to the cluster."""
