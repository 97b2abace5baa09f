"""The strategy of `gutmann`: a cycle of target values, as Costa et al. use it.

Each step evaluates the point where the interpolant would be least bumpy if it took the target
there. The paper gives no figures for the targets, so these are those of its program RBFOpt.
"""

from dataclasses import dataclass

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix, Vector
from bldopt.inputs.fields import whole_number
from bldopt.optimize.methods.protocol import Ending, Problem, Steps
from bldopt.optimize.methods.rbf import selection
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.loop import Proposal, SurrogateOptions, run
from bldopt.optimize.methods.rbf.model import Model, Region, region_about, scale_rows
from bldopt.optimize.methods.rbf.thinning import ThinnedPoints

# A new point keeps this far from the known ones.
_SPACING = 1e-5
# Targets of less weight than this are sought near the surrogate's minimum, within this reach.
_NEAR_WEIGHT, _NEAR_REACH = 0.25, 0.165
# A local step takes the surrogate's minimum if that promises the first of these, and else aims the
# second below it. Both are in units of the best value's magnitude, or of 1 if that is more.
_LEAST_PROMISE, _LOCAL_DEPTH = 1e-4, 1e-2
# Values that span more of those units than this are interpolated as logarithms.
_LOGARITHM_RATIO = 1e3
_MOST_LOCAL_REPEATS = 1
# A cycle that gains less than this share of the value counts toward a restart.
_LEAST_GAIN = 1e-3
# A choice of kernel costs k³ for k points, so it waits until k has grown by this share.
_GROWTH_PER_CHOICE = 0.1


@dataclass(frozen=True)
class GutmannOptions(SurrogateOptions):
    """The options of `gutmann`, which docs/methods/rbf.md describes."""

    global_steps: int = whole_number(5, least=0, most=100)
    inf_steps: int = whole_number(1, least=0, most=100)
    restart_cycles: int = whole_number(3, least=0)

    @property
    def first_kernel(self) -> str:
        return "cubic" if self.kernel == "auto" else self.kernel


def search(problem: Problem, options: GutmannOptions) -> Steps[Ending]:
    archive = Archive(problem, options.feasibility_tol)
    return (yield from run(archive, options, TargetCycle(archive, options)))


class TargetCycle:
    """Repeats a cycle of three kinds of step.

    An inf step has a target of minus infinity, which finds the widest gap. The global steps'
    targets then rise towards the surrogate's minimum. The local step takes that minimum itself.
    """

    def __init__(self, archive: Archive, options: GutmannOptions) -> None:
        self._archive, self._options = archive, options
        self._subset = ThinnedPoints(archive, options.max_points)
        self._global_kernel = self._local_kernel = options.first_kernel
        self._interpolants: dict[str, tuple[_rbf.Interpolant, int]] = {}
        self._cycle_length = options.inf_steps + options.global_steps + 1
        self._count = 0  # This counts the steps since the last restart.
        self._repeats = self._thinnings = 0
        self._first_size = 0  # There were so many points at the first step,
        self._chosen_size = 0  # and so many when the kernels were last chosen.
        self._record: int | None = None  # This point made the last real gain,
        self._record_count = 0  # at this step.
        self._design: list[Vector] = []  # These are a restart's points, still to be proposed.

    def propose(self, pending: Matrix) -> Proposal:
        if self._count and not len(pending):
            self._restart_if_stalled()
        if self._design or self._subset.indices.size < 2:
            return Proposal(self._design.pop() if self._design else None)
        options, place = self._options, self._count % self._cycle_length
        self._first_size = self._first_size or self._subset.indices.size
        self._count += 1
        if place == 0:
            self._choose_kernels()
        step = place - options.inf_steps
        is_near = step >= options.global_steps - 1
        values, size = self._scaled_values()
        rows = scale_rows(self._archive.rows[:, self._subset.indices])
        interpolant = self._interpolant(self._local_kernel if is_near else self._global_kernel)
        model = Model(interpolant, np.vstack([values, rows]))
        model.add_pending(pending)
        fence = self._archive.fence(pending, _SPACING)
        if step < 0:
            return Proposal(model.search(self._region(), fence, -np.inf))
        if step < options.global_steps:
            return Proposal(self._global_step(model, fence, step))
        return Proposal(self._local_step(model, fence, size, pending), self._after_local_step)

    def _after_local_step(self, index: int | None) -> None:
        """Repeat a local step that found a new best point."""
        is_repeated = index == self._best and self._repeats < _MOST_LOCAL_REPEATS
        self._repeats = self._repeats + 1 if is_repeated else 0
        if is_repeated and self._options.batch_size == 1:
            self._count -= 1

    def _global_step(self, model: Model, fence: _rbf.Fence, step: int) -> Vector | None:
        count, values = self._options.global_steps, np.sort(model.outputs[0])
        lowest = self._minimum(model)
        least = model.predict(lowest)[0]
        # Later steps of a cycle leave more of the highest values out of the range.
        dropped = step * (max(values.size - self._first_size, 0) // count)
        weight = (1 - step / count) ** 2
        target = least - weight * max(values[-1 - dropped] - least, 1e-9)
        region = self._region(lowest, _NEAR_REACH if weight < _NEAR_WEIGHT else 1.0)
        return model.search(region, fence, target)

    def _local_step(
        self, model: Model, fence: _rbf.Fence, size: float, pending: Matrix
    ) -> Vector | None:
        """Return the surrogate's minimum, or a point near it if the minimum promises nothing.

        `size` is the best value's magnitude in the model's units.
        """
        archive, caution = self._archive, self._archive.caution
        lowest, best = self._minimum(model, caution), self._best
        least, known = model.predict(lowest)[0], model.predict(archive.points[best])[0]
        is_feasible = not archive.penalty(best)
        if (least < known - _LEAST_PROMISE * size or not is_feasible) and fence.admits(lowest):
            return lowest
        if (
            archive.is_low_fidelity[best]
            and not (pending == archive.points[best]).all(axis=1).any()
        ):
            unverified: Vector = archive.points[best]
            return unverified
        target = min(least, known) - _LOCAL_DEPTH * size
        return model.search(self._region(lowest, _NEAR_REACH), fence, target, caution=caution)

    def _minimum(self, model: Model, caution: Vector | None = None) -> Vector:
        """Return the point where the surrogate is least, which may be a known one."""
        archive = self._archive
        best, region = archive.points[self._best], self._region()
        region.candidates[0] = best
        lowest = model.search(region, archive.fence(archive.points[:0], 0.0), caution=caution)
        return best if lowest is None else lowest

    def _region(self, centre: Vector | None = None, reach: float = 1.0) -> Region:
        size = self._archive.cube.size
        middle = np.zeros(size) if centre is None else centre
        region = region_about(self._archive, middle, reach, 100 + 20 * size)
        if centre is not None:
            # A shallow target's best point lies very near the minimum.
            shrinkage = np.geomspace(0.01, 0.5, 10 + 2 * size)[:, None]
            near = region.candidates[: shrinkage.size]
            near += (1 - shrinkage) * (centre - near)
        return region._replace(starts=3, iterations=25)

    def _scaled_values(self) -> tuple[Vector, float]:
        """Return the values scaled from 0 to 1, and the best value's magnitude in those units.

        A magnitude below 1 counts as 1.
        """
        values = self._archive.objective[self._subset.indices]
        size = max(1.0, abs(self._archive.objective[self._best]))
        heights = (values - values.min()) / size
        if heights.max() > _LOGARITHM_RATIO:
            heights = np.log1p(heights)
        unit = float(heights.max()) or 1.0
        return heights / unit, 1 / unit

    @property
    def _best(self) -> int:
        """The index of the best point since the last restart."""
        indices = self._subset.indices
        return int(indices[self._archive.scores[indices].argmin()])

    def _restart_if_stalled(self) -> None:
        """Start afresh from a new design after some idle cycles, as Regis and Shoemaker do."""
        archive, best = self._archive, self._best
        enough = archive.scores[best] + _LEAST_GAIN * archive.scale_at(best)
        if self._record is None or archive.scores[self._record] > enough:
            self._record, self._record_count = best, self._count
        idle_cycles = (self._count - self._record_count) // self._cycle_length
        if 0 < self._options.restart_cycles <= idle_cycles and not archive.is_low_fidelity.any():
            self._subset.forget()
            design = archive.cube.latin_hypercube(archive.cube.size + 1, archive.problem.random)
            self._design, self._record = list(design), None
            self._count = self._first_size = self._chosen_size = 0

    def _choose_kernels(self) -> None:
        size = self._subset.indices.size
        least = max((1 + _GROWTH_PER_CHOICE) * self._chosen_size, 2 * self._archive.cube.size + 3)
        if self._options.kernel == "auto" and size >= least:
            rivals = [self._interpolant(kernel) for kernel in _rbf.KERNELS]
            kernels = selection.choose_kernels(rivals, self._scaled_values()[0][None])
            self._global_kernel, self._local_kernel = kernels
            self._interpolants = {kernel: self._interpolants[kernel] for kernel in kernels}
            self._chosen_size = size

    def _interpolant(self, kernel: str) -> _rbf.Interpolant:
        """Return an interpolant of the current points, by extending this kernel's last one."""
        indices = self._subset.indices
        if self._thinnings != self._subset.thinnings:
            self._interpolants, self._thinnings = {}, self._subset.thinnings
        if kernel in self._interpolants:
            interpolant, size = self._interpolants[kernel]
            interpolant.truncate(size)  # This drops the points that were pending.
        else:
            interpolant, size = selection.isotropic_interpolant(kernel, self._archive.cube.size), 0
        interpolant.extend(self._archive.points[indices[size:]])
        self._interpolants[kernel] = interpolant, indices.size
        return interpolant
