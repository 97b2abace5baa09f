"""The roof beside OpenSeesPy: one design cycle on one thread, and whole sizing commands."""

import itertools
import json
from collections import defaultdict
from functools import partial
from statistics import median

import numpy as np

from benches.harness import compare, report, run_command, seconds
from benches.opensees_peer import OpenSeesCycle
from bldopt import frame

SYSTEMS = ("BandSPD", "SparseSYM", "ProfileSPD", "UmfPack")
ROUNDS = 30
CYCLES_PER_ROUND = 10
BASELINE_KG = 2_088_000
"""An optimality-criteria design of the roof."""
# Flags, with the most OpenSeesPy cycles and megabytes that the command may take.
COMMANDS = {
    "--method auto": (60, 150),
    "--method fcd": (100, 150),
    "--code EN1993": (100, 200),
    "--code BS5950": (100, 200),
}
ALGORITHMS = [("Newton",), ("KrylovNewton",), ("ModifiedNewton", "-FactorOnce")]


def solver_of(model: frame.Model, code: str, order: str, imperfections: bool) -> frame.Solver:
    settings = {"analysis": {"order": order, "imperfections": imperfections}}
    return frame.Solver(frame.Model.from_dict(model.with_code(code).to_dict() | settings), 1)


def second_order(example: frame.Model) -> None:
    """Time the second-order cycle on the roof as sized to EN 1993, since the example buckles."""
    model = frame.size(example.with_code("EN1993")).model
    peer, count = OpenSeesCycle(model.to_dict()), len(model.combination_ids)
    settings = list(itertools.product(SYSTEMS, ALGORITHMS))
    best = min(settings, key=lambda each: seconds(partial(peer.run_p_delta, *each, count // 10)))
    peers = {" ".join([best[0], *each]): (best[0], each) for each in (best[1], ALGORITHMS[0])}
    kinds = {"stress": ("stress", False), "EN1993": ("EN1993", False)}
    kinds["EN1993 with imperfections"] = "EN1993", True
    tasks = {
        (kind, order): solver_of(model, code, order, imperfections).analyze
        for kind, (code, imperfections) in kinds.items()
        for order in ("first", "second")
    }
    times = defaultdict(list)
    for _ in range(3):
        for name, each in peers.items():
            times[name].append(seconds(partial(peer.run_p_delta, *each, count)))
        for key, task in tasks.items():
            times[key] += [seconds(task) for _ in range(CYCLES_PER_ROUND)]
    ours = tasks["stress", "second"]().response(model.combination_ids[-1]).displacements[:, :3]
    difference = np.abs(ours - peer.last_displacements()[:, :3]).max() / np.abs(ours).max()
    print(
        f"second-order translations differ from P-delta's, which has no bowing, by {difference:.1%}"
    )
    for kind in kinds:
        first, second = (median(times[kind, order]) for order in ("first", "second"))
        for name, least in zip(peers, (150, None), strict=False):
            compare(
                f"roof in second order, {kind}",
                f"P-delta ({name})",
                second,
                median(times[name]),
                least=least,
            )
        figure = f"{second / first:.1f} of {first * 1e3:.1f} ms"
        report(f"  first-order cycles, {kind}", figure, "8", second <= 8 * first)


def buckling(model: frame.Model, label: str) -> None:
    solver, times = solver_of(model, "stress", "first", False), defaultdict(list)
    for _ in range(ROUNDS):
        times["cycle"].append(seconds(solver.analyze))
        analysis = solver.analyze()
        times["factor"].append(seconds(partial(getattr, analysis, "buckling")))
        times["sway"].append(seconds(partial(getattr, analysis.buckling, "sway_factor")))
    factor, sway = (median(times[part]) / median(times["cycle"]) for part in ("factor", "sway"))
    report(f"buckling factor, {label}", f"{factor:.1f} cycles", "10", factor <= 10)
    print(f"  and its sway estimate, when that is read: {sway:.1f} more")


def main() -> None:
    model = frame.load("example:roof1955")
    solver, peer = frame.Solver(model, threads=1), OpenSeesCycle(model.to_dict())
    trials = [(seconds(partial(peer.run, name)), name) for _ in range(10) for name in SYSTEMS]
    system = min(SYSTEMS, key=lambda name: median(time for time, used in trials if used == name))
    peer_cycle = partial(peer.run, system)

    peer_cycle()
    expected = peer.last_displacements()
    difference = np.abs(solver.analyze().displacements[-1] - expected).max() / abs(expected).max()
    report("displacements against OpenSeesPy", f"{difference:.0e}", "1e-8", difference < 1e-8)

    def cycle_with_arrays() -> object:
        result = solver.analyze()
        return result.displacements, result.reactions, result.end_forces, result.utilisation

    # Taking turns gives both sides the same share of a busy machine.
    theirs, ours, ours_with_arrays = [], [], []
    coded = {code: solver_of(model, code, "first", False) for code in ("EN1993", "BS5950")}
    to_codes: dict[str, list[float]] = {code: [] for code in coded}
    for _ in range(ROUNDS):
        theirs.append(seconds(peer_cycle))
        ours += [seconds(solver.analyze) for _ in range(CYCLES_PER_ROUND)]
        ours_with_arrays += [seconds(cycle_with_arrays) for _ in range(CYCLES_PER_ROUND)]
        for code, times in to_codes.items():
            times += [seconds(coded[code].analyze) for _ in range(CYCLES_PER_ROUND)]
    name = f"OpenSeesPy ({system}, no checks)"
    compare("roof, one design cycle", name, median(ours), median(theirs), least=20)
    compare("roof, with all result arrays", name, median(ours_with_arrays), median(theirs))
    for code, times in to_codes.items():
        compare(f"roof, one first-order cycle to {code}", name, median(times), median(theirs))

    second_order(model)
    buckling(model, "the example's sections")
    buckling(frame.size(model.with_code("EN1993")).model, "sized to EN 1993")

    for flags, (allowed, memory) in COMMANDS.items():
        peer_times, outcomes = [], []
        for _ in range(3):
            peer_times += [seconds(peer_cycle) for _ in range(ROUNDS // 3)]
            outcomes.append(run_command("size", "example:roof1955", "--json", *flags.split()))
        elapsed = median(outcome.seconds for outcome in outcomes)
        cycles, result = elapsed / median(peer_times), json.loads(outcomes[0].output)
        figure = f"{elapsed:.1f} s, {cycles:.0f} OpenSeesPy cycles"
        report(f"bldopt size {flags}", figure, str(allowed), cycles <= allowed)
        figure = f"{result['mass'] / 1e3:,.1f} t, feasible, in {result['analyses']} analyses"
        if "auto" in flags:
            report("  mass", figure, "under 2,088.0 t", result["mass"] < BASELINE_KG)
        else:
            print(f"  mass: {figure}")
        megabytes = max(outcome.peak_megabytes for outcome in outcomes)
        report("  peak memory", f"{megabytes:.0f} MB", str(memory), megabytes < memory)


if __name__ == "__main__":
    main()
