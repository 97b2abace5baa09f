"""Prepare a model once, then analyse any number of designs."""

from bldopt import _core
from bldopt.base.timing import native_phases, phase
from bldopt.errors import InputError
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Floats, Model, Sections
from bldopt.inputs.arguments import require, thread_count


class Solver:
    """Holds the ordering, the symbolic factor and the workspaces. Refuses a mechanism.

    It uses at most `threads` threads, or one for each core if that is None. Results are the same
    for any number.
    """

    @phase("preparation")
    def __init__(self, model: Model, threads: int | None = None) -> None:
        require(model, Model, "frame.load")
        self.model, self._threads = model, threads
        self._native = _core.FrameSolver(model._native, thread_count(threads))

    def __reduce__(self) -> tuple[type["Solver"], tuple[Model, int | None]]:
        return Solver, (self.model, self._threads)

    def analyze(self, sections: Sections | None = None) -> Analysis:
        """One whole design cycle, checks included, for the model's sections or for others."""
        try:
            design = self.model._design(sections)
        except InputError:
            if sections is None:
                raise
            # A catalogue section that the model lacks needs another model; a mistake fails again.
            return Solver(self.model.with_sections(sections), self._threads).analyze()
        with native_phases(self._native.seconds_by_phase):
            return Analysis(self.model, self._native.analyze(design))

    def virtual_work_density(self, analysis: Analysis) -> Floats:
        """Each member's share of the analysis's worst displacement, per unit of its volume.

        Positive adds to the displacement. All are zero if no displacement is limited.
        """
        return self._native.virtual_work_density(analysis._native)

    @property
    def equation_count(self) -> int:
        return self._native.equation_count()

    @property
    def factor_flops(self) -> float:
        """Floating-point operations in one factorisation."""
        return self._native.factor_flops()
