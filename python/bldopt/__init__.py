"""A fast engine for optimising buildings. Start with `from bldopt import frame, optimize`."""

from importlib import import_module
from types import ModuleType

from bldopt import frame
from bldopt._core import __version__
from bldopt.errors import InputError, ModelWarning

__all__ = ["InputError", "ModelWarning", "__version__", "frame"]


def __getattr__(name: str) -> ModuleType:
    # Loaded on first use: `optimize` brings SciPy, which would slow the start of every command.
    if name in ("daylight", "optimize", "spatial", "study"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
