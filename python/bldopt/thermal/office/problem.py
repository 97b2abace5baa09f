"""The problem file: what to minimise, under which requirements, for which office."""

import json
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from bldopt import examples
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, ModelWarning
from bldopt.inputs.documents import as_json, read_document, require_version, unquoted
from bldopt.inputs.line_numbers import placed
from bldopt.inputs.names import advice, fold_name
from bldopt.thermal.office.front import sense
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.model import MEASURES, SETTING_KEYS, VARIABLES
from bldopt.thermal.office.requirements import (
    Objective,
    Requirement,
    read_objective,
    read_requirement,
)
from bldopt.weather.year import locate_weather

KIND, VERSION = "office", 1
METHODS = ("auto", "gfsqpf")
MAX_REQUIREMENTS = 200
MAX_FRONT_POINTS = 500

_PLAIN_KEYS = (
    "kind",
    "version",
    "title",
    "weather",
    "minimize",
    "maximize",
    "requirements",
    "pareto",
)
_SPELLINGS = {"minimise": "minimize", "maximise": "maximize"}
_START_KEYS = (*VARIABLES, "window1", "window2")
_SEARCH_RANGES = {"seed": (0, None), "max_evals": (1, None), "front_points": (2, MAX_FRONT_POINTS)}


@dataclass(frozen=True, eq=False)
class Problem:
    """Make one with `load_problem` or `Problem.from_dict`. See docs/guides/decide.md."""

    title: str
    weather: str | None
    """What `read_weather` takes, if the problem names any."""
    source: str | None
    warnings: list[str]
    _document: dict[str, Any] = field(repr=False)
    _objective: Objective = field(repr=False)
    _requirements: tuple[Requirement, ...] = field(repr=False)
    _contents: bytes = field(default=b"", repr=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """From the keys of a problem file. The office's settings are checked by `decide`."""
        return cls._read(json.loads(as_json(data, "problem")), None, [])

    def to_dict(self) -> dict[str, Any]:
        """A copy to change and give to `from_dict`."""
        weather = {"weather": self.weather} if self.weather else {}
        return dict(json.loads(json.dumps(self._document | weather)))

    def _placed(self, error: InputError) -> InputError:
        return placed(error, self.source, self._contents)

    @classmethod
    def _read(
        cls, given: Any, source: str | None, notices: list[str], contents: bytes = b""
    ) -> Self:
        if not isinstance(given, dict):
            raise InputError("a problem must be a table of keys")
        _check_header({fold_name(key): value for key, value in given.items()})
        _check_placing(given)
        document = _table(given, (*_PLAIN_KEYS, "start", "search", *SETTING_KEYS))
        document |= {"kind": KIND, "version": VERSION}
        for key, keys in (("start", _START_KEYS), ("search", ("method", *_SEARCH_RANGES))):
            if key in document:
                document[key] = _table(document[key], keys, f'"{key}": ')
        try:
            read_search(document.get("search", {}))
        except InputError as error:
            raise InputError(f'"search": {error}') from None
        if "pareto" in document:
            document["pareto"] = read_pareto(document["pareto"])
        title, weather = _text(document, "title"), _text(document, "weather")
        located = locate_weather(weather, source and examples.resolve(source)) if weather else None
        objective, requirements = _objective(document), _requirements(document)
        return cls(title, located, source, notices, document, objective, requirements, contents)


@phase("reading")
def load_problem(source: FilePath) -> Problem:
    """Read a problem file, in TOML or JSON, or `example:NAME`."""
    given, contents, notice = read_document(source)
    try:
        problem = Problem._read(given, str(source), [notice] if notice else [], contents)
    except InputError as error:
        raise placed(error, str(source), contents) from None
    for warning in problem.warnings:
        warnings.warn(f"{source}: {warning}", ModelWarning, stacklevel=2)
    return problem


def read_pareto(given: Any) -> list[str]:
    """Two measures, from a list or from text such as "C_con,Q_tot"."""
    names = re.findall(r"[^\s,;]+", given) if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise InputError(f"pareto: name two measures, as in C_con,Q_tot, not {given!r:.80}")
    known = {fold_name(name): name for name in MEASURES}
    for name in map(str, names):
        if fold_name(name) not in known:
            raise InputError(f'pareto: unknown measure "{name:.80}"; {advice(name, MEASURES)}')
    first, second = (known[fold_name(name)] for name in names)
    if first == second:
        raise InputError(f"pareto: names {first} twice; a front needs two different measures")
    return [first, second]


def read_search(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None, checked."""
    options = {key: value for key, value in given.items() if value is not None}
    if "method" in options:
        method = options["method"] = str(options["method"]).strip().lower()
        if method not in METHODS:
            raise InputError(f'unknown method "{method:.80}"; {advice(method, METHODS)}')
    for key in options.keys() & _SEARCH_RANGES:
        value, (least, most) = unquoted(options[key]), _SEARCH_RANGES[key]
        is_number = hasattr(value, "__float__") and not isinstance(value, bool)
        if not (is_number and least <= value <= (most or 2**63) and value % 1 == 0):
            span = f"from {least} to {most}" if most else f"of at least {least}"
            raise InputError(f"{key} must be a whole number {span}, not {value!r:.80}")
        options[key] = int(value)
    return options


def _check_header(document: dict[str, Any]) -> None:
    """Comes before the check of keys: another kind or a newer version has keys we do not know."""
    kind, version = document.get("kind", KIND), document.get("version", VERSION)
    if fold_name(str(kind)) != KIND:
        raise InputError(f'"kind" is "{kind!s:.80}", but a problem of kind "{KIND}" is needed')
    require_version(version, VERSION)


def _check_placing(document: dict[str, Any]) -> None:
    """In TOML, a line below a [heading] belongs to it."""
    for heading, value in document.items():
        for table in value if isinstance(value, list) else [value]:
            keys = table.keys() & {*_PLAIN_KEYS, *_SPELLINGS} if isinstance(table, dict) else ()
            for key in sorted(keys):
                raise InputError(
                    f'"{key}" stands under [{heading}]; move it above the first [heading]'
                )


def _table(given: Any, keys: Iterable[str], place: str = "") -> dict[str, Any]:
    """With its keys as we spell them."""
    if not isinstance(given, dict):
        raise InputError(f"{place}must be a table of keys, not {given!r:.80}")
    known, table = {fold_name(key): key for key in keys}, {}
    for typed, value in given.items():
        key = known.get(_SPELLINGS.get(fold_name(typed), fold_name(typed)))
        if key is None:
            is_name = not place and fold_name(typed) in map(fold_name, NAMES)
            hint = (
                f'put it in "requirements", as in "{typed} <= 1"'
                if is_name
                else advice(typed, known.values())
            )
            raise InputError(f'{place}unknown key "{typed:.80}"; {hint}')
        if key in table:
            raise InputError(f'{place}"{key}" is given twice')
        if value is not None:
            table[key] = value
    return table


def _text(document: dict[str, Any], key: str) -> str:
    value = document.get(key, "")
    if not isinstance(value, str):
        raise InputError(f'"{key}" must be text in quotes, not {value!r:.80}')
    return value


def _objective(document: dict[str, Any]) -> Objective:
    if "minimize" in document and "maximize" in document:
        raise InputError(
            'has both "minimize" and "maximize"; join them, as in minimize = "C_con - 50 * EF3", '
            'or ask for a front with "pareto"'
        )
    for key, sign in (("minimize", 1), ("maximize", -1)):
        if key in document:
            return read_objective(_text(document, key), sign)
    if "pareto" in document:
        return read_objective(document["pareto"][0], sense(document["pareto"][0]))
    raise InputError('has no objective; add one, as in minimize = "C_con"')


def _requirements(document: dict[str, Any]) -> tuple[Requirement, ...]:
    texts = document.get("requirements", [])
    if isinstance(texts, str):
        texts = document["requirements"] = [
            line.strip() for line in texts.splitlines() if line.strip()
        ]
    if not isinstance(texts, list):
        raise InputError('"requirements" must be a list, as in ["OH1 <= 100", "floors == 3"]')
    if len(texts) > MAX_REQUIREMENTS:
        raise InputError(f"has {len(texts):,} requirements; the limit is {MAX_REQUIREMENTS}")
    requirements = []
    for number, text in enumerate(texts, 1):
        if not isinstance(text, str):
            raise InputError(
                f'requirement {number} must be text in quotes, such as "OH1 <= 100", '
                f"not {text!r:.80}"
            )
        requirements += read_requirement(number, text.strip())
    return tuple(dict.fromkeys(requirements))
