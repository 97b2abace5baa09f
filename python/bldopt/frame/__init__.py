"""Analysis and sizing of 3D frames and trusses. Numbers are in the model's own units."""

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
