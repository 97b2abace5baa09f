"""Arithmetic on names, as typed in a study. Python parses it, but never runs it."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bldopt.errors import InputError
from bldopt.inputs.documents import unquoted

MAX_LENGTH = 5000
MAX_NESTING = 200
# Twice the optimiser's tolerance, so that `floors < 3` does not admit three.
_STRICTNESS = 2e-6

_Function = tuple[Callable[..., Any], int, float]
"""With the least and the most arguments."""
_OF_ONE = "sqrt exp log log10 sin cos tan asin acos atan radians degrees floor ceil"
_FUNCTIONS: dict[str, _Function] = {name: (getattr(math, name), 1, 1) for name in _OF_ONE.split()}
_FUNCTIONS |= {
    "abs": (abs, 1, 1),
    "round": (round, 1, 1),
    "min": (min, 2, math.inf),
    "max": (max, 2, math.inf),
    "pow": (math.pow, 2, 2),
    "atan2": (math.atan2, 2, 2),
    # GenOpt's spellings.
    "add": (lambda *terms: sum(terms), 2, math.inf),
    "subtract": (operator.sub, 2, 2),
    "multiply": (lambda *factors: math.prod(factors), 2, math.inf),
    "divide": (operator.truediv, 2, 2),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_RELATIONS = {ast.LtE: "<=", ast.Lt: "<", ast.GtE: ">=", ast.Gt: ">", ast.Eq: "=="}
_SYMBOLS = {"^": "**", "≤": "<=", "≥": ">=", "\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": "*"}
_NAME = re.compile(r"%([^%\s]+)%|(?<![\w.])([^\W\d]\w*)")
_ALLOWED = "use numbers, names, + - * / ^ ( ) and functions such as sqrt(x)"

_Node = float | str | tuple[Any, ...]
"""A number, a name, or an operation with its arguments."""


class UndefinedError(ArithmeticError):
    """A formula has no value at some design."""


@dataclass(frozen=True)
class Formula:
    text: str
    names: tuple[str, ...]
    _tree: _Node

    def __call__(self, values: Mapping[str, Any]) -> float:
        """Whole numbers stay whole through + - and *."""
        try:
            value: float = _value(self._tree, values)
            if not math.isfinite(value):
                raise OverflowError("it is too large")
        except (ArithmeticError, ValueError) as error:
            raise UndefinedError(f'"{self.text}" has no value: {error}') from None
        return value


@dataclass(frozen=True)
class Constraint:
    """One comparison. A chain such as `1 <= x <= 2` makes two, with the same text."""

    text: str
    left: Formula
    relation: str
    right: Formula

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.left.names + self.right.names))

    @property
    def is_equality(self) -> bool:
        return self.relation == "=="

    def margin(self, values: Mapping[str, Any]) -> float:
        """At least 0 where an inequality holds, and 0 where an equality does."""
        gap = float(self.left(values)) - float(self.right(values))
        inset = _STRICTNESS if self.relation in ("<", ">") else 0.0
        return (-gap if "<" in self.relation else gap) - inset


def read_formula(text: str) -> Formula:
    tree, names = _parse(text)
    if isinstance(tree, ast.Compare):
        raise InputError('is a comparison; those belong in "constraints"')
    return _formula(text.strip(), tree, names)


def read_constraints(text: str) -> list[Constraint]:
    tree, names = _parse(re.sub(r"(?<![<>=!])=(?![<>=])", "==", text))
    if not isinstance(tree, ast.Compare):
        raise InputError('is not one comparison, such as "unmet_h <= 300"')
    if not all(type(each) in _RELATIONS for each in tree.ops):
        raise InputError("must compare with <=, <, >=, > or ==")
    sides = [
        _formula(_as_text(side, names), side, names) for side in (tree.left, *tree.comparators)
    ]
    return [
        Constraint(text.strip(), left, _RELATIONS[type(relation)], right)
        for left, relation, right in zip(sides, tree.ops, sides[1:], strict=False)
    ]


def _parse(text: str) -> tuple[ast.expr, list[str]]:
    """Each name is replaced by its number, since a user's may be a keyword or hold a hyphen."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_LENGTH:,} characters")
    names: list[str] = []

    def numbered(match: re.Match[str]) -> str:
        names.append(match[1] or match[2])
        return f" _{len(names) - 1} "

    source = _NAME.sub(numbered, text.translate(str.maketrans(_SYMBOLS)))
    try:
        with warnings.catch_warnings(action="ignore"):
            if "#" not in source:
                return ast.parse(" ".join(source.split()), mode="eval").body, names
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise InputError(f"cannot be read; {_ALLOWED}, with an operator between each two")


def _as_text(node: ast.expr, names: list[str]) -> str:
    _convert(node, names, {}, 0)  # refuses what is too deep to write out
    return re.sub(r"\b_([0-9]+)", lambda match: names[int(match[1])], ast.unparse(node))


def _formula(text: str, node: ast.expr, names: list[str]) -> Formula:
    used: dict[str, None] = {}
    tree = _convert(node, names, used, 0)
    return Formula(text, tuple(used), tree)


def _convert(node: ast.expr, names: list[str], used: dict[str, None], depth: int) -> _Node:
    if depth > MAX_NESTING:
        raise InputError(f"has operations more than {MAX_NESTING} deep")

    def converted(*children: ast.expr) -> tuple[_Node, ...]:
        return tuple(_convert(child, names, used, depth + 1) for child in children)

    def spelled(name: str) -> str:
        if not re.fullmatch(r"_[0-9]+", name):
            raise InputError(f"cannot be read; {_ALLOWED}")
        return names[int(name[1:])]

    match node:
        case ast.Constant(int() | float() as number):
            return number
        case ast.Name(name):
            used[spelled(name)] = None
            return spelled(name)
        case ast.BinOp(left, operation, right) if type(operation) in _OPERATORS:
            return type(operation), *converted(left, right)
        case ast.UnaryOp(operation, operand) if type(operation) in _OPERATORS:
            return type(operation), *converted(operand)
        case ast.Call(ast.Name(name), arguments, []):
            return _function(spelled(name), len(arguments)), *converted(*arguments)
        case ast.Tuple():
            raise InputError("holds a comma; write numbers like 0.25 or 10_000")
    raise InputError(f"cannot be read; {_ALLOWED}")


def _function(name: str, count: int) -> str:
    if name not in _FUNCTIONS:
        raise InputError(f'unknown function "{name}"; there are {", ".join(sorted(_FUNCTIONS))}')
    _, least, most = _FUNCTIONS[name]
    if not least <= count <= most:
        wanted = f"{least} or more" if most > least else least
        raise InputError(f"{name} takes {wanted} argument{'s' * (least > 1)}, not {count}")
    return name


def _value(node: _Node, values: Mapping[str, Any]) -> Any:
    if isinstance(node, str):
        return unquoted(values[node]) if node in values or node != "pi" else math.pi
    if not isinstance(node, tuple):
        return node
    operation, *arguments = node
    function = _FUNCTIONS[operation][0] if isinstance(operation, str) else _OPERATORS[operation]
    return function(*[_value(argument, values) for argument in arguments])
