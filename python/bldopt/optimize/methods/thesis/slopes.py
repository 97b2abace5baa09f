"""Finds first derivatives: accurate ones, or Broyden's approximations (section 5.8)."""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Problem, Sample, Steps
from bldopt.optimize.methods.thesis.settings import BroydenOptions, FilterOptions
from bldopt.optimize.problem.variables import Space

DIFFERENCE_STEP = 2.0**-26
"""The square root of the machine's precision, as suits forward differences."""


class Iterate(NamedTuple):
    x: Vector
    domain: Vector
    """The domain's values at x."""
    sample: Sample
    """The sample at x, which is not `ok` outside the domain."""


class Jacobian(NamedTuple):
    rows: Matrix
    """The objective's gradient, then each constraint's."""
    is_complete: bool
    """Whether every direction could be probed. The slopes along any other are 0."""


class ExactSlopes:
    """The user's derivatives, or else narrow forward differences at each iterate."""

    def __init__(self, problem: Problem, options: FilterOptions) -> None:
        self._problem = problem
        self._known: tuple[Sample, Matrix] | None = None

    def domain_jacobian(self, at: Iterate) -> Matrix:
        return self._problem.domain.jacobian(at.x, sizes_at(self._problem.space, at.x))

    def jacobian(self, at: Iterate) -> Steps[Matrix]:
        if self._known is None or self._known[0] is not at.sample:
            self._known = at.sample, (yield from accurate_jacobian(self._problem, at.sample)).rows
        return self._known[1]

    def update(self, here: Iterate, trial: Iterate) -> None:
        """Do nothing, since exact slopes have nothing to learn from a step."""


class BroydenSlopes:
    """Wide forward differences when first needed, and then a rank-one update after each step."""

    def __init__(self, problem: Problem, options: BroydenOptions) -> None:
        self._problem, self._relative_step = problem, float(np.sqrt(options.eta))
        self._domain: Matrix | None = None
        self._values: Matrix | None = None
        self._last_inside: Sample | None = None

    def domain_jacobian(self, at: Iterate) -> Matrix:
        if self._domain is None:
            self._domain = self._domain_differences(at)
        return self._domain

    def jacobian(self, at: Iterate) -> Steps[Matrix]:
        if self._values is None:
            moves = _moves(at.x, self._relative_step)
            self._values = (yield from _differences(self._problem, at.sample, moves)).rows
        return self._values

    def update(self, here: Iterate, trial: Iterate) -> None:
        """Update both Jacobians. That of the functions uses the last point inside the domain."""
        self._domain = broyden(
            self.domain_jacobian(here), trial.x - here.x, trial.domain - here.domain
        )
        if here.sample.ok:
            self._last_inside = here.sample
        before, after = self._last_inside, trial.sample
        if self._values is None or before is None or not after.ok:
            return
        self._values = broyden(self._values, after.x - before.x, after.values - before.values)

    def _domain_differences(self, at: Iterate) -> Matrix:
        """Return the domain's Jacobian, by differences on the side where the bounds leave room."""
        space, domain = self._problem.space, self._problem.domain
        jacobian = np.empty((domain.size, at.x.size))
        for index, move in enumerate(_moves(at.x, self._relative_step)):
            point = at.x + move
            if (space.clip(point) != point).any():
                sides = (space.clip(point), space.clip(at.x - move))
                point = max(sides, key=lambda side: float(np.abs(side - at.x).sum()))
            jacobian[:, index] = (domain.values(point) - at.domain) / (point - at.x)[index]
        is_known = np.isfinite(jacobian)
        return jacobian if is_known.all() else np.where(is_known, jacobian, domain.jacobian(at.x))


def broyden(jacobian: Matrix, step: Vector, change: Vector) -> Matrix:
    """Return Broyden's update of a Jacobian (5.74), or the old one if the update overflows."""
    updated = jacobian + np.outer(change - jacobian @ step, step / (step @ step))
    return updated if np.isfinite(updated).all() else jacobian


def accurate_jacobian(problem: Problem, sample: Sample) -> Steps[Jacobian]:
    """Return the user's derivatives, with narrow differences for those that are not given."""
    given = sample.gradients
    if given is not None and sample.has_all_gradients:
        return Jacobian(given, True)
    moves = np.diag(DIFFERENCE_STEP * sizes_at(problem.space, sample.x))
    rows, is_complete = yield from _differences(problem, sample, moves)
    return Jacobian(rows if given is None else np.where(np.isnan(given), rows, given), is_complete)


def sizes_at(space: Space, x: Vector) -> Vector:
    """Return each variable's magnitude, but at least the lesser of 1 and its range."""
    return np.maximum(np.abs(x), np.minimum(space.upper - space.lower, 1.0))


def _moves(x: Vector, relative_step: float) -> Matrix:
    """Return the moves of forward differences (5.82), a row for each variable."""
    return np.diag(relative_step * np.maximum(np.abs(x), 1.0) * np.where(x < 0, -1.0, 1.0))


def _differences(problem: Problem, centre: Sample, moves: Matrix) -> Steps[Jacobian]:
    """Return forward differences (5.81), fitted to wherever the probes could be placed."""
    probes = yield from probe(problem, centre.x, list(moves))
    found = [(p.x, p.values) for p in probes if p is not None]
    if not found:
        return Jacobian(np.zeros((centre.values.size, centre.x.size)), False)
    units = np.diag(moves)
    offsets = np.array([(x - centre.x) / units for x, _ in found])
    changes = np.array([values - centre.values for _, values in found])
    slopes = np.linalg.pinv(offsets) @ changes
    return Jacobian(slopes.T / units, bool(np.linalg.matrix_rank(offsets) == centre.x.size))
