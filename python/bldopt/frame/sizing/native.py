"""Runs the core's own sizing method, which docs/methods/sizing-method.md explains."""

from bldopt import _core
from bldopt.base.outcome import Reason
from bldopt.base.timing import native_phases
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Indices
from bldopt.frame.sizing.progress import Search, Trial


class NativeSizing:
    """One run of the core's method from one start. An iteration is one analysis."""

    def __init__(
        self,
        search: Search,
        max_iterations: int | None,
        patience: int | None,
        seed: int,
        effort: float,
    ) -> None:
        self.best: Trial | None = None
        self.iterations = 0
        self._search = search
        self._max_iterations = max_iterations
        self._patience = patience
        self._seed = seed
        self._effort = effort

    def run(self, levels: Indices) -> Reason:
        """Search from these levels until a stopping rule applies, and return which."""
        search = self._search
        budgets = [each for each in (self._max_iterations, search.analyses_left) if each]
        with native_phases(search.solver._native.seconds_by_phase):
            stopped = _core.size_frame(
                search.solver._native,
                search.space.design(levels),
                self._seed,
                self._effort,
                min(budgets, default=None),
                self._patience,
                self._observe,
            )
        # The core knows only one budget, which is the smaller of the two.
        if stopped == Reason.OUT_OF_ANALYSES and not search.is_spent:
            return Reason.OUT_OF_ITERATIONS
        return Reason(stopped)

    def _observe(self, improved: _core.FrameAnalysis | None) -> None:
        """Record one analysis. The core hands it over only if it is the best of this run so far."""
        self.iterations += 1
        if improved:
            self.best = Trial(self._search.space, Analysis(self._search.solver.model, improved))
        assert self.best is not None
        self._search.record(self.best)
