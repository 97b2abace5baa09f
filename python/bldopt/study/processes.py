"""Runs programs so that they, and all that they start, can be ended."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from bldopt.study.places import STDERR, STDOUT

# It reads a pipe that closes when we die, however that happens, and then ends the program's group.
_WATCHDOG = ["/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"']
_BUSY_TRIES, _BUSY_WAIT_S = 50, 0.02


class StoppedError(Exception):
    """The run was ended while a program was running, so its failure proves nothing."""


class Processes:
    """Those of one run. A copy sent to another machine starts with none."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._is_stopped = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Processes, ()

    def run(
        self,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        stdin: Path | None,
        timeout_s: float,
    ) -> int | None:
        """The exit status, or None after the time-out. What it prints is added to the logs."""
        with ExitStack() as stack:
            streams = {
                "stdin": stack.enter_context(stdin.open("rb")) if stdin else subprocess.DEVNULL,
                "stdout": stack.enter_context((folder / STDOUT).open("ab")),
                "stderr": stack.enter_context((folder / STDERR).open("ab")),
            }
            with self._lock:
                if self._is_stopped:
                    raise StoppedError
                variables = os.environ | environment | {"PWD": str(folder)}
                process = _start(arguments, cwd=folder, env=variables, **streams)
                self._running.add(process)
            is_late = threading.Event()
            timer = threading.Timer(timeout_s, _time_out, (process, is_late))
            timer.daemon = True
            try:
                with _watched(process.pid):
                    timer.start()
                    status = process.wait()
            finally:
                timer.cancel()
                _end_tree(process)
                process.wait()
                with self._lock:
                    self._running.remove(process)
        if self._is_stopped and status:
            raise StoppedError
        return None if is_late.is_set() and status else status

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            for process in self._running:
                _end_tree(process)


def _start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    for _ in range(_BUSY_TRIES):
        try:
            return subprocess.Popen(arguments, start_new_session=True, **options)
        except OSError as error:
            # A program that we have just written stays open in any child that is being started.
            if error.errno != errno.ETXTBSY:
                raise
        time.sleep(_BUSY_WAIT_S)
    raise OSError(errno.ETXTBSY, os.strerror(errno.ETXTBSY))


@contextmanager
def _watched(group: int) -> Iterator[None]:
    if not Path(_WATCHDOG[0]).exists():
        yield
        return
    silent: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with _start([*_WATCHDOG, str(group)], stdin=subprocess.PIPE, **silent) as watchdog:
        try:
            yield
        finally:
            watchdog.kill()


def _time_out(process: "subprocess.Popen[bytes]", is_late: threading.Event) -> None:
    is_late.set()
    _end_tree(process)


def _end_tree(process: "subprocess.Popen[bytes]") -> None:
    """Its descendants, which may have left its group, and its group, which may have lost it."""
    if process.returncode is None:
        import psutil

        family = []
        with suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        for member in family:
            with suppress(psutil.Error):
                member.kill()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
