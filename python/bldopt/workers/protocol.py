"""What a search asks of its workers."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, Protocol

Finished = Generator[tuple[Any, Any], None, None]
"""Each job with its result, or with a `WorkerLostError`, in the order of finishing."""


class WorkerLostError(Exception):
    """A job ended its worker, and did so again when no other job was running."""


class Workers(Protocol):
    is_remote: bool
    """Whether jobs may not see this machine's files."""
    count: int
    """How many jobs run at once."""

    def check(self, test: Callable[[], object]) -> None:
        """Calls `test` wherever jobs will run, and raises what it raises."""

    def share(self, function: Callable[[Any], Any]) -> Any:
        """A handle for `each`. The function and what it holds travel once, not with every job."""

    def each(self, handle: Any, jobs: Sequence[Any], owner: str | None = None) -> Finished:
        """Calls the function on each job. Closing this drops the jobs that are left.

        On a cluster, jobs with an `owner` outlive this process until their results are taken.
        """

    def unclaimed(self, owner: str) -> Finished:
        """What an earlier process left running or finished."""

    def drop(self, owner: str) -> None:
        """Gives up the jobs whose results have not been taken."""

    def close(self) -> None: ...
