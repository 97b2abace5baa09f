"""Holds one problem on one office, for the searches behind its answer, its prices and its front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.errors import InputError, within_key
from bldopt.thermal.office.linear_terms import NAMES
from bldopt.thermal.office.model import VARIABLES, Office
from bldopt.thermal.office.requirements import Limit, Objective, Requirement, find_window
from bldopt.thermal.office.search.branching import Search
from bldopt.thermal.office.search.designs import (
    FLOORS,
    VARIABLE_COUNT,
    Design,
    Evaluator,
    OutOfEvaluationsError,
)
from bldopt.thermal.office.search.task import DesignSpace, Task

# These are the typical magnitudes of two measures that may well be 0 in the initial design.
_OVERHEATING_SIZE_H = 100.0
_ENVELOPE_SIZE_W_M2 = 6.0
_LARGEST_START = 1000


@dataclass(frozen=True, eq=False)
class Context:
    """A problem that is ready to be searched. Make one with `prepare`."""

    evaluator: Evaluator
    space: DesignSpace
    objective: Objective
    requirements: Sequence[Requirement]
    seed: int
    start_vector: Vector
    """The problem's start as the office takes it, perhaps with blended windows."""
    initial: Vector | None
    """The quantities of that start, if the budget allowed its evaluation."""

    @property
    def start(self) -> Design:
        """The start, rounded to whole floors and real windows. Its measures are not known."""
        quantities = np.full(len(NAMES), np.nan)
        quantities[:VARIABLE_COUNT] = self.start_vector[:VARIABLE_COUNT]
        quantities[FLOORS] = max(round(quantities[FLOORS]), np.ceil(self.space.bounds[FLOORS, 0]))
        first, second = self.start_vector[VARIABLE_COUNT:].reshape(2, -1).argmax(axis=1).tolist()
        return Design(quantities, (first, second))

    @property
    def goal(self) -> Vector:
        """The weights of the sum to be minimised, which are negated if the problem maximises."""
        return self.objective.sign * self.objective.form.weights

    def search(
        self, requirements: Sequence[Requirement], goal: Vector | None, is_elastic: bool = False
    ) -> Search:
        """Set up a search of this office, under any requirements and for any goal."""
        return Search(self.evaluator, Task(self.space, requirements, goal, is_elastic), self.seed)

    def margin(self, requirement: Requirement, design: Design) -> float:
        """Return the distance to the limit in its own unit, which is negative if it is broken.

        A choice of window has a margin of 0 if it is met, and of -1 if not.
        """
        if not isinstance(requirement, Limit):
            return 0.0 if requirement.admits(self.space.windows)[design.windows] else -1.0
        value, (lower, upper) = requirement.form.weights @ design.quantities, requirement.interval
        return float(min(value - lower, upper - value))

    def violation(
        self, requirement: Requirement, design: Design, among: Sequence[Requirement]
    ) -> float:
        """Return the share of its size by which a requirement, `among` others, is broken."""
        missed = -self.margin(requirement, design)
        if not isinstance(requirement, Limit):
            return missed
        if missed <= self.space.tolerance(requirement, among):
            return 0.0
        return missed / self.space.size_of(requirement.form, requirement.limit)

    def meets(self, requirements: Sequence[Requirement], design: Design) -> bool:
        is_finite = bool(np.isfinite(design.quantities).all())
        return is_finite and not any(
            self.violation(each, design, requirements) for each in requirements
        )

    def confirmed(self, requirements: Sequence[Requirement], design: Design) -> Design | None:
        """Evaluate the design afresh, and return it if it then meets the requirements."""
        fresh = self.evaluator.evaluate_one(design.variables, design.windows)
        return fresh if self.meets(requirements, fresh) else None


def prepare(
    evaluator: Evaluator,
    objective: Objective,
    requirements: Sequence[Requirement],
    start: Mapping[str, Any],
    seed: int,
) -> Context:
    """Check the parts of a problem that depend on the office, and evaluate its start."""
    office = evaluator.office
    for each in requirements:
        if not isinstance(each, Limit):
            # This refuses a window that the office does not have.
            each.admits(office.window_ids)
    vector = _start_vector(office, start)
    vectors = np.array([office.initial, vector] if start else [vector])
    try:
        usual, initial = evaluator.evaluate_vectors(vectors)[[0, -1]]
    except OutOfEvaluationsError:
        usual, initial = np.ones(len(NAMES)), None
    window_u = np.array([window["u_w_m2k"] for window in office.settings["windows"]], float)
    space = DesignSpace(evaluator.bounds, office.window_ids, window_u, _sizes(office, usual))
    return Context(evaluator, space, objective, requirements, seed, vector, initial)


def _start_vector(office: Office, start: Mapping[str, Any]) -> Vector:
    named = {}
    for key, value in start.items():
        with within_key("start", key):
            named[key] = _start_value(office, key, value)
    return office.design(**named)


def _start_value(office: Office, key: str, value: object) -> float | str:
    if key not in VARIABLES:
        return office.window_ids[find_window(str(value).strip(), office.window_ids)]
    try:
        number = float(str(value))
    except ValueError:
        raise InputError(f"must be a number, not {value!r:.80}") from None
    lower, upper = np.minimum(office.bounds[VARIABLES.index(key)], [np.inf, _LARGEST_START])
    if not lower <= number <= upper:
        raise InputError(f"must be from {lower:g} to {upper:g}, not {value!r:.80}")
    return number


def _sizes(office: Office, usual: Vector) -> Vector:
    """Return each quantity's typical magnitude, mostly from the office's usual initial design."""
    sizes = dict(zip(NAMES, np.abs(usual).tolist(), strict=True))
    sizes |= dict.fromkeys(("EF3", "EF2", "EF1"), sizes["Q_tot"])
    sizes |= dict.fromkeys(("OH1", "OH2"), _OVERHEATING_SIZE_H)
    sizes["BE"] = _ENVELOPE_SIZE_W_M2 * office.settings["building"]["floor_area_m2"]
    return np.array([size if 0 < size < np.inf else 1.0 for size in sizes.values()])


def without(requirements: Sequence[Requirement], *dropped: Requirement) -> list[Requirement]:
    return [each for each in requirements if each not in dropped]
