"""Reads the keys of a study that say how its program is run."""

import json
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bldopt.base.arrays import as_whole_number
from bldopt.errors import InputError, within
from bldopt.inputs.documents import unquoted
from bldopt.inputs.fields import as_number
from bldopt.inputs.keys import read_text, spelled
from bldopt.inputs.names import quoted
from bldopt.study.program.outputs import Output
from bldopt.study.program.paths import STDERR, STDOUT, inner_path
from bldopt.study.program.runner import PYTHON, Program
from bldopt.study.program.sources import Sources
from bldopt.study.program.templates import Marked, Template
from bldopt.study.variables import Derived, Variable

KEYS = (
    "command",
    "templates",
    "files",
    "not_marks",
    "errors",
    "environment",
    "stdin",
    "exit_codes",
    "timeout_s",
)
DEFAULT_TIMEOUT_S = 3600.0

_LONGEST_TIMEOUT_S = 366 * 24 * 3600
_SHELL_WORDS = ("|", ">", ">>", "<", "2>", "2>&1", "&&", "||")


def read_program(
    document: Mapping[str, Any],
    inputs: Sequence[Variable | Derived],
    outputs: Sequence[Output],
    home: Path,
    own_name: str | None,
) -> tuple[Program, list[Path]]:
    """With the files that it was read from."""
    names = [*(each.name for each in inputs), PYTHON]
    with within('"not_marks"'):
        not_marks = {text.strip("%") for text in _texts(document.get("not_marks", []))}
    with within('"errors"'):
        errors = tuple(_errors(document.get("errors", [])))
    sources = Sources(
        home, own_name, {*(each.file for each in outputs), *(name for name, _ in errors)}
    )
    templates = {}
    with within('"templates"'):
        for source, keys in _entries(document.get("templates", []), ("encoding",)):
            name = sources.add_template(source, keys.get("to"))
            with within(source):
                given = sources.files[name].contents, keys.get("encoding"), names, not_marks
                templates[name] = template = Template.read(*given)
                template.require_writable(_text_values(inputs, template.text))
    with within('"files"'):
        for source, keys in _entries(document.get("files", []), ()):
            sources.add_files(source, keys.get("to"))
    with within('"command"'):
        commands = tuple(
            _command(words, sources, names, not_marks) for words in _lists(document.get("command"))
        )
    with within('"environment"'):
        environment = _environment(document.get("environment", {}), names, not_marks)
    with within('"stdin"'):
        stdin = _stdin(document.get("stdin"), sources)
    exit_codes = _listed(unquoted(document.get("exit_codes", 0)))
    timeout_s = unquoted(document.get("timeout_s", DEFAULT_TIMEOUT_S))
    program = Program(
        commands,
        templates,
        sources.files,
        sources.outside,
        tuple(outputs),
        errors,
        {each.name: each.format for each in inputs if each.format},
        environment,
        stdin,
        tuple(as_whole_number(each, '"exit_codes"', 0) for each in exit_codes),
        as_number(timeout_s, '"timeout_s"', above=0, most=_LONGEST_TIMEOUT_S),
    )
    return program, sources.paths


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _texts(given: Any) -> list[str]:
    return [read_text(each, f"item {at}") for at, each in enumerate(_listed(given), 1)]


def _entries(given: Any, more_keys: Sequence[str]) -> Iterator[tuple[str, dict[str, str]]]:
    for position, entry in enumerate(_listed(given), 1):
        with within(f"item {position}"):
            if not isinstance(entry, str | dict):
                raise InputError(f"expected a file's name, not {entry!r:.80}")
            table = {"from": entry} if isinstance(entry, str) else entry
            keys = spelled(table, ("from", "to", *more_keys))
            if "from" not in keys:
                raise InputError('needs the key from, as in { from = "model.in", to = "in.idf" }')
            texts = {key: read_text(value, f'"{key}"') for key, value in keys.items()}
        yield texts["from"], texts


def _text_values(inputs: Sequence[Variable | Derived], text: Marked) -> list[str]:
    used = [each for each in inputs if isinstance(each, Variable) and each.name in text.names]
    return [str(value) for each in used for value in each.values]


def _errors(given: Any) -> Iterator[tuple[str, str]]:
    for position, entry in enumerate(_listed(given), 1):
        with within(f"item {position}"):
            keys = spelled(entry, ("file", "text")) if isinstance(entry, dict) else {"text": entry}
            signs = [read_text(each, '"text"') for each in _listed(keys.get("text", ""))]
            if not signs or not all(sign.strip() for sign in signs):
                raise InputError('needs a text, as in { file = "run.log", text = "Fatal" }')
            file = keys.get("file")
            names = (STDOUT, STDERR) if file is None else [inner_path(read_text(file, '"file"'))]
        yield from ((name, sign) for name in names for sign in signs)


def _lists(given: Any) -> list[list[Any]]:
    """One command, or several that are run in turn."""
    if isinstance(given, str):
        try:
            words = shlex.split(given)
        except ValueError:
            words = given.split()
        raise InputError(
            "must be a list of arguments, since no shell reads it: "
            f"command = {json.dumps(words, ensure_ascii=False):.300}"
        )
    if not isinstance(given, list) or not given or [] in given:
        raise InputError('expected a program and its arguments, such as ["simulate", "model.in"]')
    return given if all(isinstance(each, list) for each in given) else [given]


def _command(
    words: list[Any], sources: Sources, names: Sequence[str], not_marks: set[str]
) -> tuple[Marked, ...]:
    command = []
    for position, given in enumerate(words, 1):
        with within(f"argument {position}"):
            word = _word(given)
            if word in _SHELL_WORDS:
                raise InputError(
                    f'{quoted(word)} needs a shell, and there is none. Use "stdin", read an output '
                    'with no "file" from the standard output, or give a list of commands'
                )
            if position == 1 and not word.strip():
                raise InputError("is empty")
            marked = Marked.read(word, names, not_marks)
            command.append(
                marked if marked.names else Marked((sources.placed(word, position == 1),))
            )
    return tuple(command)


def _word(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int | float) or "\0" in str(given):
        raise InputError(f"expected text in quotes, not {given!r:.80}")
    return str(given)


def _environment(given: Any, names: Sequence[str], not_marks: set[str]) -> dict[str, Marked]:
    if not isinstance(given, dict):
        raise InputError(f'expected a table, such as {{ THREADS = "1" }}, not {given!r:.80}')
    environment = {}
    for name, value in given.items():
        with within(quoted(name)):
            if not name or set(name) & set("=\0"):
                raise InputError("cannot be the name of an environment variable")
            environment[name] = Marked.read(_word(value), names, not_marks)
    return environment


def _stdin(given: Any, sources: Sources) -> str | None:
    if given is None:
        return None
    name = inner_path(_word(given))
    if name not in sources.files:
        sources.add_files(name, None)
    return name
