"""Names, flags, lists and pairs from what a cell holds."""

import ast
import json
import re
import warnings
from collections.abc import Container
from typing import Any

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.spreadsheets.grid import MAX_CELL_CHARACTERS, Cell, Unreadable

_YES = {"true", "yes", "y", "x", "1", "wahr", "vrai", "verdadero", "vero", "waar", "ja"}
_NO = {"false", "no", "n", "0", "falsch", "faux", "falso", "onwaar", "nein"}
_SEPARATORS = re.compile(r"[;|\n]")
_NUMBER = r"[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?"
_PAIR = re.compile(rf"\s*([^:=;\n]{{1,200}})[:=]\s*({_NUMBER})\s*(?:[;,|]|(?<=\s)|$)")
_TERM = re.compile(rf"\s*({_NUMBER})\s*[*\u00d7 ]\s*([^+;\n]+)(?:[+;\n]|$)")


def text(cell: Cell) -> str:
    """A name. One stored as a number reads as it shows: 7.0 is `7`."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Unreadable):
        raise InputError(cell.cause)
    if isinstance(cell, bool):
        raise InputError(f"must be a name, not {str(cell).upper()}; format the cell as text")
    return repr(cell).removesuffix(".0")


def flag(cell: Cell) -> bool:
    word = str(cell).lower() if isinstance(cell, bool) else text(cell).lower()
    if word not in _YES | _NO:
        raise InputError(f"must be true or false, not {quoted(word)}")
    return word in _YES


def literal(typed: str) -> Any:
    """The list or record that a script left in a cell, as JSON or Python prints it, or None."""
    if not typed.startswith(("[", "{")) or len(typed) > MAX_CELL_CHARACTERS:
        return None
    for parse in (json.loads, ast.literal_eval):
        try:
            with warnings.catch_warnings(action="ignore"):
                value = parse(typed)
            json.dumps(value, allow_nan=False)
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            continue
        return value
    return None


def keywords(typed: str) -> list[str]:
    """A list whose items hold no space or punctuation."""
    return [] if typed.lower() in ("none", "-") else re.findall(r"[^\s,;|+/\[\]]+", typed)


def names(typed: str, known: Container[str]) -> list[str]:
    """A list of names. They may hold spaces and commas, which `known` names help to tell."""
    if typed in known:
        return [typed]
    if _SEPARATORS.search(typed):
        items = _SEPARATORS.split(typed)
    elif "," in typed:
        items = typed.split(",")
    else:
        words = typed.split()
        are_names = all(word in known or re.match(r"[A-Za-z]{2,}\d", word) for word in words)
        items = words if are_names else [typed]
    return [item.strip() for item in items if item.strip()]


def number_texts(typed: str) -> list[str]:
    """A list of numbers, each still as typed."""
    items = [item for item in re.split(r",?\s+|[;|]", typed) if item]
    if len(items) > 1 or re.search("[;|]", typed) or re.fullmatch(r"0,\d+", typed):
        return items
    if re.fullmatch(r"\d+,\d+|\d{1,3}(,\d{3})+(\.\d+)?", typed):
        raise InputError(f"{quoted(typed)} is one number or several; end each with a semicolon")
    return typed.split(",")


def pairs(typed: str) -> list[tuple[str, str]]:
    """Names with a number each, from `dead: 1.35; snow: 1.5` or `1.35 dead + 1.5 snow`."""
    for pattern, name, number in ((_PAIR, 1, 2), (_TERM, 2, 1)):
        found, position = [], 0
        while match := pattern.match(typed, position):
            found.append((match[name].strip(), match[number]))
            position = match.end()
        if position == len(typed):
            return found
    raise InputError(f'expected names with numbers, as in "a: 1.35; b: 1.5", not {quoted(typed)}')
