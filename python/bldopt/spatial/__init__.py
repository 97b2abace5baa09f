"""Lays out cuboid spaces for the least surface area, compliance or energy use.

See docs/guides/layout.md.
"""

from bldopt.spatial.design import Box, Design
from bldopt.spatial.export import to_obj, write_building, write_obj
from bldopt.spatial.objectives import (
    Compliance,
    Structure,
    compliance,
    energy,
    evaluate,
    surface_area,
    to_building,
)
from bldopt.spatial.problem import Problem, load_problem
from bldopt.spatial.result import Layout, Result
from bldopt.spatial.run import optimize
from bldopt.spatial.saved_layouts import load_design
from bldopt.spatial.supercube import CONSTRAINTS, repair_volume, violations

__all__ = [
    "CONSTRAINTS",
    "Box",
    "Compliance",
    "Design",
    "Layout",
    "Problem",
    "Result",
    "Structure",
    "compliance",
    "energy",
    "evaluate",
    "load_design",
    "load_problem",
    "optimize",
    "repair_volume",
    "surface_area",
    "to_building",
    "to_obj",
    "violations",
    "write_building",
    "write_obj",
]
