"""Louvre angles for daylight without glare, simulated by Radiance. See docs/guides/daylight.md."""

from bldopt.daylight.measures import Measures
from bldopt.daylight.radiance import RadianceError
from bldopt.daylight.result import Result, Trial
from bldopt.daylight.run import evaluate, optimize
from bldopt.daylight.study import Study, load

__all__ = ["Measures", "RadianceError", "Result", "Study", "Trial", "evaluate", "load", "optimize"]
