"""Radiance's programs, as the `pyradiance` package ships them."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bldopt.daylight.study import Quality
from bldopt.errors import InputError
from bldopt.optimize.arrays import Indices, Matrix
from bldopt.thermal.clock import dates
from bldopt.thermal.weather import Weather

Singles = NDArray[np.float32]

_LUX_PER_RGB = np.array([47.435, 119.93, 11.635], dtype=np.float32)
# Sensors are dealt to processes by this alone, so that the number of threads changes no result.
_RAYS_PER_PROCESS = 65_536
# A path is followed until it weighs this share of one of a sensor's rays.
_LEAST_WEIGHT = 0.4
_HOURS_PER_SKY_RUN = 1000
_RECEIVERS = """\
#@rfluxmtx h=u
void glow ground_glow 0 0 4 1 1 1 0
ground_glow source ground 0 0 4 0 0 -1 180
#@rfluxmtx h=r{divisions} u=+Y
void glow sky_glow 0 0 4 1 1 1 0
sky_glow source sky 0 0 4 0 0 1 180
"""


class RadianceError(InputError):
    """Radiance is missing, or one of its programs failed."""


def patch_count(divisions: int) -> int:
    """Reinhart's patches, with the zenith's and the ground."""
    return 144 * divisions**2 + 2


def sky_matrix(
    weather: Weather, hours: Indices, divisions: int, ground_reflectance: float
) -> Singles:
    """The luminance of each patch in each of `hours`, in cd/m2, by Perez's all-weather model."""
    site, days = weather.site, dates(weather.hours)
    # Radiance counts longitudes westward.
    header = (
        f"place site\nlatitude {site.latitude_deg}\nlongitude {-site.longitude_deg}\n"
        f"time_zone {-15 * site.utc_offset_h}\nsite_elevation {site.elevation_m}\n"
        "weather_data_file_units 1\n"
    )
    direct, diffuse = weather.direct_normal_w_m2, weather.diffuse_horizontal_w_m2
    lines = [
        f"{days[hour // 24].month} {days[hour // 24].day} {hour % 24 + 0.5} "
        f"{direct[hour]} {diffuse[hour]}\n"
        for hour in hours.tolist()
    ]
    flags = ["-h", "-of", "-m", str(divisions), "-g", *[str(ground_reflectance)] * 3]
    blocks = []
    for first in range(0, len(lines), _HOURS_PER_SKY_RUN):
        part = lines[first : first + _HOURS_PER_SKY_RUN]
        output = _run("gendaymtx", flags, (header + "".join(part)).encode())
        colours = _table("gendaymtx", output, patch_count(divisions), len(part))
        blocks.append(np.einsum("phc,c->ph", colours, _LUX_PER_RGB))
    return np.hstack(blocks)


def daylight_coefficients(scene: str, sensors: Matrix, quality: Quality, threads: int) -> Singles:
    """The lux at each sensor from each patch of 1 cd/m2. A sensor is a position and a direction."""
    flags = ["-h", "-I+", "-faf", "-ab", str(quality.bounces), "-ad", str(quality.rays)]
    # Without -u- the samples are seeded by the clock.
    flags += ["-lw", f"{_LEAST_WEIGHT / quality.rays:g}", "-u-"]
    share = max(_RAYS_PER_PROCESS // quality.rays, 1)
    with tempfile.TemporaryDirectory(prefix="bldopt-") as folder:
        # rfluxmtx hands its arguments to a shell, so they hold only our own numbers and names.
        Path(folder, "sky.rad").write_text(_RECEIVERS.format(divisions=quality.sky_divisions))
        Path(folder, "scene.oct").write_bytes(_run("oconv", ["-f", "-"], scene.encode(), folder))

        def trace(part: Matrix) -> Singles:
            rays = "".join(" ".join(map(repr, row)) + "\n" for row in part.tolist())
            arguments = [*flags, "-y", str(len(part)), "-", "sky.rad", "-i", "scene.oct"]
            output = _run("rfluxmtx", arguments, rays.encode(), folder)
            # The scene is grey, so the three colours agree.
            return _table("rfluxmtx", output, len(part), patch_count(quality.sky_divisions))[..., 1]

        parts = [sensors[first : first + share] for first in range(0, len(sensors), share)]
        with ThreadPoolExecutor(threads) as pool:
            return np.vstack(list(pool.map(trace, parts)))


def require_installed() -> None:
    _home()


def _home() -> Path:
    # Importing the package would change this process's PATH.
    spec = find_spec("pyradiance")
    home = Path(spec.origin).parent if spec and spec.origin else None
    if home is None or not (home / "bin").is_dir():
        raise RadianceError(
            "daylight is simulated by Radiance, which is not installed. Add it with: "
            "pip install pyradiance (it is bldopt's extra of that name)"
        )
    return home


def _run(program: str, arguments: list[str], given: bytes, folder: str | None = None) -> bytes:
    home = _home()
    environment = os.environ | {
        "PATH": os.pathsep.join([str(home / "bin"), os.environ.get("PATH", os.defpath)]),
        "RAYPATH": os.pathsep.join([".", str(home / "lib")]),
    }
    command = [str(home / "bin" / (program + ".exe" * (sys.platform == "win32"))), *arguments]
    try:
        done = subprocess.run(
            command, input=given, capture_output=True, cwd=folder, env=environment
        )
    except OSError as error:
        raise RadianceError(f"Radiance's {program} cannot be run: {error.strerror}") from error
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[-1000:] or "it said nothing"
        raise RadianceError(f"Radiance's {program} failed with status {done.returncode}: {said}")
    return done.stdout


def _table(program: str, output: bytes, rows: int, columns: int) -> Singles:
    if len(output) != (expected := rows * columns * 3 * 4):
        raise RadianceError(f"Radiance's {program} wrote {len(output)} bytes, not {expected}")
    table = np.frombuffer(output, dtype=np.float32).reshape(rows, columns, 3)
    if not np.isfinite(table).all():
        raise RadianceError(f"Radiance's {program} wrote a value that is not finite")
    return table
