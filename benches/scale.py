"""Frames of 2,000, 20,000 and 200,000 members beside CHOLMOD, on one core and on two."""

import subprocess
import sys
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from scipy import sparse

import bldopt
from benches.cholmod_peer import Cholmod
from benches.grid_roof import grid_roof
from benches.harness import compare, report, run_command, seconds
from bldopt import frame

# The bays of a grid, or none for the example roof; the rounds; the least ratio to CHOLMOD.
SIZES = [(None, 300, 1), ((65, 38), 25, 1 / 1.2), ((162, 154), 5, 1 / 1.2)]
SOLVING = ("factorisation", "substitution")


def machine_limits() -> None:
    square, stream = np.ones((2000, 2000)), np.ones(2**27)
    flops = 2 * len(square) ** 3 / min(seconds(lambda: square @ square) for _ in range(10))
    read = stream.nbytes / min(seconds(lambda: stream @ stream) for _ in range(10))
    print(f"One core: {flops / 1e9:.0f} Gflop/s in dgemm, and {read / 1e9:.0f} GB/s from memory")


def peers(solver: frame.Solver, cases: int) -> tuple[dict[str, Cholmod], np.ndarray]:
    """Set CHOLMOD up on the solver's matrix, in its ordering and in ours, with loads to time."""
    (rows, columns), values, places = solver._native.stiffness()
    by_node = np.sort([places[rows], places[columns]], axis=0)[::-1]
    found, expected = {}, np.random.default_rng(0).random((cases, len(places)))
    for name, ends in (("its own ordering", tuple(by_node)), ("our ordering", (rows, columns))):
        lower = sparse.csc_array((values, ends))
        loads = np.ascontiguousarray(expected @ (lower + sparse.tril(lower, -1).T))
        found[name] = Cholmod(lower, is_ordered=name == "our ordering")
        np.testing.assert_allclose(found[name].solve(loads), expected, atol=1e-5)
    return found, loads


def one_size(path: str, rounds: int, least: float) -> None:
    model, process = frame.load(path), psutil.Process()
    before = process.memory_info().rss
    with bldopt.record_phases() as first:
        one = frame.Solver(model, threads=1)
    analysis = one.analyze()
    megabytes = (process.memory_info().rss - before) / 1e6
    two = frame.Solver(model, threads=2)
    assert np.array_equal(two.analyze().displacements, analysis.displacements)
    others, loads = peers(one, len(model.case_ids))

    times: dict[object, list[float]] = defaultdict(list)
    for _ in range(rounds):
        for threads, solver in ((1, one), (2, two)):
            solver.analyze()  # Warms the caches, as the previous design does in a search.
            with bldopt.record_phases() as phases:
                solver.analyze()
            for name, spent_s in phases.items():
                times[threads, name].append(spent_s)
            times[threads, "cycle"].append(sum(phases.values()))
            times[threads, "solving"].append(sum(phases[name] for name in SOLVING))
        for name, peer in others.items():
            for threads in (2, 1):  # In this order, so that BLAS's threads are at rest for ours.
                peer.solve(loads, threads)
                times[threads, name].append(seconds(partial(peer.solve, loads, threads)))
    time_s = {key: median(taken) for key, taken in times.items()}

    size = f"{len(model.member_ids):,} members"
    print(
        f"{size}: {one.equation_count:,} equations, {one.factor_flops / 1e9:.3g} Gflop, "
        f"{others['our ordering'].entries / 1e6:.3g} million entries in the factor; "
        f"prepared in {first['preparation']:.3g} s and {megabytes:,.0f} MB"
    )
    for threads in (1, 2):
        parts = [f"{name} {1e3 * time_s[threads, name]:.4g}" for name in ("cycle", *phases)]
        print(f"  ms on {threads}:", ", ".join(parts))
    for name, peer in others.items():
        print(
            f"  CHOLMOD in {name}: {peer.flops / 1e9:.3g} Gflop, {peer.peak_megabytes:,.0f} MB, "
            f"{1e3 * time_s[1, name]:.4g} ms on 1 and {1e3 * time_s[2, name]:.4g} on 2"
        )
    peer_s = {threads: min(time_s[threads, name] for name in others) for threads in (1, 2)}
    compare(f"{size}, factor and solves", "CHOLMOD", time_s[1, "solving"], peer_s[1], least=least)
    compare(f"{size}, the same on two cores", "CHOLMOD", time_s[2, "solving"], min(peer_s.values()))
    compare(f"{size}, a cycle on two cores", "one", time_s[2, "cycle"], time_s[1, "cycle"])


def main() -> None:
    machine_limits()
    with tempfile.TemporaryDirectory() as folder:
        for bays, rounds, least in SIZES:
            path = str(Path(folder, f"{rounds}.json")) if bays else "example:roof1955"
            if bays:
                frame.Model.from_dict(grid_roof(*bays)).save(path)
            sys.stdout.flush()
            subprocess.run(
                [sys.executable, "-m", "benches.scale", path, str(rounds), str(least)], check=True
            )
        path, result = str(Path(folder, f"{SIZES[1][1]}.json")), str(Path(folder, "result.json"))
        for command in ("analyze", "size"):
            elapsed, megabytes, _ = run_command(command, path, "--quiet", "-o", result)
            figure = f"{elapsed:.1f} s, {megabytes:.0f} MB"
            report(f"bldopt {command}, 20,000 members", figure, "1,000 MB", megabytes < 1000)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        one_size(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
    else:
        main()
