"""Analyses, checks and sizes 3D frames and trusses.

`load` reads a `Model`. A `Solver` turns it into an `Analysis`, and `size` chooses its lightest
sections. All numbers are in the model's own `Units`, and rotations are in radians.
"""

from bldopt.frame import catalogue
from bldopt.frame.analysis import Analysis, Check, HeldLength, MemberCheck, MemberDiagram, Response
from bldopt.frame.buckling import Buckling
from bldopt.frame.model import Model, Units, load
from bldopt.frame.sizing.progress import Progress
from bldopt.frame.sizing.run import Run, Sizing, size
from bldopt.frame.solver import Solver

__all__ = [
    "Analysis",
    "Buckling",
    "Check",
    "HeldLength",
    "MemberCheck",
    "MemberDiagram",
    "Model",
    "Progress",
    "Response",
    "Run",
    "Sizing",
    "Solver",
    "Units",
    "catalogue",
    "load",
    "size",
]
