"""The arguments that the commands of every discipline share."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from bldopt.base.timing import phase

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Let a result overwrite the input.")]
JsonOutput = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write the full result as JSON."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress and no summary.")]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Write a report that needs no network.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Simulate on a Dask cluster, such as tcp://head:8786."),
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same result.")]
Threads = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="The most threads to use.", show_default="all cores"),
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many simulations to run at once.")
]


@phase("writing")
def to_json(result: Any) -> str:
    """Of plain data, or of what has `to_dict`."""
    data = result if isinstance(result, dict) else result.to_dict()
    return json.dumps(data, allow_nan=False) + "\n"


@phase("writing")
def print_parts(parts: Iterable[str]) -> None:
    sys.stdout.writelines(parts)
