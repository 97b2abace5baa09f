"""Runs jobs on a Dask cluster, which need not share a file system with this machine.

When a worker dies, Dask counts that against every job assigned to it, running or queued, and
sends them all on to the next worker. One bad job could thus end every worker and fail its
neighbours. So each job sets a flag on the scheduler while it runs. A job that finds its flag
already set was running when a worker died. It returns at once, and is later run alone, to learn
whether it was to blame.
"""

import itertools
import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from enum import Enum
from functools import partial
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import Any

from bldopt._core import __version__
from bldopt.errors import InputError
from bldopt.workers.gate import Gate
from bldopt.workers.protocol import Finished, WorkerLostError

# Dask is typed as Any, because most of its functions have no annotations.
distributed: Any = import_module("distributed")

_CONNECT_S = 10
_FIRST_WORKER_S = 3
_POLL_S = 1.0
_DEFAULT_PATIENCE_S = 60.0
_MOST_IDLE_ROUNDS = 10
_LAST_PORT = 65_535
_ADVICE = "The scheduler and every worker need the same bldopt as this machine"


class _Loss(Enum):
    """What a job was doing when its worker died."""

    QUEUED = "queued"
    RUNNING = "running"


class Cluster:
    """Implements `Workers` on a Dask cluster."""

    is_remote = True

    def __init__(self, scheduler: Any, count: int | None) -> None:
        self._owns_client = not isinstance(scheduler, distributed.Client)
        self._client = _connect(scheduler) if self._owns_client else scheduler
        self._turns, self._gate = itertools.count(), Gate()
        self._patience_s = _patience_s()
        self._name = f"the cluster at {self._client.scheduler.address}"
        try:
            with self._connection_errors():
                self._wait_for_a_worker()
                self._require_same_version()
                self.count: int = count or sum(self._client.nthreads().values()) or 1
        except BaseException:
            self.close()
            raise

    def check(self, test: Callable[[], object]) -> None:
        with self._connection_errors():
            answers = self._client.run(_call_pickled, pickle.dumps(test), on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, InputError):
                raise InputError(f"the worker at {worker}: {answer}")

    def share(self, function: Callable[[Any], Any]) -> Any:
        # Unlike scattered data, a task's result is made again when its workers are lost.
        with self._connection_errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, pickle.dumps(function), key=_new_key("model"))

    def each(self, handle: Any, jobs: Sequence[Any], owner: str | None = None) -> Finished:
        with self._gate.together():
            suspects = yield from self._run(handle, jobs, owner)
        for job in suspects:
            with self._gate.alone():
                is_to_blame = yield from self._run(handle, [job], owner)
            if is_to_blame:
                cause = (
                    "it ended two workers, the second when run alone, perhaps for lack of memory"
                )
                yield job, WorkerLostError(cause)

    def unclaimed(self, owner: str) -> Finished:
        with self._connection_errors():
            futures = [self._client.get_dataset(name) for name in self._published(owner)]
        with closing(self._gather(futures, is_published=True)) as answers:
            # A job that was lost or met a fault is left out, so the search will ask for it again.
            yield from (each for _, each in answers if not isinstance(each, _Loss | Exception))

    def drop(self, owner: str) -> None:
        with self._connection_errors():
            for name in self._published(owner):
                self._client.unpublish_dataset(name)

    def close(self) -> None:
        if self._owns_client:
            self._client.close()

    def _run(
        self, handle: Any, jobs: Sequence[Any], owner: str | None
    ) -> Generator[tuple[Any, Any], None, list[Any]]:
        """Yield the jobs that finish, and return those whose worker died as they ran.

        A job that was only queued on a dead worker is submitted again, in the next round.
        """
        suspects: list[Any] = []
        idle_rounds = 0
        while jobs:
            futures, queued = self._start(handle, jobs, owner), []
            with closing(self._gather(list(futures), bool(owner))) as answers:
                for future, answer in answers:
                    if isinstance(answer, Exception):
                        raise answer
                    if answer is _Loss.QUEUED:
                        queued.append(futures[future])
                    elif answer is _Loss.RUNNING:
                        suspects.append(futures[future])
                    else:
                        yield answer
            idle_rounds = idle_rounds + 1 if len(queued) == len(jobs) else 0
            if idle_rounds == _MOST_IDLE_ROUNDS:
                raise InputError(f"{self._name}: its workers keep dying before a simulation starts")
            jobs = queued
        return suspects

    def _start(self, handle: Any, jobs: Sequence[Any], owner: str | None) -> dict[Any, Any]:
        """Submit the jobs, and return them in a dictionary whose keys are their futures."""
        with self._connection_errors():
            if handle.status == "error":  # Its worker died while loading it.
                handle.retry()
            # Each worker's address appears once for each of its threads.
            slots = [
                worker for worker, count in self._threads_by_worker().items() for _ in range(count)
            ]
            futures = {
                self._submit(handle, job, _new_key(owner or "job"), slots): job for job in jobs
            }
            if owner:
                # A published future outlives its client.
                self._client.publish_dataset(**{future.key: future for future in futures})
        return futures

    def _submit(self, handle: Any, job: Any, key: str, slots: list[str]) -> Any:
        # Left alone, Dask queues every job on the worker that holds the function. This is only a
        # hint: it still moves jobs to idle workers, and away from dead ones.
        turn = next(self._turns)
        hint = {"workers": slots[turn % len(slots)], "allow_other_workers": True} if slots else {}
        # The job is pickled, or Dask would search it for tasks of its own. The priority makes jobs
        # start in the order of submission, where Dask would start with the last.
        return self._client.submit(
            _run_on_worker,
            pickle.dumps(job),
            handle,
            _running_flag(key),
            key=key,
            priority=-turn,
            **hint,
        )

    def _published(self, owner: str) -> list[str]:
        return [name for name in self._client.list_datasets() if owner in str(name)]

    def _gather(self, futures: list[Any], is_published: bool) -> Finished:
        """Yield what `_answers` does, and clear each future from the cluster once it is taken."""
        for future, answer in self._answers(futures):
            # A result is cleared only after the caller has taken it, so that a crash cannot lose
            # it. An error is cleared first, because the caller raises it and does not come back.
            if not isinstance(answer, Exception):
                yield future, answer
            with self._connection_errors():
                if is_published:
                    self._client.unpublish_dataset(future.key)
                if isinstance(answer, _Loss):
                    future.cancel()
                    distributed.Event(_running_flag(future.key), self._client).clear()
            if isinstance(answer, Exception):
                yield future, answer

    def _answers(self, futures: list[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield each future as it finishes, with its job and result, its `_Loss` or its exception.

        While waiting, watch for a cluster that has lost all its workers, and give up if none comes.
        """
        pending, deadline = set(futures), None
        finished: SimpleQueue[Any] = SimpleQueue()
        with self._connection_errors():
            for future in futures:
                future.add_done_callback(finished.put)
        while pending:
            with suppress(Empty):
                if (future := finished.get(timeout=_POLL_S)) not in pending:
                    continue
                if (answer := self._answer(future)) is None:
                    future.add_done_callback(finished.put)
                else:
                    pending.remove(future)
                    deadline = None
                    yield future, answer
                    continue
            if self._threads_by_worker():
                deadline = None
            elif deadline is None:
                for future in [each for each in pending if self._loss(each) is _Loss.RUNNING]:
                    pending.remove(future)
                    yield future, _Loss.RUNNING
                deadline = time.monotonic() + self._patience_s
                if pending:
                    message = "%s has no worker left; waiting %g s for one"
                    logging.getLogger("bldopt").warning(message, self._name, self._patience_s)
            elif time.monotonic() > deadline:
                raise InputError(f"{self._name}: has had no worker for {self._patience_s:g} s")

    def _answer(self, future: Any) -> Any:
        """Return a future's answer, or None if it was lost with its worker and is being redone."""
        with self._connection_errors():
            if future.status == "error":
                error = future.exception()
                return self._loss(future) if isinstance(error, distributed.KilledWorker) else error
            if future.status in ("lost", "pending"):
                return None
            try:
                return future.result(timeout=self._patience_s)
            except (TimeoutError, distributed.KilledWorker):
                return None

    def _loss(self, future: Any) -> _Loss:
        with self._connection_errors():
            has_begun = distributed.Event(_running_flag(future.key), self._client).is_set()
        return _Loss.RUNNING if has_begun else _Loss.QUEUED

    def _threads_by_worker(self) -> dict[str, int]:
        """Return the number of threads of each worker, by its address."""
        with self._connection_errors():
            return dict(self._client.nthreads(callback_timeout=self._patience_s))

    def _wait_for_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            logging.getLogger("bldopt").warning("%s has no worker yet; waiting", self._name)
            self._client.wait_for_workers(1)

    def _require_same_version(self) -> None:
        # A nested function is sent as code and not by name, so it runs where bldopt is missing too.
        def version() -> str | None:
            try:
                return str(import_module("bldopt").__version__)
            except (ImportError, AttributeError):
                return None

        found = {"the scheduler": self._client.run_on_scheduler(version)}
        for worker, answer in self._client.run(version, on_error="ignore").items():
            found[f"the worker at {worker}"] = answer
        for place, answer in found.items():
            if answer != __version__:
                has = f"bldopt {answer}, not {__version__}" if answer else "no bldopt"
                raise InputError(f"{self._name}: {place} has {has}. {_ADVICE}")

    @contextmanager
    def _connection_errors(self) -> Iterator[None]:
        """Report a lost connection as an `InputError` that names the cluster."""
        try:
            yield
        except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
            said = " ".join(str(error).split()) or "it does not answer"
            raise InputError(f"{self._name}: the connection was lost: {said}") from error


def _connect(address: Any) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: expected an address such as tcp://head:8786, not {address!r}")
    try:
        # The address is checked first, because a client with a bad address cannot be closed.
        port = address.strip().rpartition(":")[2].rstrip("/")
        if not (port.isdecimal() and int(port) <= _LAST_PORT):
            raise ValueError("it does not end in a port's number")
        distributed.comm.get_address_host_port(address.strip())
        return distributed.Client(address.strip(), timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"scheduler: cannot connect to {address}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://head:8786"
        ) from None


def _patience_s() -> float:
    """Return how long a cluster may be silent or have no worker, from Dask's setting if given."""
    dask: Any = import_module("dask")
    setting = dask.config.get("distributed.scheduler.no-workers-timeout", None)
    return float(dask.utils.parse_timedelta(setting) or _DEFAULT_PATIENCE_S)


def _running_flag(key: str) -> str:
    return f"{key}-running"


def _new_key(group: str) -> str:
    return f"bldopt-{group}-{uuid.uuid4().hex}"


def _call_pickled(function: bytes) -> None:
    pickle.loads(function)()


def _run_on_worker(
    packed: bytes, function: Callable[[Any], Any], flag: str
) -> tuple[Any, Any] | _Loss:
    """Run one job on a worker, with its flag set for as long as it runs."""
    # These are the calls that a Dask Event makes. An Event itself would start a client here.
    worker = distributed.get_worker()
    ask = partial(distributed.utils.sync, worker.loop, name=flag)
    if ask(worker.scheduler.event_is_set):
        return _Loss.RUNNING
    ask(worker.scheduler.event_set)
    try:
        job = pickle.loads(packed)
        return job, function(job)
    finally:
        # A worker that is closing drops the result, so the flag must stay.
        if worker.status.name not in ("closing", "closed"):
            ask(worker.scheduler.event_clear)
