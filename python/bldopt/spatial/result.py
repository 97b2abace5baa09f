"""The outcome of a layout search."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bldopt.errors import InputError
from bldopt.spatial.design import Design
from bldopt.spatial.objectives import UNITS
from bldopt.thermal import Weather

KIND = "layout"
VERSION = 1


class Layout(NamedTuple):
    design: Design
    objectives: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return {"objectives": dict(self.objectives), **self.design.to_dict()}


@dataclass(frozen=True, repr=False)
class Result:
    front: list[Layout]
    """In order of the first objective. One layout for one objective; none if none was found."""
    picked: int
    """The position in `front` of the layout that stands for the result."""
    objective_names: tuple[str, ...]
    status: str
    """completed, interrupted, out_of_memory, no_layout_found, out_of_candidates, repair_failed or
    evaluated."""
    problem: dict[str, Any]
    """The keys of its problem, with the settings of the search."""
    weather: Weather | None = None
    evaluations: int = 0
    candidates: int = 0
    """With those that broke a constraint, which were not evaluated."""
    violation_rates: dict[str, float] = field(default_factory=dict)
    """The share of the candidates that broke each constraint."""
    history: list[tuple[int, list[float]]] = field(default_factory=list)
    """The evaluations so far and each objective's least value, whenever one fell."""
    remarks: tuple[str, ...] = ()
    """What cut the search short, and why layouts were skipped. `message` ends with them."""

    @property
    def feasible(self) -> bool:
        return bool(self.front)

    @property
    def design(self) -> Design:
        """The best layout, or the best compromise of a front."""
        return self._layout.design

    @property
    def objectives(self) -> dict[str, float]:
        """Those of `design`."""
        return self._layout.objectives

    @property
    def _layout(self) -> Layout:
        if not self.front:
            raise InputError(f"there is no layout: {self.message}")
        return self.front[self.picked]

    @property
    def warnings(self) -> list[str]:
        """The weather's."""
        return self.weather.warnings if self.weather else []

    @property
    def title(self) -> str:
        return str(self.problem.get("title", ""))

    @property
    def message(self) -> str:
        valid = f"{self.evaluations:,} valid layouts among {self.candidates:,} candidates"
        ending = {
            "completed": f"evaluated {self.evaluations:,} layouts",
            "evaluated": "evaluated as given, with no search",
            "interrupted": f"interrupted after {self.evaluations:,} evaluations",
            "out_of_memory": f"stopped after {self.evaluations:,} evaluations",
            "no_layout_found": "found no layout that meets all the bounds; loosen the floor areas, "
            "the site or the cells' sizes, or use a finer grid",
            "out_of_candidates": f"the published method gave up, with {valid}",
            "repair_failed": "the published method stopped, because it could not repair a "
            f"candidate's volume within the bounds of the cells; it had {valid}",
        }[self.status]
        return "; ".join([ending, *self.remarks])

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `bldopt layout --json` prints it."""
        problem = dict(self.problem)
        if named := problem.get("weather"):
            problem["weather"] = lasting_weather(named)
        nothing: dict[str, Any] = {"objectives": {}, "volume": None, "spaces": []}
        front = {"front": [each.to_dict() for each in self.front], "picked": self.picked + 1}
        has_front = len(self.objective_names) > 1 or len(self.front) > 1
        return {
            "kind": KIND,
            "version": VERSION,
            "feasible": self.feasible,
            "status": self.status,
            "message": self.message,
            **(self._layout.to_dict() if self.front else nothing),
            "units": {name: UNITS[name] for name in self.objective_names}
            | {"volume": "m3", "length": "m"},
            **(front if has_front else {}),
            "evaluations": self.evaluations,
            "candidates": self.candidates,
            "violation_rates": dict(self.violation_rates),
            "history": [
                {"evaluations": count, **dict(zip(self.objective_names, least, strict=True))}
                for count, least in self.history
            ],
            "problem": problem,
        }

    def __repr__(self) -> str:
        values = self.objectives if self.front else {}
        shown = [f"{name} {value:.6g} {UNITS[name]}" for name, value in values.items()]
        if len(self.front) > 1:
            shown.append(f"one of a front of {len(self.front)}")
        return f"<Result: {', '.join([*shown, self.message])}>"


def lasting_weather(source: str) -> str:
    """A name that means the same weather from any folder."""
    return os.path.abspath(source) if Path(source).is_file() else source  # noqa: PTH100 (drops ..)


def with_weather(problem: dict[str, Any], weather: Weather | None) -> dict[str, Any]:
    """Names the weather that was used; none if it was made in memory, and so has no name."""
    if weather is None:
        return problem
    others = {key: value for key, value in problem.items() if key != "weather"}
    is_named = weather.source.startswith("synthetic:") or os.path.isfile(weather.source)  # noqa: PTH113 (never raises)
    return others | {"weather": weather.source} if is_named else others
