"""Exports a design as an OBJ file, or as a building file for `bldopt simulate`."""

import json
import os
import re
from pathlib import Path
from typing import Any

from bldopt.base.files import FilePath, write_atomically
from bldopt.base.suffixes import DOCUMENT, OBJ, check_suffix
from bldopt.spatial.design import Box, Design
from bldopt.spatial.objectives import to_building
from bldopt.spatial.result import absolute_weather

# These are the bottom, top, south, north, west and east faces, by their places in `_corners`.
_FACES = ((0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5))


def to_obj(design: Design) -> str:
    """Describe a design in Wavefront's OBJ format.

    Args:
        design: The layout.

    Returns:
        The text of the file, in m and with z up. Each space is an object: a closed box whose faces
        run anticlockwise as seen from outside.
    """
    lines = ["# A layout from bldopt, in metres. x is east, y north and z up."]
    names = [re.sub(r"[^\w.-]", "_", name) for name in design.space_ids]
    are_distinct = len(set(names)) == len(names)
    for space, (name, box) in enumerate(zip(names, design.boxes, strict=True)):
        lines.append(f"o {name}" if are_distinct else f"o {space + 1}_{name}")
        corners = _corners(box)
        lines += ["v " + " ".join(map(_decimal, corner)) for corner in corners]
        # OBJ numbers the vertices of the whole file from 1.
        first_vertex = len(corners) * space + 1
        lines += ["f " + " ".join(str(first_vertex + each) for each in face) for face in _FACES]
    return "\n".join(lines) + "\n"


def _corners(box: Box) -> list[tuple[float, float, float]]:
    return [
        (box.x + east_m, box.y + north_m, box.z + up_m)
        for up_m in (0, box.height)
        for north_m in (0, box.depth)
        for east_m in (0, box.width)
    ]


def _decimal(length_m: float) -> str:
    return f"{length_m:.9f}".rstrip("0").rstrip(".")


def write_obj(design: Design, path: FilePath) -> None:
    """Write a design as an OBJ file, as `to_obj` describes it.

    Args:
        design: The layout.
        path: The file. It is replaced whole, or left as it was.
    """
    check_suffix(path, OBJ)
    write_atomically(path, to_obj(design))


def write_building(
    design: Design,
    path: FilePath,
    *,
    weather: FilePath | None = None,
    title: str = "",
    **settings: Any,
) -> None:
    """Write a design as a building file for `bldopt simulate`, as `to_building` makes it.

    Args:
        design: The layout.
        path: The file, in JSON if its name ends in `.json` and otherwise in TOML.
        weather: An EPW file or `synthetic:NAME`, for the building file to name.
        title: The building's title.
        **settings: Keys of a problem's table `[energy]`, such as `glazing_ratio`.
    """
    import tomli_w

    check_suffix(path, DOCUMENT)
    building = to_building(design, **settings).to_dict()
    header = {key: building.pop(key) for key in ("kind", "version")}
    if title:
        header["title"] = title
    if weather is not None:
        header["weather"] = _seen_from(path, absolute_weather(os.fspath(weather)))
    document = header | building
    is_json = Path(path).suffix.lower() == ".json"
    write_atomically(path, json.dumps(document, indent=1) if is_json else tomli_w.dumps(document))


def _seen_from(path: FilePath, weather: str) -> str:
    """Name weather that lies within the file's folder relative to it, so the folder can move."""
    folder = Path(path).absolute().parent
    is_within = Path(weather).is_relative_to(folder)
    return Path(weather).relative_to(folder).as_posix() if is_within else weather
