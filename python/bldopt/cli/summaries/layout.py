"""Prints the result of `bldopt layout` for a person."""

import shlex
from pathlib import Path

from bldopt.base.outcome import Reason
from bldopt.cli.terminal import say, show_table
from bldopt.spatial import Design, Result, wording
from bldopt.spatial.objectives import UNITS

_MOST_SPACES = 60


def show(result: Result, seconds: float, saved_as: Path | None) -> None:
    """Print the front, if there is one, and the picked layout. `saved_as` is the file of `-o`."""
    if result.title:
        say(result.title)
    say(wording.task(result))
    if result.weather and "energy" in result.objective_names:
        say(f"Weather: {result.weather.description}")
    say(f"{wording.method(result)}: {result.message}, {seconds:.1f} s")
    if wording.has_violations(result):
        rates = result.violation_rates.items()
        show_table(["constraint", ">broken by"], ([name, f"{rate:.1%}"] for name, rate in rates))
    if not result.feasible:
        return
    has_front = len(result.front) > 1
    if has_front:
        _show_front(result, saved_as)
    say()
    if has_front:
        say(f"Layout {result.picked + 1}")
    _show_picked(result)


def _show_picked(result: Result) -> None:
    for name, value in result.objectives.items():
        say(f"{name.capitalize()}: {wording.figure(value)} {UNITS[name]}")
    say(f"Volume: {wording.figure(result.design.volume_m3)} m3{wording.volume_remark(result)}")
    say(f"Floor area: {wording.figure(result.design.floor_area_m2)} m2")
    say(f"Extent: {wording.extent(result.design)} m")
    if not result.design.is_connected:
        say(f"Note: {wording.detached(result)}")
    _show_spaces(result.design)


def _show_front(result: Result, saved_as: Path | None) -> None:
    show_table(
        [">no.", *(f">{name} {UNITS[name]}" for name in result.objective_names), "extent m", ""],
        (
            [
                str(position + 1),
                *map(wording.figure, objectives.values()),
                wording.extent(design),
                "shown below" if position == result.picked else "",
            ]
            for position, (design, objectives) in enumerate(result.front)
        ),
    )
    if result.status != Reason.EVALUATED:
        file = shlex.quote(str(saved_as)) if saved_as else "FILE"
        lead = "For another" if saved_as else "For another, save the front with -o FILE; then"
        say()
        say(f"{lead}: bldopt layout {file} --pick N")


def _show_spaces(design: Design) -> None:
    shown = list(zip(design.space_ids, design.boxes, strict=True))[:_MOST_SPACES]
    show_table(
        ["space", ">width m", ">depth m", ">height m", ">x m", ">y m", ">z m", ">floor m2"],
        ([name, *(f"{n:.2f}" for n in (*box, box.width * box.depth))] for name, box in shown),
    )
    if more := len(design.space_ids) - len(shown):
        say(f"and {more:,} more; --json and --report list them all")
