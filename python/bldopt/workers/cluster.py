"""Jobs on a Dask cluster, which shares no file system with us."""

import itertools
import logging
import pickle
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from bldopt._core import __version__
from bldopt.errors import InputError
from bldopt.workers.protocol import Finished, WorkerLostError

# Most of its functions have no annotations.
distributed: Any = import_module("distributed")

_CONNECT_S = 10
_FIRST_WORKER_S = 3
_LAST_PORT = 65_535
_ADVICE = "The scheduler and every worker need the same bldopt as this machine"


class Cluster:
    is_remote = True

    def __init__(self, scheduler: Any, count: int | None) -> None:
        self._is_ours = not isinstance(scheduler, distributed.Client)
        self._client = _connect(scheduler) if self._is_ours else scheduler
        self._turns = itertools.count()
        self._place = f"the cluster at {self._client.scheduler.address}"
        try:
            with self._errors():
                self._wait_for_a_worker()
                self._require_same_version()
                self.count: int = count or sum(self._client.nthreads().values()) or 1
        except BaseException:
            self.close()
            raise

    def check(self, test: Callable[[], object]) -> None:
        with self._errors():
            answers = self._client.run(_call_pickled, pickle.dumps(test), on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, InputError):
                raise InputError(f"the worker at {worker}: {answer}")

    def share(self, function: Callable[[Any], Any]) -> Any:
        # Unlike scattered data, a task's result is made again when its workers are lost.
        with self._errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, pickle.dumps(function), key=_new_key("model"))

    def each(self, handle: Any, jobs: Sequence[Any], owner: str | None = None) -> Finished:
        with self._errors():
            keys = [_new_key(owner or "job") for _ in jobs]
            threads = [it for it, count in self._client.nthreads().items() for _ in range(count)]
            futures = [
                self._submit(handle, *each, threads) for each in zip(jobs, keys, strict=True)
            ]
            if owner and futures:
                # A published future outlives its client.
                self._client.publish_dataset(**dict(zip(keys, futures, strict=True)))
        return self._gather(futures, dict(zip(keys, jobs, strict=True)), bool(owner))

    def unclaimed(self, owner: str) -> Finished:
        with self._errors():
            futures = [self._client.get_dataset(name) for name in self._published(owner)]
        return self._gather(futures, {}, is_published=True)

    def drop(self, owner: str) -> None:
        with self._errors():
            for name in self._published(owner):
                self._client.unpublish_dataset(name)

    def close(self) -> None:
        if self._is_ours:
            self._client.close()

    def _submit(self, handle: Any, job: Any, key: str, threads: list[str]) -> Any:
        # Left alone, Dask queues every job on the worker that holds the function. This is only a
        # hint: it still moves jobs to idle workers, and away from dead ones.
        turn = next(self._turns)
        hint = (
            {"workers": threads[turn % len(threads)], "allow_other_workers": True}
            if threads
            else {}
        )
        # Packed, or Dask would search the job for tasks of its own. It would also start at the end.
        return self._client.submit(
            _work, pickle.dumps(job), handle, key=key, priority=-turn, **hint
        )

    def _published(self, owner: str) -> list[str]:
        return [name for name in self._client.list_datasets() if owner in str(name)]

    def _gather(self, futures: list[Any], jobs: dict[str, Any], is_published: bool) -> Finished:
        with self._errors():
            finished = distributed.as_completed(futures, loop=self._client.loop)
        while True:
            with self._errors():
                if (future := next(finished, None)) is None:
                    return
                try:
                    job, result = future.result()
                except distributed.KilledWorker:
                    cause = "it ended every worker that took it, perhaps for lack of memory"
                    job, result = jobs.get(future.key), WorkerLostError(cause)
                except InputError:
                    # The next run should try it afresh.
                    if is_published:
                        self._client.unpublish_dataset(future.key)
                    raise
            if job is not None:
                yield job, result
            if is_published:
                with self._errors():
                    self._client.unpublish_dataset(future.key)

    def _wait_for_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            logging.getLogger("bldopt").warning("%s has no worker yet; waiting", self._place)
            self._client.wait_for_workers(1)

    def _require_same_version(self) -> None:
        # Defined here, it travels as code, and so runs where bldopt is missing.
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
                raise InputError(f"{self._place}: {place} has {has}. {_ADVICE}")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
            said = " ".join(str(error).split())
            raise InputError(f"{self._place}: the connection was lost: {said}") from error


def _connect(address: Any) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: expected an address such as tcp://head:8786, not {address!r}")
    try:
        # A client that is given a bad address cannot be closed.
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


def _new_key(group: str) -> str:
    return f"bldopt-{group}-{uuid.uuid4().hex}"


def _call_pickled(function: bytes) -> None:
    pickle.loads(function)()


def _work(packed: bytes, function: Callable[[Any], Any]) -> tuple[Any, Any]:
    job = pickle.loads(packed)
    return job, function(job)
