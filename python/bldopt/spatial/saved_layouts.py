"""Reads a saved layout or front: a result of `bldopt layout`, or a list of spaces alone."""

import warnings
from typing import Any, NamedTuple

from bldopt import examples
from bldopt.base.arrays import as_whole_number
from bldopt.base.files import FilePath, read_bytes
from bldopt.errors import InputError, ModelWarning, within, within_file
from bldopt.inputs.documents import parse_document, require_version
from bldopt.inputs.names import advice, find_name
from bldopt.spatial.design import Design
from bldopt.spatial.result import KIND, VERSION
from bldopt.weather.year import locate_weather

MAX_FILE_BYTES = 256 << 20
# A file may have these beside its spaces, as a problem file has.
_SETTINGS = ("title", "weather", "structure", "energy")
# What a search computed is not read back, apart from the names of the objectives.
_COMPUTED = (
    *("feasible", "status", "message", "volume", "units", "objectives"),
    *("evaluations", "candidates", "violation_rates", "history"),
)
_KEYS = ("kind", "version", "spaces", "front", "picked", "problem", *_SETTINGS, *_COMPUTED)


class Saved(NamedTuple):
    """The contents of a file of layouts.

    Attributes:
        designs: Its one layout, or those of its front.
        picked: The position in `designs` of the layout that stands for the file.
        problem: Those keys of a problem that bear on evaluating a layout.
        warnings: What was odd about the file.
    """

    designs: list[Design]
    picked: int
    problem: dict[str, Any]
    warnings: list[str]

    def position(self, pick: int | None) -> int:
        """Return the position of layout number `pick`, counted from 1, or else `picked`."""
        number = self.picked + 1 if pick is None else as_whole_number(pick, "pick", 1)
        if number > len(self.designs):
            raise InputError(f"there is no layout {number}; the last is {len(self.designs)}")
        return number - 1


def load_design(source: FilePath, pick: int | None = None) -> Design:
    """Read a saved layout.

    Args:
        source: A JSON or TOML file: a result of `bldopt layout`, or any file with `spaces`.
        pick: The number of a layout on the file's front, counted from 1. By default, the layout
            that the file has at its top.

    Returns:
        The layout's spaces.

    Raises:
        InputError: If the file holds no such layout, or its spaces cannot stand.
    """
    saved = read_saved(read_bytes(examples.resolve(source), MAX_FILE_BYTES), source)
    if saved is None:
        raise InputError(f'{source}: is no layout: it needs a list of boxes under "spaces"')
    for warning in saved.warnings:
        warnings.warn(f"{source}: {warning}", ModelWarning, stacklevel=2)
    with within_file(source):
        return saved.designs[saved.position(pick)]


def read_saved(contents: bytes, source: FilePath) -> Saved | None:
    """Read the contents of the file `source`. Return None if it is of another kind."""
    with within_file(source):
        given, warning = parse_document(contents)
        document = _with_our_spelling(given)
        if not _is_layout(document):
            return None
        document = {key: value for key, value in document.items() if value is not None}
        _check_keys(document)
        designs, picked = _designs(document)
        return Saved(designs, picked, _problem(document, source), [warning] if warning else [])


def _with_our_spelling(table: dict[str, Any]) -> dict[str, Any]:
    return {find_name(key, _KEYS) or key.strip().lower(): value for key, value in table.items()}


def _is_layout(document: dict[str, Any]) -> bool:
    if kind := document.get("kind"):
        return find_name(kind, [KIND]) is not None
    # A problem has a grid, and its "spaces" is a number.
    return isinstance(document.get("spaces"), list) and "grid" not in document


def _check_keys(document: dict[str, Any]) -> None:
    require_version(document.get("version", VERSION), VERSION)
    if unknown := document.keys() - set(_KEYS):
        key = min(unknown)
        raise InputError(f"unknown key {key!r:.80}; {advice(key, _KEYS)}", path=[key])


def _designs(document: dict[str, Any]) -> tuple[list[Design], int]:
    """Return the file's designs, and the position of the one at its top."""
    if document.get("feasible") is False:
        raise InputError("holds no layout: its search found none")
    front = document.get("front", [])
    if not isinstance(front, list):
        raise InputError(f'"front" must be a list of layouts, not {front!r:.80}', path=["front"])
    designs = []
    for number, layout in enumerate(front, 1):
        with within(f"layout {number} of the front", "front", number - 1):
            designs.append(Design.from_dict(layout))
    if designs and "spaces" not in document:
        return designs, 0
    # The spaces at the top decide, so that an edit of them is never passed over.
    shown = Design.from_dict(document)
    same = [position for position, each in enumerate(designs) if each.boxes == shown.boxes]
    position = same[0] if same else len(designs)
    designs[position : position + 1] = [shown]
    return designs, position


def _problem(document: dict[str, Any], source: FilePath) -> dict[str, Any]:
    """Return the settings for evaluating. Those at the top replace those under "problem"."""
    stored = document.get("problem", {})
    if not isinstance(stored, dict):
        raise InputError(
            f'"problem" must be a record of keys, not {stored!r:.80}', path=["problem"]
        )
    both = _with_our_spelling(stored) | document
    problem = {key: both[key] for key in _SETTINGS if key in both}
    if names := document.get("objectives"):
        problem["objectives"] = list(names) if isinstance(names, dict) else names
    if isinstance(named := problem.get("weather"), str):
        problem["weather"] = locate_weather(named, examples.resolve(source))
    return problem
