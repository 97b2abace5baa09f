"""Prepares a model once, and then analyses any number of its designs."""

from bldopt import _core
from bldopt.base.timing import native_phases, phase
from bldopt.errors import InputError
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Floats, Model, Sections
from bldopt.inputs.arguments import require, thread_count


class Solver:
    """Analyses one model, with its own sections or with others.

    Making a solver does all the work that no change of section affects, such as ordering the
    equations. Keep it to analyse many designs. Python threads may share one, and then take turns.

    Args:
        model: The model to analyse.
        threads: The most threads to use, or None for one on each core. The results are the same
            for any number.

    Attributes:
        model: The model that it analyses.

    Raises:
        InputError: The structure is a mechanism.
        MemoryLimitError: Its equations would not fit in memory.
    """

    @phase("preparation")
    def __init__(self, model: Model, threads: int | None = None) -> None:
        require(model, Model, "frame.load")
        self.model, self._threads = model, threads
        self._native = _core.FrameSolver(model._native, thread_count(threads))

    def __reduce__(self) -> tuple[type["Solver"], tuple[Model, int | None]]:
        return Solver, (self.model, self._threads)

    def analyze(self, sections: Sections | None = None) -> Analysis:
        """Solve every load case, and check every limit under every combination.

        Args:
            sections: The sections to analyse, in any form that `Model.with_sections` takes. By
                default they are the model's own. An integer array is the quickest form. A catalogue
                section that the model lacks is the slowest, because it needs a new solver.

        Returns:
            The displacements, forces and checks of that design.

        Raises:
            InputError: `sections` is not valid, or the design is too near a mechanism to solve.
        """
        try:
            design = self.model._design(sections)
        except InputError:
            if sections is None:
                raise
            # A catalogue section that the model lacks needs a new model. Any other mistake in
            # `sections` raises its error again there.
            return Solver(self.model.with_sections(sections), self._threads).analyze()
        with native_phases(self._native.seconds_by_phase):
            return Analysis(self.model, self._native.analyze(design))

    def virtual_work_density(self, analysis: Analysis) -> Floats:
        """Find how much each member adds to the worst displacement, for each unit of its volume.

        The members with the highest density are those in which more material helps most.

        Args:
            analysis: An analysis that this solver made. Its worst limited displacement is taken.

        Returns:
            A density for each member. A positive one adds to the displacement, and a negative one
            takes from it. All are zero if no displacement is limited.
        """
        return self._native.virtual_work_density(analysis._native)

    @property
    def equation_count(self) -> int:
        """The number of equations, which is that of the free degrees of freedom."""
        return self._native.equation_count()

    @property
    def factor_flops(self) -> float:
        """The number of floating-point operations in one factorisation of the stiffness matrix."""
        return self._native.factor_flops()
