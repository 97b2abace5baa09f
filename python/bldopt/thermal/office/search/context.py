"""One problem on one office: the searches that the answer, its prices and its front all draw on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.errors import InputError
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

_OVERHEATING_SIZE_H = 100.0
_ENVELOPE_SIZE_W_M2 = 6.0
_LARGEST_START = 1000


@dataclass(frozen=True, eq=False)
class Context:
    evaluator: Evaluator
    space: DesignSpace
    objective: Objective
    requirements: Sequence[Requirement]
    seed: int
    start_vector: Vector
    """The problem's start as the office takes it, perhaps with blended windows."""
    initial: Vector | None
    """Its quantities, if the budget allowed them."""

    @property
    def start(self) -> Design:
        """With whole floors and real windows. Its measures are not known."""
        quantities = np.full(len(NAMES), np.nan)
        quantities[:VARIABLE_COUNT] = self.start_vector[:VARIABLE_COUNT]
        quantities[FLOORS] = max(round(quantities[FLOORS]), np.ceil(self.space.bounds[FLOORS, 0]))
        first, second = self.start_vector[VARIABLE_COUNT:].reshape(2, -1).argmax(axis=1).tolist()
        return Design(quantities, (first, second))

    @property
    def goal(self) -> Vector:
        """The weights of what is to be least."""
        return self.objective.sign * self.objective.form.weights

    def search(
        self, requirements: Sequence[Requirement], goal: Vector | None, is_elastic: bool = False
    ) -> Search:
        return Search(self.evaluator, Task(self.space, requirements, goal, is_elastic), self.seed)

    def margin(self, requirement: Requirement, design: Design) -> float:
        """In the requirement's unit, and negative if it is broken. For windows, 0 or -1."""
        if not isinstance(requirement, Limit):
            return float(requirement.admits(self.space.windows)[design.windows]) - 1
        value, (lower, upper) = requirement.form.weights @ design.quantities, requirement.interval
        return float(min(value - lower, upper - value))

    def miss(self, requirement: Requirement, design: Design, among: Sequence[Requirement]) -> float:
        """By what share of its size it is broken."""
        missed = -self.margin(requirement, design)
        if not isinstance(requirement, Limit):
            return missed
        if missed <= self.space.tolerance(requirement, among):
            return 0.0
        return missed / self.space.size_of(requirement.form, requirement.limit)

    def meets(self, requirements: Sequence[Requirement], design: Design) -> bool:
        is_finite = bool(np.isfinite(design.quantities).all())
        return is_finite and not any(self.miss(each, design, requirements) for each in requirements)

    def confirmed(self, requirements: Sequence[Requirement], design: Design) -> Design | None:
        """Evaluated afresh, if it then meets them."""
        fresh = self.evaluator.evaluate_one(design.variables, design.windows)
        return fresh if self.meets(requirements, fresh) else None


def prepare(
    evaluator: Evaluator,
    objective: Objective,
    requirements: Sequence[Requirement],
    start: Mapping[str, Any],
    seed: int,
) -> Context:
    """Checks what depends on the office, and evaluates the start."""
    office = evaluator.office
    for each in requirements:
        if not isinstance(each, Limit):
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
        try:
            named[key] = _start_value(office, key, value)
        except InputError as error:
            raise InputError(f'"start": "{key}": {error}') from None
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
    """From the office's usual initial design, except for the measures that may well be 0 there."""
    sizes = dict(zip(NAMES, np.abs(usual).tolist(), strict=True))
    sizes |= dict.fromkeys(("EF3", "EF2", "EF1"), sizes["Q_tot"])
    sizes |= dict.fromkeys(("OH1", "OH2"), _OVERHEATING_SIZE_H)
    sizes["BE"] = _ENVELOPE_SIZE_W_M2 * office.settings["building"]["floor_area_m2"]
    return np.array([size if 0 < size < np.inf else 1.0 for size in sizes.values()])


def without(requirements: Sequence[Requirement], *dropped: Requirement) -> list[Requirement]:
    return [each for each in requirements if each not in dropped]
