"""A layout's compliance beside SciPy, the constraints beside NumPy, and both on two threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benches.harness import compare, report, seconds
from bldopt import spatial
from tests.support import shell_peer
from tests.support.layouts import DESIGNS, random_designs

SUPERCUBES = 2_000_000


def in_turn(rounds: int, *tasks: Callable[[], object]) -> np.ndarray:
    """Return a row of seconds for each task. They take turns, to spread the noise evenly."""
    return np.array([[seconds(task) for task in tasks] for _ in range(rounds)]).T


def time_compliance(name: str) -> None:
    boxes, kept = DESIGNS[name], spatial.Structure()

    def ours() -> float:
        return spatial.compliance(spatial.Design.from_boxes(boxes))

    def resized() -> object:
        return kept.analyze(spatial.Design.from_boxes(boxes))

    peer = partial(shell_peer.compliance, boxes)
    # The peer gives the heap back to the system, so the call after it also pays for fresh pages.
    times_ms = 1e3 * in_turn(100, ours, ours, resized, peer)
    cold_ms, new_ms, kept_ms, peer_ms = np.median(times_ms, axis=1)
    compare(f"compliance of layout {name}", "SciPy", new_ms / 1e3, peer_ms / 1e3)
    print(
        f"  best {times_ms[1].min():.2f} ms, cold {cold_ms:.2f}, on a kept mesh {kept_ms:.2f}; "
        f"SciPy differs by {abs(peer() / ours() - 1):.0e}"
    )
    if name == "C":
        report("compliance of C from its boxes", f"{new_ms:.2f} ms", "3 ms", new_ms <= 3)


def numpy_is_feasible(bits: np.ndarray) -> np.ndarray:
    """Tell whether all five constraints hold. The core does more, and counts each violation."""
    rows = [bits.any(axis=others) for others in ((3, 4), (2, 4), (2, 3))]
    spans = [row.sum(axis=-1) for row in rows]
    runs = [row[..., 0] + (row[..., 1:] > row[..., :-1]).sum(axis=-1) for row in rows]
    are_cuboids = (bits.sum(axis=(2, 3, 4)) == np.prod(spans, axis=0)) & (np.prod(runs, 0) == 1)
    owners = bits.sum(axis=1)
    is_stacked = (owners[..., 1:] <= owners[..., :-1]).all(axis=(1, 2, 3))
    return are_cuboids.all(axis=1) & (owners <= 1).all(axis=(1, 2, 3)) & is_stacked


def populations() -> dict[str, np.ndarray]:
    random, shape = np.random.default_rng(0), (SUPERCUBES // 100, 5, 3, 3, 3)
    feasible = np.zeros((200, *shape[1:]), dtype=bool)
    for bits, design in zip(feasible, random_designs(len(feasible)), strict=True):
        least = design.to_supercube()[0]
        bits[tuple(map(slice, least.shape))] = least
    feasible = feasible[random.integers(len(feasible), size=shape[0])]
    kinds = {
        "the paper's first population": random.random(shape) < 1 / 27,
        "feasible": feasible,
        "mutated": feasible ^ (random.random(shape) < 1 / 135),
        "half the bits set": random.random(shape) < 0.5,
    }
    return {name: np.tile(bits, (100, 1, 1, 1, 1)) for name, bits in kinds.items()}


def time_constraints(name: str, bits: np.ndarray) -> None:
    some = bits[: SUPERCUBES // 20]
    assert (numpy_is_feasible(some) != spatial.violations(some).any(axis=1)).all()
    checks = [partial(spatial.violations, bits, threads=count) for count in (1, 2)]

    def unshared() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(partial(spatial.violations, threads=1), np.split(bits, 2)))

    one_s, two_s, apart_s, peer_s = in_turn(15, *checks, unshared, partial(numpy_is_feasible, some))
    rate, peer_rate = SUPERCUBES / np.median(one_s), len(some) / np.median(peer_s)
    compare(f"supercube check, {name}", "NumPy", 1 / rate, 1 / peer_rate)
    report(f"3335 checks, {name}", f"{rate / 1e6:.1f} million a second", "5 million", rate >= 5e6)
    report_threads(name, one_s, two_s)
    print(f"  the machine's own gain, on two separate calls: {np.median(one_s / apart_s):.2f}")


def time_objective(name: str, count: int) -> None:
    designs = random_designs(count)
    evaluate = partial(spatial.evaluate, designs, name, weather="synthetic:copenhagen")
    one_s, two_s = in_turn(7, partial(evaluate, threads=1), partial(evaluate, threads=2))
    print(f"{name} of random 3335 layouts: {1e3 * np.median(one_s) / count:.1f} ms each")
    report_threads(name, one_s, two_s)


def report_threads(name: str, one_s: np.ndarray, two_s: np.ndarray) -> None:
    gain = np.median(one_s / two_s)
    figure = f"{gain:.2f} times (best against best: {one_s.min() / two_s.min():.2f})"
    report(f"  {name}, on two threads", figure, "1.6", gain >= 1.6)


def main() -> None:
    for name in DESIGNS:
        time_compliance(name)
    for name, bits in populations().items():
        time_constraints(name, bits)
    time_objective("compliance", 300)
    time_objective("energy", 32)


if __name__ == "__main__":
    main()
