"""The files that `analyze` and `size` read and write, beside their main result."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bldopt import examples, frame
from bldopt.base.files import check_writable
from bldopt.base.suffixes import HTML, check_suffix
from bldopt.cli.delivery import File, write_report
from bldopt.cli.outputs import check_apart
from bldopt.cli.terminal import tell
from bldopt.errors import InputError
from bldopt.frame.schedule import check_schedule_path, write_schedule

ModelFile = Annotated[
    str,
    typer.Argument(
        metavar="MODEL", help="JSON, a workbook (ours or SAF), a folder of CSV, or example:NAME."
    ),
]
Code = Annotated[
    str | None,
    typer.Option(
        "--code",
        metavar="CODE",
        help="Check strength to EN1993, BS5950 or stress.",
        show_default="the model's",
    ),
]
Order = Annotated[
    str | None,
    typer.Option(
        "--order",
        metavar="ORDER",
        help="Analyse in first or second order, or as the code asks: auto.",
        show_default="the model's",
    ),
]
Combinations = Annotated[
    bool,
    typer.Option(
        "--combinations", help="Give each combination's displacements, reactions and forces."
    ),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME,...",
        help="What to leave out of a SAF model, such as eccentricities, or all. It changes the "
        "result.",
    ),
]
Schedule = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the member schedule as .xlsx or .csv.")
]


def load_frame(
    source: str, ignore: Ignore, code: str | None = None, order: str | None = None
) -> frame.Model:
    if examples.resolve(source).suffix.lower() == ".toml":
        raise InputError(
            f"{source}: is not a frame; TOML files are for `simulate`, `decide` and `layout`"
        )
    model = frame.load(source, ignore=ignore or ())
    if code is not None:
        model = model.with_code(code)
    if order is not None:
        model = model.with_order(order)
    for warning in model.warnings:
        tell(f"warning: {source}: {warning}")
    return model


def check_outputs(
    source: str, output: str | Path | None, report: Path | None, schedule: Path | None, force: bool
) -> None:
    """Make sure, before any work, that each result can be kept and costs nothing else."""
    if report:
        check_writable(report)
    if schedule:
        check_schedule_path(schedule)
    check_apart([output, report, schedule], [source], force)
    if report:
        check_suffix(report, HTML)


def extras(
    result: frame.Analysis | frame.Sizing, report: Path | None, schedule: Path | None
) -> list[File]:
    analysis = result.analysis if isinstance(result, frame.Sizing) else result
    return [(schedule, partial(write_schedule, analysis)), (report, partial(write_report, result))]


def save_model(model: frame.Model, path: str) -> None:
    for loss in model.save(path):
        tell(f"warning: {path}: {loss}")
