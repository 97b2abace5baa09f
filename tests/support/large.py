"""Models that take long or much memory, and a child process with little of it."""

import itertools
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import with_support
from tests.support.buildings import layer, linear, surface
from tests.support.models import FIXED, model

ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="memory is measured through /proc")
STRESS = {"code": "stress"}


def block(width, depth, storeys, cases=1, **tables):
    """A rigid frame with about three members a joint. Each case loads the roof's corner."""
    places = list(itertools.product(range(width), range(depth), range(storeys + 1)))
    numbers = {place: number for number, place in enumerate(places)}
    members = [
        (numbers[start], numbers[i, j, k])
        for i, j, k in places
        for start in [(i - 1, j, k), (i, j - 1, k), (i, j, k - 1)]
        if k > 0 and start in numbers
    ]
    top = f"n{len(places) - 1}"
    return model(
        [(5 * i, 4 * j, 3 * k) for i, j, k in places],
        members,
        {number: FIXED for place, number in numbers.items() if place[2] == 0},
        load_cases=[{"id": f"c{case}", "self_weight": int(case == 0)} for case in range(cases)],
        nodal_loads=[
            {"case": f"c{case}", "node": top, "fx": 1 + case % 7, "fz": -10 - case % 11}
            for case in range(cases)
        ],
        **{"limits": STRESS} | tables,
    )


def terrace(count):
    """Zones in a row, each sharing a wall with the one before."""
    outer = [surface(f"o{zone}", "wall", 40, zone=f"z{zone}") for zone in range(count)]
    shared = [
        {"id": f"p{zone}", "construction": "wall", "area_m2": 10, "facing": "east"}
        | {"zone": f"z{zone}", "adjacent_zone": f"z{zone - 1}"}
        for zone in range(1, count)
    ]
    return {
        "zones": [{"id": f"z{zone}", "volume_m3": 20} for zone in range(count)],
        "constructions": [linear("wall", layer(0.2, 1.0, 2000, 900))],
        "surfaces": outer + shared,
    }


def leave_memory(megabytes):
    """Limit this process's address space to what it holds and so much more."""
    import resource

    held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    hard = resource.getrlimit(resource.RLIMIT_AS)[1]
    resource.setrlimit(resource.RLIMIT_AS, (held + int(megabytes * 1e6), hard))


def in_child(script, *arguments, status=0):
    """Run a script that may use this module's names and bldopt's disciplines."""
    head = (
        "import sys, bldopt; from bldopt import frame, spatial, thermal\n"
        "from tests.support.large import *\n"
    )
    command = [sys.executable, "-c", head + script, *arguments]
    # The limit only turns a hang into a failure.
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, env=with_support())
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def command_within(megabytes, *arguments, status=0):
    """Run the command with so much memory beyond what loading bldopt takes."""
    script = f"from bldopt.cli import main; leave_memory({megabytes}); main()"
    return in_child(script, *arguments, status=status)
