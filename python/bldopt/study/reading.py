"""Reads a study, and refuses what can be known to be wrong before anything is run."""

import graphlib
import json
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from bldopt import examples
from bldopt.base.arrays import as_whole_number
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, ModelWarning, within
from bldopt.inputs.documents import as_json, read_document, unquoted
from bldopt.inputs.fields import as_number
from bldopt.inputs.formulas import Constraint, Formula, read_constraints, read_formula
from bldopt.inputs.keys import check_header, misplaced, read_text, spelled
from bldopt.inputs.line_numbers import placed
from bldopt.inputs.names import advice, quoted
from bldopt.study.program import reading as program_keys
from bldopt.study.program.outputs import read_output
from bldopt.study.program.runner import PYTHON
from bldopt.study.program.templates import NAME
from bldopt.study.study import KIND, VERSION, Search, Study
from bldopt.study.variables import Derived, Variable, read_derived, read_variable

MAX_NAMES = 1000

_PLAIN_KEYS = (
    "kind",
    "version",
    "title",
    "minimize",
    "maximize",
    "constraints",
    *program_keys.KEYS,
)
_TABLES = ("variables", "formulas", "outputs", "search")
_Item = TypeVar("_Item")


@phase("reading")
def load(source: FilePath) -> Study:
    """Read a study, in TOML or JSON, or `example:NAME`, with the files that it names."""
    (given, contents, notice), path = read_document(source), examples.resolve(source)
    try:
        study = _read(given, path.parent, path.name)
    except InputError as error:
        raise placed(error, str(source), contents) from None
    return _warned(
        replace(study, warnings=(*filter(None, [notice]), *study.warnings)), f"{source}: "
    )


def from_dict(data: Mapping[str, Any], home: FilePath = ".") -> Study:
    return _warned(_read(json.loads(as_json(data, "study")), Path(home)), "")


def _warned(study: Study, place: str) -> Study:
    for notice in study.warnings:
        warnings.warn(place + notice, ModelWarning, stacklevel=3)
    return study


def _read(given: Any, home: Path, own_name: str | None = None) -> Study:
    check_header(given, KIND, VERSION)
    document = spelled(given, (*_PLAIN_KEYS, *_TABLES))
    variables = _named(document, "variables", read_variable)
    formulas = _named(document, "formulas", read_derived)
    outputs = _named(document, "outputs", read_output)
    with within('"search"'):
        search = _search(document.get("search", {}))
    for key, items in (("variables", variables), ("outputs", outputs)):
        if not items:
            raise InputError(f"has no {key}; list them under [{key}]")
    if "command" not in document:
        raise InputError('has no command; add one such as command = ["simulate", "model.in"]')
    names = _Names(variables, formulas, outputs)
    before, after = _in_order(formulas, names, set(outputs))
    objective, sign = _objective(document, names, next(iter(outputs)))
    constraints = _constraints(document.get("constraints", []), names)
    inputs: list[Variable | Derived] = [*variables.values(), *before]
    program, sources = program_keys.read_program(
        document, inputs, [*outputs.values()], home, own_name
    )
    asked = {*objective.names, *(name for each in constraints for name in each.names)}
    notices = tuple(_unmarked(variables, before + after, set(program.input_names), asked))
    return Study(
        read_text(document.get("title", ""), '"title"'),
        tuple(variables.values()),
        program,
        objective,
        sign,
        constraints,
        before,
        after,
        search,
        tuple(sources),
        notices,
    )


def _named(
    document: Mapping[str, Any], key: str, read: Callable[[str, Any], _Item]
) -> dict[str, _Item]:
    items: dict[str, _Item] = {}
    with within(f'"{key}"'):
        for name, given in _pairs(document.get(key, {})):
            if name in _PLAIN_KEYS and not isinstance(given, dict):
                raise misplaced(name)
            with within(quoted(name)):
                if not NAME.fullmatch(name) or name == PYTHON:
                    raise InputError(
                        "cannot be a name; use letters, digits and underscores, start with a "
                        f'letter, and leave "{PYTHON}" to the interpreter'
                    )
                if name in items:
                    raise InputError("is given twice")
                items[name] = read(name, given)
    return items


def _pairs(given: Any) -> list[tuple[str, Any]]:
    """Of a table by name, or of a list of tables that each have a `name`."""
    if not isinstance(given, dict | list) or len(given) > MAX_NAMES:
        raise InputError(f"expected a table of at most {MAX_NAMES:,} names, not {given!r:.80}")
    if isinstance(given, dict):
        return list(given.items())
    for position, item in enumerate(given, 1):
        if not (isinstance(item, dict) and isinstance(item.get("name"), str)):
            raise InputError(f"item {position}: expected a table with a name")
    return [(item.pop("name"), item) for item in given]


class _Names:
    def __init__(
        self, variables: Mapping[str, Variable], formulas: Iterable[str], outputs: Iterable[str]
    ) -> None:
        self._all = list(variables)
        self._texts = {
            name
            for name, each in variables.items()
            if any(isinstance(unquoted(value), str) for value in each.values)
        }
        for key, names in (("formulas", formulas), ("outputs", outputs)):
            for name in names:
                if name in self._all:
                    raise InputError(f'"{key}": "{name}": is already a variable or a formula')
                self._all.append(name)

    def require_numbers(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self._texts:
                raise InputError(f"{name} holds text, so nothing can be worked out from it")
            if name not in self._all and name != "pi":
                odd = next((each for each in self._all if not each.isidentifier()), None)
                hint = f" (write a name like {odd} as %{odd}%)" if odd else ""
                raise InputError(f"unknown name {quoted(name)}; {advice(name, self._all)}{hint}")


def _in_order(
    formulas: Mapping[str, Derived], names: _Names, simulated: set[str]
) -> tuple[tuple[Derived, ...], tuple[Derived, ...]]:
    """Those that need no output, and the others."""
    for name, each in formulas.items():
        with within(f'"formulas": "{name}"'):
            names.require_numbers(each.formula.names)
    uses = {name: each.formula.names for name, each in formulas.items()}
    try:
        order = [name for name in graphlib.TopologicalSorter(uses).static_order() if name in uses]
    except graphlib.CycleError as error:
        circle = error.args[1]
        raise InputError(f'"formulas": "{circle[0]}": needs itself: {", ".join(circle)}') from None
    for name in order:
        if simulated.intersection(uses[name]):
            simulated.add(name)
    before = tuple(formulas[name] for name in order if name not in simulated)
    return before, tuple(formulas[name] for name in order if name in simulated)


def _objective(document: Mapping[str, Any], names: _Names, first: str) -> tuple[Formula, int]:
    """As in GenOpt, the first output is minimised unless the study says otherwise."""
    if "minimize" in document and "maximize" in document:
        raise InputError('"maximize": does not go with "minimize"; there is one objective')
    key = "maximize" if "maximize" in document else "minimize"
    text = read_text(document.get(key, first if first.isidentifier() else f"%{first}%"), f'"{key}"')
    with within(f'"{key}"'):
        objective = read_formula(text)
        names.require_numbers(objective.names)
        if not objective.names:
            raise InputError("depends on no output or variable")
    return objective, -1 if key == "maximize" else 1


def _constraints(given: Any, names: _Names) -> tuple[Constraint, ...]:
    lines = (
        [line for line in given.splitlines() if line.strip()] if isinstance(given, str) else given
    )
    if not isinstance(lines, list) or len(lines) > MAX_NAMES:
        raise InputError(
            f'"constraints": expected a list of at most {MAX_NAMES:,}, such as ["unmet_h <= 300"]'
        )
    constraints = []
    for position, line in enumerate(lines, 1):
        text = read_text(line, f"constraint {position}")
        with within(f"constraint {position}, {quoted(text)}"):
            for each in read_constraints(text):
                names.require_numbers(each.names)
                if not each.names:
                    raise InputError("depends on no output or variable")
                constraints.append(each)
    return tuple(constraints)


def _unmarked(
    variables: Collection[str], formulas: tuple[Derived, ...], marks: set[str], asked: set[str]
) -> Iterator[str]:
    """A warning for each variable that only the objective or a constraint uses."""
    for each in reversed(formulas):
        for used in (marks, asked):
            used.update(each.formula.names if each.name in used else ())
    for name in variables:
        fault = f'"variables": "{name}": is in no template and not in the command'
        if name not in marks | asked:
            raise InputError(f"{fault}; put %{name}% where its value belongs")
        if name not in marks:
            yield f"{fault}, so the simulation does not see it"


def _search(given: Any) -> Search:
    keys = spelled(given, ("method", "max_evals", "seed", "target", "options"), _PLAIN_KEYS)
    for key, least in (("max_evals", 1), ("seed", 0)):
        if key in keys:
            keys[key] = as_whole_number(unquoted(keys[key]), f'"{key}"', least)
    if "target" in keys:
        keys["target"] = as_number(unquoted(keys["target"]), '"target"')
    keys["method"] = read_text(keys.get("method", "auto"), '"method"').strip().lower()
    if not isinstance(options := keys.get("options", {}), dict):
        raise InputError(f'"options": expected a table of keys, not {options!r:.80}')
    for key in options.keys() & _PLAIN_KEYS:
        raise misplaced(key)
    keys["options"] = {key: unquoted(value) for key, value in options.items()}
    return Search(**keys)
