"""The arguments that several commands share, and what they do with them."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bldopt import InputError, examples, frame
from bldopt.cli.terminal import tell
from bldopt.files import check_writable

ModelFile = Annotated[
    str, typer.Argument(metavar="MODEL", help="A frame model file, or example:NAME.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Let -o overwrite the input.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress and no summary.")]
Threads = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="The most threads to use.", show_default="all cores"),
]


def load_frame(source: str, output: Path | None, force: bool) -> frame.Model:
    """Read the model, and make sure now that the result can be kept."""
    model = frame.load(source)
    for warning in model.warnings:
        tell(f"warning: {source}: {warning}")
    if output:
        check_writable(output)
        if not force and output.exists() and output.samefile(examples.resolve(source)):
            raise InputError(f"{output}: is the input; choose another name, or add --force")
    return model


def to_json(result: dict[str, Any]) -> str:
    return json.dumps(result, allow_nan=False) + "\n"
