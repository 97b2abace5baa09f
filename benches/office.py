"""All sixteen measures of an office: one design at a time, and in batches."""

import sys
from functools import partial

import numpy as np

from benches.harness import compare, report, seconds
from bldopt.thermal import Office, read_weather

DESIGNS = 512
REPEATS = 15
EVERY_CONTROL = {
    "min_shading_factor": 0.3,
    "max_natural_ach": 2,
    "max_mechanical_ach": 2,
    "heating_capacity_w_m2": 40,
}


def different_designs(office: Office) -> np.ndarray:
    rng = np.random.default_rng(0)
    low, high = [0.1, 1, 0.1, 0.1, 0.01, 0.01, 0.01], [2, 8, 0.9, 0.9, 0.5, 0.5, 0.5]
    weights = rng.dirichlet(np.ones(len(office.window_ids)), (DESIGNS, 2)).reshape(DESIGNS, -1)
    return np.hstack([rng.uniform(low, high, (DESIGNS, len(low))), weights])


def milliseconds_each(office: Office) -> list[float]:
    """Time a design alone, in a batch, and in a batch on all cores."""
    designs = different_designs(office)
    tasks = [
        lambda: [office.evaluate(x) for x in designs],
        partial(office.evaluate, designs),
        partial(office.evaluate, designs, threads=None),
    ]
    times = [[seconds(task) for task in tasks] for _ in range(REPEATS)]
    return list(1e3 * np.min(times, axis=0) / DESIGNS)


def main() -> None:
    weather = read_weather(sys.argv[1] if len(sys.argv) > 1 else "synthetic:copenhagen")
    print(weather.description)
    first, *later = (1e3 * seconds(partial(Office, weather)) for _ in range(REPEATS))
    print(f"Preparing an office: {first:.1f} ms with the sun's path, then {min(later):.1f} ms")

    alone, batched, threaded = milliseconds_each(Office(weather))
    report("One design", f"{alone:.3f} ms", "0.3 ms or less", alone <= 0.3)
    compare("office design, in a batch", "one at a time", batched / 1e3, alone / 1e3, least=3)
    print(f"A batch on all cores: {threaded:.3f} ms each")

    controlled = Office(weather, {"occupied": EVERY_CONTROL, "empty": EVERY_CONTROL})
    alone, batched, _ = milliseconds_each(controlled)
    print(f"With every control in use: {alone:.3f} ms alone, {batched:.3f} ms each in a batch")


if __name__ == "__main__":
    main()
