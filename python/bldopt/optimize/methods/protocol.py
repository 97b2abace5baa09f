"""What a method is to the run loop: a generator that yields points and is sent their samples."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bldopt.base.arrays import Matrix, Vector
from bldopt.base.memory import require_memory
from bldopt.base.outcome import Status
from bldopt.optimize.history import Evaluation
from bldopt.optimize.options import Options
from bldopt.optimize.problem.domain import Domain
from bldopt.optimize.problem.variables import Space


@dataclass(frozen=True, eq=False)
class Sample:
    """The answer to a proposal, in the method's variables."""

    x: Vector
    """Where it was evaluated: the proposal, put within the bounds and rounded where it must be."""
    values: Vector
    """The objective, then the constraints. Empty if it failed or lies outside the domain."""
    gradients: Matrix | None
    """A row for each of `values`, NaN where unknown. None if there are none at all."""
    maxcv: float
    rank: tuple[float, float, float]
    """Less is better: the domain's violation, then the constraints', then the objective."""
    evaluation: Evaluation | None
    """None outside the domain, which costs nothing."""

    @property
    def ok(self) -> bool:
        return self.values.size > 0

    @property
    def fun(self) -> float:
        """Infinite where there is no value."""
        return self.rank[2]

    @property
    def is_feasible(self) -> bool:
        return self.rank[:2] == (0.0, 0.0)


@dataclass
class Problem:
    """What a method knows, and where it leaves what the result should tell."""

    space: Space
    domain: Domain
    start: Vector
    max_evals: int
    random: np.random.Generator
    lower: Vector = field(default_factory=lambda: np.empty(0))
    """The constraints' limits, known once a sample is `ok`. Equal for an equality."""
    upper: Vector = field(default_factory=lambda: np.empty(0))
    best: Sample | None = None
    """Kept by the loop: the evaluation of least rank."""
    samples: list[Sample] = field(default_factory=list)
    """Kept by the loop: every evaluation. A search begins with those of earlier runs, if any."""
    iterations: int = 0
    explain: Callable[[Sample], dict[str, Any]] | None = None
    """Set by the method: gives further keys of the result, in the user's units."""

    @property
    def bytes_per_point(self) -> int:
        """About what the run loop keeps of an evaluation: four copies of it, and their objects."""
        return 32 * (self.start.size + self.lower.size) + 2000

    def require_room(self, points: float, what: str, remedy: str = "use fewer variables") -> None:
        """Refuses a method's arrays that need more memory than there is, counted in evaluations."""
        what = f"{what} in {self.start.size:,} variables"
        require_memory(min(points, 1e100) * self.bytes_per_point, what, remedy)


class Ending(NamedTuple):
    status: Status
    message: str
    sample: Sample | None = None
    """The method's answer, where that may differ from the evaluation of least rank."""


Result = TypeVar("Result")
Steps = Generator[Sequence[Vector], list[Sample], Result]
"""A part of a search. The points of one yield may be evaluated side by side."""


@dataclass(frozen=True)
class Method:
    name: str
    search: Callable[[Problem, Any], Steps[Ending]]
    """Takes the problem and the options. It refuses bad input before its first yield."""
    options: type[Options]
    takes_integers: bool = False
    takes_constraints: bool = True
    uses_gradients: bool = False
    guesses_scale: bool = False
    """Whether variables are scaled even where the option `x_scale` is not given."""


def evaluate(point: Vector) -> Steps[Sample]:
    """`sample = yield from evaluate(point)`"""
    (sample,) = yield [point]
    return sample
