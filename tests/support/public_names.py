"""Lists the Python names that the package promises to its users."""

import inspect
from importlib import import_module

PACKAGES = ["", ".frame", ".thermal", ".spatial", ".daylight", ".study", ".optimize", ".report"]
MODULES = [".frame.schedule", ".frame.catalogue", ".optimize.space_mapping"]


def public_objects(suffix):
    """Yield the dotted name and the value of each function and class that a module offers."""
    module = import_module(f"bldopt{suffix}")
    own = [
        name
        for name, value in vars(module).items()
        if getattr(value, "__module__", None) == module.__name__ and not name.startswith("_")
    ]
    for name in getattr(module, "__all__", own):
        value = getattr(module, name)
        if inspect.isclass(value) or inspect.isroutine(value):
            yield f"{module.__name__}.{name}", value
