"""A design as an OBJ file, and as a building file for `bldopt simulate`."""

import json
import os
import re
from pathlib import Path
from typing import Any

from bldopt.base.files import FilePath, write_atomically
from bldopt.base.suffixes import DOCUMENT, OBJ, check_suffix
from bldopt.spatial.design import Design
from bldopt.spatial.objectives import to_building
from bldopt.spatial.result import lasting_weather

# Corner n is at the high end in x, y and z where its bits 1, 2 and 4 are set.
_FACES = ((0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5))


def to_obj(design: Design) -> str:
    """An object for each space: a closed box, its faces anticlockwise from outside."""
    lines = ["# A layout from bldopt, in metres. x is east, y north and z up."]
    names = [re.sub(r"[^\w.-]", "_", name) for name in design.space_ids]
    are_distinct = len(set(names)) == len(names)
    for space, (name, box) in enumerate(zip(names, design.boxes, strict=True)):
        lines.append(f"o {name}" if are_distinct else f"o {space + 1}_{name}")
        for corner in range(8):
            point = (box[3 + axis] + box[axis] * (corner >> axis & 1) for axis in range(3))
            lines.append(
                "v " + " ".join(f"{length:.9f}".rstrip("0").rstrip(".") for length in point)
            )
        lines += ["f " + " ".join(str(8 * space + 1 + each) for each in face) for face in _FACES]
    return "\n".join(lines) + "\n"


def write_obj(design: Design, path: FilePath) -> None:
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
    """TOML, or JSON if the name ends so. The settings are the keys of [energy]."""
    import tomli_w

    check_suffix(path, DOCUMENT)
    building = to_building(design, **settings).to_dict()
    header = {key: building.pop(key) for key in ("kind", "version")}
    if title:
        header["title"] = title
    if weather is not None:
        header["weather"] = _seen_from(path, lasting_weather(os.fspath(weather)))
    document = header | building
    is_json = Path(path).suffix.lower() == ".json"
    write_atomically(path, json.dumps(document, indent=1) if is_json else tomli_w.dumps(document))


def _seen_from(path: FilePath, weather: str) -> str:
    """Weather within the file's folder is named relative to it, so that the folder can move."""
    folder = Path(path).absolute().parent
    is_within = Path(weather).is_relative_to(folder)
    return Path(weather).relative_to(folder).as_posix() if is_within else weather
