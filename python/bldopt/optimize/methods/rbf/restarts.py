"""`rbf`: descents from promising points, with exploration between them. See docs/methods/rbf.md."""

from functools import partial

import numpy as np

from bldopt.base.arrays import Matrix, length
from bldopt.optimize.methods.protocol import Ending, Problem, Steps
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.descent import FIRST_TOLERANCE, Descent
from bldopt.optimize.methods.rbf.exploration import Exploration
from bldopt.optimize.methods.rbf.fitting import GLOBAL_KERNELS, LOCAL_KERNELS
from bldopt.optimize.methods.rbf.loop import Step, SurrogateOptions, run
from bldopt.optimize.methods.rbf.thinning import distances_to_better

_SETBACKS_PER_EXPLORATION = 2
# A descent this near a better minimum, as a share of the cube's diagonal, would only find it again.
_SAME_BASIN = 0.1
# In choosing a start, the worst rank counts as much as halving the distance to a better point.
_RANK_WEIGHT = 0.7


def search(problem: Problem, options: SurrogateOptions) -> Steps[Ending]:
    archive = Archive(problem, options.feasibility_tol)
    return (yield from run(archive, options, Restarts(archive, options)))


class Restarts:
    def __init__(self, archive: Archive, options: SurrogateOptions) -> None:
        self._archive = archive
        self._is_batched, self._least_gain = options.batch_size > 1, options.least_gain
        is_auto = options.kernel == "auto"
        self._kernels = LOCAL_KERNELS if is_auto else (options.kernel,)
        kernels = GLOBAL_KERNELS if is_auto else (options.kernel,)
        self._exploration = Exploration(archive, kernels, options.max_points)
        self._descent: Descent | None = None
        self._ended: list[Descent] = []
        self._spent: set[int] = set()  # the points that descents began at or passed through
        self._explorations_due = 0

    def propose(self, pending: Matrix) -> Step:
        if not len(pending):
            self._review()
        archive, descent = self._archive, self._descent
        if descent is None:
            self._explorations_due -= 1
        elif archive.is_rough[descent.centre] and not len(pending):
            return Step(archive.points[descent.centre], self._after_verifying)
        elif self._is_turn_of(descent, len(pending)):
            step = descent.propose(pending)
            return Step(step.point, partial(self._after_descending, step))
        return Step(self._exploration.propose(pending))

    def _is_turn_of(self, descent: Descent, place: int) -> bool:
        """Most of a batch descends. Alone, a point explores only after setbacks."""
        if self._is_batched:
            return place % 3 != 2
        if descent.setbacks < _SETBACKS_PER_EXPLORATION or self._is_explored:
            return True
        descent.setbacks = 0
        return False

    @property
    def _is_explored(self) -> bool:
        """By a cheap simulation."""
        return bool(self._archive.is_rough.any())

    def _after_verifying(self, index: int | None) -> None:
        if index is None:
            self._descent = None

    def _after_descending(self, step: Step, index: int | None) -> None:
        step.learn(index)
        if index is not None:
            self._spent.add(index)

    def _review(self) -> None:
        """Moves the descent to a new best point, ends it, or begins one."""
        archive, descent, best = self._archive, self._descent, self._archive.best
        is_near = descent is not None and descent.covers(best)
        # Near a descent, its own step will do better than a repeat of a cheap simulation.
        is_news = not archive.is_rough[best] or (not is_near and self._is_promising(best))
        if is_news and best not in self._spent:
            if descent and is_near:
                descent.centre = best
                self._spent.add(best)
            else:
                self._begin(best)
        elif descent is None:
            if self._explorations_due <= 0 and (start := self._next_start()) is not None:
                self._begin(start)
        elif descent.has_ended or self._is_retracing(descent):
            self._end(descent)
            self._review()

    def _is_promising(self, rough: int) -> bool:
        archive = self._archive
        exact = archive.scores[~archive.is_rough].min(initial=np.inf)
        return bool(archive.scores[rough] < exact - FIRST_TOLERANCE * archive.scale_at(rough))

    def _begin(self, start: int) -> None:
        stretch = self._exploration.fitter.stretch
        self._descent = Descent(self._archive, start, self._kernels, stretch, self._least_gain)
        self._spent.add(start)

    def _end(self, descent: Descent) -> None:
        """A descent that fails to beat the best minimum earns that one a closer look."""
        self._descent = None
        self._explorations_due = 0 if self._is_explored else self._archive.cube.size + 2
        self._ended.append(descent)
        leader = min(self._ended, key=lambda each: self._archive.scores[each.centre])
        if leader is not descent and leader.refine():
            self._ended.remove(leader)
            self._descent = leader

    def _is_retracing(self, descent: Descent) -> bool:
        points, scores = self._archive.points, self._archive.scores
        near = _SAME_BASIN * np.sqrt(self._archive.cube.size)
        return any(
            scores[other.centre] < scores[descent.centre]
            and length(points[other.centre] - points[descent.centre]) < near
            for other in self._ended
        )

    def _next_start(self) -> int | None:
        """A low point that is far from any lower one."""
        archive, indices = self._archive, self._exploration.subset.indices
        is_unspent = ~np.isin(indices, list(self._spent))
        if not is_unspent.any():
            return None
        scores = archive.scores[indices]
        distances = distances_to_better(archive.points[indices], scores)[is_unspent]
        ranks = scores[is_unspent].argsort(kind="stable").argsort()
        merits = np.log(distances + 1e-300) - _RANK_WEIGHT * ranks / ranks.size
        return int(indices[is_unspent][merits.argmax()])
