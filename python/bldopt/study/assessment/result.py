"""What an assessment finds."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from bldopt.study.assessment import indices
from bldopt.study.study import Study
from bldopt.study.variables import Value
from bldopt.study.wording import design_text, shown

if TYPE_CHECKING:
    from bldopt.study.assessment.properties import Properties
    from bldopt.study.assessment.sampling import Line

KIND, VERSION = "assessment", 1
INDICES = ("stability", "validity", "speed", "coverage")


class Repeat(NamedTuple):
    """One search with one seed."""

    seed: int
    x: list[Value] | None
    """None, like `f` and `validity`, if it found no feasible design."""
    f: float | None
    evaluations: int
    validity: indices.Validity | None
    speed: int
    """The simulations up to its best design."""
    valid_after: int | None
    """The simulations up to its first valid design."""
    coverage_by_variable: list[float]
    gaps: list[float | None]
    """The least g after each simulation."""
    tried: list[list[float]]

    @property
    def is_valid(self) -> bool:
        return self.valid_after is not None

    @property
    def coverage(self) -> float:
        return math.prod(self.coverage_by_variable)

    def to_dict(self) -> dict[str, Any]:
        kept = {key: it for key, it in self._asdict().items() if key not in ("gaps", "tried")}
        validity = self.validity and self.validity._asdict()
        return kept | {"validity": validity, "valid": self.is_valid, "coverage": self.coverage}


@dataclass(frozen=True)
class Run:
    """One method on one problem. Its figures are those of its first repeat."""

    method: str
    budget: int
    repeats: tuple[Repeat, ...] = ()
    refusal: str | None = None
    """Why the method cannot take the problem. It then has no repeats."""

    @property
    def stability(self) -> float | None:
        """None for fewer than two repeats."""
        gaps = [each.validity.g if each.validity else None for each in self.repeats]
        return indices.stability(gaps) if gaps[1:] else None

    @property
    def grades(self) -> dict[str, str | None]:
        """By index: G for good, F for fair or P for poor."""
        if not self.repeats:
            return dict.fromkeys(INDICES)
        first, stability = self.repeats[0], self.stability
        return {
            "stability": None if stability is None else indices.grade_stability(stability),
            "validity": indices.grade_validity(first.validity),
            "speed": indices.grade_speed(first.speed, self.budget),
            "coverage": indices.grade_coverage(first.coverage_by_variable),
        }

    def to_dict(self) -> dict[str, Any]:
        repeats = [each.to_dict() for each in self.repeats]
        keys = ("seed", "x", "f", "validity", "speed", "valid_after", "coverage_by_variable")
        blank = dict.fromkeys((*keys, "coverage")) | {"evaluations": 0, "valid": False}
        return {
            "method": self.method,
            **(repeats[0] if repeats else blank),
            "stability": self.stability,
            "grades": self.grades,
            "refusal": self.refusal,
            "repeats": repeats,
        }


@dataclass(frozen=True)
class Problem:
    number: int
    study: Study
    properties: "Properties"
    lines: list["Line"]
    x: list[Value] | None
    """The best design that any sample or search found; None if none is feasible."""
    f: float | None
    runs: tuple[Run, ...]
    evaluations: int
    """Distinct designs, for the samples and all runs together."""
    failed: int

    def to_dict(self) -> dict[str, Any]:
        return {
            "problem": self.number,
            "title": self.study.title,
            "variables": [each.to_dict() for each in self.study.variables],
            "properties": self.properties.to_dict(),
            "optimum": {"x": self.x, "f": self.f},
            "evaluations": self.evaluations,
            "failed": self.failed,
        }


class Unfinished(NamedTuple):
    """The problem in which an assessment was cut short, with its best feasible design so far."""

    problem: int
    variables: dict[str, Value]
    f: float
    evaluations: int


@dataclass(frozen=True)
class Assessment:
    problems: tuple[Problem, ...]
    description: str = ""
    """Of the simulator and its weather, for the paper's problems."""
    status: str = "finished"
    """Or `interrupted` or `broke_down`: it then holds the problems that were finished."""
    unfinished: Unfinished | None = None
    fault: str = ""
    """Why it broke down."""

    @property
    def feasible(self) -> bool:
        return all(problem.x is not None for problem in self.problems)

    @property
    def methods(self) -> list[str]:
        return [run.method for problem in self.problems[:1] for run in problem.runs]

    @property
    def warnings(self) -> list[str]:
        warnings = [
            f"{each.failed} of {each.evaluations} designs failed in problem {each.number}"
            for each in self.problems
            if each.failed
        ]
        if self.fault:
            warnings.append(f"the assessment broke down: {self.fault}")
        if left := self.unfinished:
            warnings.append(
                f"problem {left.problem} is unfinished. The best of its {left.evaluations} designs "
                f"so far gives {shown(left.f)}, at {design_text(left.variables)}"
            )
        return warnings

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": KIND,
            "version": VERSION,
            "description": self.description,
            "status": self.status,
            "problems": [problem.to_dict() for problem in self.problems],
            "unfinished": self.unfinished and self.unfinished._asdict(),
            "runs": [
                {"problem": problem.number, **run.to_dict()}
                for problem in self.problems
                for run in problem.runs
            ],
            "warnings": self.warnings,
        }
