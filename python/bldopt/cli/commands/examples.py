"""`bldopt examples`."""

from pathlib import Path
from typing import Annotated

import typer

from bldopt import examples as shipped
from bldopt.base.files import check_writable, write_atomically, write_folder
from bldopt.base.suffixes import check_suffix
from bldopt.cli.options import AsJson, to_json
from bldopt.cli.terminal import say, show_table, tell
from bldopt.errors import InputError


def examples(
    name: Annotated[str | None, typer.Argument(help="The example to print or copy.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="Copy it to this file or folder."),
    ] = None,
    as_json: AsJson = False,
    force: Annotated[bool, typer.Option("--force", help="Let -o overwrite a file.")] = False,
) -> None:
    """List the shipped inputs, or copy one to edit."""
    if name is None:
        if output:
            raise InputError("name the example to copy, as in: bldopt examples portal -o mine.json")
        _list(as_json)
        return
    source, others = shipped.path(name), shipped.companions(name)
    text = source.read_text(encoding="utf-8")
    if output is None:
        print(text, end="")
        if others:
            tell(
                f"note: it needs {', '.join(it.name for it in others)} too; copy all with -o FOLDER"
            )
        return
    if others and not output.suffix and not output.exists():
        write_folder(output, {}, ())
    target = output / source.name if output.is_dir() else output
    check_suffix(target, (source.suffix,))
    copies = {target: source} | {target.with_name(each.name): each for each in others}
    if len(copies) <= len(others):
        raise InputError(f"{target}: is the name of another of the example's files")
    for path in copies:
        check_writable(path)
        if path.is_file() and not force:
            raise InputError(f"{path}: already exists; choose another name, or add --force")
    for path, original in copies.items():
        write_atomically(path, original.read_bytes())
    say(f"Wrote {', '.join(map(str, copies))}")


def _list(as_json: bool) -> None:
    if as_json:
        print(to_json(shipped.DESCRIPTIONS), end="")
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
