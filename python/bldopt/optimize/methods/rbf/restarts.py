"""The strategy of `rbf`: local descents from promising points, with exploration between them."""

from functools import partial

import numpy as np

from bldopt.base.arrays import Matrix, length
from bldopt.optimize.methods.protocol import Ending, Problem, Steps
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.descent import FIRST_TOLERANCE, Descent
from bldopt.optimize.methods.rbf.exploration import Exploration
from bldopt.optimize.methods.rbf.fitting import GLOBAL_KERNELS, LOCAL_KERNELS
from bldopt.optimize.methods.rbf.loop import Proposal, SurrogateOptions, run
from bldopt.optimize.methods.rbf.thinning import distances_to_better

_POOR_STEPS_PER_EXPLORATION = 2
# A descent this near a better minimum, as a share of the cube's diagonal, would only find it again.
_SAME_BASIN = 0.1
# In choosing a start, the worst rank counts as much as halving the distance to a better point.
_RANK_WEIGHT = 0.7


def search(problem: Problem, options: SurrogateOptions) -> Steps[Ending]:
    archive = Archive(problem, options.feasibility_tol)
    return (yield from run(archive, options, Multistart(archive, options)))


class Multistart:
    """Runs one descent at a time, and chooses where the next one starts."""

    def __init__(self, archive: Archive, options: SurrogateOptions) -> None:
        self._archive = archive
        self._is_batched, self._least_gain = options.batch_size > 1, options.least_gain
        is_auto = options.kernel == "auto"
        self._kernels = LOCAL_KERNELS if is_auto else (options.kernel,)
        kernels = GLOBAL_KERNELS if is_auto else (options.kernel,)
        self._exploration = Exploration(archive, kernels, options.max_points)
        self._descent: Descent | None = None
        self._ended: list[Descent] = []
        self._descended: set[int] = set()  # Descents began at these points, or passed through.
        self._explorations_due = 0

    def propose(self, pending: Matrix) -> Proposal:
        """Propose the descent's next point, or else an exploring one.

        A descent from a low-fidelity point first has that point evaluated exactly.
        """
        if not len(pending):
            self._update_descent()
        archive, descent = self._archive, self._descent
        if descent is None:
            self._explorations_due -= 1
        elif archive.is_low_fidelity[descent.centre] and not len(pending):
            return Proposal(archive.points[descent.centre], self._after_verifying)
        elif self._is_turn_of(descent, len(pending)):
            proposal = descent.propose(pending)
            return Proposal(proposal.point, partial(self._after_descending, proposal))
        return Proposal(self._exploration.propose(pending))

    def _is_turn_of(self, descent: Descent, place: int) -> bool:
        """Return whether the descent gets this place in the batch.

        It gets two places of every three. Without batches, it yields only after some poor steps.
        """
        if self._is_batched:
            return place % 3 != 2
        if descent.poor_steps < _POOR_STEPS_PER_EXPLORATION or self._has_low_fidelity:
            return True
        descent.poor_steps = 0
        return False

    @property
    def _has_low_fidelity(self) -> bool:
        """Whether a cheap simulation has explored the cube, which makes exploration needless."""
        return bool(self._archive.is_low_fidelity.any())

    def _after_verifying(self, index: int | None) -> None:
        if index is None:
            self._descent = None

    def _after_descending(self, proposal: Proposal, index: int | None) -> None:
        proposal.on_result(index)
        if index is not None:
            self._descended.add(index)

    def _update_descent(self) -> None:
        """Move the descent to a new best point, end it, or begin one, as the archive calls for."""
        archive, descent, best = self._archive, self._descent, self._archive.best
        is_near = descent is not None and descent.covers(best)
        is_exact = not archive.is_low_fidelity[best]
        # Near a descent, its own step will do better than verifying a low-fidelity point.
        is_worth_descending = is_exact or (not is_near and self._is_promising(best))
        if is_worth_descending and best not in self._descended:
            if descent and is_near:
                descent.centre = best
                self._descended.add(best)
            else:
                self._begin(best)
        elif descent is None:
            if self._explorations_due <= 0 and (start := self._next_start()) is not None:
                self._begin(start)
        elif descent.has_ended or self._is_retracing(descent):
            self._end(descent)
            self._update_descent()

    def _is_promising(self, index: int) -> bool:
        """Return whether a low-fidelity point seems clearly better than every exact one."""
        archive = self._archive
        exact = archive.scores[~archive.is_low_fidelity].min(initial=np.inf)
        return bool(archive.scores[index] < exact - FIRST_TOLERANCE * archive.scale_at(index))

    def _begin(self, start: int) -> None:
        stretch = self._exploration.fitter.stretch
        self._descent = Descent(self._archive, start, self._kernels, stretch, self._least_gain)
        self._descended.add(start)

    def _end(self, descent: Descent) -> None:
        """End a descent. If it failed to beat the best minimum, resume that one more finely."""
        self._descent = None
        self._explorations_due = 0 if self._has_low_fidelity else self._archive.cube.size + 2
        self._ended.append(descent)
        leader = min(self._ended, key=lambda each: self._archive.scores[each.centre])
        if leader is not descent and leader.refine():
            self._ended.remove(leader)
            self._descent = leader

    def _is_retracing(self, descent: Descent) -> bool:
        """Return whether a descent is near a better minimum that has been found already."""
        points, scores = self._archive.points, self._archive.scores
        near = _SAME_BASIN * np.sqrt(self._archive.cube.size)
        return any(
            scores[other.centre] < scores[descent.centre]
            and length(points[other.centre] - points[descent.centre]) < near
            for other in self._ended
        )

    def _next_start(self) -> int | None:
        """Return a low point that is far from any lower one, and that no descent has used."""
        archive, indices = self._archive, self._exploration.subset.indices
        is_unused = ~np.isin(indices, list(self._descended))
        if not is_unused.any():
            return None
        scores = archive.scores[indices]
        distances = distances_to_better(archive.points[indices], scores)[is_unused]
        ranks = scores[is_unused].argsort(kind="stable").argsort()
        merits = np.log(distances + 1e-300) - _RANK_WEIGHT * ranks / ranks.size
        return int(indices[is_unused][merits.argmax()])
