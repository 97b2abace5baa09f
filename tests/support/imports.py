"""Finds which module imports which, in the Python package and in the Rust core.

A module is a tuple of names, such as ("frame", "model"). Imports inside functions and imports for
type checking count too, because they tie two modules together just as much.
"""

import ast
import re

from tests.support import ROOT

_RUST_NOISE = re.compile(r'//[^\n]*|\'(?:\\.|[^\\\'])\'|r#".*?"#|"(?:[^"\\]|\\.)*"', re.DOTALL)
_RUST_TESTS = re.compile(r"^#\[cfg\(test\)\]\nmod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
_RUST_FACADE = re.compile(r"^pub(\(crate\))? mod internal \{.*?^\}", re.DOTALL | re.MULTILINE)
_RUST_USE = re.compile(r"\b(pub(?:\([\w: ]+\))? )?use ([^;]+);")


def _sources(folder, suffix, own_names):
    """Map each module to its text. `own_names` are the files that stand for their folder."""
    found = {}
    for path in sorted(folder.rglob(f"*{suffix}")):
        parts = path.relative_to(folder).with_suffix("").parts
        found[parts[:-1] if parts[-1] in own_names else parts] = path.read_text()
    return found


def python_imports():
    """Return the pairs of an importing and an imported module of `bldopt`."""
    sources = _sources(ROOT / "python/bldopt", ".py", ["__init__"])
    pairs = set()
    for module, text in sources.items():
        for node in ast.walk(ast.parse(text)):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in node.names:
                package, *path = f"{prefix}{name.name}".split(".")
                if package == "bldopt" and path[:1] not in (["_core"], ["_rbf"]):
                    pairs.add((module, tuple(path if tuple(path) in sources else path[:-1])))
    return {(a, b) for a, b in pairs if a != b}


def _use_tree(text):
    """Yield each name that a `use` declaration brings in, with its path."""
    prefixes, path = [[]], []
    tokens = iter([*re.findall(r"\w+|[{},*]", text), ","])
    alias = None
    for token in tokens:
        if token == "{":
            prefixes.append(prefixes[-1] + path)
            path = []
        elif token in ",}":
            if path:
                whole = prefixes[-1] + ([] if path == ["self"] else path)
                yield alias or whole[-1], whole
            path, alias = [], None
            if token == "}":
                prefixes.pop()
        elif token == "as":
            alias = next(tokens)
        else:
            path.append(token)


def rust_imports():
    """Return the pairs of a module of the core and a module that defines something it uses."""
    sources = {
        module: _RUST_FACADE.sub("", _RUST_TESTS.sub("", _RUST_NOISE.sub("", text)))
        for module, text in _sources(ROOT / "rust/core/src", ".rs", ["mod", "lib"]).items()
        if "tests" not in module
    }
    uses = {
        module: [
            (name, path, bool(is_public))
            for is_public, tree in _RUST_USE.findall(text)
            for name, path in _use_tree(tree)
        ]
        for module, text in sources.items()
    }

    def home(module, path):
        """Follow a path, through re-exports, to the module that defines it."""
        at = module
        for position, name in enumerate(path):
            imported = [to for known, to, _ in uses[at] if known == name and to[0] != name]
            if name in ("crate", "super", "self"):
                at = {"crate": (), "super": at[:-1], "self": at}[name]
            elif (*at, name) in sources:
                at = (*at, name)
            elif imported:
                return home(at, imported[0] + path[position + 1 :])
            else:
                return at if position else None
        return at

    pairs = set()
    for module, text in sources.items():
        body = _RUST_USE.sub("", text)
        words = set(re.findall(r"\w+", body))
        paths = [path.split("::") for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", body)]
        paths += [path for name, path, is_public in uses[module] if not is_public or name in words]
        pairs |= {(module, home(module, path)) for path in paths}
    return {(a, b) for a, b in pairs if b is not None and a != b}
