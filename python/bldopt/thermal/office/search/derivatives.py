"""Slopes and curvatures of every quantity about a design, from batches of differences.

They are taken along the logarithm of each variable, in which areas, U-values and costs are nearly
convex and one step suits all variables.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.search.designs import COUNT, OVERHEATING, Design, Evaluator, Pair

# A wall without insulation still resists about as 0.03 m of it does.
_OFFSETS: Vector = np.array([0, 0, 0, 0, 0.03, 0.03, 0.03])
_SLOPE_STEP = 1e-6
_CURVATURE_STEP = 0.03
# Wide enough to span several of the steps in which overheating hours come.
_PLANE_WIDTHS = np.array([0.25, 0.2, 0.12, 0.12, 0.5, 0.4, 0.5])
_AXES = np.eye(COUNT)


def logs(variables: Matrix) -> Matrix:
    return np.log(variables + _OFFSETS)


def moved(variables: Vector, steps: Matrix) -> Matrix:
    return variables + (variables + _OFFSETS) * np.expm1(steps)


def distance(first: Design, second: Design) -> float:
    return largest(logs(first.variables) - logs(second.variables))


class Curvature(NamedTuple):
    matrices: Matrix
    """One for each quantity."""
    free: Mask
    centre: Design


@dataclass(frozen=True, eq=False)
class Model:
    design: Design
    free: Mask
    slopes: Matrix
    """A row for each quantity; 0 along variables that are not free."""
    curvature: Curvature | None = None


class Plane(NamedTuple):
    """Stands in for the overheating hours, which are a staircase with no slope of its own."""

    centre: Vector
    values: Vector
    slopes: Matrix

    def over(self, model: Model) -> tuple[Vector, Matrix]:
        """The model's quantities and slopes, with this in the place of overheating."""
        quantities, slopes = model.design.quantities.copy(), model.slopes.copy()
        away = logs(model.design.variables) - self.centre
        quantities[OVERHEATING] = self.values + self.slopes @ away
        slopes[OVERHEATING] = self.slopes
        return quantities, slopes


def measure(evaluator: Evaluator, variables: Vector, windows: Pair, free: Mask) -> Model:
    steps = _inward(evaluator, variables, _SLOPE_STEP)
    probes = moved(variables, np.vstack([np.zeros(COUNT), (steps * _AXES)[free]]))
    values = evaluator.many(probes, windows)
    slopes = np.zeros((len(NAMES), COUNT))
    slopes[:, free] = (values[1:] - values[0]).T / steps[free]
    return Model(Design(values[0], windows), free, slopes)


def with_curvature(evaluator: Evaluator, model: Model) -> Model:
    design, free = model.design, np.flatnonzero(model.free)
    steps = _inward(evaluator, design.variables, _CURVATURE_STEP)
    first, second = (free[each] for each in np.triu_indices(free.size))
    moves = steps * np.maximum(_AXES[first], _AXES[second])
    values = evaluator.many(moved(design.variables, moves), design.windows)
    bends = (values - design.quantities - moves @ model.slopes.T).T
    alone = np.zeros((len(NAMES), COUNT))
    alone[:, free] = bends[:, first == second]
    entries = np.where(first == second, 2 * bends, bends - alone[:, first] - alone[:, second])
    matrices = np.zeros((len(NAMES), COUNT, COUNT))
    matrices[:, first, second] = matrices[:, second, first] = entries / steps[first] / steps[second]
    matrices[OVERHEATING] = 0
    return replace(model, curvature=Curvature(np.nan_to_num(matrices), model.free, design))


def level_plane(design: Design) -> Plane:
    return Plane(logs(design.variables), design.quantities[OVERHEATING], np.zeros((2, COUNT)))


def fit_plane(evaluator: Evaluator, design: Design, free: Mask, width: float = 1.0) -> Plane:
    """Through the design's own hours, with the slopes of wide differences."""
    moves = (width * _PLANE_WIDTHS * _AXES)[free]
    lower, upper = evaluator.bounds.T
    probes = np.clip(moved(design.variables, np.vstack([moves, -moves])), lower, upper)
    ahead, behind = np.split(evaluator.many(probes, design.windows), 2)
    spans = (logs(ahead[:, :COUNT]) - logs(behind[:, :COUNT])).sum(axis=1)
    plane = level_plane(design)
    plane.slopes[:, free] = np.nan_to_num((ahead - behind)[:, OVERHEATING].T / spans)
    return plane


def _inward(evaluator: Evaluator, variables: Vector, length: float) -> Vector:
    """A step for each variable, reversed or shortened where it would leave the office's bounds."""
    below, above = 0.99 * (logs(evaluator.bounds.T) - logs(variables))
    has_room = above >= np.minimum(length, -below)
    return np.asarray(np.where(has_room, np.minimum(above, length), np.maximum(below, -length)))
