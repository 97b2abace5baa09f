"""Starts programs so that they, and all that they start, can be ended."""

import errno
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

# It reads a pipe that closes when we die, however that happens, and then ends the program's group.
_WATCHDOG = ["/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"']
_BUSY_TRIES, _BUSY_WAIT_S = 50, 0.02


class StoppedError(Exception):
    """The run was ended while a program was running, so its failure proves nothing."""


class Children:
    """The processes of one run. A copy sent to another machine starts with none."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._is_stopped = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    @contextmanager
    def started(
        self, arguments: Sequence[str], **options: Any
    ) -> Iterator["subprocess.Popen[bytes]"]:
        """Takes `Popen`'s arguments. Whatever still runs at the end of the block is ended."""
        with self._lock:
            if self._is_stopped:
                raise StoppedError
            process = _start(arguments, **options)
            self._running.add(process)
        with process:
            try:
                with _watched(process.pid):
                    yield process
            finally:
                end_tree(process)
                process.wait()
                with self._lock:
                    self._running.remove(process)
        if self._is_stopped and process.returncode:
            raise StoppedError

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            for process in self._running:
                end_tree(process)

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """For a caller that waits for its threads before it passes a KeyboardInterrupt on.

        A handler would not do. It runs in the main thread, which sleeps on if the system gives the
        signal to another. Python writes each signal's number to the wakeup socket in any thread.
        """
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        reader, writer = socket.socketpair()
        with reader, writer:
            writer.setblocking(False)
            earlier = signal.set_wakeup_fd(writer.fileno())
            listener = threading.Thread(target=self._listen, args=(reader, earlier), daemon=True)
            listener.start()
            try:
                yield
            finally:
                signal.set_wakeup_fd(earlier)
                writer.close()
                listener.join()

    def _listen(self, reader: socket.socket, earlier: int) -> None:
        while number := reader.recv(1):
            # The command takes other signals for Ctrl-C too.
            if signal.getsignal(number[0]) is signal.default_int_handler:
                self.stop()
            with suppress(OSError):  # An event loop may have been listening; -1 means none.
                os.write(earlier, number)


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


def end_tree(process: "subprocess.Popen[bytes]") -> None:
    """Ends its descendants, which may have left its group, and the group that may have lost it."""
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
