"""Runs the commands and the programs of the README and the manual, as they are written.

Usage: docs_check.py [PAGE.md ...], with the Python of the environment to try. Each page starts in
an empty folder. Blocks that call make need a clone, and are passed over.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run(command: list[str], folder: str) -> str | None:
    """What it printed, if it failed. Whatever it left in the background is ended."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        status = child.wait()
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGTERM)
        log.seek(0)
        return f"{log.read()[-2000:]}\nexit status {status}" if status else None


def check(page: Path) -> bool:
    scripts = [it for it in blocks(page, "sh") if not re.search("^make ", it, re.MULTILINE)]
    commands = [["bash", "-euxc", script] for script in scripts]
    if programs := blocks(page, "python"):
        commands.append([sys.executable, "-c", "\n".join(programs)])
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        failures = [failure for command in commands if (failure := run(command, folder))]
    if commands:
        verdict = "FAILED" if failures else "ran"
        print(f"{page.name}: {verdict} in {time.perf_counter() - began:.0f} s", *failures, sep="\n")
    return not failures


if __name__ == "__main__":
    pages = [*map(Path, sys.argv[1:])] or [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if failed := [page.name for page in pages if not check(page)]:
        sys.exit(f"Failed: {', '.join(failed)}")
