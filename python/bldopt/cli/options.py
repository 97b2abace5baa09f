"""Defines the flags that several commands share.

A flag that is the same everywhere is a type to annotate a parameter with. One whose help or default
differs between commands is a function, which gives the `typer.Option` for that annotation. Their
`default` is only what the help shows: the parameter holds the real one. A `panel` is the heading
under which the help lists the flag.
"""

from pathlib import Path
from typing import Annotated, Any

import typer

FROM_STUDY = "the study's"
"""The default that the help shows for a flag which replaces a key of a study."""


def output_flag(help_text: str, metavar: str = "FILE") -> Any:
    """Define `--output`, or `-o`."""
    return typer.Option("--output", "-o", metavar=metavar, help=help_text)


def method_flag(choices: str, default: str | bool = True, panel: str | None = None) -> Any:
    """Define `--method`, whose help lists the `choices`."""
    return typer.Option(
        "--method", metavar="NAME", help=choices, show_default=default, rich_help_panel=panel
    )


def max_evals_flag(
    help_text: str,
    default: str | bool = True,
    panel: str | None = None,
    *,
    least: int | None = 1,
    own_name: str | None = None,
) -> Any:
    """Define `--max-evals`. If a command has its `own_name` for it, both names work."""
    names = [own_name, "--max-evals"] if own_name else ["--max-evals"]
    return _count_flag(names, help_text, default, panel, least)


def seed_flag(
    default: str | bool = True,
    panel: str | None = None,
    *,
    least: int | None = 0,
    help_text: str = "The same seed gives the same result.",
) -> Any:
    """Define `--seed`."""
    return _count_flag(["--seed"], help_text, default, panel, least)


def front_points_flag(help_text: str, default: str, panel: str | None = None) -> Any:
    """Define `--front-points`."""
    return _count_flag(["--front-points"], help_text, default, panel, least=None)


def _count_flag(
    names: list[str], help_text: str, default: str | bool, panel: str | None, least: int | None
) -> Any:
    """Define a flag that takes a whole number. With no `least`, the discipline checks it."""
    return typer.Option(
        *names, min=least, metavar="N", help=help_text, show_default=default, rich_help_panel=panel
    )


AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Let a result overwrite the input.")]
JsonOutput = Annotated[Path | None, output_flag("Write the full result as JSON.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress and no summary.")]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Write a report that needs no network.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Simulate on a Dask cluster, such as tcp://head:8786."),
]
Threads = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="The most threads to use.", show_default="all cores"),
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many simulations to run at once.")
]
