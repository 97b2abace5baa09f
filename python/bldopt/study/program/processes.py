"""Runs a study's programs in a simulation's folder, with logs and a time-out."""

import os
import shutil
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from bldopt.study.program.paths import STDERR, STDOUT
from bldopt.workers.children import Children, end_tree

_SUFFIXES = (".exe", "") if os.name == "nt" else ("",)


class Processes(Children):
    """The programs that one run has started, which `stop` ends together."""

    def run(
        self,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        stdin: Path | None,
        timeout_s: float,
    ) -> int | None:
        """Run a program, and add what it prints to the folder's logs.

        The result is its exit status, or None if it was ended at the time-out.
        """
        variables = os.environ | environment | {"PWD": str(folder)}
        command = [_locate(arguments[0], folder, variables), *arguments[1:]]
        is_late = threading.Event()
        with ExitStack() as stack:
            streams = {
                "stdin": stack.enter_context(stdin.open("rb")) if stdin else subprocess.DEVNULL,
                "stdout": stack.enter_context((folder / STDOUT).open("ab")),
                "stderr": stack.enter_context((folder / STDERR).open("ab")),
            }
            with self.started(command, cwd=folder, env=variables, **streams) as process:
                timer = threading.Timer(timeout_s, _time_out, (process, is_late))
                timer.daemon = True
                stack.callback(timer.cancel)
                timer.start()
                status = process.wait()
        # A program that succeeded just as its time ran out has still succeeded.
        return None if is_late.is_set() and status else status


def _locate(program: str, folder: Path, variables: Mapping[str, str]) -> str:
    """Return the program's absolute path, or its name if it is nowhere on the child's PATH.

    Windows would look from our own folder and along our own PATH, not the child's.
    """
    home = folder.absolute()
    if os.path.dirname(program):  # noqa: PTH120 (a Path would drop a leading "./")
        return str(home / program)
    for place in os.get_exec_path(variables):
        # Given a bare name and a list of places, `which` would try our own folder first on Windows.
        for suffix in _SUFFIXES:
            if found := shutil.which(str(home / place / (program + suffix))):
                return found
    return program


def _time_out(process: "subprocess.Popen[bytes]", is_late: threading.Event) -> None:
    is_late.set()
    end_tree(process)
