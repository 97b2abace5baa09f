"""Runs the core's own sizing method from one start. docs/guides/sizing.md describes the method."""

from bldopt import _core
from bldopt.base.timing import native_phases
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Indices
from bldopt.frame.sizing.progress import Search, Trial


class NativeSizing:
    """One run from one start. An iteration is one analysis."""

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

    def run(self, levels: Indices) -> str:
        """Search until a rule ends it, and say which."""
        search = self._search
        bounds = [bound for bound in (self._max_iterations, search.analyses_left) if bound]
        with native_phases(search.solver._native.seconds_by_phase):
            stopped = _core.size_frame(
                search.solver._native,
                search.space.design(levels),
                self._seed,
                self._effort,
                min(bounds, default=None),
                self._patience,
                self._observe,
            )
        return (
            "out_of_iterations" if stopped == "out_of_analyses" and not search.is_spent else stopped
        )

    def _observe(self, improved: _core.FrameAnalysis | None) -> None:
        self.iterations += 1
        if improved:
            self.best = Trial.of(Analysis(self._search.solver.model, improved))
        assert self.best is not None
        self._search.record(self.best)
