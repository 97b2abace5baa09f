"""`bldopt examples` lists, prints and copies the inputs that come with bldopt."""

from pathlib import Path
from typing import Annotated

import typer

from bldopt import examples as shipped
from bldopt.base.files import check_writable, write_atomically, write_folder
from bldopt.base.suffixes import check_suffix
from bldopt.cli.options import AsJson, output_flag
from bldopt.cli.terminal import json_line, say, show_table, tell
from bldopt.errors import InputError


def examples(
    name: Annotated[str | None, typer.Argument(help="The example to print or copy.")] = None,
    output: Annotated[
        Path | None, output_flag("Copy it to this file or folder.", metavar="PATH")
    ] = None,
    as_json: AsJson = False,
    force: Annotated[bool, typer.Option("--force", help="Let -o overwrite a file.")] = False,
) -> None:
    """List the shipped inputs, or copy one to edit."""
    if name is None and output:
        raise InputError("name the example to copy, as in: bldopt examples portal -o mine.json")
    if name is None:
        _list(as_json)
    elif output is None:
        _print(name)
    else:
        _copy(name, output, force)


def _print(name: str) -> None:
    print(shipped.path(name).read_text(encoding="utf-8"), end="")
    if companions := shipped.companions(name):
        names = ", ".join(each.name for each in companions)
        tell(f"note: it needs {names} too; copy all with -o FOLDER")


def _copy(name: str, output: Path, force: bool) -> None:
    """Copy an example to a file or into a folder, with the files that it needs beside it."""
    source, companions = shipped.path(name), shipped.companions(name)
    if companions and not output.suffix and not output.exists():
        write_folder(output, {}, ())
    target = output / source.name if output.is_dir() else output
    check_suffix(target, (source.suffix,))
    companion_copies = {target.with_name(each.name): each for each in companions}
    if target in companion_copies:
        raise InputError(f"{target}: is the name of another of the example's files")
    copies = {target: source} | companion_copies
    for path in copies:
        check_writable(path)
        if path.is_file() and not force:
            raise InputError(f"{path}: already exists; choose another name, or add --force")
    for path, original in copies.items():
        write_atomically(path, original.read_bytes())
    say(f"Wrote {', '.join(map(str, copies))}")


def _list(as_json: bool) -> None:
    if as_json:
        print(json_line(shipped.DESCRIPTIONS), end="")
        return
    kinds = {
        "size": shipped.FRAMES,
        "simulate": shipped.BUILDINGS,
        "decide": shipped.PROBLEMS,
        "layout": shipped.LAYOUTS,
        "daylight": shipped.DAYLIGHT,
        "run": shipped.STUDIES,
    }
    rows = ((name, command, what) for command, each in kinds.items() for name, what in each.items())
    show_table(["name", "command", "what it is"], rows)
    say()
    say("Run one as `bldopt COMMAND example:NAME`, or copy it with `bldopt examples NAME -o FILE`.")
