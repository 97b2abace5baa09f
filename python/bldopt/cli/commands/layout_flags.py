"""The flags of `bldopt layout`, and the keys of a problem file that they stand for."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from bldopt.errors import InputError
from bldopt.spatial.objectives import UNITS
from bldopt.spatial.run import FRONT_POINTS, MAX_EVALS

_FLAGS = {
    "objectives": "--objective",
    "site_width_m": "--site",
    "site_depth_m": "--site",
    "volume_m3": "--volume",
    "min_cell_m": "--min-cell",
    "max_cell_m": "--max-cell",
    "max_height_m": "--max-height",
    "min_floor_area_m2": "--min-area",
    "max_floor_area_m2": "--max-area",
    "glazing_ratio": "--glazing-ratio",
    "max_evals": "--max-evals",
    "front_points": "--front-points",
} | {
    key: f"--{key}" for key in ("grid", "spaces", "connected", "mesh", "method", "penalty", "seed")
}
_TABLES = {"glazing_ratio": "energy", "mesh": "structure"} | dict.fromkeys(
    ("method", "penalty", "max_evals", "front_points", "seed"), "search"
)
_EVALUATION_KEYS = ("objectives", "glazing_ratio", "mesh")


def _option(panel: str, metavar: str, text: str, default: object = False) -> Any:
    shown = default is not False and str(default)
    return typer.Option(metavar=metavar, help=text, show_default=shown, rich_help_panel=panel)


Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE]",
        help="A problem, such as example:pavilion, or a saved layout to evaluate and export.",
    ),
]
Grid = Annotated[str | None, _option("Problem", "WxDxH", "The cells in width, depth and height.")]
Spaces = Annotated[int | None, _option("Problem", "N", "The number of spaces.")]
Objectives = Annotated[
    list[str] | None,
    _option(
        "Problem", "NAME...", "surface, compliance or energy; several give a front.", "surface"
    ),
]
Volume = Annotated[float | None, _option("Problem", "M3", "Of all spaces.", "64 a cell")]
GlazingRatio = Annotated[float | None, _option("Problem", "SHARE", "Of the outer walls.", 0.3)]
Mesh = Annotated[int | None, _option("Problem", "N", "Elements along a wall or slab.", 3)]
MinCell = Annotated[float | None, _option("Bounds", "M", "A cell's least side.", 3)]
MaxCell = Annotated[float | None, _option("Bounds", "M", "A cell's greatest side.", 19.8)]
Site = Annotated[str | None, _option("Bounds", "WxD", "The site's width and depth in m.")]
MaxHeight = Annotated[float | None, _option("Bounds", "M", "Of the whole building.")]
MinArea = Annotated[float | None, _option("Bounds", "M2", "Each space's least floor area.")]
MaxArea = Annotated[float | None, _option("Bounds", "M2", "Each space's greatest floor area.")]
Connected = Annotated[
    bool | None,
    typer.Option("--connected", help="Require one building.", rich_help_panel="Bounds"),
]
Method = Annotated[str | None, _option("Search", "NAME", "auto, or the paper's es.", "auto")]
Penalty = Annotated[str | None, _option("Search", "NAME", "For es: graded or single.", "graded")]
MaxEvals = Annotated[int | None, _option("Search", "N", "The layouts to evaluate.", MAX_EVALS)]
FrontPoints = Annotated[int | None, _option("Search", "N", "The most on a front.", FRONT_POINTS)]
Seed = Annotated[int | None, _option("Search", "N", "The same seed gives the same result.", 0)]
Pick = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The layout to take from a saved front.")
]


def sort_words(words: list[str], objectives: list[str]) -> tuple[str | None, list[str]]:
    """The input file, and the objectives: `--objective a b` leaves b among the arguments."""

    def is_objective(word: str) -> bool:
        is_bare = not (re.search(r"[.:/\\]", word) or os.path.lexists(word))
        return bool(objectives) and (word.lower() in UNITS or is_bare)

    files = [word for word in words if not is_objective(word)]
    if len(files) > 1:
        raise InputError(f"expected one input file, not {len(files)}: {', '.join(files)}")
    typed = " ".join([*objectives, *filter(is_objective, words)])
    names = re.findall(r"[^\s,+]+", typed)
    if objectives and not names:
        raise InputError(f"--objective is empty; choose from {', '.join(UNITS)}")
    return next(iter(files), None), names


def read_site(typed: str | None) -> tuple[float | None, float | None]:
    if typed is None:
        return None, None
    try:
        width_m, depth_m = map(float, re.split("[xX\u00d7*]", typed))
    except ValueError:
        raise InputError(
            f"--site: expected the width and depth in m, such as 20x12.5, not {typed!r:.80}"
        ) from None
    return width_m, depth_m


def as_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """Each value in its table of a problem file."""
    keys: dict[str, Any] = {}
    for key, value in values.items():
        (keys.setdefault(_TABLES[key], {}) if key in _TABLES else keys)[key] = value
    return keys


def refuse_search_flags(values: Mapping[str, Any], source: str) -> None:
    for key in values:
        if key not in _EVALUATION_KEYS:
            raise InputError(
                f"{source}: is a finished layout, which is evaluated as it is; {_FLAGS[key]} "
                "belongs to a search"
            )


@contextmanager
def named_in_errors(values: Mapping[str, Any], is_only_input: bool) -> Iterator[None]:
    """An error names the flag that the user typed, rather than the key behind it."""

    def flag(found: re.Match[str]) -> str:
        is_flag = found[1] in values or (is_only_input and found[1] in _FLAGS)
        return _FLAGS[found[1]] if is_flag else found[0]

    try:
        yield
    except InputError as error:
        key = r'(?:"(?:energy|structure|search)": )?"(\w+)"(?=: | is | belongs |, which )'
        raise InputError(re.sub(key, flag, str(error))) from None
