"""What every sizing method shares: the count of analyses, the budget and the best design."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bldopt._core import FEASIBLE_RATIO
from bldopt.errors import InputError
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Indices
from bldopt.frame.sizing.design_space import DesignSpace
from bldopt.frame.solver import Solver

# Mirror images of a design differ by round-off, which must not pass for progress.
_ROUND_OFF = 1e-10
# A member that cannot be checked counts as this, so that fewer of them is still progress.
_UNCHECKED_VIOLATION = 1e6


@dataclass(frozen=True)
class Progress:
    """Reported after each analysis. The mass and utilisation are those of the best design."""

    analyses: int
    start: str
    mass: float
    max_utilisation: float
    feasible: bool


@dataclass(frozen=True, eq=False)
class Trial:
    design: Indices
    max_utilisation: float
    score: tuple[float, float, float]
    """The worst violation, the sum of violations and the mass: compared in this order."""
    analysis: Analysis

    @classmethod
    def of(cls, analysis: Analysis) -> "Trial":
        stability = [ratio for _, ratio, *_ in analysis._native.stability()]
        ratios = np.append(analysis.utilisation, [analysis.displacement_ratio, *stability])
        violations = np.nan_to_num(ratios[ratios > FEASIBLE_RATIO] - 1, posinf=_UNCHECKED_VIOLATION)
        score = float(violations.max(initial=0)), float(violations.sum()), analysis.mass
        return cls(analysis._native.design(), analysis.max_utilisation, score, analysis)

    @property
    def mass(self) -> float:
        return self.score[-1]

    @property
    def feasible(self) -> bool:
        return self.max_utilisation <= FEASIBLE_RATIO

    def beats(self, other: "Trial") -> bool:
        for own, others in zip(self.score, other.score, strict=True):
            if not math.isclose(own, others, rel_tol=_ROUND_OFF):
                return own < others
        return False


class Search:
    def __init__(
        self,
        solver: Solver,
        max_analyses: int | None,
        callback: Callable[[Progress], object] | None,
    ) -> None:
        self.solver = solver
        self.space = DesignSpace(solver.model)
        self.analyses = 0
        self.best: Trial | None = None
        self.start = ""
        self.history: list[Progress] = []
        self.first_refusal: InputError | None = None
        self._max_analyses = max_analyses
        self._callback = callback

    @property
    def analyses_left(self) -> int | None:
        return self._max_analyses and self._max_analyses - self.analyses

    @property
    def is_spent(self) -> bool:
        return self.analyses_left == 0

    def analyze(self, levels: Indices) -> tuple[Trial, Analysis] | None:
        """None if the design is too near a mechanism to solve."""
        try:
            analysis = self.solver.analyze(self.space.design(levels))
        except MemoryError:
            raise
        except InputError as refusal:
            self.first_refusal = self.first_refusal or refusal.with_traceback(None)
            return None
        trial = Trial.of(analysis)
        self.record(trial)
        return trial, analysis

    def record(self, trial: Trial) -> None:
        """Count one analysis."""
        self.analyses += 1
        earlier = self.best
        self.best = best = trial if earlier is None or trial.beats(earlier) else earlier
        state = Progress(self.analyses, self.start, best.mass, best.max_utilisation, best.feasible)
        if best is not earlier:
            self.history.append(state)
        if self._callback:
            self._callback(state)
