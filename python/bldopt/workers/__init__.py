"""Where simulations run: side by side on this machine, or on a Dask cluster."""

from importlib.util import find_spec
from typing import Any

from bldopt.base.arrays import as_whole_number
from bldopt.errors import InputError
from bldopt.workers.local import LocalWorkers
from bldopt.workers.protocol import WorkerLostError, Workers

__all__ = ["WorkerLostError", "Workers", "open_workers"]

MAX_WORKERS = 1000


def open_workers(workers: int | None, scheduler: Any) -> Workers:
    """`scheduler` is an address or a Dask client. With one, `workers` replaces its own count."""
    count = None if workers is None else as_whole_number(workers, "workers", 1)
    if count and count > MAX_WORKERS:
        raise InputError(f"workers: is {count:,}; the limit is {MAX_WORKERS:,}")
    if scheduler is None:
        return LocalWorkers(count or 1)
    if find_spec("distributed") is None:
        raise InputError(
            "scheduler: a cluster needs Dask, which is not installed. Add it with: "
            "pip install distributed (it is bldopt's extra named dask)"
        )
    from bldopt.workers.cluster import Cluster

    return Cluster(scheduler, count)
