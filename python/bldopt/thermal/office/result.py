"""The result of `decide`, as plain data."""

import copy
from dataclasses import dataclass, field, fields
from typing import Any

from bldopt.weather.year import Weather

Json = dict[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Decision:
    """Each field is the key of that name in `to_dict`. docs/guides/decide.md describes them."""

    title: str
    feasible: bool
    """Whether a fresh evaluation of this design met every requirement."""
    status: str
    """`converged`, `stalled`, `out_of_evaluations` or `interrupted`."""
    method: str
    seed: int
    evaluations: int
    objective: Json
    variables: Json
    measures: dict[str, float]
    initial: Json | None
    requirements: list[Json]
    bounds: list[Json]
    """The office's own bounds that bind."""
    runaway: list[str]
    """Variables that nothing stopped but the end of the search's range."""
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
        """What `bldopt decide --json` prints."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        values["weather"] = self.weather.to_dict()
        return {"kind": "office-decision", "version": 1} | copy.deepcopy(values)

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else "not feasible"
        return (
            f"<Decision: {verdict}, {self.objective['expression']} = {self.objective['value']:.7g}>"
        )
