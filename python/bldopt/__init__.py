"""A fast engine for optimising buildings. Start with `from bldopt import frame`."""

from bldopt import frame
from bldopt._core import __version__
from bldopt.errors import InputError, ModelWarning

__all__ = ["InputError", "ModelWarning", "__version__", "frame"]
