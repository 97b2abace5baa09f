"""Runs the searches behind a decision in turn: the answer, then its front and its shadow prices.

If no design is feasible, the conflicts and their relaxations are found instead.
"""

from bisect import insort

from bldopt.base.outcome import Reason
from bldopt.thermal.office import conflicts, front, shadow_prices
from bldopt.thermal.office.conflicts import Relaxation
from bldopt.thermal.office.requirements import Requirement
from bldopt.thermal.office.search import gfsqpf
from bldopt.thermal.office.search.context import Context
from bldopt.thermal.office.search.designs import Design
from bldopt.thermal.office.search.newton import LocalOptimum, if_feasible
from bldopt.thermal.office.search.task import Task
from bldopt.thermal.office.shadow_prices import ShadowPrice

# A design that misses by less than this share of a size is a good start for one that does not.
_NEARLY_FEASIBLE = 1e-6
# A design that was met by chance must gain this share of the objective's size to be followed up.
_WORTHWHILE_GAIN = 1e-5


class Findings:
    """Keeps each thing as it is found, so that a run that is cut short still has a result."""

    def __init__(self, context: Context, pareto: list[str] | None, front_points: int) -> None:
        self.context, self.pareto, self.front_points = context, pareto, front_points
        self.task = Task(context.space, context.requirements, context.goal)
        self.reason, self.fault = Reason.CONVERGED, ""
        self.answer: Design | None = None
        self.prices: dict[Requirement, ShadowPrice] = {}
        self.front: list[Design] = []
        self.conflicts: list[list[Requirement]] = []
        self.relaxations: list[Relaxation] = []
        self.blended: gfsqpf.RunEnd | None = None

    def search(self) -> None:
        """Run the default method."""
        optimum = self._feasible_optimum()
        if optimum is None:
            return
        self.answer = optimum.design
        if self.pareto:
            self.front.extend(front.trace(self.context, self.pareto, optimum, self.front_points))
        optimum = self._best_seen(optimum)
        self._find_prices(optimum)
        # The searches behind the prices come at the problem from other sides.
        if (better := self._best_seen(optimum)) is not optimum:
            self._find_prices(better)

    def follow_thesis(self) -> None:
        """Run the method `gfsqpf`: first on blended windows, and then on the rounded design."""
        self.blended = gfsqpf.blended_optimum(self.context, self.task)
        self.answer = gfsqpf.rounded(self.task, self.blended)
        _, quantities, self.reason = gfsqpf.real_optimum(self.context, self.task, self.answer)
        self.answer = self.answer._replace(quantities=quantities)

    def best_so_far(self) -> Design:
        """Return the answer or, if there is none yet, the best design that was evaluated."""
        if self.answer:
            return self.answer
        context, seen = self.context, self.context.evaluator.buildable()
        best = self.task.best_of(*seen)
        if best and not self.task.rank(best).violation:
            return best
        elastic = Task(context.space, context.requirements, context.goal, is_elastic=True)
        return elastic.best_of(*seen) or context.start

    def _feasible_optimum(self) -> LocalOptimum | None:
        """Return the best feasible design. If there is none, explain why and return None."""
        context = self.context
        search = context.search(context.requirements, context.goal)
        optimum = search.globally([context.start])
        if if_feasible(optimum):
            return optimum
        starts = [optimum.design, context.start] if optimum else [context.start]
        nearest = context.search(context.requirements, None, is_elastic=True).globally(starts)
        assert nearest
        if nearest.rank.violation < _NEARLY_FEASIBLE:
            optimum = search.globally([nearest.design])
        if if_feasible(optimum):
            return optimum
        self._explain_conflicts(nearest.design)
        return None

    def _find_prices(self, optimum: LocalOptimum) -> None:
        self.answer, self.prices = optimum.design, {}
        self.prices.update(shadow_prices.continuous_prices(self.context, self.task, optimum))
        self.prices.update(shadow_prices.discrete_prices(self.context, optimum))

    def _best_seen(self, optimum: LocalOptimum) -> LocalOptimum:
        """Return the optimum, unless a design evaluated for another purpose leads to a better."""
        context = self.context
        seen = self.task.best_of(*context.evaluator.buildable())
        if seen is None or self.task.rank(seen) >= (0, optimum.rank.objective - _WORTHWHILE_GAIN):
            return optimum
        found = context.search(context.requirements, context.goal).locally([seen])
        return found if found and found.rank < optimum.rank else optimum

    def _explain_conflicts(self, nearest: Design) -> None:
        """Find the conflicts and their relaxations. The answer is the best under the least one."""
        self.answer = nearest
        self.conflicts.extend(conflicts.irreducible_sets(self.context, nearest))
        for relaxation in conflicts.relaxations(self.context, self.conflicts, nearest):
            insort(self.relaxations, relaxation, key=lambda each: each.total_change)
            self.answer = self.relaxations[0].design
        for index, relaxation in enumerate(self.relaxations):
            self.relaxations[index] = conflicts.optimised(self.context, relaxation)
            self.answer = self.relaxations[0].design
