"""The roof beside OpenSeesPy: one design cycle on one thread, and whole sizing commands."""

from harness import compare, report, run_command, seconds  # isort: skip

import json
from functools import partial
from statistics import median

import numpy as np

from bldopt import frame
from opensees_peer import OpenSeesCycle

SYSTEMS = ("BandSPD", "SparseSYM", "ProfileSPD", "UmfPack")
ROUNDS = 30
CYCLES_PER_ROUND = 10
BASELINE_KG = 2_088_000
"""An optimality-criteria design of the roof."""
# Flags, and the most OpenSeesPy cycles that the command may take: 185 are 10 s at 54 ms each.
COMMANDS = {"--method auto": 60, "--method fcd": 100, "--code EN1993": 185, "--code BS5950": 185}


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
    coded = {code: frame.Solver(model.with_code(code), threads=1) for code in ("EN1993", "BS5950")}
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
        compare(f"roof, one cycle to {code}", name, median(times), median(theirs))

    for flags, allowed in COMMANDS.items():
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
        report("  peak memory", f"{megabytes:.0f} MB", "150", megabytes < 150)


if __name__ == "__main__":
    main()
