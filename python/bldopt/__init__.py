"""A fast engine for optimising buildings. Start with `from bldopt import frame, optimize`."""

from typing import TYPE_CHECKING

from bldopt.base.timing import record_phases  # isort: skip (it notes when loading began)

from bldopt._core import __version__
from bldopt.base.lazy import on_first_use
from bldopt.errors import InputError, MemoryLimitError, ModelWarning

__all__ = [
    "InputError",
    "MemoryLimitError",
    "ModelWarning",
    "__version__",
    "daylight",
    "frame",
    "optimize",
    "record_phases",
    "report",
    "spatial",
    "study",
    "thermal",
]

if TYPE_CHECKING:
    from bldopt import daylight, frame, optimize, report, spatial, study, thermal
else:
    # A program waits only for the disciplines that it uses, and for their libraries.
    __getattr__, __dir__ = on_first_use(__name__, dict.fromkeys({*__all__} - {*globals()}))
