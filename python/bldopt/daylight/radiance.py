"""Runs Radiance's programs, which the `pyradiance` package ships.

A year is simulated by the daylight coefficient method. The sky is divided into patches, and the
illuminance in every hour is the product of `daylight_coefficients` and `sky_matrix`.
"""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bldopt.base.arrays import Indices, Matrix
from bldopt.daylight.study import Quality
from bldopt.errors import InputError
from bldopt.weather.calendar import dates
from bldopt.weather.year import Weather
from bldopt.workers.children import Children

Singles = NDArray[np.float32]
"""An array in single precision, which is what Radiance writes."""

# These weights turn Radiance's red, green and blue watts into lumens.
_LUX_PER_RGB = np.array([47.435, 119.93, 11.635], dtype=np.float32)
# Sensors are dealt to processes by this alone, so that the number of threads changes no result.
_RAYS_PER_PROCESS = 65_536
# Russian roulette thins out paths lighter than this share of one of a sensor's rays. It makes the
# survivors heavier, so no light is lost, however many bounces there are.
_LEAST_WEIGHT = 0.4
# Radiance also limits a path's reflections of all kinds, so this many are left for the glass.
_GLASS_REFLECTIONS = 2
_DEFAULT_REFLECTIONS = 10
_HOURS_PER_SKY_RUN = 1000
_TREGENZA_PATCHES = 144  # The zenith's patch is not among them.
_DEG_PER_HOUR = 15
_MOST_MESSAGE_CHARACTERS = 1000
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
    """Count the patches of Reinhart's sky, with one for the zenith and one for the ground."""
    return _TREGENZA_PATCHES * divisions**2 + 2


def settings_key(quality: Quality) -> str:
    """Return a text that two qualities share only if they give the same coefficients."""
    key = f"{quality.bounces} {quality.rays} {quality.sky_divisions}"
    reflections = _most_reflections(quality)
    # Stores hold keys without a limit, and those were all traced with Radiance's default.
    return key if reflections == _DEFAULT_REFLECTIONS else f"{key} {reflections}"


def _most_reflections(quality: Quality) -> int:
    return max(quality.bounces + _GLASS_REFLECTIONS, _DEFAULT_REFLECTIONS)


def sky_matrix(
    weather: Weather, hours: Indices, divisions: int, ground_reflectance: float
) -> Singles:
    """Return the luminance of each patch in each of `hours`, in cd/m2, by Perez's model."""
    site, days = weather.site, dates(weather.hours)
    # Radiance counts longitudes westward.
    header = (
        f"place site\nlatitude {site.latitude_deg}\nlongitude {-site.longitude_deg}\n"
        f"time_zone {-_DEG_PER_HOUR * site.utc_offset_h}\nsite_elevation {site.elevation_m}\n"
        "weather_data_file_units 1\n"
    )
    direct, diffuse = weather.direct_normal_w_m2, weather.diffuse_horizontal_w_m2
    lines = [
        f"{days[hour // 24].month} {days[hour // 24].day} {hour % 24 + 0.5} "
        f"{direct[hour]} {diffuse[hour]}\n"
        for hour in hours.tolist()
    ]
    # These ask for no header, binary floats, the sky's divisions and a grey ground.
    flags = ["-h", "-of", "-m", str(divisions), "-g", *[str(ground_reflectance)] * 3]
    blocks = []
    for first in range(0, len(lines), _HOURS_PER_SKY_RUN):
        part = lines[first : first + _HOURS_PER_SKY_RUN]
        output = _run("gendaymtx", flags, (header + "".join(part)).encode())
        colours = _rgb_table("gendaymtx", output, patch_count(divisions), len(part))
        blocks.append(np.einsum("phc,c->ph", colours, _LUX_PER_RGB))
    return np.hstack(blocks)


def daylight_coefficients(
    scene: str, sensors: Matrix, quality: Quality, threads: int, children: Children | None = None
) -> Singles:
    """Return the illuminance, in lux, that each sensor gets from each patch of 1 cd/m2.

    Each row of `sensors` is a position and a direction. At most `threads` processes run at once.
    """
    # These ask for no header, irradiance, text in and floats out, and the bounces and rays.
    flags = ["-h", "-I+", "-faf", "-ab", str(quality.bounces), "-ad", str(quality.rays)]
    least_weight = f"{_LEAST_WEIGHT / quality.rays:g}"
    # A negative limit asks for Russian roulette. Without -u- the samples are seeded by the clock.
    flags += ["-lr", str(-_most_reflections(quality)), "-lw", least_weight, "-u-"]
    per_process = max(_RAYS_PER_PROCESS // quality.rays, 1)
    # rfluxmtx hands its arguments to a shell, so they hold only our own numbers and names.
    files = {
        "sky.rad": _RECEIVERS.format(divisions=quality.sky_divisions).encode(),
        "scene.oct": _run("oconv", ["-f", "-"], scene.encode(), children=children),
    }
    with _scratch_folder(files) as folder:

        def trace(part: Matrix) -> Singles:
            rays = "".join(" ".join(map(repr, row)) + "\n" for row in part.tolist())
            arguments = [*flags, "-y", str(len(part)), "-", "sky.rad", "-i", "scene.oct"]
            output = _run("rfluxmtx", arguments, rays.encode(), folder, children)
            # The scene is grey, so the three colours agree.
            return _rgb_table("rfluxmtx", output, len(part), patch_count(quality.sky_divisions))[
                ..., 1
            ]

        parts = [sensors[at : at + per_process] for at in range(0, len(sensors), per_process)]
        with ThreadPoolExecutor(threads) as pool:
            return np.vstack(list(pool.map(trace, parts)))


@contextmanager
def _scratch_folder(files: Mapping[str, bytes]) -> Iterator[str]:
    try:
        with tempfile.TemporaryDirectory(prefix="bldopt-", ignore_cleanup_errors=True) as folder:
            for name, contents in files.items():
                Path(folder, name).write_bytes(contents)
            yield folder
    except OSError as error:
        raise RadianceError(
            f"Radiance's files cannot be written to the temporary folder: {error.strerror}. "
            "Make room there, or name another in TMPDIR"
        ) from error


def require_installed() -> None:
    """Raise `RadianceError` unless Radiance is installed."""
    _installation()


def _installation() -> Path:
    # Importing the package would change this process's PATH.
    spec = find_spec("pyradiance")
    home = Path(spec.origin).parent if spec and spec.origin else None
    if home is None or not (home / "bin").is_dir():
        raise RadianceError(
            "daylight is simulated by Radiance, which is not installed. Add it with: "
            "pip install pyradiance (it is bldopt's extra of that name)"
        )
    return home


def _run(
    program: str,
    arguments: list[str],
    stdin: bytes,
    folder: str | None = None,
    children: Children | None = None,
) -> bytes:
    """Run one of Radiance's programs in `folder`, and return what it writes."""
    home = _installation()
    environment = os.environ | {
        "PATH": os.pathsep.join([str(home / "bin"), os.environ.get("PATH", os.defpath)]),
        "RAYPATH": os.pathsep.join([".", str(home / "lib")]),
    }
    file_name = f"{program}.exe" if sys.platform == "win32" else program
    command = [str(home / "bin" / file_name), *arguments]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    try:
        with (children or Children()).started(command, cwd=folder, env=environment, **pipes) as run:
            output, errors = run.communicate(stdin)
    except OSError as error:
        raise RadianceError(f"Radiance's {program} cannot be run: {error.strerror}") from error
    if (status := run.returncode) < 0:
        name = signal.strsignal(-status)
        raise RadianceError(f"Radiance's {program} was ended by signal {-status} ({name})")
    if status:
        said = " ".join(errors.decode(errors="replace").split())
        said = said[-_MOST_MESSAGE_CHARACTERS:] or "it said nothing"
        raise RadianceError(f"Radiance's {program} failed with status {status}: {said}")
    return output


def _rgb_table(program: str, output: bytes, rows: int, columns: int) -> Singles:
    """Read a program's binary output as a table with a red, green and blue value in each cell."""
    expected = rows * columns * 3 * np.dtype(np.float32).itemsize
    if len(output) != expected:
        raise RadianceError(f"Radiance's {program} wrote {len(output)} bytes, not {expected}")
    table = np.frombuffer(output, dtype=np.float32).reshape(rows, columns, 3)
    if not np.isfinite(table).all():
        raise RadianceError(f"Radiance's {program} wrote a value that is not finite")
    return table
