"""Fully Constrained Design.

Flager, Soremekun, Adya, Shea, Haymaker and Fischer, "Fully Constrained Design: a Scalable Method
for Discrete Member Sizing Optimization of Steel Frame Structures". Step numbers are the paper's;
docs/guides/sizing.md lists where this departs from its text, and why.
"""

import hashlib
from collections.abc import Generator, Iterator

import numpy as np

from bldopt._core import FEASIBLE_RATIO
from bldopt.errors import InputError
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Floats, Indices
from bldopt.frame.sizing.design_space import DesignSpace
from bldopt.frame.sizing.progress import Search, Trial

MARGIN_RATIO = 0.9
"""Table 1: a variable shrinks below this, stays from here to 1, and grows above 1."""

_MOST_STABILITY_RATIO = 10
"""It stands for the infinite ratio of a frame with no stable equilibrium."""

PAPER_STARTS = (
    "smallest",
    "largest",
    "median",
    "smallest-largest",
    "smallest-median",
    "median-largest",
)


def start_levels(space: DesignSpace, start: str) -> Indices:
    """Step 1: the model's sections, or a start of table 2. A mixed one alternates by variable."""
    if start == "model":
        return space.model_levels()
    top = space.top_levels
    uniform = {"smallest": np.zeros_like(top), "median": top // 2, "largest": top}
    first, _, second = start.partition("-")
    levels = uniform[first].copy()
    levels[1::2] = uniform[second or first][1::2]
    return levels


def _stability_density(analysis: Analysis) -> Floats:
    """Where round-off hides the buckling mode, every member takes the blame."""
    try:
        return analysis._native.stability_density()
    except MemoryError:
        raise
    except InputError:
        return np.ones_like(analysis.utilisation)


class FullyConstrainedDesign:
    """One run from one start. An iteration is one analysis."""

    def __init__(self, search: Search, max_iterations: int, patience: int) -> None:
        self.best: Trial | None = None
        self.iterations = 0
        self._search = search
        self._top_levels = search.space.top_levels
        self._max_iterations = max_iterations
        self._patience = patience
        self._last_improvement = 0
        self._best_levels = np.empty(0, dtype=np.intp)
        self._best_critical = np.empty(0)
        self._seen: set[bytes] = set()
        self._uncovered: dict[int, set[int]] = {}
        """By variable, the levels found to be outside the steel code's checks: no shape, say."""

    def run(self, levels: Indices) -> str:
        """Iterate until one of the rules of step 10 applies, and say which."""
        for trial, critical in self._iterations(levels):
            if trial.feasible and (critical >= MARGIN_RATIO).all():
                return "fully_constrained"
            if self.iterations - self._last_improvement >= self._patience:
                return "stalled"
            if self.iterations >= self._max_iterations:
                return "out_of_iterations"
            if self._search.is_spent:
                return "out_of_analyses"
        return "local_optimum"

    def _iterations(self, levels: Indices) -> Iterator[tuple[Trial, Floats]]:
        improved = yield from self._resize_until_repeat(levels)
        while improved:
            improved = yield from self._oscillate()

    def _resize_until_repeat(self, levels: Indices) -> Generator[tuple[Trial, Floats], None, bool]:
        """Steps 2 to 8. Returns whether the best design improved."""
        before = self.best
        while (key := hashlib.blake2b(levels.tobytes()).digest()) not in self._seen:
            self._seen.add(key)
            if (solved := self._search.analyze(levels)) is None:
                levels = np.minimum(levels + 1, self._top_levels)
                continue
            trial, analysis = solved
            self.iterations += 1
            self._note_uncovered(levels, analysis)
            if self.best is None or trial.beats(self.best):
                self.best, self._last_improvement = trial, self.iterations
                self._best_levels = levels
            critical = self._critical_ratios(levels, analysis)
            if self.best is trial:
                self._best_critical = critical
            yield trial, critical
            levels = self._resize(levels, critical)
        return self.best is not before

    def _note_uncovered(self, levels: Indices, analysis: Analysis) -> None:
        for variable in self._search.space.variables_of(analysis._native.uncovered()).tolist():
            known = self._uncovered.setdefault(variable, set())
            if levels[variable] not in known:
                known.add(int(levels[variable]))
                # Designs already seen now lead elsewhere.
                self._seen.clear()

    def _step(self, variable: int, level: int, step: int) -> int:
        """The next level up or down that is not known to be uncovered, or else this one."""
        skipped = self._uncovered.get(variable, set())
        onward = range(level + step, self._top_levels[variable] + 1 if step > 0 else -1, step)
        return next((other for other in onward if other not in skipped), level)

    def _critical_ratios(self, levels: Indices, analysis: Analysis) -> Floats:
        """Steps 3 to 6: each variable's largest ratio, with its shares of the frame's limits."""
        critical = self._search.space.largest_by_variable(analysis.utilisation)
        if ratio := analysis.displacement_ratio:
            density = self._search.solver.virtual_work_density(analysis)
            critical = np.maximum(critical, self._shares(levels, ratio, density))
        if checks := analysis._native.stability():
            ratio = min(max(ratio for _, ratio, *_ in checks), _MOST_STABILITY_RATIO)
            density = _stability_density(analysis)
            critical = np.maximum(critical, self._shares(levels, ratio, density))
        return critical

    def _shares(self, levels: Indices, ratio: float, by_member: Floats) -> Floats:
        """A limit of the whole frame, charged to each variable by the density of its work."""
        density = self._search.space.largest_by_variable(by_member)
        # A broken limit is charged to the variables that can still do something about it.
        helpful = density[levels < self._top_levels].max(initial=0)
        largest = helpful if ratio > FEASIBLE_RATIO and helpful > 0 else density.max()
        return ratio * (density / largest) if largest > 0 else np.zeros_like(density)

    def _resize(self, levels: Indices, critical: Floats) -> Indices:
        """Step 7: violated variables grow by one size; only if none can, those with room shrink."""
        is_violated, has_room = critical > FEASIBLE_RATIO, critical < MARGIN_RATIO
        grown = levels + (is_violated & (levels < self._top_levels))
        shrunk = levels - (has_room & (levels > 0))
        for variable, skipped in self._uncovered.items():
            level = int(levels[variable])
            if is_violated[variable]:
                grown[variable] = self._step(variable, level, 1)
            if has_room[variable]:
                shrunk[variable] = self._step(variable, level, -1)
            if grown[variable] in skipped:
                grown[variable] = self._step(variable, level, -1)
        return shrunk if np.array_equal(grown, levels) else grown

    def _oscillate(self) -> Generator[tuple[Trial, Floats], None, bool]:
        """Step 9: move one variable of the best design at a time, until that leads to a better."""
        best_levels, critical = self._best_levels, self._best_critical
        for variable in np.argsort(-abs(critical - 1), kind="stable"):
            step = 1 if critical[variable] > FEASIBLE_RATIO else -1
            level = self._step(int(variable), best_levels[variable], step)
            if level != best_levels[variable]:
                levels = best_levels.copy()
                levels[variable] = level
                if (yield from self._resize_until_repeat(levels)):
                    return True
        return False
