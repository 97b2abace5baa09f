"""Runs the Criterion benchmarks, and compares our sparse kernels with faer's."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from benches.harness import compare


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        times = ["--warm-up-time", "1", "--measurement-time", "3"]
        command = ["cargo", "bench", "--quiet", "-p", "bldopt-benches", "--", *times]
        environment = os.environ | {"CRITERION_HOME": folder, "MAKEFLAGS": ""}
        subprocess.run(command, cwd=Path(__file__).parent, env=environment, check=True)
        for group in ("factorise", "substitute"):
            estimates = (Path(folder, group, it, "new/estimates.json") for it in ("bldopt", "faer"))
            ours_ns, theirs_ns = (
                json.loads(path.read_text())["median"]["point_estimate"] for path in estimates
            )
            compare(f"roof, {group}", "faer", ours_ns / 1e9, theirs_ns / 1e9, least=1)


if __name__ == "__main__":
    main()
