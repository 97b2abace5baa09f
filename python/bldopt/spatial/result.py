"""Holds the result of a layout search, and turns it into plain data."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bldopt.base.arrays import Matrix
from bldopt.base.outcome import Reason
from bldopt.errors import InputError
from bldopt.spatial.design import Design
from bldopt.spatial.objectives import UNITS
from bldopt.thermal import Weather

KIND = "layout"
VERSION = 1

_VALID_AMONG = "{evaluations:,} valid layouts among {candidates:,} candidates"
_ENDINGS: dict[str, str] = {
    Reason.COMPLETED: "evaluated {evaluations:,} layouts",
    Reason.EVALUATED: "evaluated as given, with no search",
    Reason.INTERRUPTED: "interrupted after {evaluations:,} evaluations",
    Reason.OUT_OF_MEMORY: "stopped after {evaluations:,} evaluations",
    Reason.NO_LAYOUT_FOUND: "found no layout that meets all the bounds; loosen the floor areas, "
    "the site or the cells' sizes, or use a finer grid",
    Reason.OUT_OF_CANDIDATES: f"the published method gave up, with {_VALID_AMONG}",
    Reason.REPAIR_FAILED: "the published method stopped, because it could not repair a "
    f"candidate's volume within the bounds of the cells; it had {_VALID_AMONG}",
}


class Layout(NamedTuple):
    """A design with the values of its objectives.

    Attributes:
        design: The spaces.
        objectives: Each objective by name: `surface` in m2, `compliance` in N m, `energy` in kWh.
    """

    design: Design
    objectives: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        """Return the objectives, the volume and the spaces as plain data."""
        return {"objectives": dict(self.objectives), **self.design.to_dict()}


@dataclass(frozen=True, repr=False)
class Result:
    """The best layout that a search found or, with several objectives, its Pareto front.

    Attributes:
        front: The layouts, in order of the first objective. With one objective there is one, and
            if the search found no layout there are none.
        picked: The position in `front` of the layout that stands for the result.
        objective_names: The objectives, in the problem's order.
        status: Why the search ended: `completed`, `interrupted`, `out_of_memory` or
            `no_layout_found`, and for the method `es` also `out_of_candidates` or `repair_failed`.
            It is `evaluated` if the layouts were given.
        problem: The keys of the problem, with the settings of the search.
        weather: The year of weather, if one was given or needed.
        evaluations: The number of valid layouts that were evaluated.
        candidates: The same, with those that broke a constraint and so were not evaluated.
        violation_rates: The share of the candidates that broke each of `CONSTRAINTS`.
        history: The number of evaluations so far and each objective's least value, whenever one
            fell.
        remarks: What cut the search short, and why layouts were skipped.
    """

    front: list[Layout]
    picked: int
    objective_names: tuple[str, ...]
    status: str
    problem: dict[str, Any]
    weather: Weather | None = None
    evaluations: int = 0
    candidates: int = 0
    violation_rates: dict[str, float] = field(default_factory=dict)
    history: list[tuple[int, list[float]]] = field(default_factory=list)
    remarks: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether any layout was found. Without one, `design` and `objectives` raise an error."""
        return bool(self.front)

    @property
    def design(self) -> Design:
        """The best layout, or the best compromise on a front."""
        return self._layout.design

    @property
    def objectives(self) -> dict[str, float]:
        """The objectives of `design`, as in `Layout`."""
        return self._layout.objectives

    @property
    def _layout(self) -> Layout:
        if not self.front:
            raise InputError(f"there is no layout: {self.message}")
        return self.front[self.picked]

    @property
    def warnings(self) -> list[str]:
        """The warnings about the weather."""
        return self.weather.warnings if self.weather else []

    @property
    def title(self) -> str:
        """The problem's title, which may be empty."""
        return str(self.problem.get("title", ""))

    @property
    def message(self) -> str:
        """How the search ended, in words, followed by the `remarks`."""
        counts = {"evaluations": self.evaluations, "candidates": self.candidates}
        return "; ".join([_ENDINGS[self.status].format(**counts), *self.remarks])

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data, as `bldopt layout --json` prints it."""
        problem = dict(self.problem)
        if named := problem.get("weather"):
            problem["weather"] = absolute_weather(named)
        no_layout: dict[str, Any] = {"objectives": {}, "volume": None, "spaces": []}
        front = {"front": [each.to_dict() for each in self.front], "picked": self.picked + 1}
        has_front = len(self.objective_names) > 1 or len(self.front) > 1
        return {
            "kind": KIND,
            "version": VERSION,
            "feasible": self.feasible,
            "status": self.status,
            "message": self.message,
            **(self._layout.to_dict() if self.front else no_layout),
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


def layouts_of(designs: Sequence[Design], names: Sequence[str], values: Matrix) -> list[Layout]:
    """Pair each design with its row of `values`, whose columns are the objectives in `names`."""
    return [
        Layout(design, dict(zip(names, row, strict=True)))
        for design, row in zip(designs, values.tolist(), strict=True)
    ]


def absolute_weather(source: str) -> str:
    """Return a name that means the same weather from any folder."""
    return os.path.abspath(source) if Path(source).is_file() else source  # noqa: PTH100 (drops ..)


def with_weather(problem: dict[str, Any], weather: Weather | None) -> dict[str, Any]:
    """Return a problem's keys with the name of the weather that was used.

    Weather that was made in memory has no name, so the key is then left out.
    """
    if weather is None:
        return problem
    others = {key: value for key, value in problem.items() if key != "weather"}
    is_named = weather.source.startswith("synthetic:") or os.path.isfile(weather.source)  # noqa: PTH113 (never raises)
    return others | {"weather": weather.source} if is_named else others
