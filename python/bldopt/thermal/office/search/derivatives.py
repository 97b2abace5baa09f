"""Measures the slopes and curvatures of every quantity about a design, by finite differences.

They are taken along the logarithm of each variable, in which areas, U-values and costs are nearly
convex and one step suits all variables. Steps and distances in the search are in those logarithms.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, largest
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.search.designs import (
    OVERHEATING,
    VARIABLE_COUNT,
    Design,
    Evaluator,
    Pair,
)

# These are added before a logarithm is taken. A wall without insulation still resists heat about
# as 0.03 m of insulation does.
_OFFSETS: Vector = np.array([0, 0, 0, 0, 0.03, 0.03, 0.03])
_SLOPE_STEP = 1e-6
_CURVATURE_STEP = 0.03
# These differences are wide enough to span several of the steps in which overheating hours come.
_PLANE_STEPS = np.array([0.25, 0.2, 0.12, 0.12, 0.5, 0.4, 0.5])
# A probe goes at most this share of the way to one of the office's bounds.
_SHARE_OF_ROOM = 0.99
_AXES = np.eye(VARIABLE_COUNT)


def logs(variables: Matrix) -> Matrix:
    return np.log(variables + _OFFSETS)


def moved(variables: Vector, steps: Matrix) -> Matrix:
    """Return the variables after each row of steps, which are in logarithms."""
    return variables + (variables + _OFFSETS) * np.expm1(steps)


def step_between(start: Design, end: Design) -> Vector:
    return logs(end.variables) - logs(start.variables)


def distance(first: Design, second: Design) -> float:
    """Return the largest difference in the logarithm of any variable."""
    return largest(step_between(first, second))


class Curvature(NamedTuple):
    """Second derivatives along the `free` variables, as they were measured at `centre`."""

    hessians: Matrix
    """One matrix for each quantity."""
    free: Mask
    centre: Design


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A design, with the derivatives of its quantities."""

    design: Design
    free: Mask
    slopes: Matrix
    """A row for each quantity. It is 0 along variables that are not free."""
    curvature: Curvature | None = None


class OverheatingPlane(NamedTuple):
    """Stands in for the overheating hours, which are a staircase with no slope of its own."""

    centre: Vector
    hours: Vector
    slopes: Matrix

    def applied_to(self, model: LocalModel) -> tuple[Vector, Matrix]:
        """Return the model's quantities and slopes, with the plane in the place of overheating."""
        quantities, slopes = model.design.quantities.copy(), model.slopes.copy()
        away = logs(model.design.variables) - self.centre
        quantities[OVERHEATING] = self.hours + self.slopes @ away
        slopes[OVERHEATING] = self.slopes
        return quantities, slopes


def measure_slopes(
    evaluator: Evaluator, variables: Vector, windows: Pair, free: Mask
) -> LocalModel:
    """Evaluate a design, and its forward differences along the free variables, in one batch."""
    steps = _inward_steps(evaluator, variables, _SLOPE_STEP)
    probes = moved(variables, np.vstack([np.zeros(VARIABLE_COUNT), (steps * _AXES)[free]]))
    values = evaluator.evaluate(probes, windows)
    slopes = np.zeros((len(NAMES), VARIABLE_COUNT))
    slopes[:, free] = (values[1:] - values[0]).T / steps[free]
    return LocalModel(Design(values[0], windows), free, slopes)


def with_curvature(evaluator: Evaluator, model: LocalModel) -> LocalModel:
    """Add second derivatives, from a step along each free variable and along each pair of them."""
    design, free = model.design, np.flatnonzero(model.free)
    steps = _inward_steps(evaluator, design.variables, _CURVATURE_STEP)
    first, second = (free[each] for each in np.triu_indices(free.size))
    moves = steps * np.maximum(_AXES[first], _AXES[second])
    values = evaluator.evaluate(moved(design.variables, moves), design.windows)
    # What the slopes leave unexplained is due to curvature.
    bends = (values - design.quantities - moves @ model.slopes.T).T
    alone = np.zeros((len(NAMES), VARIABLE_COUNT))
    alone[:, free] = bends[:, first == second]
    entries = np.where(first == second, 2 * bends, bends - alone[:, first] - alone[:, second])
    hessians = np.zeros((len(NAMES), VARIABLE_COUNT, VARIABLE_COUNT))
    hessians[:, first, second] = hessians[:, second, first] = entries / steps[first] / steps[second]
    hessians[OVERHEATING] = 0
    return replace(model, curvature=Curvature(np.nan_to_num(hessians), model.free, design))


def level_plane(design: Design) -> OverheatingPlane:
    """Return a plane that keeps the design's hours wherever the variables go."""
    slopes = np.zeros((len(OVERHEATING), VARIABLE_COUNT))
    return OverheatingPlane(logs(design.variables), design.quantities[OVERHEATING], slopes)


def fit_plane(
    evaluator: Evaluator, design: Design, free: Mask, width: float = 1.0
) -> OverheatingPlane:
    """Fit a plane through the design's own hours, by central differences that `width` scales."""
    moves = (width * _PLANE_STEPS * _AXES)[free]
    lower, upper = evaluator.bounds.T
    probes = np.clip(moved(design.variables, np.vstack([moves, -moves])), lower, upper)
    ahead, behind = np.split(evaluator.evaluate(probes, design.windows), 2)
    spans = (logs(ahead[:, :VARIABLE_COUNT]) - logs(behind[:, :VARIABLE_COUNT])).sum(axis=1)
    plane = level_plane(design)
    plane.slopes[:, free] = np.nan_to_num((ahead - behind)[:, OVERHEATING].T / spans)
    return plane


def _inward_steps(evaluator: Evaluator, variables: Vector, length: float) -> Vector:
    """Return a step for each variable, reversed or shortened to stay in the office's bounds."""
    below, above = _SHARE_OF_ROOM * (logs(evaluator.bounds.T) - logs(variables))
    has_room = above >= np.minimum(length, -below)
    return np.asarray(np.where(has_room, np.minimum(above, length), np.maximum(below, -length)))
