"""Declares the flags of `bldopt layout`, and maps them to the keys of a problem file."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from bldopt.cli import options
from bldopt.errors import InputError, Place
from bldopt.inputs.names import quoted
from bldopt.spatial.objectives import UNITS
from bldopt.spatial.run import FRONT_POINTS, MAX_EVALS

# The flag that stands for each key, and the table of the problem file that holds the key.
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
_BOUNDS = (("min_cell_m", "max_cell_m"), ("min_floor_area_m2", "max_floor_area_m2"))
_OPPOSITE_BOUNDS = dict(_BOUNDS) | {most: least for least, most in _BOUNDS}
# Only these keys bear on a layout that is already finished.
_EVALUATION_KEYS = ("objectives", "glazing_ratio", "mesh")


def _option(panel: str, metavar: str, text: str, default: object = None) -> Any:
    shown = False if default is None else str(default)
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
Method = Annotated[str | None, options.method_flag("auto, or the paper's es.", "auto", "Search")]
Penalty = Annotated[str | None, _option("Search", "NAME", "For es: graded or single.", "graded")]
MaxEvals = Annotated[
    int | None,
    options.max_evals_flag("The layouts to evaluate.", str(MAX_EVALS), "Search", least=None),
]
FrontPoints = Annotated[
    int | None, options.front_points_flag("The most on a front.", str(FRONT_POINTS), "Search")
]
Seed = Annotated[int | None, options.seed_flag("0", "Search", least=None)]
Pick = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The layout to take from a saved front.")
]


def sort_words(words: list[str], objectives: list[str]) -> tuple[str | None, list[str]]:
    """Tell the input file from the objectives, and return both.

    This is needed because `--objective a b` leaves b among the command's arguments.
    """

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
    """Read the site's width and depth in metres from text such as `20x12.5`."""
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
    """Put the value of each flag under its key, in its table of a problem file."""
    keys: dict[str, Any] = {}
    for key, value in values.items():
        (keys.setdefault(_TABLES[key], {}) if key in _TABLES else keys)[key] = value
    return keys


def refuse_search_flags(values: Mapping[str, Any], source: str) -> None:
    """Refuse a flag that only a search can use, when the input is a finished layout."""
    for key in values:
        if key not in _EVALUATION_KEYS:
            raise InputError(
                f"{source}: is a finished layout, which is evaluated as it is; {_FLAGS[key]} "
                "belongs to a search"
            )


@contextmanager
def named_in_errors(values: Mapping[str, Any], is_only_input: bool) -> Iterator[None]:
    """Make an error name the flag that the user typed, rather than the key behind it.

    `values` are those of the flags that were given, by key. If there is no input file, then any
    key can only have been left out as a flag, so every key is named by its flag.
    """
    try:
        yield
    except InputError as error:
        raise _with_flags(error, _FLAGS.keys() if is_only_input else values.keys()) from None


def _with_flags(error: InputError, keys: Collection[str]) -> InputError:
    if not error.path:
        return error
    key, places, cause = str(error.path[-1]), list(error.places), error.cause
    if key in keys and error.path == _path_of(key):
        is_named_by_cause = places[-1].label is None
        places = [place for place in places if not place.path]
        places.append(Place(None if is_named_by_cause else _FLAGS[key], error.path))
        if is_named_by_cause:
            cause = cause.replace(quoted(key), _FLAGS[key], 1)
    # A bound that is on the wrong side of its opposite names that one too.
    if (opposite := _OPPOSITE_BOUNDS.get(key, "")) in keys:
        cause = cause.replace(quoted(opposite), _FLAGS[opposite])
    return error.reworded(places, cause)


def _path_of(key: str) -> tuple[str, ...]:
    return (_TABLES[key], key) if key in _TABLES else (key,)
