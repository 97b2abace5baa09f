"""Holds what an assessment finds: its problems, each method's run on them, and each repeat."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from bldopt.base.outcome import Reason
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
    """One search, by one method with one seed.

    Attributes:
        seed: The search's seed.
        x: The variables' values in its best feasible design, or None if it found none.
        f: The objective of that design, or None.
        evaluations: How many simulations it asked for.
        validity: The distance `d` and the gap `g` from that design to the optimum, or None.
        speed: The number of simulations up to its best design.
        valid_after: The number up to its first valid design, or None if it found none.
        coverage_by_variable: Each free variable's standard deviation over the designs tried,
            divided by its range.
        gaps: The least gap so far, after each simulation.
        tried: The point of each simulation.
    """

    seed: int
    x: list[Value] | None
    f: float | None
    evaluations: int
    validity: indices.Validity | None
    speed: int
    valid_after: int | None
    coverage_by_variable: list[float]
    gaps: list[float | None]
    tried: list[list[float]]

    @property
    def is_valid(self) -> bool:
        """Whether the search came within 0.1% of the optimum's objective."""
        return self.valid_after is not None

    @property
    def coverage(self) -> float:
        """The product of `coverage_by_variable`."""
        return math.prod(self.coverage_by_variable)

    def to_dict(self) -> dict[str, Any]:
        """Return the repeat as plain data, without its history."""
        kept = self._asdict()
        del kept["gaps"], kept["tried"]
        validity = self.validity and self.validity._asdict()
        return kept | {"validity": validity, "valid": self.is_valid, "coverage": self.coverage}


@dataclass(frozen=True)
class Run:
    """One method's searches on one problem.

    Attributes:
        method: The method's name.
        budget: The most simulations that each search was allowed.
        repeats: One search for each seed. Every index but stability is that of the first.
        refusal: Why the method cannot take the problem, or None. If so, there are no repeats.
    """

    method: str
    budget: int
    repeats: tuple[Repeat, ...] = ()
    refusal: str | None = None

    @property
    def stability(self) -> float | None:
        """The largest share of the repeats that agree, or None with fewer than two."""
        gaps = [each.validity.g if each.validity else None for each in self.repeats]
        return indices.stability(gaps) if len(gaps) > 1 else None

    @property
    def grades(self) -> dict[str, str | None]:
        """The grade of each index: "G" for good, "F" for fair, "P" for poor, or None."""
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
        """Return the run as plain data, with the first repeat's figures at the top level."""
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
    """One assessed problem.

    Attributes:
        number: The problem's number in the assessment.
        study: The study that poses it.
        properties: What the samples show about its objective.
        lines: The sampled lines.
        x: The variables' values in the best feasible design that any sample or search found, or
            None if none is feasible.
        f: The objective of that design, or None.
        runs: One run for each method.
        evaluations: The number of distinct designs, in the samples and all runs together.
        failed: How many of those designs failed.
    """

    number: int
    study: Study
    properties: "Properties"
    lines: list["Line"]
    x: list[Value] | None
    f: float | None
    runs: tuple[Run, ...]
    evaluations: int
    failed: int

    def to_dict(self) -> dict[str, Any]:
        """Return the problem as plain data, without its runs."""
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
    """The problem in which an assessment was cut short.

    Attributes:
        problem: The problem's number.
        variables: Its best feasible design so far.
        f: The objective of that design.
        evaluations: The number of designs tried.
    """

    problem: int
    variables: dict[str, Value]
    f: float
    evaluations: int


@dataclass(frozen=True)
class Assessment:
    """The result of `assess`.

    Attributes:
        problems: The problems that were finished, each with its properties and its runs.
        description: The simulator and the weather, for the six standard problems.
        status: `finished`, `interrupted` or `broke_down`.
        unfinished: The problem in which the assessment was cut short, or None.
        fault: Why it broke down, if it did.
    """

    problems: tuple[Problem, ...]
    description: str = ""
    status: str = Reason.FINISHED.value
    unfinished: Unfinished | None = None
    fault: str = ""

    @property
    def feasible(self) -> bool:
        """Whether every finished problem has a feasible design."""
        return all(problem.x is not None for problem in self.problems)

    @property
    def methods(self) -> list[str]:
        """The names of the methods, in the order of each problem's `runs`."""
        return [run.method for run in self.problems[0].runs] if self.problems else []

    @property
    def warnings(self) -> list[str]:
        """Messages about failed designs, and about anything left unfinished."""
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
        """Return the assessment as plain data, as `bldopt assess --json` prints it."""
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
