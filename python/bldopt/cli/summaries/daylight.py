"""Prints the result of `bldopt daylight` for a person."""

from pathlib import Path

from bldopt.cli.terminal import say, show_table
from bldopt.daylight import Result, wording


def show(result: Result, seconds: float, store: Path | None) -> None:
    """Print the angles, and the daylight and glare that they give."""
    study, measures = result.study, result.measures
    if study.title:
        say(study.title)
    say(f"Weather: {result.weather.description}")
    say(f"{wording.effort(result)} {seconds:.1f} s in all.")
    if store and not result.unkept:
        say(f"Simulations are kept in {store}")
    angles = zip(study.groups, result.angles_deg, strict=True)
    show_table(
        ["group", ">angle (0 closed, 180 open)"], ([name, f"{deg:g}"] for name, deg in angles)
    )
    say()
    say(f"Objective: {measures.objective:.4f} (alpha {study.objective.alpha:g}; more is better)")
    say(f"Useful daylight U: {measures.udi:.1%} {wording.useful(study)}")
    say(f"Freedom from glare G: {measures.glare:.1%} ({wording.GLARE})")
    say(f"Intolerable glare: {measures.intolerable_share:.1%} {wording.allowance(study)}")
