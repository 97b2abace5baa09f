"""`bldopt decide` as a whole command, and its search beside two of SciPy's on the same model."""

import json
import time
from functools import partial
from pathlib import Path

from benches.harness import compare, report, run_command
from tests.support import SHARED
from tests.support.decide_problems import Peer, example, solve, variations

COPENHAGEN = SHARED / "reference/weather"
COPENHAGEN /= "DNK_Copenhagen.061800_IWEC.epw.gz"
RUNS = 5
TARGET_S = 2.0
GENERATIONS = 200
# SLSQP makes a descent for each number of floors and pair of windows.
MOST_DESCENTS = 200


def time_commands(weather: str) -> None:
    for name in ("cost", "energy"):
        arguments = ["decide", f"example:office-{name}", "--weather", weather, "--json"]
        outcome = min(run_command(*arguments) for _ in range(RUNS))
        count = json.loads(outcome.output)["evaluations"]
        figure = f"{outcome.seconds:.2f} s, {count:,} evaluations"
        report(f"office-{name}", figure, f"about {TARGET_S:g} s", outcome.seconds <= TARGET_S)
    front = run_command(*arguments, "--pareto", "C_con,Q_tot")
    print(f"office-energy with a front of C_con and Q_tot: {front.seconds:.2f} s")


def beside_scipy(name: str, data: dict) -> None:
    began = time.process_time()
    decision = solve(data, threads=1)
    ours_s, ours = time.process_time() - began, decision.objective["value"]
    assert decision.feasible
    print(f"{name}: {ours:,.0f} in {ours_s:.2f} s, {decision.evaluations:,} evaluations")
    peer = Peer(data)
    searches = {"differential evolution": partial(peer.evolution, GENERATIONS)}
    if (peer.upper[1] - peer.lower[1] + 1) * len(peer.office.window_ids) ** 2 <= MOST_DESCENTS:
        searches["SLSQP for each choice"] = partial(peer.slsqp, starts=1)
    for label, search in searches.items():
        began, peer.evaluations = time.process_time(), 0
        best = search()
        compare(f"decide, {name}", label, ours_s, time.process_time() - began)
        found = "nothing feasible" if best is None else f"{best / ours - 1:+z.4%}"
        print(f"  it finds {found} in {peer.evaluations:,} evaluations")


def main() -> None:
    weather = str(COPENHAGEN) if COPENHAGEN.exists() else "synthetic:copenhagen"
    print(f"The case studies' weather: {Path(weather).name}")
    time_commands(weather)
    problems = {f"office-{name}": example(name, weather=weather) for name in ("cost", "energy")}
    for name, data in (problems | variations()).items():
        beside_scipy(name, data)


if __name__ == "__main__":
    main()
