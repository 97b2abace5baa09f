"""A year of BESTEST case 600 beside EnergyPlus, and the time of buildings of 5 to 50 zones.

The argument is an EPW file; without one, a Colorado year that comes with EnergyPlus is used.
"""

import gzip
import pickle
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from pyenergyplus.api import EnergyPlusAPI

from benches.harness import compare, report, seconds
from bldopt import thermal
from bldopt.weather.epw import as_epw
from tests.support.energyplus_peer import PeerYear, read_year, shipped_weather, write_model

ROUNDS = 7
YEARS_A_ROUND = 60


def run_energyplus(building: thermal.Building, epw: bytes) -> tuple[PeerYear, float]:
    """Return its loads and its seconds. It runs in this process, so loading it is not timed."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in.epw").write_bytes(epw)
        model = write_model(building.to_dict(), folder)
        api = EnergyPlusAPI()
        state = api.state_manager.new_state()
        api.runtime.set_console_output_status(state, False)
        arguments = ["-w", str(folder / "in.epw"), "-d", name, str(model)]
        began = time.perf_counter()
        status = api.runtime.run_energyplus(state, arguments)
        time_s = time.perf_counter() - began
        api.state_manager.delete_state(state)
        if status:
            raise RuntimeError((folder / "eplusout.err").read_text())
        return read_year(folder), time_s


def in_other_climates() -> None:
    places = ("Chicago", "San.Francisco", "Phoenix", "Miami", "Golden")
    epws = {place: shipped_weather(place).read_bytes() for place in places}
    climates = {place: thermal.read_weather(shipped_weather(place)) for place in places}
    climates["synthetic Denver"] = thermal.read_weather("synthetic:denver")
    epws["synthetic Denver"] = as_epw(climates["synthetic Denver"]).encode()
    for place, weather in climates.items():
        for case in ("600", "900"):
            building = thermal.load(f"example:bestest-{case}")
            own = thermal.simulate(building, weather)
            peer, _ = run_energyplus(building, epws[place])
            print(
                f"Case {case} in {place}, bldopt ({peer.engine}): "
                f"heating {own.heating_kwh:.0f} ({peer.heating_kwh:.0f}), "
                f"cooling {own.cooling_kwh:.0f} ({peer.cooling_kwh:.0f}) kWh"
            )


def beside_energyplus(path: Path) -> None:
    epw = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    building, weather = thermal.load("example:bestest-600"), thermal.read_weather(path)
    frozen = pickle.dumps(weather)

    def with_the_sun() -> float:
        unused = pickle.loads(frozen)  # Weather keeps its sun and sky once they are worked out.
        return seconds(lambda: thermal.simulate(building, unused))

    def from_files() -> thermal.Year:
        return thermal.simulate(thermal.load("example:bestest-600"), thermal.read_weather(path))

    timers = {
        "with the sun and the sky": with_the_sun,
        "in weather used before": lambda: seconds(
            lambda: thermal.simulate(building, weather, hourly=False)
        ),
        "reading both files too": lambda: seconds(from_files),
    }
    peer_times_s, rounds = [], []
    for _ in range(ROUNDS):
        peer, time_s = run_energyplus(building, epw)
        peer_times_s.append(time_s)
        rounds.append([median(timer() for _ in range(YEARS_A_ROUND)) for timer in timers.values()])
    peer_s, year = np.array(peer_times_s), from_files()
    engine = peer.engine
    print(f"Case 600 in {weather.description}")
    for name, result in [(engine, peer), ("bldopt", year)]:
        print(f"  {name}: heating {result.heating_kwh:.0f}, cooling {result.cooling_kwh:.0f} kWh")
    for position, (name, own_s) in enumerate(zip(timers, np.transpose(rounds), strict=True)):
        ratios = peer_s / own_s
        middle = np.argsort(ratios)[ROUNDS // 2]
        least = None if position else 500
        compare(f"case 600, {name}", engine, own_s[middle], peer_s[middle], least=least)
        print(f"  the rounds range from {min(ratios):.0f} to {max(ratios):.0f} times")


def block(zones: int, zones_a_floor: int) -> thermal.Building:
    """Build a block of case 940's rooms, joined by concrete walls and floors."""
    room = thermal.load("example:bestest-940").to_dict()
    concrete = [{"material": "concrete block", "thickness_m": 0.15}]
    document: dict[str, Any] = room | {"zones": [], "surfaces": [], "windows": []}
    document["constructions"].append({"id": "party", "layers": concrete})
    for zone in range(zones):
        place, below = zone % zones_a_floor, zone - zones_a_floor
        neighbours = {"west": zone - 1 if place else -1, "down": below}
        is_listed_later = {"east": place < zones_a_floor - 1, "up": zone + zones_a_floor < zones}
        document["zones"].append(room["zones"][0] | {"id": zone})
        for surface in room["surfaces"]:
            own = surface | {"id": f"{surface['id']} {zone}", "zone": zone}
            if (other := neighbours.get(surface["facing"], -1)) >= 0:
                own |= {"construction": "party", "adjacent_zone": other, "outside": None}
            if not is_listed_later.get(surface["facing"]):
                document["surfaces"].append(own)
        for window in room["windows"]:
            names = {key: f"{window[key]} {zone}" for key in ("id", "surface")}
            document["windows"].append(window | names)
    return thermal.Building.from_dict(document)


def by_zones(weather: thermal.Weather, shape: str, zones_a_floor: int) -> None:
    counts = np.array([5, 10, 20, 30, 40, 50])
    blocks = [block(count, min(count, zones_a_floor)) for count in counts]

    def timed(building: thermal.Building) -> float:
        return seconds(lambda: thermal.simulate(building, weather, hourly=False))

    times_s = np.median([list(map(timed, blocks)) for _ in range(2 * ROUNDS)], axis=0)
    for count, time_s in zip(counts, times_s, strict=True):
        print(f"  {count} zones: {1e3 * time_s:.1f} ms, {1e3 * time_s / count:.2f} ms a zone")
    exponent = np.polyfit(np.log(counts), np.log(times_s), 1)[0]
    report(
        f"time by zones, {shape}",
        f"exponent {exponent:.2f}",
        "linear: 1.1 at most",
        exponent <= 1.1,
    )


def on_threads(weather: thermal.Weather) -> None:
    document = thermal.load("example:bestest-600").to_dict()
    designs: list[thermal.Building] = []

    def read_designs() -> None:
        for turn in range(360):
            designs.append(thermal.Building.from_dict(document | {"rotation_deg": turn}))

    print(f"from_dict: {1e3 * seconds(read_designs) / len(designs):.2f} ms a design")
    for threads in (1, None):
        time_s = seconds(lambda n=threads: thermal.simulate_many(designs, weather, threads=n))
        print(f"simulate_many, threads={threads}: {len(designs) / time_s:.0f} designs a second")


if __name__ == "__main__":
    epw_path = Path(sys.argv[1]) if len(sys.argv) > 1 else shipped_weather("Golden")
    beside_energyplus(epw_path)
    climate = thermal.read_weather(epw_path)
    by_zones(climate, "in a row", 50)
    by_zones(climate, "five to a floor", 5)
    on_threads(climate)
    in_other_climates()
