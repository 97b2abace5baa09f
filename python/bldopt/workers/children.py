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

# The watchdog waits on a pipe from this process. However this process dies, the pipe then closes,
# and the watchdog kills the program's process group.
_WATCHDOG = ["/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"']
_BUSY_TRIES, _BUSY_WAIT_S = 50, 0.02


class StoppedError(Exception):
    """The run was ended while a program was running, so its failure proves nothing."""


class Children:
    """Keeps track of the programs that one run has started. A pickled copy starts with none."""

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
        """Start a program as `Popen` does, and end whatever is left of it after the block.

        Raises:
            StoppedError: `stop` was called before the program could start or finish.
        """
        with self._lock:
            if self._is_stopped:
                raise StoppedError
            process = _start(arguments, **options)
            self._running.add(process)
        with process:
            try:
                with _killed_if_we_die(process.pid):
                    yield process
            finally:
                end_tree(process)
                process.wait()
                with self._lock:
                    self._running.remove(process)
        if self._is_stopped and process.returncode:
            raise StoppedError

    def stop(self) -> None:
        """End every running program, and refuse to start any more."""
        with self._lock:
            self._is_stopped = True
            for process in self._running:
                end_tree(process)

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """Call `stop` as soon as Ctrl-C is pressed during the block.

        Without this, a caller that waits for its threads would wait for their programs too. A
        signal handler would not do: it runs in the main thread, which sleeps on if the system gives
        the signal to another thread. But whichever thread gets a signal, Python writes its number
        to the wakeup socket, so a thread listens there.
        """
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        reader, writer = socket.socketpair()
        with reader, writer:
            writer.setblocking(False)
            earlier_fd = signal.set_wakeup_fd(writer.fileno())
            listener = threading.Thread(target=self._listen, args=(reader, earlier_fd), daemon=True)
            listener.start()
            try:
                yield
            finally:
                signal.set_wakeup_fd(earlier_fd)
                writer.close()
                listener.join()

    def _listen(self, reader: socket.socket, earlier_fd: int) -> None:
        while number := reader.recv(1):
            # The command line treats SIGTERM and SIGHUP as Ctrl-C, by giving them its handler.
            if signal.getsignal(number[0]) is signal.default_int_handler:
                self.stop()
            # An event loop may have been listening before us. If none was, the write fails.
            with suppress(OSError):
                os.write(earlier_fd, number)


def _start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """Start a program in a process group of its own."""
    for _ in range(_BUSY_TRIES):
        try:
            return subprocess.Popen(arguments, start_new_session=True, **options)
        except OSError as error:
            # A program that we have just written may be busy for a moment, because a child that
            # another thread is starting has inherited the open file.
            if error.errno != errno.ETXTBSY:
                raise
        time.sleep(_BUSY_WAIT_S)
    raise OSError(errno.ETXTBSY, os.strerror(errno.ETXTBSY))


@contextmanager
def _killed_if_we_die(group: int) -> Iterator[None]:
    """Guard a process group with the watchdog, on systems that have a shell for it."""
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
    """Kill a process, its descendants and its process group.

    Both are needed: a descendant may have left the group, and an orphan is no longer a descendant.
    """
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
