"""Prints the result of `bldopt assess` for a person."""

from bldopt.cli.terminal import say, show_table
from bldopt.study import Assessment
from bldopt.study.assessment import tables


def show(result: Assessment, seconds: float) -> None:
    """Print the assessment's tables, and then its findings."""
    if result.description:
        say(result.description)
    count = sum(problem.evaluations for problem in result.problems)
    if result.unfinished:
        count += result.unfinished.evaluations
    say(f"{count:,} designs in {seconds:.1f} s.")
    for table in tables.summaries(result):
        show_table(table.columns, table.rows)
        if table.note:
            say(table.note)
    if findings := list(tables.findings(result)):
        say()
        for finding in findings:
            say(finding)
