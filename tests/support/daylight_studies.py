"""A daylight study that Radiance simulates in a few hundredths of a second."""

import tomllib
from importlib.util import find_spec

import pytest

from bldopt.daylight import Study

SMALL = """\
kind = "daylight"
weather = "synthetic:singapore"

[room]
width_m = 3
depth_m = 4
height_m = 3
facade_azimuth_deg = 250

[louvres]
size = 1.2
groups = ["top top top", "low low low"]

[work_plane]
spacing_m = 2

[[views]]
x_m = 1.5
y_m = 1.5

[objective]
useful_min_lux = 100
max_intolerable_share = 0.1

[low]
bounces = 2
rays = 128

[high]
bounces = 3
rays = 1024
sky_divisions = 1
"""


def require_radiance():
    # Only its programs are used. They run on Pythons where the package itself cannot be imported.
    if find_spec("pyradiance") is None:
        pytest.importorskip("pyradiance")


def small(**changes):
    return Study.from_dict(tomllib.loads(SMALL)).with_changes(**changes)
