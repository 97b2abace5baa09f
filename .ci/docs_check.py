"""Runs the commands and programs of the README and the manual, and lists what it did not run.

Usage: docs_check.py [PAGE.md ...], with the Python of the environment to try.

Each page gets an empty folder. Its `sh` blocks run there in one shell, and then its `python` blocks
as one program. A comment on the line before a block changes what is done with that block:

    <!-- not run: REASON -->   The block is listed as skipped.
    <!-- file: NAME -->        The block is saved under that name, as the reader is told to do.
    <!-- output -->            The `sh` block before it must print these lines. "..." stands for any
                               text, and numbers may differ a little.
"""

import math
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import textwrap
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
# A page may name files in these folders, as a reader who stands in a clone can.
CLONE_FOLDERS = ("dist/capi", "python", "rust")
# A search may end a little elsewhere on a processor that rounds differently.
RELATIVE_TOLERANCE = 0.02

BLOCK = re.compile(
    r"(?:<!-- (?P<mark>not run|file|output)(?:: (?P<argument>[^\n]+))? -->\s*?)?"
    r"^(?P<indent> *)```(?P<language>\w*)[^\n]*\n(?P<text>.*?)^(?P=indent)```",
    re.MULTILINE | re.DOTALL,
)
BUILD_COMMAND = re.compile(r"^(?:make|source \.venv)\b[^#\n]*", re.MULTILINE)
NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?"
BLOCK_START = "== the block at line "


class Block(NamedTuple):
    line: int
    language: str
    text: str
    mark: str | None
    argument: str | None


@dataclass
class Page:
    """What there is to run in one page, and what came of running it."""

    name: str
    script: list[str] = field(default_factory=list)
    program: list[str] = field(default_factory=list)
    outputs: list[tuple[int, Block]] = field(default_factory=list)
    """Each expected output, after the line of the `sh` block that must print it."""
    skipped: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    cpu_seconds: float = 0.0


def read_blocks(markdown: str) -> list[Block]:
    return [
        Block(
            markdown.count("\n", 0, found.start("text")),
            found["language"] or "text",
            textwrap.dedent(found["text"]),
            found["mark"],
            found["argument"],
        )
        for found in BLOCK.finditer(markdown)
    ]


def read_page(path: Path) -> Page:
    """Sort a page's blocks into its shell script, its Python program and those not to be run."""
    page, last_sh_line = Page(os.path.relpath(path, ROOT)), 0
    for block in read_blocks(path.read_text(encoding="utf-8")):
        place = f"{page.name}:{block.line}"
        if block.mark == "not run" and block.argument:
            page.skipped.append(f"{place}: {block.argument}")
        elif block.mark == "file" and block.argument:
            page.script.append(f"printf %s {shlex.quote(block.text)} >{block.argument}")
        elif block.mark == "output":
            page.outputs.append((last_sh_line, block))
        elif block.mark:
            page.failures.append(f'line {block.line}: expected a text after "{block.mark}:"')
        elif block.language == "sh":
            last_sh_line = block.line
            if commands := [each.strip() for each in BUILD_COMMAND.findall(block.text)]:
                page.skipped.append(f"{place}: {'; '.join(commands)}: it acts on the clone itself")
            page.script += [f"echo '{BLOCK_START}{block.line}'", BUILD_COMMAND.sub("", block.text)]
        elif block.language == "python":
            page.program.append(block.text)
        else:
            page.skipped.append(f"{place}: {block.language} is neither sh nor python")
    return page


def run(page: Page, command: list[str], folder: Path) -> str:
    """Return what the command printed, and note its time and any failure in `page`."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "OPENBLAS_NUM_THREADS": "1",  # The pages fill the cores, so BLAS's threads would only spin.
    }
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log:
        child = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        _, wait_status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(wait_status)
        with suppress(ProcessLookupError):  # A page may have left a server in the background.
            os.killpg(child.pid, signal.SIGTERM)
        log.seek(0)
        printed = log.read()
    page.cpu_seconds += usage.ru_utime + usage.ru_stime
    if child.returncode:
        page.failures.append(f"{printed[-2000:]}\nexit status {child.returncode}")
    return printed


def is_like(expected: str, printed: str) -> bool:
    """Return whether two lines agree, apart from spacing, "..." and small changes in numbers."""
    parts = re.split(rf"({NUMBER}|\.\.\.)", " ".join(expected.split()))
    pattern, numbers = "", []
    for part in parts:
        if re.fullmatch(NUMBER, part):
            pattern += f"({NUMBER})"
            numbers.append(part)
        else:
            pattern += ".*?" if part == "..." else re.escape(part)
    found = re.fullmatch(pattern, " ".join(printed.split()))
    return found is not None and all(
        math.isclose(*(float(each.replace(",", "")) for each in pair), rel_tol=RELATIVE_TOLERANCE)
        for pair in zip(numbers, found.groups(), strict=True)
    )


def compare_outputs(page: Page, printed: str) -> None:
    for sh_line, block in page.outputs:
        said = printed.partition(f"{BLOCK_START}{sh_line}\n")[2].partition(BLOCK_START)[0]
        missing = [
            expected
            for expected in filter(str.strip, block.text.splitlines())
            if not any(is_like(expected, line) for line in said.splitlines())
        ]
        if missing:
            lines = "\n".join(missing)
            page.failures.append(f"line {block.line}: expected\n{lines}\nin\n{said[-4000:]}")


def check(path: Path) -> Page:
    page = read_page(path)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in CLONE_FOLDERS:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).symlink_to(ROOT / name)
        printed = ""
        if page.script:
            script = "\n".join(["trap 'echo \"failed: $BASH_COMMAND\"' ERR", *page.script])
            printed = run(page, ["bash", "-euc", script], folder)
        if not page.failures:
            compare_outputs(page, printed)
        if page.program:
            run(page, [sys.executable, "-c", "\n".join(page.program)], folder)
    if page.script or page.program or page.failures:
        verdict = "FAILED" if page.failures else "ran"
        heading = f"{page.name}: {verdict} in {page.cpu_seconds:.1f} s of CPU"
        print("\n".join([heading, *page.failures]), flush=True)
    return page


def main(arguments: list[str]) -> None:
    everything = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        pages = list(pool.map(check, [*map(Path, arguments)] or everything))
    skipped = [reason for page in pages for reason in page.skipped]
    print(*(f"SKIPPED {reason}" for reason in skipped), sep="\n")
    cpu_seconds = sum(page.cpu_seconds for page in pages)
    print(f"{len(pages)} pages took {cpu_seconds:.0f} s of CPU. Blocks skipped: {len(skipped)}")
    if failed := [page.name for page in pages if page.failures]:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
