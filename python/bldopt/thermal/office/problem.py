"""Reads a problem file: what to minimise, under which requirements, for which office."""

import dataclasses
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

from bldopt import examples
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, within, within_key
from bldopt.inputs.documents import Document, load_document
from bldopt.inputs.fields import option
from bldopt.inputs.keys import check_header, read_fields, read_table, split_lines
from bldopt.inputs.line_numbers import placed
from bldopt.inputs.names import advice, find_name
from bldopt.thermal.office.front import sense
from bldopt.thermal.office.linear_terms import NAMES, WINDOW_NAMES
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

_LARGEST_COUNT = 2**63
# These keys stand above the first [heading].
_TOP_KEYS = (
    "kind",
    "version",
    "title",
    "weather",
    "minimize",
    "maximize",
    "requirements",
    "pareto",
)
_KEYS = (*_TOP_KEYS, "start", "search", *SETTING_KEYS)


def _read_method(given: Any, _: str) -> str:
    typed = str(given).strip().lower()
    method = find_name(typed, METHODS)
    if method is None:
        raise InputError(f'unknown method "{typed:.80}"; {advice(typed, METHODS)}')
    return method


def _read_count(given: Any, what: str, least: int, most: int | None = None) -> int:
    is_number = hasattr(given, "__float__") and not isinstance(given, bool)
    if not (is_number and least <= given <= (most or _LARGEST_COUNT) and given % 1 == 0):
        key = what.strip('"')
        span = f"from {least} to {most}" if most else f"of at least {least}"
        raise InputError(f"{key} must be a whole number {span}, not {given!r:.80}")
    return int(given)


@dataclass(frozen=True)
class _Search:
    """The keys of `[search]`. `decide` takes them as arguments too, and has their defaults."""

    method: str = option(None, _read_method)
    seed: int = option(None, partial(_read_count, least=0))
    max_evals: int = option(None, partial(_read_count, least=1))
    front_points: int = option(None, partial(_read_count, least=2, most=MAX_FRONT_POINTS))


_KEYS_OF_TABLES = {
    "start": (*VARIABLES, *WINDOW_NAMES),
    "search": tuple(key.name for key in dataclasses.fields(_Search)),
}


@dataclass(frozen=True, eq=False)
class Problem:
    """An office, an objective and requirements, for `decide` to solve.

    Make one with `load_problem` or `Problem.from_dict`. See docs/guides/decide.md.

    Attributes:
        title: The problem's title, or an empty text.
        weather: The weather that the problem names, as `read_weather` takes it, or None.
        source: The file that the problem was read from, or None if it came from a dictionary.
        warnings: What was doubtful in the file, such as a guessed encoding.
    """

    title: str
    weather: str | None
    source: str | None
    warnings: list[str]
    _document: dict[str, Any] = field(repr=False)
    _objective: Objective = field(repr=False)
    _requirements: tuple[Requirement, ...] = field(repr=False)
    _contents: bytes = field(default=b"", repr=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Make a problem from the keys of a problem file.

        Args:
            data: The keys and their values. NumPy's numbers and arrays are allowed.

        Returns:
            The problem. The office's own settings are checked later, by `decide`.

        Raises:
            InputError: If a key, the objective or a requirement cannot be read.
        """
        return load_document(Document.from_dict(data, "problem"), cls._read)

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the problem's keys, which can be changed and given to `from_dict`."""
        weather = {"weather": self.weather} if self.weather else {}
        return dict(json.loads(json.dumps(self._document | weather)))

    def _placed(self, error: InputError) -> InputError:
        """Add the problem's file and line to an error that is found after loading."""
        return placed(error, self.source, self._contents)

    @classmethod
    def _read(cls, document: Document) -> Self:
        keys = _read_keys(document.data)
        title, weather = _text(keys, "title"), _text(keys, "weather")
        return cls(
            title,
            locate_weather(weather, document.path) if weather else None,
            document.source,
            list(document.warnings),
            keys,
            _objective(keys),
            _requirements(keys),
            document.contents,
        )


@phase("reading")
def load_problem(source: FilePath) -> Problem:
    """Read a problem file.

    Args:
        source: The path of a TOML or JSON file, or `example:NAME`.

    Returns:
        The problem. A weather file that it names is looked for beside the problem file.

    Raises:
        InputError: If the file cannot be used. The message names the line and the cause.
    """
    return load_document(Document.from_file(source, examples.resolve(source)), Problem._read)


def read_pareto(given: Any) -> list[str]:
    """Read the two measures of a front, from a list or from a text such as `C_con,Q_tot`."""
    typed = re.findall(r"[^\s,;]+", given) if isinstance(given, str) else given
    with within("pareto", "pareto"):
        if not isinstance(typed, list | tuple) or len(typed) != 2:
            raise InputError(f"name two measures, as in C_con,Q_tot, not {given!r:.80}")
        first, second = (_measure(str(name)) for name in typed)
        if first == second:
            raise InputError(f"names {first} twice; a front needs two different measures")
    return [first, second]


def _measure(typed: str) -> str:
    measure = find_name(typed, MEASURES)
    if measure is None:
        raise InputError(f'unknown measure "{typed:.80}"; {advice(typed, MEASURES)}')
    return measure


def read_search(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the settings of a search, and return those that are not None."""
    return read_fields(_Search, given)


def _read_keys(given: Any) -> dict[str, Any]:
    """Return the document with its keys as we spell them. The core reads the office's tables."""
    if not isinstance(given, dict):
        raise InputError("a problem must be a table of keys")
    check_header(given, KIND, VERSION, "problem")
    _refuse_misplaced(given)
    keys = read_table(given, _KEYS)
    keys.update(kind=KIND, version=VERSION)
    for heading, known in _KEYS_OF_TABLES.items():
        if heading in keys:
            with within_key(heading):
                if not isinstance(keys[heading], dict):
                    raise InputError(f"must be a table of keys, not {keys[heading]!r:.80}")
                keys[heading] = read_table(keys[heading], known)
    with within_key("search"):
        read_search(keys.get("search", {}))
    if "pareto" in keys:
        keys["pareto"] = read_pareto(keys["pareto"])
    return keys


def _refuse_misplaced(given: dict[str, Any]) -> None:
    """Explain a requirement that is written as a key, and a top-level key below a [heading]."""
    for heading, value in given.items():
        if find_name(heading, NAMES):
            hint = f'put it in "requirements", as in "{heading} <= 1"'
            raise InputError(f'unknown key "{heading:.80}"; {hint}', path=[heading])
        tables = value if isinstance(value, list) else [value]
        for key in (key for table in tables if isinstance(table, dict) for key in table):
            if find_name(key, _TOP_KEYS):
                raise InputError(
                    f'"{key}" stands under [{heading}]; move it above the first [heading]',
                    path=[key],
                )


def _text(keys: dict[str, Any], key: str) -> str:
    value = keys.get(key, "")
    if not isinstance(value, str):
        raise InputError(f'"{key}" must be text in quotes, not {value!r:.80}', path=[key])
    return value


def _objective(keys: dict[str, Any]) -> Objective:
    """Read the objective. A problem that only asks for a front optimises its first measure."""
    if "minimize" in keys and "maximize" in keys:
        raise InputError(
            'has both "minimize" and "maximize"; join them, as in minimize = "C_con - 50 * EF3", '
            'or ask for a front with "pareto"'
        )
    for key, sign in (("minimize", 1), ("maximize", -1)):
        if key in keys:
            return read_objective(_text(keys, key), sign)
    if "pareto" in keys:
        return read_objective(keys["pareto"][0], sense(keys["pareto"][0]))
    raise InputError('has no objective; add one, as in minimize = "C_con"')


def _requirements(keys: dict[str, Any]) -> tuple[Requirement, ...]:
    """Read the requirements. A text of several lines is also turned into a list in `keys`."""
    texts = keys.get("requirements", [])
    if isinstance(texts, str):
        texts = keys["requirements"] = [line.strip() for line in split_lines(texts)]
    if not isinstance(texts, list):
        raise InputError(
            '"requirements" must be a list, as in ["OH1 <= 100", "floors == 3"]',
            path=["requirements"],
        )
    if len(texts) > MAX_REQUIREMENTS:
        raise InputError(f"has {len(texts):,} requirements; the limit is {MAX_REQUIREMENTS}")
    requirements = []
    for number, text in enumerate(texts, 1):
        if not isinstance(text, str):
            raise InputError(
                f'requirement {number} must be text in quotes, such as "OH1 <= 100", '
                f"not {text!r:.80}",
                path=["requirements", number - 1],
            )
        requirements += read_requirement(number, text.strip())
    return tuple(dict.fromkeys(requirements))
