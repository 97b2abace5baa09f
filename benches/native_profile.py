"""Profiles a workload, or any `bldopt` command, with Linux's perf and native symbols.

Usage: python -m benches.native_profile NAME, or a command such as `size model.json` for NAME
"""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from benches.workloads import WORKLOADS
from tests.support import ROOT

BUILD = ROOT / "target/profile"
ROWS = 25


def build() -> Path:
    """Build a copy of the package whose core has line numbers, and a name for each SIMD kernel."""
    settings = {
        "RUSTFLAGS": "-C symbol-mangling-version=v0",
        "CARGO_PROFILE_RELEASE_DEBUG": "line-tables-only",
        "PYO3_PYTHON": sys.executable,
        "MAKEFLAGS": "",
    }
    print("Building the core with symbols; the first build takes a few minutes.", flush=True)
    command = ["cargo", "build", "-q", "--release", "-p", "bldopt-python", "--target-dir", BUILD]
    subprocess.run(command, cwd=ROOT, env=os.environ | settings, check=True)
    package = BUILD / "python/bldopt"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(ROOT / "python/bldopt", package, ignore=shutil.ignore_patterns("_core*.so"))
    shutil.copy(BUILD / "release/lib_core.so", package / "_core.abi3.so")
    return package.parent


def readable(symbol: str) -> str:
    """Shorten a symbol. A SIMD kernel is named after its task, not after its dispatcher."""
    symbol = re.sub(r"\[[0-9a-f]{8,}\]|: usize|bldopt_core\S*?::", "", symbol)
    kernel = re.search(r"vectorize::Impl<(.*)>>$", symbol)
    return kernel[1] if kernel else symbol


def summarise(data: Path) -> None:
    command = ["perf", "script", "--no-demangle", "-i", data, "-F", "ip,sym,dso"]
    samples = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = Counter(re.findall(r"^\s*\w+ (.*) \((?:.*/)?(.*)\)$", samples, re.MULTILINE))
    libraries: Counter[str] = Counter()
    for (_, library), count in found.items():
        libraries[library] += count
    top = found.most_common(ROWS)
    names = ["c++filt", *(symbol for (symbol, _), _ in top)]
    symbols = subprocess.run(names, capture_output=True, text=True, check=True).stdout.splitlines()
    print("\nBy library:")
    for library, count in libraries.most_common(6):
        print(f"{count / found.total():7.1%}  {library}")
    print("\nBy function:")
    for symbol, (_, count) in zip(symbols, top, strict=True):
        print(f"{count / found.total():7.1%}  {readable(symbol):.110}")
    print(f"\nFor source lines: perf report -i {data} --sort srcline")


def main(arguments: list[str]) -> None:
    if len(arguments) < 2 and not set(arguments) & WORKLOADS.keys():
        sys.exit(f'give one of {", ".join(WORKLOADS)}; or a command, such as "size model.json"')
    if not (shutil.which("perf") and shutil.which("c++filt")):
        sys.exit("perf and c++filt are needed; on Debian, install linux-perf and binutils")
    program = ["-m", "bldopt"] if arguments[1:] else ["-m", "benches.workloads"]
    data, environment = BUILD / "perf.data", os.environ | {"PYTHONPATH": str(build())}
    data.unlink(missing_ok=True)
    record = ["perf", "record", "--quiet", "-F", "5000", "-o", data]
    status = subprocess.run([*record, sys.executable, *program, *arguments], env=environment)
    if status.returncode > 1 or not data.exists():  # 1 is a search with no feasible design.
        sys.exit("it did not run; if perf was refused, lower kernel.perf_event_paranoid to 2")
    summarise(data)


if __name__ == "__main__":
    main(sys.argv[1:])
