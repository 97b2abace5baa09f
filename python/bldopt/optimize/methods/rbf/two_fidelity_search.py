"""The two searches of `minimize_two_fidelities`, of which the second starts from the first."""

from dataclasses import replace

from bldopt.optimize.methods.protocol import Ending, Method, Problem, Steps
from bldopt.optimize.methods.rbf.gutmann import GutmannOptions, TargetCycle
from bldopt.optimize.methods.rbf.loop import SurrogateOptions, run
from bldopt.optimize.methods.rbf.restarts import Multistart
from bldopt.optimize.methods.rbf.two_fidelity_archive import (
    BIAS_KERNEL,
    CorrectedArchive,
    ErrorBounds,
    TwoFidelityArchive,
)

_LOW_PATIENCE_PER_VARIABLE = 10


class TwoFidelitySearch:
    """A surrogate method in two stages, each of which is one run of the loop.

    Attributes:
        low: The method for the cheap simulation, which must run first.
        high: The method for the exact simulation.
    """

    def __init__(self, method: Method, bounds: ErrorBounds) -> None:
        self._method, self._bounds = method, bounds
        self._low_problem: Problem | None = None
        self.low = replace(method, search=self._search_low)
        self.high = replace(method, search=self._search_high)

    def _search_low(self, problem: Problem, options: SurrogateOptions) -> Steps[Ending]:
        self._low_problem = problem
        patience = options.patience or _LOW_PATIENCE_PER_VARIABLE * (problem.space.size + 1)
        return self._method.search(problem, replace(options, patience=patience))

    def _search_high(self, problem: Problem, options: SurrogateOptions) -> Steps[Ending]:
        low = self._low_problem
        if low is None or low.best is None:
            return (yield from self._method.search(problem, options))
        given = problem, options.feasibility_tol, low, self._bounds
        if isinstance(options, GutmannOptions):
            # The values are the least bumpy for one kernel, so the steps keep to that one.
            options = replace(options, kernel=options.first_kernel)
            archive = TwoFidelityArchive(*given, options.kernel)
            return (yield from run(archive, options, TargetCycle(archive, options)))
        archive = CorrectedArchive(*given, BIAS_KERNEL)
        return (yield from run(archive, options, Multistart(archive, options)))
