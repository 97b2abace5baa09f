"""Every name, argument, flag and C declaration of a release is still offered."""

import inspect
import json
import pkgutil
import re

import pytest

from tests.support import DATA, ROOT
from tests.support.commands import bldopt

RELEASED = json.loads((DATA / "released/interface.json").read_text())


def released(prefix):
    return {key.removeprefix(prefix): it for key, it in RELEASED.items() if key.startswith(prefix)}


def broken_arguments(function, before):
    """List the ways in which a call that suited the released signature could now fail."""
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    offered = {p.name for p in named if p.kind != p.POSITIONAL_ONLY}
    offered |= {f"{p.name}@{at}" for at, p in enumerate(named) if p.kind != p.KEYWORD_ONLY}
    required = {f"{p.name}!" for p in named if p.default is p.empty}
    lost = [f"lost {each}" for each in before if not each.endswith("!") and each not in offered]
    return lost + [f"now requires {each}" for each in required - {*before}]


def test_a_moved_or_newly_required_argument_counts_as_broken():
    before = ["model@0", "model!", "seed@1"]
    assert not broken_arguments(lambda model, seed=0, *, more=1: None, before)
    assert broken_arguments(lambda model, more=1, seed=0: None, before) == ["lost seed@1"]
    assert broken_arguments(lambda model, seed: None, before) == ["now requires seed!"]


def test_python_names_and_arguments():
    broken = []
    for name, before in released("bldopt.").items():
        path, _, last = f"bldopt.{name}".rpartition(".")
        owner = pkgutil.resolve_name(path)
        if last in getattr(owner, "__dataclass_fields__", ()):
            continue
        value = pkgutil.resolve_name(f"bldopt.{name}")
        if inspect.isroutine(value) and before:
            broken += [f"{name} {how}" for how in broken_arguments(value, before)]
    assert not broken


@pytest.mark.parametrize(("command", "flags"), released("bldopt ").items(), ids=released("bldopt "))
def test_flags(command, flags, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    # A flag counts only at the start of its own line, and not where another's help mentions it.
    heads = re.findall(
        r"^[^\w\n-]{1,6}((?:--?[a-z][\w-]*[ ,]+)+)", bldopt(command, "--help").stdout, re.MULTILINE
    )
    assert {*flags} <= {*re.findall(r"[\w-]+", " ".join(heads))}


def test_c_declarations():
    header = (ROOT / "rust/capi/include/bldopt.h").read_text()
    code = " ".join(re.sub(r"/\*.*?\*/|//[^\n]*", "", header, flags=re.DOTALL).split())
    for name, (declaration,) in released("C ").items():
        if name.startswith("bldopt_"):
            returned, arguments = declaration.split(" (", 1)
            pattern = rf"{re.escape(returned)} ?{name}\({re.escape(arguments)};"
        else:
            pattern = rf"\{{ {re.escape(declaration)} \}} {name};"
        assert re.search(pattern, code), name
