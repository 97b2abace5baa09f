"""What the surrogate methods share: their options, first points, batches and endings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix, Vector
from bldopt.base.memory import require_memory
from bldopt.base.outcome import Status
from bldopt.inputs.fields import number, one_of, whole_number
from bldopt.optimize.blas import one_thread
from bldopt.optimize.methods.protocol import Ending, Sample, Steps
from bldopt.optimize.methods.rbf.archive import Archive
from bldopt.optimize.methods.rbf.point_repair import allow, widest_gap
from bldopt.optimize.methods.rbf.surrogate import Surrogate
from bldopt.optimize.options import Options

_PATIENCE_PER_VARIABLE = 100
_ATTEMPTS = 6
# A step holds about so many arrays at once: square matrices, and copies of 20 candidates.
_MATRICES, _CANDIDATES_PER_VARIABLE = 6, 60


@dataclass(frozen=True)
class SurrogateOptions(Options):
    kernel: str = one_of("auto", *_rbf.KERNELS)
    first_points: int | None = whole_number(None, least=1, most=10_000)
    batch_size: int = whole_number(1, least=1, most=1000)
    patience: int | None = whole_number(None, least=1)
    confidence: float | None = number(None, above=0, most=1)
    tolerance: float = number(1e-6, least=0)
    least_gain: float = number(0.0, least=0)
    max_points: int = whole_number(1000, least=20, most=20_000)


class Step(NamedTuple):
    point: Vector | None
    """In the cube. None if the search found no point."""
    learn: Callable[[int | None], None] = lambda index: None
    """Is told the point's index in the archive, or None if it has no values."""


class Strategy(Protocol):
    def propose(self, pending: Matrix) -> Step:
        """`pending` are the batch's points so far."""


def run(archive: Archive, options: SurrogateOptions, strategy: Strategy) -> Steps[Ending]:
    problem = archive.problem
    problem.explain = lambda best: {"surrogate": _surrogate(archive, options, best)}
    archive.add(problem.samples)
    _require_room(archive, options)
    if first := _first_points(archive, options):
        archive.add((yield [archive.cube.expand(point) for point in first]))
    patience = options.patience or _PATIENCE_PER_VARIABLE * (archive.cube.size + 1)
    record, idle = problem.best, 0
    while idle < patience or not record:
        _require_room(archive, options)
        with one_thread():
            batch = _next_batch(archive, strategy, options.batch_size)
        if not batch:
            return Ending(Status.CONVERGED, "no allowed point is left to evaluate")
        problem.iterations += 1
        indices = archive.add((yield [archive.cube.expand(point) for point, _ in batch]))
        for (_, learn), index in zip(batch, indices, strict=True):
            learn(index)
        idle += len(batch)
        if problem.best and _is_gain(archive, record, problem.best, options):
            record, idle = problem.best, 0
        if idle - len(batch) < patience / 2 <= idle and _is_understood(archive, options):
            reason = f"the last {idle} evaluations gained nothing, and the surrogate fits well"
            return Ending(Status.CONVERGED, reason)
    return Ending(Status.CONVERGED, f"the last {idle} evaluations gained nothing")


def _require_room(archive: Archive, options: SurrogateOptions) -> None:
    """For the matrices of one more fit, and for a step's candidates."""
    size = archive.cube.size
    order = min(len(archive), options.max_points) + options.batch_size + size
    what = f"a surrogate of {len(archive):,} points in {size:,} variables"
    needed = 8 * (_MATRICES * order**2 + _CANDIDATES_PER_VARIABLE * size**2)
    require_memory(needed, what, "lower max_points, or use fewer variables")


def _first_points(archive: Archive, options: SurrogateOptions) -> list[Vector]:
    """The start and a Latin hypercube, less as many as earlier runs have given."""
    cube, problem = archive.cube, archive.problem
    wanted = options.first_points or cube.size + 1
    if not options.first_points:
        wanted += -(wanted + 1) % options.batch_size
    missing = wanted - len(archive)
    design = list(cube.latin_hypercube(missing, problem.random)) if missing > 0 else []
    has_start = archive.has_tried(problem.start) or archive.is_rough.any()
    chosen = np.empty((0, cube.size))
    for point in [*([] if has_start else [cube.reduce(problem.start)]), *design]:
        allowed = allow(archive, cube.snap(point), chosen)
        if allowed is None and (allowed := widest_gap(archive, chosen)) is None:
            break
        chosen = np.vstack([chosen, allowed])
    return list(chosen)


def _next_batch(
    archive: Archive, strategy: Strategy, size: int
) -> list[tuple[Vector, Callable[[int | None], None]]]:
    batch: list[tuple[Vector, Callable[[int | None], None]]] = []
    pending = np.empty((0, archive.cube.size))
    while len(batch) < size:
        point, learn = _next_step(archive, strategy, pending)
        if point is None:
            break
        batch.append((point, learn))
        pending = np.vstack([pending, point])
    return batch


def _next_step(archive: Archive, strategy: Strategy, pending: Matrix) -> Step:
    for _ in range(_ATTEMPTS if len(archive) > 1 else 0):
        point, learn = strategy.propose(pending)
        if point is not None and (point := allow(archive, point, pending)) is not None:
            return Step(point, learn)
        learn(None)
    return Step(widest_gap(archive, pending))


def _is_gain(
    archive: Archive, record: Sample | None, best: Sample, options: SurrogateOptions
) -> bool:
    tolerance = options.tolerance
    if record is None or not record.is_feasible:
        return record is None or best.is_feasible or best.maxcv < (1 - tolerance) * record.maxcv
    # The second term lets a run end whose minimum is 0.
    scale = min(abs(best.fun) + tolerance * archive.spread, archive.spread)
    return record.fun - best.fun > max(tolerance * scale, options.least_gain)


def _is_understood(archive: Archive, options: SurrogateOptions) -> bool:
    best = archive.problem.best
    if options.confidence is None or best is None or not best.is_feasible:
        return False
    return _surrogate(archive, options, best).confidence >= options.confidence


def _surrogate(archive: Archive, options: SurrogateOptions, best: Sample) -> Surrogate:
    archive = archive.completed()
    given = archive.cube, archive.points, archive.evidence, best.x
    return Surrogate(*given, options.kernel, options.max_points)
