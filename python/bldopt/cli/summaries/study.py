"""Prints the result of `bldopt run` for a person."""

from bldopt.cli.terminal import say, show_table
from bldopt.study import Result, wording


def show(result: Result, seconds: float) -> None:
    """Print the best design, its outputs and its constraints."""
    if result.study.title:
        say(result.study.title)
    say(f"{wording.effort(result)} {seconds:.1f} s in all.")
    for heading, values in (("variable", result.variables), ("output", result.outputs)):
        rows = ([name, wording.shown(value)] for name, value in values.items())
        show_table([heading, ">value"], rows)
    if result.checks:
        rows = (
            [check.constraint, wording.check_text(check), "holds" if check.holds else "BROKEN"]
            for check in result.checks
        )
        show_table(["constraint", "here", ""], rows)
    say()
    say(f"{wording.goal(result)}: {wording.shown(result.objective)}")
    say(f"The journal, history.csv and the best design's input files are in {result.folder}")
