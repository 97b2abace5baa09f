"""Keeps what all sizing methods and starts share: the budget of analyses and the best design."""

from collections.abc import Callable
from dataclasses import dataclass

from bldopt import _core
from bldopt.errors import InputError
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Indices
from bldopt.frame.ratios import is_failing
from bldopt.frame.solver import Solver


@dataclass(frozen=True)
class Progress:
    """The state of a sizing search after one analysis.

    Attributes:
        analyses: The number of designs analysed so far, over all starts.
        start: The name of the start that is running.
        mass: The mass of the best design so far, in the model's unit.
        max_utilisation: The largest ratio of demand to limit in the best design so far.
        feasible: Whether the best design so far meets every limit.
    """

    analyses: int
    start: str
    mass: float
    max_utilisation: float
    feasible: bool


class Trial:
    """An analysed design, with its place in the core's order of merit."""

    def __init__(self, space: "_core.DesignSpace", analysis: Analysis) -> None:
        self.analysis = analysis
        self._merit = space.merit(analysis._native)
        self.mass = analysis.mass
        self.max_utilisation = analysis.max_utilisation
        self.feasible = not is_failing(self.max_utilisation)

    def beats(self, other: "Trial") -> bool:
        return self._merit.beats(other._merit)


class Search:
    """Counts the analyses of one call of `size`, keeps its best design and reports its progress."""

    def __init__(
        self,
        solver: Solver,
        max_analyses: int | None,
        callback: Callable[[Progress], object] | None,
    ) -> None:
        self.solver = solver
        self.space = _core.DesignSpace(solver._native)
        self.analyses = 0
        self.best: Trial | None = None
        self.start = ""
        self.history: list[Progress] = []
        # If no design at all can be solved, this is the error that the user gets.
        self.first_refusal: InputError | None = None
        self._max_analyses = max_analyses
        self._callback = callback

    @property
    def analyses_left(self) -> int | None:
        """What remains of the budget, or None if there is no budget."""
        return None if self._max_analyses is None else self._max_analyses - self.analyses

    @property
    def is_spent(self) -> bool:
        return self.analyses_left == 0

    def analyze(self, levels: Indices) -> Trial | None:
        """Analyse and record a design. Return None if it is too near a mechanism to solve."""
        try:
            analysis = self.solver.analyze(self.space.design(levels))
        except MemoryError:
            raise
        except InputError as refusal:
            self.first_refusal = self.first_refusal or refusal.with_traceback(None)
            return None
        trial = Trial(self.space, analysis)
        self.record(trial)
        return trial

    def record(self, trial: Trial) -> None:
        """Count one analysis, keep its design if that is the best, and call the callback."""
        self.analyses += 1
        earlier = self.best
        self.best = best = trial if earlier is None or trial.beats(earlier) else earlier
        state = Progress(self.analyses, self.start, best.mass, best.max_utilisation, best.feasible)
        if best is not earlier:
            self.history.append(state)
        if self._callback:
            self._callback(state)
