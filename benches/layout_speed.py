"""A layout's compliance beside SciPy, the constraints beside NumPy, and both on two threads."""

from harness import report, seconds  # isort: skip

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from bldopt import spatial

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import shell_peer
from layouts import DESIGNS, random_designs

SUPERCUBES = 2_000_000


def in_turn(rounds: int, *tasks: Callable[[], object]) -> list[float]:
    """The median seconds of each. Taking turns spreads the machine's noise evenly."""
    return np.median([[seconds(task) for task in tasks] for _ in range(rounds)], axis=0).tolist()


def time_compliance(name: str) -> None:
    boxes, kept = DESIGNS[name], spatial.Structure()

    def ours() -> float:
        return spatial.compliance(spatial.Design.from_boxes(boxes))

    def resized() -> object:
        return kept.analyze(spatial.Design.from_boxes(boxes))

    peer = partial(shell_peer.compliance, boxes)
    new_s, kept_s, peer_s = in_turn(100, ours, resized, peer)
    figure = (
        f"{1e3 * new_s:.2f} ms, or {1e3 * kept_s:.2f} ms on a kept mesh; SciPy takes "
        f"{peer_s / new_s:.1f} times as long, and differs by {abs(peer() / ours() - 1):.0e}"
    )
    if name == "C":
        report("compliance of C from its boxes", figure, "3 ms", new_s <= 3e-3)
    else:
        print(f"compliance of {name} from its boxes: {figure}")


def numpy_is_feasible(bits: np.ndarray) -> np.ndarray:
    """Less than the core gives: only whether all five hold."""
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
    one_s, two_s, peer_s = in_turn(9, *checks, partial(numpy_is_feasible, some))
    rate = SUPERCUBES / one_s
    figure = f"{rate / 1e6:.1f} million a second, {rate * peer_s / len(some):.0f} times NumPy's"
    report(f"3335 checks, {name}", figure, "5 million", rate >= 5e6)
    report_threads(one_s, two_s)


def time_objective(name: str, count: int) -> None:
    designs = random_designs(count)
    evaluate = partial(spatial.evaluate, designs, name, weather="synthetic:copenhagen")
    one_s, two_s = in_turn(7, partial(evaluate, threads=1), partial(evaluate, threads=2))
    print(f"{name} of random 3335 layouts: {1e3 * one_s / count:.1f} ms each")
    report_threads(one_s, two_s)


def report_threads(one_s: float, two_s: float) -> None:
    report("  on two threads", f"{one_s / two_s:.2f} times", "1.6", one_s / two_s >= 1.6)


def main() -> None:
    for name in DESIGNS:
        time_compliance(name)
    for name, bits in populations().items():
        time_constraints(name, bits)
    time_objective("compliance", 300)
    time_objective("energy", 32)


if __name__ == "__main__":
    main()
