"""Every public function documents its arguments and its result, and every class its fields.

The manual's Python reference is generated from these docstrings, which are in Google's style.
"""

import inspect
import re
from enum import Enum
from functools import cached_property

import pytest

from tests.support.public_names import MODULES, PACKAGES, public_objects


def undescribed(names, text):
    return [name for name in names if not re.search(rf"^ +\**{name}\b.*: ", text, re.MULTILINE)]


def gaps_of_function(function):
    text = inspect.getdoc(function)
    if not text:
        return ["a docstring"]
    signature = inspect.signature(function)
    gaps = undescribed([name for name in signature.parameters if name not in ("self", "cls")], text)
    has_result = signature.return_annotation not in (None, "None", signature.empty)
    # A first line that starts with "Return" says all that a section would.
    if has_result and not re.search(r"\AReturn |^(Returns|Yields):", text, re.MULTILINE):
        gaps.append("its result")
    return gaps


def gaps_of_class(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("bldopt")]
    members = {name: value for base in reversed(ours) for name, value in vars(base).items()}
    text = "\n".join(inspect.cleandoc(base.__doc__ or "") for base in ours)
    source = "\n".join(map(inspect.getsource, ours))
    is_enum = issubclass(kind, Enum)
    fields = [name for base in ours for name in inspect.get_annotations(base)]
    gaps = [] if kind.__doc__ and not kind.__doc__.startswith(f"{kind.__name__}(") else ["itself"]
    for name in undescribed(kind.__members__ if is_enum else fields, text):
        # A field may instead have a docstring of its own, on the next line.
        if name[0] != "_" and not re.search(
            rf'^    {name}\b.*\n(     .*\n|    \).*\n)*    """', source, re.MULTILINE
        ):
            gaps.append(name)
    for name, value in members.items():
        if name.startswith("_") or name in fields:
            continue
        if isinstance(value, property | cached_property):
            gaps += [] if value.__doc__ else [name]
        elif inspect.isroutine(value):
            gaps += [f"{name}: {gap}" for gap in gaps_of_function(getattr(kind, name))]
    return gaps


@pytest.mark.parametrize("module", PACKAGES + MODULES)
def test_the_public_names_are_documented(module):
    gaps = {
        name: gaps_of_class(value) if inspect.isclass(value) else gaps_of_function(value)
        for name, value in public_objects(module)
    }
    assert gaps
    lacking = [f"{name} does not describe {', '.join(each)}" for name, each in gaps.items() if each]
    assert not lacking, "\n".join(lacking)
