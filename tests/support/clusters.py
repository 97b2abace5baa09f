"""A real Dask scheduler and its workers, as processes on the loopback interface."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        self.workers = []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None, (folder / "0" / "log").read_text()
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def grow_to(self, count):
        """Start workers until there are `count`. Each has one thread, and folders of its own."""
        from distributed import Client

        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(
                self._start("worker", self.address, "--no-nanny", "--nthreads", "1")
            )
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)

    def _start(self, role, *arguments):
        home = self._folder / str(sum(each.is_dir() for each in self._folder.iterdir()))
        home.mkdir()
        with (home / "log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", role, *arguments, *_LOOPBACK],
                cwd=home,
                env=os.environ | {"TMPDIR": str(home)},
                stdout=log,
                stderr=log,
            )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@contextmanager
def started(folder, workers):
    with ExitStack() as stack:
        cluster = Cluster(folder, stack)
        cluster.grow_to(workers)
        yield cluster
