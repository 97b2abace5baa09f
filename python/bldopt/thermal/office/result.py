"""Holds the result of `decide` as plain data."""

import copy
from dataclasses import dataclass, field, fields
from typing import Any

from bldopt.weather.year import Weather

Json = dict[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Decision:
    """The best office for a problem, or the reasons why no office meets its requirements.

    Each attribute is also a key of `to_dict`. Where one holds a *design*, that is a dictionary with
    the keys `objective`, `variables` and `measures`. The guide to design decisions has the keys of
    the other dictionaries.

    Attributes:
        title: The problem's title.
        feasible: Whether a fresh evaluation of this design met every requirement.
        status: Why the search ended: `converged`, `stalled`, `out_of_evaluations`, `interrupted`
            or `broke_down`.
        method: `auto` or `gfsqpf`.
        seed: The seed of the random starts.
        evaluations: How many designs were evaluated, for all purposes together.
        objective: The objective's `sense`, `expression` and `value`.
        variables: The seven variables, and the ids of `window1` and `window2`.
        measures: The sixteen measures, each in the unit that `units` gives.
        initial: The design at the start, or None if the budget did not allow its evaluation.
        requirements: For each requirement, its value, margin and shadow price.
        bounds: The same, for those of the office's own bounds that bind.
        runaway: The variables that nothing stopped but the end of the range searched.
        pareto: The two measures of the front, if one was asked for.
        front: Its designs, from the best in the first measure to the best in the second.
        conflicts: Lists of requirements that cannot hold together.
        relaxation: The least change of limits that resolves them, with the best design under it.
        alternatives: Other changes that resolve them.
        blended: The design at which the first run of `gfsqpf` ended.
        details: The design's geometry, energy and costs, as `Office.details` gives them.
        units: The unit of each variable and measure.
        descriptions: A few words on each variable and measure.
        weather: The weather that was used.
        notes: Lines to show with the result, such as which prices are stand-ins.
        warnings: What to know before relying on the answer.
    """

    title: str
    feasible: bool
    status: str
    method: str
    seed: int
    evaluations: int
    objective: Json
    variables: Json
    measures: dict[str, float]
    initial: Json | None
    requirements: list[Json]
    bounds: list[Json]
    runaway: list[str]
    pareto: list[str] | None = None
    front: list[Json] = field(default_factory=list)
    conflicts: list[list[Json]] = field(default_factory=list)
    relaxation: Json | None = None
    alternatives: list[Json] = field(default_factory=list)
    blended: Json | None = None
    details: Json
    units: dict[str, str]
    descriptions: dict[str, str]
    weather: Weather
    notes: list[str]
    warnings: list[str]

    def to_dict(self) -> Json:
        """Return a copy as plain data, as `bldopt decide --json` prints it."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        values["weather"] = self.weather.to_dict()
        return {"kind": "office-decision", "version": 1} | copy.deepcopy(values)

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else "not feasible"
        return (
            f"<Decision: {verdict}, {self.objective['expression']} = {self.objective['value']:.7g}>"
        )
